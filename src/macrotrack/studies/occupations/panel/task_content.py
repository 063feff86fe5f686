"""Gives cells their task vectors and offshorability, from the cells table or by ISCO group."""

import pandas as pd

from macrotrack.errors import DataError
from macrotrack.experiment import Context
from macrotrack.studies.occupations.supply.cells import Cells

_USUAL_DIMENSIONS = 10


def with_tasks(cells: Cells, dimensions: int | None, context: Context) -> Cells:
    """With no ``dimensions``: the cells' own, or as many as their ISCO groups can support."""
    own = cells.table.filter(regex=r"^task\d+$")
    if own.shape[1]:
        if (dimensions or 0) > own.shape[1]:
            raise DataError(
                f"model.task_dimensions={dimensions}, but the cells have only {own.shape[1]}."
            )
        return Cells(
            cells.table.drop(columns=[] if dimensions is None else own.columns[dimensions:])
        )
    if dimensions is None:
        # Each dimension has two coefficients: for moving up, and for moving down.
        dimensions = min(_USUAL_DIMENSIONS, max(cells.table["isco"].nunique() - 1, 0) // 2)
    if not dimensions:
        return cells
    tasks = _by_isco(cells, context.table("tasks")).iloc[:, :dimensions]
    if (unknown := tasks.isna().any(axis="columns").to_numpy()).any():
        raise DataError(
            f"Cell {unknown.argmax() + 1} has no two-digit ISCO-88 group with known tasks. Give "
            "the cells table a column `isco` or its own `task1`, or set model.task_dimensions=0."
        )
    return Cells(cells.table.join(tasks))


def with_offshorability(cells: Cells, context: Context) -> Cells:
    given = cells.table["offshorability"]
    if given.notna().all():
        return cells
    scores = _by_isco(cells, context.table("offshorability"))["offshorability"]
    return Cells(cells.table.assign(offshorability=given.fillna(scores)))


def _by_isco(cells: Cells, table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index("isco").reindex(cells.isco_groups).reset_index(drop=True)
