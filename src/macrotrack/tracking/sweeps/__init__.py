"""Many runs as one group, in this process or in others."""
