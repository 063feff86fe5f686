"""Four yearly or cross-sectional tables, from five public files."""

from macrotrack.datasets.recipe import Recipe
from macrotrack.studies.robots.data import readers
from macrotrack.studies.robots.data.stand_in import stand_in

RECIPE = Recipe(
    readers=(readers.fiscal, readers.progressivity, readers.occupations, readers.wages_2017),
    stand_in=stand_in,
)
