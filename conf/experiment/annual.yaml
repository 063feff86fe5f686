# The elasticities to labor and to each type of capital, year by year.
name: annual
