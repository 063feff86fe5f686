# Your own data, for `macrotrack export`: a file, a folder or a pattern in each entry. What is not
# listed here as redistributable is taken to be confidential. The package describes it and leaves it
# out, along with what was made from it. Other keys: url, citation, access (how to obtain it).
- file: data/simulated.csv
  publisher: Simulated from models/nk.mod at its calibration; not real data
  licence: MIT
  redistributable: true
- file: data/macrodata.csv
  publisher: Federal Reserve Bank of St. Louis (FRED) and US Bureau of Labor Statistics; compiled by Skipper Seabold for statsmodels
  licence: Public domain
  url: https://www.statsmodels.org/stable/datasets/generated/macrodata.html
  redistributable: true
