"""The dates that bound a sample."""

import re
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.dates import respelt
from macrotrack.datasets.tables.periods import PANDAS_CODES, read_date
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.errors import ConfigError, listed

#: A date as a setting gives it: 1984Q1, 1984, "1984-01", a pandas period or a timestamp.
DateSetting: TypeAlias = str | int | float | pd.Period | pd.Timestamp | None


def period_of(
    setting: DateSetting, frequency: Frequency, end: Literal["first", "last"]
) -> pd.Period:
    """The period at one end of a sample. A year stands for its first or its last quarter or month.

    Raises ``ConfigError`` if the setting is not a date.
    """
    text = respelt(str(setting).strip())
    # As a number, 1984.10 loses its zero, so 1984.1 may be January or October.
    is_doubtful = frequency == "month" and text.endswith(".1") and len(text) == len("1984.1")
    if either_order := re.match(r"(0?\d|1[0-2])[-/.](0?\d|1[0-2])[-/.]\d{4}", text):
        is_doubtful = int(either_order[1]) != int(either_order[2])
    if frequency == "month":
        text = re.sub(r"^(\d{4})[:.](\d\d?)$", r"\1M\2", text)
    reading = read_date(text)
    if reading is None or is_doubtful:
        raise ConfigError(
            f"{str(setting)[:40]!r} is not a date that can be read for certain. Write the {end} "
            "period as 1984, 1984Q1, 1984-01 or 1984-01-31."
        )
    spelling, day = reading
    period = pd.Period(year=day.year, month=day.month, freq="M")
    period = period.asfreq(PANDAS_CODES[spelling or "month"])
    return period.asfreq(PANDAS_CODES[frequency], "start" if end == "first" else "end")


def spans(periods: pd.PeriodIndex) -> str:
    """Periods for a message, with each unbroken stretch as its two ends."""
    stretches = np.split(np.arange(len(periods)), np.flatnonzero(np.diff(periods.asi8) > 1) + 1)
    return listed(
        f"{periods[places[0]]} to {periods[places[-1]]}" if len(places) > 1 else periods[places[0]]
        for places in stretches
    )
