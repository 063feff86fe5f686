# Occupational choice on a public panel of young US women, 1968-88, with gaps and missing codes.
defaults: [occupations, _self_]
panel: nlswork
