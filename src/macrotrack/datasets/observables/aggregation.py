"""Bringing a series to a recipe's frequency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.dates import ADJECTIVES, frequency_of, frequency_of_values
from macrotrack.datasets.tables.periods import MONTHS_IN, PANDAS_CODES
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.errors import DataError

AGGREGATES = ("mean", "sum", "first", "last")
#: Markets close for a few days at a time. A longer wait for a daily value is a hole in the data.
LONGEST_CLOSURE_DAYS = 10


@dataclass(frozen=True)
class Aggregated:
    #: For every period from the first to the last that has data; NaN unless it is wholly covered.
    values: pd.Series
    #: The periods, at the file's own frequency, for which the file has no row.
    gaps: pd.PeriodIndex


def at_frequency(series: pd.Series, frequency: Frequency, aggregate: str | None) -> Aggregated:
    """A series under sorted periods or days, with some value. Raises ``DataError`` if it does not fit."""
    own, code = frequency_of_values(series), PANDAS_CODES[frequency]
    months = {str(name): count for name, count in MONTHS_IN.items()}
    misfit = f"the series is {ADJECTIVES[own]}, but the recipe's frequency is {frequency}."
    if months.get(own, 0) > months[frequency]:
        raise DataError(f"{misfit} A series cannot be made more frequent: use frequency: {own}.")
    if own != frequency and aggregate is None:
        raise DataError(f"{misfit} Add `aggregate:` with one of {', '.join(AGGREGATES)}.")
    known = series.dropna()
    periods = pd.period_range(known.index[0].asfreq(code), known.index[-1].asfreq(code))
    groups = known.groupby(known.index.asfreq(code))
    values = groups.agg(aggregate or "first").reindex(periods)
    if own in months:
        covered = groups.size().reindex(periods) == months[frequency] // months[own]
        rows = series.index.asfreq(own[0].upper()).unique()
        gaps = pd.period_range(rows[0], rows[-1]).difference(rows)
    else:
        covered, gaps = _covered_by_days(series, periods), periods[:0]
    return Aggregated(values.where(covered), gaps)


def _covered_by_days(series: pd.Series, periods: pd.PeriodIndex) -> pd.Series:
    """Whether each period has all its weeks, or all its days but for weekends and holidays."""
    known = series.dropna().index
    days = known.asi8
    if len(days) == 1:
        return pd.Series(False, periods)
    step = int(np.median(np.diff(days)))
    weekends = bool((known.day_of_week >= 5).any())
    every_day = frequency_of(known) == "week" or weekends
    longest = step + step // 2 if every_day else LONGEST_CLOSURE_DAYS
    # The stretches in which a value is due and there is none, as their first and last days.
    holes = [
        (days[place] + step, days[place + 1] - step)
        for place in np.flatnonzero(np.diff(days) > longest)
    ]
    before, after = days[0] - step, days[-1] + step
    if not every_day:
        before, after = _weekday(days[0], -1), _weekday(days[-1], 1)
        before = _weekday(before, -1) if _is_holiday(before, series) else before
        after = _weekday(after, 1) if _is_holiday(after, series) else after
    starts, ends = periods.asfreq("D", "start").asi8, periods.asfreq("D", "end").asi8
    covered = (starts > before) & (ends < after)
    for first, last in holes:
        covered &= (ends < first) | (starts > last)
    return pd.Series(covered, periods)


def _weekday(day: int, steps: int) -> int:
    moved = np.busday_offset(np.datetime64(int(day), "D"), steps)
    return int(moved.astype(int))


def _is_holiday(day: int, series: pd.Series) -> bool:
    """New Year's Day, or a day that the file lists with no value, as FRED lists holidays."""
    date = pd.Period(ordinal=day, freq="D")
    new_year = date.day_of_year == 1 or (date.day_of_year == 2 and date.day_of_week == 0)
    return new_year or date in series.index
