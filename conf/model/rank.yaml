# Two regions, one household in each (RANK).
definition: macrotrack.studies.multiplier:RANK
# Set any parameter of `macrotrack list rank` here, as in:
# home_bias: 0.58
