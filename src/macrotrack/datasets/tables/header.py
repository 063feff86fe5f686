"""Finding the header among a file's first rows, and the schema's columns in it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.cells import PADDING
from macrotrack.datasets.tables.dates import could_be_date, run_across
from macrotrack.datasets.tables.schema import Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed

Rows = Sequence[Sequence[str]]

_NUMBER = re.compile(r"[-+−(]?[$€£]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?[-)%]?")
_DATE = re.compile(r"(?i)\d{4}\W?[qm]?\d\d?(\D.*)?|(q\d|[a-z]{3,9})\W\d{4}")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def trimmed(row: Sequence[str]) -> list[str]:
    return [unicodedata.normalize("NFC", cell.strip(PADDING)) for cell in row]


def loosely(name: str) -> str:
    """A name without regard to letter case, or to how its words are joined."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def recognised(row: Sequence[str], schema: Schema) -> tuple[int, int]:
    """How many of the required columns, and of all columns, this row names."""
    cells = {loosely(cell) for cell in row}
    named = [
        column
        for column in schema.columns
        if any(loosely(name) in cells for name in (column.name, *column.aliases))
    ]
    return sum(column.needed for column in named), len(named)


def row_of_dates(rows: Rows, schema: Schema) -> int | None:
    """The header of time series that lie in rows, with their dates across the top."""
    if not schema.is_time_series:
        return None
    for place, row in enumerate(rows[: limits.MARGIN_ROWS]):
        if run_across(row):
            below = [next(iter(other), "") for other in rows[place + 1 : place + 6]]
            # With dates down the side as well, those across the top are vintages or horizons.
            return None if sum(map(is_date, below)) > 1 else place
        names_a_series = recognised(row, schema)[0] and sum(map(bool, row)) > 2
        if names_a_series or sum(map(is_number, row)) > 2:
            break
    return None


def header_row(rows: Rows, schema: Schema) -> int:
    """The row that names most of the schema's columns; failing that, the likeliest heading."""
    rows = rows[: limits.MARGIN_ROWS]
    if (across := row_of_dates(rows, schema)) is not None:
        return across
    scores = [(recognised(row, schema), sum(map(bool, row))) for row in rows]
    for place, (named, filled) in enumerate(scores):
        # In a stacked table, the rows of data name the series too.
        if schema.is_time_series and any(named) and _is_dated(rows, place):
            scores[place] = (0, 0), filled
    if any(max(scores)[0]):
        return scores.index(max(scores))
    widest = max(filled for _, filled in scores)
    above_data = []
    for row, (_, filled) in zip(rows, scores, strict=True):
        if filled > max(widest / 2, min(widest - 1, 2)) and any(map(is_number, row)):
            break
        above_data.append(len(set(row) - {""}))
    if not any(above_data):
        return min(len(above_data), len(rows) - 1)
    return above_data.index(max(above_data))


def _is_dated(rows: Rows, place: int) -> bool:
    """Whether the row has a date in a column in which a row next to it has one too."""
    above, below = (filter(any, others) for others in (rows[:place][::-1], rows[place + 1 :]))
    neighbours = [next(above, []), next(below, [])]
    return any(
        could_be_date(cell) and could_be_date(beside)
        for row in neighbours
        for cell, beside in zip(rows[place], row, strict=False)
    )


def locate(source: Source, header: Sequence[str], schema: Schema) -> dict[str, int]:
    """Each declared column's position. Exact spellings go first, so ``C`` and ``c`` can differ."""
    source.within(len(header), limits.COLUMNS, "columns")
    found: dict[str, int] = {}
    depth = 1 + max((len(column.aliases) for column in schema.columns), default=0)
    for preference in range(depth):
        for spell in (str, loosely):
            places, claims = defaultdict(list), defaultdict(list)
            taken = set(found.values())
            for place, heading in enumerate(header):
                if place not in taken:
                    places[spell(heading)].append(place)
            for column in schema.columns:
                names = (column.name, *column.aliases)
                if column.name not in found and preference < len(names):
                    claims[spell(names[preference])].append(column.name)
            for spelling, claimants in claims.items():
                if spelling in places:
                    found[claimants[0]] = _only(source, header, places[spelling], claimants)
    return found


def _only(source: Source, header: Sequence[str], places: list[int], claimants: list[str]) -> int:
    if len(places) > 1:
        numbers = listed(f"{place + 1} ({header[place]})" for place in places)
        raise source.error(
            f"columns {numbers} could each be {claimants[0]!r}. Rename or remove all but one."
        )
    if len(claimants) > 1:
        raise source.error(
            f"the heading {header[places[0]]!r} could mean {' or '.join(claimants)}. "
            "Spell it exactly as one of them."
        )
    return places[0]


def require(source: Source, header: Sequence[str], schema: Schema, found: dict[str, int]) -> None:
    """Refuse a header that lacks a column, and account for the columns that are not read."""
    absent = [col.name for col in schema.columns if col.needed and col.name not in found]
    if absent or not found:
        absent = absent or [column.name for column in schema.columns]
        # What was taken for the header may be a row of data.
        has = "" if source.confidential else f" It has: {listed(filter(None, header), 30)}."
        raise source.error(
            f"the {schema.name} table needs the {'columns' if len(absent) > 1 else 'column'} "
            f"{listed(absent, 30)}, which the header lacks.{has}"
        )
    taken = set(found.values())
    others = [name for place, name in enumerate(header) if name and place not in taken]
    if others and schema.other_columns == "refuse":
        raise source.error(
            f"the {schema.name} table has no column {listed(others)}. Its columns are "
            f"{listed((column.name for column in schema.columns), 40)}."
        )
    if others:
        source.note(f"columns not used: {listed(others)}.")
