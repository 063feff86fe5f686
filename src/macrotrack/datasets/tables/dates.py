"""Recognising the dates of a time series, and telling their frequency."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.cells import Cells
from macrotrack.datasets.tables.periods import MONTHS_IN, as_periods, days_of, read_date, spacing
from macrotrack.datasets.tables.schema import Frequency

#: Agencies' own spellings, and the plain one for each.
_RESPELLINGS = (
    (r"^(.+): \1$", r"\1"),  # SDMX, with labels
    (r" \[YR\w+\]$", ""),  # World Bank
    (r"^(?:X|y|YR|F)(\d{4})", r"\1"),  # headings made into names by R, Stata and the IMF
    (r"(?<=\d) ?(\*+|\([per]\)|\[[per]\]|[pr])$", ""),  # provisional, estimated, revised
    (r"^(\d{4})[- ]?[KT]([1-4])$", r"\1Q\2"),  # kvartal, trimestre
    (r"^[KT]([1-4])[- ]?(\d{4})$", r"\2Q\1"),
    (r"(?i)^([1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter),? (\d{4})$", r"\2Q\1"),
)
_ROMAN_QUARTERS = {"I": "Q1", "II": "Q2", "III": "Q3", "IV": "Q4"}
_SHORT_YEAR = re.compile(
    r"(?i)(?P<before>\d\d?[/.]\d\d?[/.]|(\d\d?[- ]?)?[a-z]{3}[- ]?|q[1-4][- /]|[1-4]q)(?P<year>\d\d)"
    r"|(?P<leading_year>\d\d)(?P<after>[-: ]?q[1-4])"
)
_EVE_IN_UTC = re.compile(r"\d{4}-\d\d-(2[89]|3[01])[ T][12]\d:[03]0:00(\.0+)?(Z|\+00:?00)")
#: Dates written with two digits for the year are taken to end by this year.
LATEST_SHORT_YEAR = 2040
#: Dates that are typically closer than this many days are daily or weekly.
_MONTHLY_DAYS = 20
_NAMES = {"Y": "year", "Q": "quarter", "M": "month", "D": "day"}
ADJECTIVES = {
    "year": "annual",
    "quarter": "quarterly",
    "month": "monthly",
    "week": "weekly",
    "day": "daily",
}


def respelt(text: str) -> str:
    """A date without the marks that its publisher adds."""
    if re.fullmatch(r"[\d/.-]*", text):
        return text
    for pattern, plain in _RESPELLINGS:
        text = re.sub(pattern, plain, text)
    if found := re.fullmatch(r"(\d{4})[-: ]?(I{1,3}|IV)", text):
        return found[1] + _ROMAN_QUARTERS[found[2]]
    return text


def could_be_date(text: str) -> bool:
    """Whether the text is a date in some spelling, leaving aside the others in its column."""
    text = respelt(text)
    if short := _SHORT_YEAR.fullmatch(text):
        text = _with_year(short, 2000)
    return len(text) < 40 and read_date(text) is not None


def part_of_year(text: str) -> str | None:
    """A quarter or month written without its year, in a spelling that may follow a year."""
    if re.fullmatch(r"(?i)[qm]?\d\d?", text):
        return text
    if found := re.fullmatch(r"(?i)(?:qtr|quarter|k|t) ?([1-4])|([1-4])q", text):
        return f"Q{found[1] or found[2]}"
    is_month = text.rstrip(".").isalpha() and read_date(f"2000 {text}") is not None
    return _ROMAN_QUARTERS.get(text, f" {text}" if is_month else None)


def run_across(row: Sequence[str]) -> bool:
    """Whether a row holds three or more dates, most of them one period apart."""
    dates = [read_date(respelt(cell)) for cell in row if len(cell) < 30]
    months = [12 * day.year + day.month for _, day in filter(None, dates)]
    steps = [later - earlier for earlier, later in pairwise(sorted(set(months)))]
    regular = sum(step in MONTHS_IN.values() for step in steps)
    return len(months) >= 3 and regular >= max(0.7 * len(steps), 1) and not _is_data(row, months)


def _is_data(row: Sequence[str], months: list[int]) -> bool:
    """A wide row of numbers may hold a few that look like years."""
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,]+", cell)) for cell in row)
    return numbers > len(months)


def plainly_written(cells: Cells) -> Cells:
    """The dates without publishers' marks, and with all four digits of the year."""
    texts = cells.texts()
    plain = {text: respelt(text) for text in set(texts)}
    short = {text: _SHORT_YEAR.fullmatch(spelling) for text, spelling in plain.items()}
    found = {text: match for text, match in short.items() if match}
    if len(found) == len(plain) and (years := _full_years({*map(_digits, found.values())})):
        plain = {text: _with_year(match, years[_digits(match)]) for text, match in found.items()}
        cells.source.warn(
            f"the years have two digits, and were read as {min(years.values())} to "
            f"{max(years.values())}. Write all four if that is wrong."
        )
    _warn_of_utc(cells, plain)
    months = _months_of_decimals(plain.values())
    return cells.with_texts([months.get(plain[text], plain[text]) for text in texts])


