# Your own data files, for `macrotrack export`. A file that is not listed here as redistributable
# is taken to be confidential: the package describes it and leaves it out.
- file: data/simulated.csv
  publisher: Simulated from models/nk.mod at its calibration; not real data
  licence: MIT
  redistributable: true
