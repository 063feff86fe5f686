"""Years, quarters and months, however they are written."""

import calendar
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.cells import MISSING, Cells, matches
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.numerics.arrays import Integers

MONTHS_IN: dict[Frequency, int] = {"year": 12, "quarter": 3, "month": 1}
PANDAS_CODES: dict[Frequency, str] = {"year": "Y", "quarter": "Q", "month": "M"}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_TIME_OF_DAY = r"([ t]\d\d?:\d\d(:[\d.]+)?( ?[ap]m)?(z|[-+][\d:]+)?)?"
_YEAR = r"(?P<year>[12]\d{3})"

#: A way of writing periods gives the day on which one falls, or None if the text does not fit.
Reading = Callable[[str], date | None]


def _form(*patterns: str, first_quarter: int = 1, per_quarter: int = 1) -> Reading:
    def read(text: str) -> date | None:
        for pattern in patterns:
            if found := re.fullmatch(pattern, text):
                parts = found.groupdict()
                month = _month(parts.get("month") or "1")
                if "quarter" in parts:
                    steps = int(parts["quarter"].ljust(len(str(per_quarter)), "0") or 0)
                    month = 3 * (steps - first_quarter) // per_quarter + 1
                with suppress(ValueError):
                    return date(int(parts["year"]), month, int(parts.get("day") or 1))
        return None

    return read


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    names = enumerate(_MONTH_NAMES.split(), 1)
    return next((number for number, name in names if name.startswith(text)), 0)


def _serial(text: str) -> date | None:
    """Five-digit serials run from 1927; four digits are taken for a year."""
    found = re.fullmatch(r"([1-7]\d{4})(\.0*)?", text)
    return _EXCEL_EPOCH + timedelta(int(found[1])) if found else None


_DAY, _MONTH, _NAME = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<month>[a-z]{3,9})\.?"
_QUARTER = r"(?P<quarter>[1-4])"
_CLEAR_QUARTERS = (
    rf"{_YEAR}\W?\s?q0?{_QUARTER}",
    rf"q{_QUARTER}\W?{_YEAR}",
    rf"{_QUARTER}q{_YEAR}",
)
_CLEAR_DAYS = (
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME_OF_DAY}",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_DAY}\W{{0,2}}{_NAME}\W{{0,2}}{_YEAR}{_TIME_OF_DAY}",
    rf"{_NAME} {_DAY},? {_YEAR}{_TIME_OF_DAY}",
)
_DAY_FIRST = rf"{_DAY}[-/.]{_MONTH}[-/.]{_YEAR}{_TIME_OF_DAY}"
_MONTH_FIRST = rf"{_MONTH}[-/.]{_DAY}[-/.]{_YEAR}{_TIME_OF_DAY}"

#: Each with the frequency that it implies; days imply none. Earlier ones are preferred.
_READINGS: Sequence[tuple[Frequency | None, Reading]] = (
    ("year", _form(rf"{_YEAR}(\.0*|y|a1?)?")),
    ("quarter", _form(*_CLEAR_QUARTERS, rf"{_YEAR}(:0?|[-./ ]?){_QUARTER}")),
    # 1964.25 is the second quarter.
    (
        "quarter",
        _form(rf"{_YEAR}\.?(?P<quarter>|0|25|5|75)0*", first_quarter=0, per_quarter=25),
    ),
    (
        "month",
        _form(
            rf"{_YEAR}(\W?m|[-:/ ]){_MONTH}",
            rf"{_YEAR}\.?(?P<month>\d\d)",
            rf"{_MONTH}[-/.]{_YEAR}",
            rf"{_NAME}\W?{_YEAR}",
            rf"{_YEAR}\W?{_NAME}",
        ),
    ),
    (None, _form(*_CLEAR_DAYS, _DAY_FIRST)),
    (None, _form(*_CLEAR_DAYS, _MONTH_FIRST)),
    (None, lambda text: _serial(text) or _form(*_CLEAR_DAYS)(text)),
)


def read_date(text: str) -> tuple[Frequency | None, date] | None:
    """The frequency that one date's spelling implies, and its day, under the first form that fits."""
    text = text.casefold()
    for written, read in _READINGS if re.search(r"[12]\d{3}|^\d{5}(\.0*)?$", text) else ():
        if day := read(text):
            return written, day
    return None


