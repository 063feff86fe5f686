"""The utilization study's data: US quarterly series, their growth rates and their cycles."""

from pathlib import Path

import pandas as pd

from macrotrack.datasets.recipe import OptionalTable, RawFiles, Recipe, Tables
from macrotrack.studies.utilization.data import readers
from macrotrack.studies.utilization.data.series import (
    build_series,
    tidy_tables,
    with_quarter_column,
)


def _read(raw: RawFiles) -> Tables:
    return tidy_tables(build_series(raw))


def _stand_in() -> Tables:
    from macrotrack.studies.utilization.data.stand_in import simulated_series

    return tidy_tables(simulated_series())


def _reconstructed_deflator(path: Path) -> pd.DataFrame:
    index, _ = readers.deflator(path)
    return with_quarter_column(index.to_frame())


RECIPE = Recipe(
    readers=[_read],
    stand_in=_stand_in,
    optional={"reconstructed_deflator": OptionalTable("INVDEF.csv", _reconstructed_deflator)},
)
