"""Small helpers of the report."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from macrotrack.exhibits import FigureExhibit, TableExhibit
from macrotrack.results import StoredRun

CELL_HEADINGS = {"cell": "Cell", "sector": "Sector", "label": "Occupation"}
BUILT_IN_DRIFT = (
    "In a simulated panel the slope is built in: the generator lowers the price of offshorable "
    "work in manufacturing."
)
ERRORS = "Standard errors come from resampling workers, and from resampling years."


def headed(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """These columns, under these headings; blank where the run has none."""
    return table.reindex(columns=list(headings)).rename(columns=headings)


def table_of(
    run: StoredRun, name: str, caption: str, table: pd.DataFrame, note: str = "", decimals: int = 3
) -> TableExhibit:
    return TableExhibit(
        name=name, caption=caption, runs=[run], table=table, note=note, decimals=decimals
    )


def figure_of(
    run: StoredRun, name: str, caption: str, figure: Figure, note: str = ""
) -> FigureExhibit:
    return FigureExhibit(name=name, caption=caption, runs=[run], figure=figure, note=note)
