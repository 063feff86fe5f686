# The sectoral model without a fixed cost.
defaults: [sectoral, _self_]
fixed_cost: false
point: published_mode
