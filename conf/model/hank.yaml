# Two regions of households with uninsured income risk (HANK).
definition: macrotrack.studies.multiplier:HANK
# Set any parameter of `macrotrack list hank` here, as in:
# beta_spread: 0.005