def parse_periods(cells: Cells, frequency: Frequency | None) -> pd.arrays.PeriodArray:
    """One way of writing must account for the whole column."""
    written, days, day_of_row = days_of(cells, frequency)
    frequency = frequency or written or spacing(days)
    return as_periods(days, frequency).take(day_of_row, allow_fill=True)


def days_of(
    cells: Cells, frequency: Frequency | None
) -> tuple[Frequency | None, list[date], Integers]:
    """The frequency that the spelling implies, the days, and each row's place among them or -1."""
    distinct, places = cells.distinct()
    filled = ~matches(distinct, MISSING)
    texts = [text.casefold() for text in distinct.filter(filled).to_pylist()]
    text_of_row = np.where(filled, filled.cumsum(), 0)[places]
    written, days = _reading(cells, texts, frequency, text_of_row) if texts else (None, [])
    return written, days, text_of_row - 1


def as_periods(days: Sequence[date], frequency: Frequency) -> pd.arrays.PeriodArray:
    """The periods in which these days fall."""
    months = np.array([12 * (day.year - 1970) + day.month - 1 for day in days], dtype=np.int64)
    dtype = pd.PeriodDtype(PANDAS_CODES[frequency])
    return pd.arrays.PeriodArray(months // MONTHS_IN[frequency], dtype=dtype)


def _reading(
    cells: Cells, texts: list[str], frequency: Frequency | None, text_of_row: np.ndarray
) -> tuple[Frequency | None, list[date]]:
    """``text_of_row`` counts ``texts`` from 1, and is 0 in an empty cell."""
    attempts = [(written, list(takewhile(bool, map(read, texts)))) for written, read in _READINGS]
    complete = [
        (written, list(filter(None, days))) for written, days in attempts if len(days) == len(texts)
    ]
    if not complete:
        partial = ([read(text) for text in texts] for _, read in _READINGS)
        best = min(partial, key=lambda days: days.count(None))
        wrong = np.array([False, *(day is None for day in best)])[text_of_row]
        like = "a date like the others in this column" if any(best) else "a date"
        raise cells.error(
            wrong,
            f"{{}} is not {like}. Write 1964, 1964Q1, 1964-01 or 1964-01-01, with all four digits "
            "of the year.",
        )
    if complete[0][0] == "year":
        # Whole years also fit 1964.0, 1964.25, but are not first quarters.
        complete = complete[:1]
    suitable = [reading for reading in complete if frequency in (None, reading[0])]
    dated = [days for written, days in complete if written is None]
    if suitable and suitable[0][0]:
        return suitable[0]
    if dated:
        return None, _one_calendar(cells, dated, frequency, text_of_row)
    written, days = complete[0]
    # Quarters are often labelled by one of their months.
    if written == "month" and frequency and spacing(days) == frequency:
        return None, days
    raise cells.error(text_of_row > 0, f"{{}} is a {written}, but this table is by {frequency}.")


def _one_calendar(
    cells: Cells, readings: list[list[date]], frequency: Frequency | None, text_of_row: np.ndarray
) -> list[date]:
    """Day first or month first: the one under which dates open or close a month."""
    first, last = readings[0], readings[-1]
    if first == last or frequency == "year":
        return first
    aligned = [days for days in (first, last) if all(map(_bounds_month, days))]
    if len(aligned) == 1:
        return aligned[0]
    differ = np.array([False, *(a != b for a, b in zip(first, last, strict=True))])
    raise cells.error(
        differ[text_of_row], "{} could have the day or the month first. Write dates as 1964-01-31."
    )


def _bounds_month(day: date) -> bool:
    return day.day in (1, calendar.monthrange(day.year, day.month)[1])


def spacing(days: list[date]) -> Frequency:
    """The longest period of which every step between the days is a multiple."""
    months = sorted({12 * day.year + day.month for day in days})
    if len(months) < len(set(days)):
        return "month"
    steps = [later - earlier for earlier, later in pairwise(months)]
    return next(
        name for name, length in MONTHS_IN.items() if all(step % length == 0 for step in steps)
    )
