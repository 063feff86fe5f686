"""A file's cells under its own labels, whatever its layout."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed

#: The most cells in one matrix, or in one year of a table with a row for each cell.
MOST_CELLS = 50_000_000
#: Published totals differ from the sums of their rounded cells by less than this share.
ROUNDING = 0.003
_NAMED_IN_NOTES = 30


@dataclass
class Table:
    """A file's cells, under the labels that it gives them."""

    source: Source
    #: As ``UseTable.purchases``, but with every row and column of the file.
    cells: pd.DataFrame
    is_matrix: bool = False
    warnings: list[str] = field(default_factory=list)
    #: The text beside a row's label, or above or below a column's, such as its name in words.
    row_words: dict[str, list[str]] = field(default_factory=dict)
    column_words: dict[str, list[str]] = field(default_factory=dict)

    def note(self, opening: str, labels: Iterable[str]) -> None:
        if named := listed(labels, _NAMED_IN_NOTES):
            self.source.note(f"{opening}: {named}.")


def as_matrix(cells: pd.DataFrame) -> pd.DataFrame:
    """Commodities by industries, each in the file's order."""
    (row, rows), (column, columns) = map(pd.factorize, (cells["commodity"], cells["industry"]))
    amounts = np.zeros((len(rows), len(columns)))
    amounts[row, column] = cells["value"]
    return pd.DataFrame(amounts, rows, columns)


def near(values: Any, other: Any) -> bool:
    size = np.abs(other).sum()
    return bool(size > 0 and np.abs(values - other).sum() <= ROUNDING * size)


def only_year(source: Source, years: Collection[int]) -> int:
    if len(years) > 1:
        raise source.error(
            f"nothing says which of the years {listed(years)} this table is for. Add a column "
            "`year`, or give each year a sheet that is named after it."
        )
    source.note(f"it names no year, and was taken for {min(years)}.")
    return min(years)


def refuse_unlisted(table: Table, cells: pd.DataFrame, labels: list[str], listed_in: str) -> None:
    if labels:
        first = cells[cells["industry"].isin(labels)].iloc[0]
        where = "" if table.is_matrix else f"from row {first.name}, "
        raise table.source.error(
            f"{where}it has industry {listed(labels)} in {first['year']}, which {listed_in} does "
            "not list."
        )


def by_year(
    table: Table, industries: pd.DataFrame, listed_in: str
) -> Iterator[tuple[int, pd.DataFrame, pd.DataFrame]]:
    """Each year's cells, with its industries by code, and only their columns that are complete."""
    known_by_year = dict(iter(industries.groupby("year")))
    for year, cells in table.cells.groupby("year"):
        if year not in known_by_year:
            refuse_unlisted(table, cells, list(cells["industry"].unique()), listed_in)
        size = cells["commodity"].nunique() * cells["industry"].nunique()
        table.source.within(size, MOST_CELLS, f"cells in {year}")
        yield year, cells, known_by_year[year].set_index("industry").dropna(axis="columns")
