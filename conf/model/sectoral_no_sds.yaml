# The sectoral model without shocks to the disutility of shopping.
defaults: [sectoral, _self_]
shopping_shocks: false
point: test_point
start: test_point
