"""From the tidy tables to the yearly trends that the status quo is given and fitted to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.errors import DataError
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.filters import hodrick_prescott_trend
from macrotrack.studies.robots import own_files
from macrotrack.studies.robots.demography import LAST_DATA_YEAR, efficiency_by_age
from macrotrack.studies.robots.own_files import YEARS
from macrotrack.studies.robots.settings import RobotSettings

#: In the column ``origin``, of a series that comes from a file of the user's.
USERS_OWN = "user"


@dataclass(frozen=True)
class Source:
    table: str
    first_year: int
    last_year: int
    #: The model is defined strictly between these.
    limits: tuple[float, float]


SOURCES = {
    "spending_ratio": Source("fiscal", 1983, 2019, (0, 1)),
    "debt_ratio": Source("fiscal", 1983, 2019, (-10, 10)),
    # The 1986 reform breaks this series, and the file ends in 2016.
    "progressivity": Source("progressivity", 1987, 2016, (-1, 1)),
    "non_routine_share": Source("occupations", 1983, 2019, (0, 1)),
}


@dataclass(frozen=True)
class Targets:
    """Yearly values for 1987-2017, as tuples so that they can key a cache."""

    spending_ratio: tuple[float, ...]
    debt_ratio: tuple[float, ...]
    progressivity: tuple[float, ...]
    non_routine_share: tuple[float, ...]
    premium: tuple[float, ...]
    #: Of an hour at ages 25-64, with mean 1.
    efficiency: tuple[float, ...] = tuple(efficiency_by_age().tolist())

    @classmethod
    def from_table(cls, series: pd.DataFrame, efficiency: Floats | None = None) -> "Targets":
        """From a ``target_table``, with the built-in efficiency by age unless one is given."""
        trends = series.pivot(index="year", columns="series", values="target").loc[YEARS]
        values = {name: tuple(trend.tolist()) for name, trend in trends.items()}
        if efficiency is not None:
            values["efficiency"] = tuple(efficiency.tolist())
        return cls(**values)


def target_table(model: RobotSettings, context: Context) -> pd.DataFrame:
    """Columns series, year, data, target and origin. An interpolated premium has no data.

    A user's series is its own target, without smoothing. ``notes_of`` the result says where the
    premium and the user's series came from. Raises ``DataError`` for a gap or an impossible value.
    """
    files = {
        "progressivity": (model.tax_rates_file, own_files.read_tax_rates),
        "non_routine_share": (model.occupation_shares_file, own_files.read_occupation_shares),
        "premium": (model.premium_file, own_files.read_premium),
    }
    parts = {}
    notes: list[str] = []
    for name in (*SOURCES, "premium"):
        file, read = files.get(name, (None, None))
        if file and read:
            values, reading_notes = read(context.user_file(file))
            parts[name] = _yearly(values, values, USERS_OWN)
            notes += reading_notes
        elif name == "premium":
            line = np.geomspace(model.premium_1987, model.premium_2017, len(YEARS))
            parts[name] = _yearly(np.full(len(YEARS), np.nan), line, "interpolated")
            notes.append(
                f"The wage premium is an interpolated target, not data: log-linear from "
                f"{model.premium_1987:g} in 1987 to {model.premium_2017:g} in 2017."
            )
        else:
            source = SOURCES[name]
            trend = _trend(name, context.table(source.table), source, model.hp_smoothing)
            parts[name] = trend.assign(origin="trend")
    table = pd.concat(parts, names=["series", "year"]).reset_index()
    table.attrs["notes"] = tuple(notes)
    return table


def efficiency_profile(model: RobotSettings, context: Context) -> own_files.Reading:
    """The efficiency of an hour by age, the user's or the built-in one, and notes on it."""
    if model.earnings_profile_file:
        return own_files.read_earnings_profile(context.user_file(model.earnings_profile_file))
    return efficiency_by_age(), ()


def _yearly(data: Floats, target: Floats, origin: str) -> pd.DataFrame:
    return pd.DataFrame({"data": data, "target": target, "origin": origin}, index=YEARS)


def _trend(name: str, table: pd.DataFrame, source: Source, smoothing: float) -> pd.DataFrame:
    data = table.set_index("year")[name].reindex(range(source.first_year, source.last_year + 1))
    low, high = source.limits
    unusable = data[~data.between(low, high, inclusive="neither")]
    if len(unusable):
        found = "missing" if pd.isna(unusable.iloc[0]) else f"{unusable.iloc[0]:g}"
        raise DataError(
            f"Table {source.table!r}: {name} of {unusable.index[0]} is {found}. The trend needs a "
            f"value between {low} and {high} for each year {source.first_year}-{source.last_year}."
        )
    series = pd.DataFrame({"data": data, "target": hodrick_prescott_trend(data, smoothing)})
    series = series.reindex(range(source.first_year, max(source.last_year, LAST_DATA_YEAR) + 1))
    return series.assign(target=series["target"].ffill())
