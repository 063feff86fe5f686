# A small New Keynesian model, from a Dynare file.
defaults: [dynare, _self_]
file: models/nk.mod