def _months_of_decimals(texts: Collection[str]) -> dict[str, str]:
    """Plain spellings for months kept as numbers, if all the texts are such.

    Shiller's files have 1964.01 to 1964.12, of which October loses its zero. R has 1964.083.
    """
    if not all(re.fullmatch(r"\d{4}(\.\d+)?", text) for text in texts):
        return {}
    fractions = {text: float(text) % 1 for text in texts}
    if any(re.search(r"\.0[1-9]$", text) for text in texts):
        return {text: f"{text}0" for text in texts if text.endswith(".1")}
    months = {text: round(12 * fraction) for text, fraction in fractions.items()}
    are_twelfths = all(abs(12 * fractions[text] - month) < 0.01 for text, month in months.items())
    if not are_twelfths or not any(month % 3 for month in months.values()):
        return {}
    return {text: f"{text[:4]}M{month + 1}" for text, month in months.items()}


def _warn_of_utc(cells: Cells, texts: Collection[str]) -> None:
    """East of Greenwich, midnight on the first of a month is still the month before in UTC."""
    if all(_EVE_IN_UTC.fullmatch(text) for text in texts):
        cells.source.warn(
            f"dates such as {min(texts)} were read as days in UTC. If they stand for local "
            "midnight, each is a period too early: save them without the time of day."
        )


def _digits(short: re.Match[str]) -> int:
    return int(short["year"] or short["leading_year"])


def _with_year(short: re.Match[str], year: int) -> str:
    return f"{short['before'] or ''}{year}{short['after'] or ''}"


def _full_years(digits: set[int]) -> dict[int, int]:
    """The years that have these last digits and follow each other; none if that is in doubt."""
    ends = [year for year in digits if (year + 1) % 100 not in digits]
    if len(ends) != 1:
        return {}
    last = LATEST_SHORT_YEAR - (LATEST_SHORT_YEAR - ends[0]) % 100
    return {year: last - (last - year) % 100 for year in digits}


def periods_of(cells: Cells) -> pd.PeriodIndex:
    """Each row's year, quarter, month or day, by the spelling and the spacing of the dates."""
    written, days, day_of_row = days_of(cells, None)
    cells.refuse(day_of_row < 0, "the date is missing, and one is needed.")
    steps = np.diff(sorted({day.toordinal() for day in days}))
    if written is None and len(steps) and np.median(steps) < _MONTHLY_DAYS:
        return pd.PeriodIndex(np.array(days, dtype="datetime64[D]"), freq="D")[day_of_row]
    # Quarters and years are often labelled by one of their months.
    by_spacing = written is None or (written == "month" and len(steps) > 0)
    frequency = spacing(days) if by_spacing or written is None else written
    return pd.PeriodIndex(as_periods(days, frequency))[day_of_row]


def frequency_of(periods: pd.PeriodIndex) -> str:
    """One of year, quarter, month, week and day."""
    name = _NAMES[periods.freqstr[0]]
    steps = np.diff(np.unique(periods.asi8))
    return "week" if name == "day" and len(steps) and np.median(steps) >= 7 else name


def frequency_of_values(series: pd.Series) -> str:
    """As ``frequency_of``, but of the periods that have a value.

    A file with several frequencies has a row for each month, of which a quarterly series fills
    every third.
    """
    of_rows = frequency_of(series.index)
    observed = series.dropna().index
    if len(observed) < 3:
        return of_rows
    days = [period.start_time.date() for period in observed]
    if of_rows in ("day", "week") and np.median(np.diff(observed.asi8)) < _MONTHLY_DAYS:
        return frequency_of(observed)
    if of_rows in ("day", "week") and not observed.asfreq("M").is_unique:
        return of_rows
    name: Frequency = spacing(days)
    return name
