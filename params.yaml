# Read by every run, inside the pipeline or not.
effort: quick             # quick: short chains and small samples. full: the documented results
seed: 0
require_real_data: false  # true: a study without its downloads is an error, not a stand-in

# The pipeline's free stage, `current`. For example:
#   dvc exp run current -S model=hank -S "overrides='model.home_bias=0.7 model.ies=0.5'"
model: rank
experiment: null          # null: the model's first
overrides: ""
