# The fall in import prices, year by year and foreseen.
name: gradual
