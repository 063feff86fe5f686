# HANK with three times the government debt, all of it held by the patient.
defaults: [hank, _self_]
bonds: 3.6
beta_spread: matched
asset_max: 300.0
asset_points: 300
