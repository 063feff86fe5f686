"""The public inputs: Danish input-output accounts, task content, and two US worker panels."""

from macrotrack.datasets.recipe import Recipe
from macrotrack.studies.occupations.data.public_panels import read_males, read_nlswork
from macrotrack.studies.occupations.data.stand_in import stand_in
from macrotrack.studies.occupations.data.tasks import read_offshorability, read_tasks
from macrotrack.studies.occupations.data.wiod import read_wiod

RECIPE = Recipe(
    readers=(read_wiod, read_tasks, read_offshorability, read_males, read_nlswork),
    stand_in=stand_in,
)
