"""Which series are asked of a table, and the cells that answer, in any layout."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from macrotrack.datasets.tables.cells import Cells
from macrotrack.datasets.tables.columns import (
    Columns,
    code_of,
    filled_values,
    holds,
)
from macrotrack.datasets.tables.grid import filled_rows, note_skipped_rows
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Booleans

#: What SDMX, the OECD and R call the one column of numbers in a stacked table.
VALUE_HEADINGS = ("OBS_VALUE", "value", "values", "DataValue")


@dataclass(frozen=True)
class Request:
    """Which series to take from a table."""

    #: The dates, and the series by name. With no series, those that the table has are taken.
    schema: Schema
    where: Mapping[str, str] = field(default_factory=dict)
    #: Names that mean something else to the caller, and so stand for no series in another case.
    other_names: Collection[str] = ()
    #: Whether the table must hold just one series, if none is named.
    single: bool = False

    @property
    def dates(self) -> Column:
        return next(column for column in self.schema.columns if column.name == self.schema.time)

    @property
    def series(self) -> Schema:
        columns = [column for column in self.schema.columns if column is not self.dates]
        return Schema(self.schema.name, columns)

    def check_spelling(self, source: Source, name: str, heading: str) -> None:
        """Note a series that was found in another letter case, or refuse one of ``other_names``."""
        if heading == name or loosely(heading) != loosely(name):
            return
        if heading in self.other_names:
            raise source.error(
                f"there is no series {name!r}. There is {heading!r}, but that is another name in "
                f"the model. Call it {name!r} if it is the series meant."
            )
        source.note(f"{name} was read from {heading!r}.")


@dataclass(frozen=True)
class Block:
    """Series that share their dates, cell by cell."""

    dates: Cells | None
    values: dict[str, Cells]
    #: The other columns, which may tell apart rows that have the same date.
    labels: Sequence[Cells] = ()


def note_skipped(columns: Columns) -> None:
    if columns.grid:
        note_skipped_rows(columns.source, columns.grid, filled_rows(columns.grid))


def rows_labelled(
    columns: Columns, labels: Sequence[Cells], request: Request, column: Column
) -> Booleans | None:
    """The rows that one of the ``labels`` marks as this series."""
    for name in (column.name, *column.aliases):
        marked = [(cells, rows) for cells in labels if (rows := holds(cells, name)).any()]
        for cells, rows in marked:
            spelling = code_of(cells.take(np.flatnonzero(rows)[:1]).texts()[0])
            if spelling == name or not any(name in filled_values(other) for other, _ in marked):
                request.check_spelling(columns.source, column.name, spelling)
                return rows
    return None


def differences(labels: Sequence[Cells]) -> str:
    """A sentence on the columns in which some rows differ."""
    varying = [
        f"{cells.heading or 'a column with no heading'} ({listed(values, 6)})"
        for cells in labels
        if len(values := filled_values(cells)) > 1
    ]
    return f"The rows differ in {'; '.join(varying[:4])}." if varying else ""
