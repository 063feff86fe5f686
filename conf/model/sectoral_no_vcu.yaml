# The sectoral model without variable capital utilization.
defaults: [sectoral, _self_]
variable_intensity: false
start: mode_B
