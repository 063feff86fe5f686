# A run is one file of model/ and an experiment. macrotrack's built-in models are available too.
defaults:
  - _self_
  - model: nk
  - experiment: null  # the model's first
