# The log prior, likelihood and posterior at one point.
name: likelihood
