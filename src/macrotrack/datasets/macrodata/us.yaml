# A recipe: from US series (see macrodata.md) to observables, in percent a quarter.
# model.first_period and model.last_period choose another sample.
frequency: quarter
first: 1984Q1
last: 2007Q4
series:
  gdp: {file: macrodata.csv, column: realgdp}
  prices: {file: macrodata.csv, column: cpi}
  bills: {file: macrodata.csv, column: tbilrate}
observables:
  output: hp_cycle(100 * log(gdp), 1600)
  inflation: demean(100 * diff(log(prices)))
  rate: demean(bills / 4)
