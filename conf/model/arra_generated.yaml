# County regressions on generated data with known multipliers.
defaults: [arra, _self_]
source: generated
