# Estimate the model's parameters.
name: estimate
