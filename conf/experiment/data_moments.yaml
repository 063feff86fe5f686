# Moments and cycles of the data, with no model solved.
name: data_moments
