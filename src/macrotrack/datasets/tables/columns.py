"""All the columns of a table, for readers that choose among them by their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from macrotrack.datasets.tables.cells import MISSING, Cells, matches
from macrotrack.datasets.tables.grid import Grid, filled_rows
from macrotrack.datasets.tables.header import is_number, loosely
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Booleans, Integers

_SAMPLE_CELLS = 40


@dataclass(frozen=True)
class Columns:
    source: Source
    cells: Sequence[Cells]
    #: Each row's number in the file.
    rows: Integers
    #: Of a text file or a sheet.
    grid: Grid | None = None

    @classmethod
    def of_grid(cls, source: Source, grid: Grid) -> "Columns":
        """The columns that have a heading or lie before the last that does, without blank rows."""
        rows = grid.header_row + 1 + np.arange(len(grid.columns[0]))
        cells = [
            Cells(source, heading, rows, values, grid.stored_numbers.get(place))
            for place, (heading, values) in enumerate(zip(grid.header, grid.columns, strict=False))
        ]
        return cls(source, cells, rows, grid).take(filled_rows(grid))

    @property
    def header(self) -> list[str]:
        return [cells.heading for cells in self.cells]

    @property
    def delimiter(self) -> str | None:
        return self.grid.delimiter if self.grid else None

    def take(self, places: Integers) -> "Columns":
        """The rows at these positions, which are in rising order."""
        if len(places) == len(self.rows):
            return self
        return replace(
            self, cells=[cells.take(places) for cells in self.cells], rows=self.rows[places]
        )

    def title(self, place: int) -> str:
        """What messages call a column."""
        return self.cells[place].heading or f"column {place + 1}"

    def place_of(self, heading: str) -> int | None:
        """The column with this heading: spelt exactly if there is one, else in any letter case."""
        for spell in (str, loosely):
            for place, other in enumerate(self.header):
                if spell(heading) in (spell(other), spell(code_of(other))):
                    return place
        return None

    def where(self, conditions: Mapping[str, str]) -> "Columns":
        """The rows in which each named column has the given value."""
        kept = self
        for heading, value in conditions.items():
            place = self.place_of(heading)
            if place is None:
                raise self.source.error(
                    f"`where` names the column {heading!r}, which the header lacks. It has: "
                    f"{listed(filter(None, self.header), 30)}."
                )
            chosen = holds(kept.cells[place], value)
            if not chosen.any():
                others = "" if kept is self else " among those that meet the earlier conditions"
                raise self.source.error(
                    f"no row has the value {value!r}{others}. The values are: "
                    f"{listed(filled_values(kept.cells[place]), 20)}.",
                    column=self.header[place],
                )
            kept = kept.take(np.flatnonzero(chosen))
        return kept


def code_of(text: str) -> str:
    """SDMX files may follow a code with its label, as in ``DE: Germany``."""
    return text.partition(": ")[0]


def holds(cells: Cells, value: str) -> Booleans:
    """The cells equal to ``value``: exactly if any is, else in any letter case or by their code."""
    distinct, places = cells.distinct()
    texts = distinct.to_pylist()
    equal = [text == value for text in texts]
    if not any(equal):
        wanted = loosely(value)
        equal = [wanted in (loosely(text), loosely(code_of(text))) for text in texts]
    return np.array(equal, dtype=bool)[places]


def filled_values(cells: Cells) -> list[str]:
    """The distinct values that are not missing, in order of appearance."""
    distinct, _ = cells.distinct()
    return list(dict.fromkeys(distinct.filter(~matches(distinct, MISSING)).to_pylist()))


def sample_of(cells: Cells) -> list[str]:
    """Some of the distinct values, from all over the column."""
    values = filled_values(cells)
    return values[:: max(len(values) // _SAMPLE_CELLS, 1)]


def holds_numbers(cells: Cells) -> bool:
    """Whether most values are numbers. A few rows of units or remarks do not count against it."""
    if pa.types.is_temporal(cells.values.type):
        return False
    distinct, places = cells.distinct()
    counts = np.bincount(places, minlength=len(distinct))
    filled = ~matches(distinct, MISSING)
    numeric = np.array([is_number(text) for text in distinct.to_pylist()], dtype=bool)
    return bool(numeric.sum() > (filled & ~numeric).sum()) or bool(
        2 * counts[numeric].sum() > counts[filled].sum()
    )
