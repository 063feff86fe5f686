# The Federal Reserve's interest-rate rule, on real US data from a recipe.
defaults: [dynare, _self_]
file: models/policy_rule.mod
data: data/us.yaml
