# The sectoral model with hours that move freely between sectors.
defaults: [sectoral, _self_]
perfect_mobility: true
start: mode_A
