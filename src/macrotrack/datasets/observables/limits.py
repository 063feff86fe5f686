"""Sizes past which a recipe is refused."""

RECIPE_BYTES = 100_000
#: Of mappings and lists inside each other.
YAML_DEPTH = 10
#: Keys and values, counting each alias as all that it stands for.
YAML_ITEMS = 20_000
#: Of each, in one recipe.
SERIES = OBSERVABLES = 500
EXPRESSION_CHARACTERS = 2_000
#: Of operations inside each other. A sum of n terms is n deep.
EXPRESSION_DEPTH = 100
#: The largest lag, difference, horizon or number of regressors.
PERIODS_BACK = 1_000
