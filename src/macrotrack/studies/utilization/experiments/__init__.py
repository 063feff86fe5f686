"""What can be done with the two models. The numerical work is that of ``macrotrack.dsge``."""
