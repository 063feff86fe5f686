"""Telling a matrix from a table with a row for each cell, and reading either."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from macrotrack.datasets.input_output.labels import matched, refuse_repeats
from macrotrack.datasets.input_output.matrices import read_matrices
from macrotrack.datasets.input_output.table import Table, only_year
from macrotrack.datasets.tables import (
    Column,
    Schema,
    column_names,
    notes_of,
    read_table,
)
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import DataError, listed

#: The headings of a table with a row for each cell: ours, then the OECD's and Eurostat's.
_HEADINGS = {
    "commodity": ("product", "row", "prod_na", "prd_ava", "ind_ava", "t_rows2"),
    "industry": ("col", "column", "induse", "ind_use", "prd_use", "t_cols2"),
    "value": ("obs_value", "obsvalue", "values"),
}
_CELL_COLUMNS = (
    Column("year", "integer", required=False, aliases=("time_period", "time")),
    Column("commodity", "code", aliases=_HEADINGS["commodity"]),
    Column("industry", "code", aliases=_HEADINGS["industry"]),
    Column("value", aliases=_HEADINGS["value"]),
    Column("imported", required=False, missing=True),
)


def read_cells(
    path: Path,
    name: str,
    industries: pd.DataFrame,
    listed_in: str,
    commodities: Collection[str] | None,
) -> Table:
    source = Source(path)
    codes = {year: list(rows) for year, rows in industries.groupby("year")["industry"]}
    by_cell = _has_a_row_for_each_cell(path)
    if not by_cell and (table := read_matrices(source, name, codes, commodities)):
        return table
    schema = Schema(name, _CELL_COLUMNS, key=("year", "commodity", "industry"))
    try:
        cells = read_table(path, schema, row_numbers=True)
    except DataError as error:
        if by_cell or "column" not in str(error):
            raise
        raise DataError(
            f"{error} Nor is it a matrix with the codes of {listed_in} across its top: "
            f"{listed(industries['industry'].unique())}."
        ) from None
    source.notes += notes_of(cells)
    cells.attrs.clear()
    if "year" not in cells:
        cells.insert(0, "year", only_year(source, codes))
    for year in codes.keys() & set(cells["year"].unique()):
        for column, what in (("commodity", "rows"), ("industry", "columns")):
            labels = cells.loc[cells["year"] == year, column].unique()
            refuse_repeats(source, labels, matched(labels, codes[year], loose=False), what)
    return Table(source, cells)


def _has_a_row_for_each_cell(path: Path) -> bool:
    try:
        headings = set(map(loosely, column_names(path, expected=_HEADINGS)))
    except DataError:
        return False
    return sum(bool(headings & {name, *others}) for name, others in _HEADINGS.items()) >= 2
