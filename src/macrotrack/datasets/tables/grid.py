"""From the rows under a header, in a text file or a sheet, to the rows that are data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.cells import PADDING, Cells, RawTable, flags
from macrotrack.datasets.tables.header import is_date, is_number, locate, require, trimmed
from macrotrack.datasets.tables.schema import Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Integers

_OPENS_NOTES = re.compile(
    r"(?i)(data )?(sources?|notes?|footnotes?|legend|quelle|last updated)\s*([:./]|$)"
    r"|[*†©]|#\s|```|(\(\d\)|\[\d\]|\d[/)])\s*[a-z]"
)
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    header_row: int
    #: Every column under the header, as text.
    columns: Sequence[pa.Array]
    #: By position, for a sheet.
    stored_numbers: Mapping[int, pa.Array] = field(default_factory=dict)
    #: Rows of a text file that do not fit the header, with their number of cells.
    ragged: Mapping[int, int] = field(default_factory=dict)
    delimiter: str | None = None

    def row(self, index: int) -> list[str]:
        return trimmed([column[index].as_py() for column in self.columns])

    def row_number(self, index: int) -> int:
        return self.header_row + 1 + int(index)


def data_of(source: Source, grid: Grid, schema: Schema) -> RawTable:
    """The declared columns, without blank rows and footnotes."""
    found = locate(source, grid.header, schema)
    kept = filled_rows(grid)
    if schema.time and schema.time not in found and _has_unnamed_dates(grid, kept):
        found[schema.time] = 0
    require(source, grid.header, schema, found)
    first_is_typed = any(found.get(c.name) == 0 and not c.is_textual for c in schema.columns)
    kept = _without_footnotes(source, grid, kept, first_is_typed)
    rows = kept + grid.header_row + 1
    refuse_ragged(source, grid, rows)
    if len(kept):
        _refuse_total(source, grid, kept[-1], schema)
    note_skipped_rows(source, grid, kept)

    def keep(column: pa.Array) -> pa.Array:
        return column if len(kept) == len(column) else column.take(kept)

    columns = {
        name: Cells(
            source,
            grid.header[place] or name,
            rows,
            keep(grid.columns[place]),
            keep(grid.stored_numbers[place]) if place in grid.stored_numbers else None,
        )
        for name, place in found.items()
    }
    return RawTable(columns, rows, grid.delimiter)


def note_skipped_rows(source: Source, grid: Grid, kept: Integers) -> None:
    """Say what lies above the header, and which rows among the data are blank."""
    if grid.header_row > 1:
        source.note(f"the header is row {grid.header_row}; what is above it was skipped.")
    if len(kept) and kept[-1] >= len(kept):
        blank = np.setdiff1d(np.arange(kept[-1]), kept, assume_unique=True)
        source.note(f"blank rows skipped: {listed(blank + grid.header_row + 1)}.")


def filled_rows(grid: Grid) -> Integers:
    """The positions of the rows that are not blank."""
    blank = np.ones(len(grid.columns[0]), dtype=bool)
    for column in grid.columns:
        if blank.any():
            blank &= flags(pc.equal(pc.utf8_trim(column, PADDING), ""))
    return np.flatnonzero(~blank)


def _has_unnamed_dates(grid: Grid, kept: Integers) -> bool:
    """Dynare, R and pandas leave the corner cell above the dates empty."""
    if grid.header[0] or not len(kept):
        return False
    first = grid.row(kept[0])[0]
    return is_date(first) or bool(re.fullmatch(r"[12]\d{3}", first))


def _without_footnotes(
    source: Source, grid: Grid, kept: Integers, first_is_typed: bool
) -> Integers:
    """Footnotes are closing rows of words. Any doubt leaves a row in, to be checked as data."""
    end = len(kept)
    for place in range(len(kept) - 1, max(len(kept) - 1 - limits.MARGIN_ROWS, 0), -1):
        first, *others = filter(None, grid.row(kept[place]))
        marked = bool(_OPENS_NOTES.match(first))
        ragged = grid.row_number(kept[place]) in grid.ragged
        has_data = is_number(first) or is_date(first) or any(map(is_number, others))
        if has_data and not (marked and (ragged or first_is_typed or ":" in first)):
            break
        is_prose = len(re.findall(r"[^\W\d]{2,}", first)) > 1 and (ragged or not others)
        set_apart = kept[place] - kept[place - 1] > 1
        if marked or (is_prose and (set_apart or first_is_typed)):
            end = place
    if end < len(kept):
        source.note(f"footnotes from row {grid.row_number(kept[end])} on were skipped.")
    return kept[:end]


def refuse_ragged(source: Source, grid: Grid, rows: Integers) -> None:
    """Refuse the first of these rows that has too many or too few cells."""
    if grid.ragged and len(wrong := rows[np.isin(rows, list(grid.ragged))]):
        row = int(wrong[0])
        raise source.error(misfit(grid.ragged[row], len(grid.header)), row)


def misfit(cells: int, headings: int) -> str:
    cause = (
        "A separator inside a value, such as a decimal or thousands comma, needs quotes around it."
        if cells > headings
        else "The row may be cut short, or be a remark; an empty cell still needs its separator."
    )
    return f"the header has {headings} cells, but this row has {cells}. {cause}"


def _refuse_total(source: Source, grid: Grid, last: int, schema: Schema) -> None:
    choices = {str(choice).casefold() for column in schema.columns for choice in column.choices}
    label = next((cell for cell in grid.row(last) if cell and not is_number(cell)), "")
    if _TOTAL.fullmatch(label) and label.casefold() not in choices:
        earlier = any(pc.index(column[:last], label).as_py() >= 0 for column in grid.columns)
        if not earlier:
            raise source.error(
                "this looks like a row of totals, which would be counted as data. Delete it.",
                grid.row_number(last),
            )
