"""Finding a table's column of dates by its values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from macrotrack.datasets.tables.cells import Cells
from macrotrack.datasets.tables.columns import (
    Columns,
    code_of,
    filled_values,
    holds_numbers,
    sample_of,
)
from macrotrack.datasets.tables.dates import could_be_date, frequency_of, part_of_year, periods_of
from macrotrack.datasets.tables.header import loosely
from macrotrack.errors import DataError

#: Numbers under an unknown heading are taken for dates only between these years.
EARLIEST_YEAR, LATEST_YEAR = 1600, 2200
_YEAR = "year"
_PLAIN_NUMBER = re.compile(r"\d+(\.\d*)?")
_MARKS = {"quarter": "Q", "qtr": "Q", "month": "M"}


@dataclass(frozen=True)
class DateColumn:
    cells: Cells
    #: Its position in the table; two positions where the year has a column of its own.
    places: tuple[int, ...]


def find_dates(
    columns: Columns, headings: Sequence[str], taken: Collection[int]
) -> DateColumn | None:
    """The dates among the columns that are not ``taken`` as series, or None.

    ``headings`` are those that announce dates, in order of preference. Under any other heading,
    plain numbers are dates only if they step through the calendar.
    """
    known = [loosely(heading) for heading in (*headings, "time_period")]
    free = {
        place: replace(cells, heading=columns.title(place))
        for place, cells in enumerate(columns.cells)
        if place not in taken
    }
    ranks = {
        place: known.index(heading)
        for place, cells in free.items()
        if (heading := loosely(code_of(cells.heading))) in known
    }
    candidates = [
        place
        for place, cells in free.items()
        if _mostly_dates(cells, place in ranks, is_index=not columns.header[place])
    ]
    if not candidates:
        unread = [place for place in sorted(ranks, key=ranks.__getitem__) if _is_meant(free[place])]
        # Parsing them will say which cell is wrong.
        return DateColumn(free[unread[0]], (unread[0],)) if unread else None

    def preference(place: int) -> tuple[int, int]:
        distinct = len(filled_values(free[place]))
        repeated_year = loosely(free[place].heading) == _YEAR and distinct < len(columns.rows)
        return len(known) if repeated_year else ranks.get(place, len(known)), -distinct

    best = min(candidates, key=preference)
    return _with_part_of_year(free, best, ranks) or DateColumn(free[best], (best,))


def _mostly_dates(cells: Cells, announced: bool, is_index: bool) -> bool:
    sample = sample_of(cells)
    dates = [text for text in sample if could_be_date(text)]
    if not dates or (announced and len(dates) >= 2):
        return bool(dates)
    if announced:
        return 2 * len(dates) >= len(sample)
    if len(dates) < 2 or 3 * len(dates) < len(sample):
        return False
    if not all(_PLAIN_NUMBER.fullmatch(text) for text in dates):
        return True
    return _steps_through_calendar(cells, is_index)


def _steps_through_calendar(cells: Cells, is_index: bool) -> bool:
    texts = cells.texts()
    numeric = np.flatnonzero([bool(_PLAIN_NUMBER.fullmatch(text)) for text in texts])
    try:
        periods = periods_of(cells.take(numeric))
    except DataError:
        return False
    if periods.year.min() < EARLIEST_YEAR or periods.year.max() > LATEST_YEAR:
        return False
    if frequency_of(periods) in ("day", "week"):
        # Five digits may be a spreadsheet's days, or any count.
        return all(len(texts[place]) == len("19640131") for place in numeric)
    steps = np.diff(periods.asi8)
    moves = steps[steps != 0]
    if is_index and ((moves > 0).all() or (moves < 0).all()):
        return True
    single_steps = max((moves == 1).sum(), (moves == -1).sum())
    in_step = len(steps) >= 2 and single_steps >= max(0.75 * len(moves), 1)
    shuffled = len(steps) >= 4 and (np.diff(np.sort(periods.asi8)) == 1).all()
    return bool(in_step or shuffled)


def _is_meant(cells: Cells) -> bool:
    """Whether a column headed as dates should hold them: it is neither blank nor a row count."""
    numbers = counter(cells)
    return bool(filled_values(cells)) and not (numbers and numbers[0] <= numbers[-1])


def counter(cells: Cells) -> list[int]:
    """The column's values if they count the rows, up or down; else an empty list."""
    if not holds_numbers(cells):
        return []
    numbers = [int(text) for text in cells.texts() if re.fullmatch(r"-?\d{1,9}", text)]
    return numbers if set(np.diff(numbers)) in ({1}, {-1}, set()) else []


def _with_part_of_year(
    free: dict[int, Cells], year_place: int, ranks: Collection[int]
) -> DateColumn | None:
    """Years joined to the quarters or months of another column."""
    years = free[year_place].texts()
    dated = [text for text in set(years) if could_be_date(text)]
    if not all(re.fullmatch(r"\d{4}(\.0*)?", text) for text in dated):
        return None
    repeats = len(set(years)) < len(years) or "" in years
    for place in sorted(free, key=lambda place: place not in ranks):
        heading = loosely(free[place].heading)
        if place == year_place or not (repeats or heading in _MARKS or place in ranks):
            continue
        mark = _MARKS.get(heading, ":")
        parts = [part_of_year(re.sub(r"\.0+$", "", text)) for text in free[place].texts()]
        if _cycles(parts, announced=heading in _MARKS, years=years):
            joined = join_years(years, parts, mark)
            return DateColumn(free[place].with_texts(joined), (year_place, place))
    return None


def _cycles(parts: Sequence[str | None], announced: bool, years: Sequence[str]) -> bool:
    """Whether these are quarters or months, as against a dummy or a count of the rows."""
    known = [part for part in parts if part]
    if 2 * len(known) <= len(parts):
        return False
    if announced or not all(part.isdigit() for part in known):
        return True
    numbers = np.array([int(part) for part in known])
    steps = np.abs(np.diff(numbers))
    within_year = numbers.min() >= 1 and numbers.max() <= 12
    restarts = len(set(years)) == 1 or bool(np.isin(steps, (3, 9, 11)).any())
    return bool(within_year and restarts and np.isin(steps, (1, 3, 9, 11)).mean() >= 0.75)


def join_years(years: Sequence[str], parts: Sequence[str | None], mark: str = ":") -> list[str]:
    """Full dates. A year may be written only once, beside its first quarter or month."""
    joined, year = [], ""
    for written, part in zip(years, parts, strict=True):
        if part is None:
            joined.append(written)
            continue
        year = re.sub(r"\.0*$", "", written) or year
        joined.append(year + (mark + part if part.isdigit() else part))
    return joined
