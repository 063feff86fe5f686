"""Sources, fetching, the raw and interim stages, and readers for users' files."""
