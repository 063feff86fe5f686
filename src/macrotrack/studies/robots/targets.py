"""From the tidy tables to the yearly trends that the status quo is given and fitted to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.errors import DataError, listed
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.filters import hodrick_prescott_trend
from macrotrack.studies.robots.demography import BASE_YEAR, LAST_DATA_YEAR
from macrotrack.studies.robots.settings import HIGHEST_PREMIUM, RobotSettings

YEARS = range(BASE_YEAR, LAST_DATA_YEAR + 1)
PREMIUM_FILE = Schema(
    "premium",
    [
        Column("year", "period", frequency="year", aliases=("date", "observation_date")),
        Column("premium", missing=True, aliases=("wage_premium",)),
    ],
    key=["year"],
)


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

    @classmethod
    def from_table(cls, series: pd.DataFrame) -> "Targets":
        trends = series.pivot(index="year", columns="series", values="target").loc[YEARS]
        return cls(**{name: tuple(trend.tolist()) for name, trend in trends.items()})


def target_table(model: RobotSettings, context: Context) -> pd.DataFrame:
    """Columns series, year, data and target. An interpolated premium has no data.

    ``notes_of`` the result says where the premium came from.
    """
    parts = {
        name: _trend(name, context.table(source.table), source, model.hp_smoothing)
        for name, source in SOURCES.items()
    }
    if model.premium_file:
        data, notes = read_premium(context.user_file(model.premium_file))
        target = data
    else:
        notes = (
            f"The wage premium is an interpolated target, not data: log-linear from "
            f"{model.premium_1987:g} in 1987 to {model.premium_2017:g} in 2017.",
        )
        target = np.geomspace(model.premium_1987, model.premium_2017, len(YEARS))
        data = np.full(len(YEARS), np.nan)
    parts["premium"] = pd.DataFrame({"data": data, "target": target}, index=YEARS)
    table = pd.concat(parts, names=["series", "year"]).reset_index()
    table.attrs["notes"] = notes
    return table


def read_premium(path: Path) -> tuple[Floats, tuple[str, ...]]:
    """A user's premium for 1987-2017, and what was assumed in reading it."""
    table = read_table(path, PREMIUM_FILE)
    premium = table.set_index(table["year"].dt.year)["premium"]
    wanted = premium.reindex(YEARS)
    if len(missing := wanted.index[wanted.isna()]):
        raise DataError(
            f"{path.name}: there is no premium for {listed(missing, 5)}. "
            f"The calibration needs one for each year from {BASE_YEAR} to {LAST_DATA_YEAR}."
        )
    if len(odd := wanted[~wanted.between(1, HIGHEST_PREMIUM, inclusive="right")]):
        raise DataError(
            f"{path.name}: the premium of {odd.index[0]} is {odd.iloc[0]:g}. It must be above 1 "
            f"and at most {HIGHEST_PREMIUM}: the ratio of the non-routine to the routine wage, "
            "such as 1.35, not a percentage or a logarithm."
        )
    notes = notes_of(table)
    if unused := len(premium) - len(wanted):
        notes += (f"{path.name}: {unused} row(s) outside 1987-2017 were not used.",)
    return wanted.to_numpy(), notes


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
