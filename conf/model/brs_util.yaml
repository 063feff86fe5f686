# The two-sector shopping model, with capacity utilization observed.
defaults: [brs, _self_]
observe_utilization: true
start: test_point
