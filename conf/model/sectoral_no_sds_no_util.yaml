# The sectoral model without shopping shocks, and with utilization not observed.
defaults: [sectoral, _self_]
shopping_shocks: false
observe_utilization: false
start: published_mean
