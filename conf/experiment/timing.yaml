# The fall in import prices, announced years ahead.
name: timing
