"""The utilization study's data: US quarterly series, their growth rates and their cycles."""

from macrotrack.datasets.recipe import RawFiles, Recipe, Tables
from macrotrack.studies.utilization.data.series import build_series, tidy_tables


def _read(raw: RawFiles) -> Tables:
    return tidy_tables(build_series(raw))


def _stand_in() -> Tables:
    from macrotrack.studies.utilization.data.stand_in import simulated_series

    return tidy_tables(simulated_series())


RECIPE = Recipe(readers=[_read], stand_in=_stand_in)
