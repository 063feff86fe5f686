# A growth model, from a Python function.
definition: models.growth:transition
saving_rate: 0.25
