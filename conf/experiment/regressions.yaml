# Local multipliers by OLS and 2SLS, with every check that the data allow.
name: regressions
