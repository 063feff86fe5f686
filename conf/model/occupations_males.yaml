# Occupational choice on a small public panel of young US men, 1980-87.
defaults: [occupations, _self_]
panel: males
