# HANK with one discount factor for all.
defaults: [hank, _self_]
beta_spread: 0.0
