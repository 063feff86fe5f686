# The sectoral model with one wage-markup shock for both sectors.
defaults: [sectoral, _self_]
common_markup: true
start: published_mean
