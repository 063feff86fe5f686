"""County data with known multipliers, in which money follows distress that is not observed.

OLS is therefore biased down and the instrument is valid. Only the places, their populations and
their 2008 unemployment are taken from the county table.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from macrotrack.errors import ConfigError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.arra.counties import YEARS_WITH_LEAD, CountyData, Outcome
from macrotrack.studies.multiplier.arra.settings import ArraSettings

HOUSEHOLD_SIZE = 2.6
RETAIL_COUNTIES, METROPOLITAN_COUNTIES, COUNTIES_IN_AREA = 367, 1116, 3
#: How cumulative growth is spread over 2008-12.
_TIMING = np.array([0, 0.15, 0.35, 0.30, 0.20])
_EARTH_RADIUS_MILES = 3958.8


@dataclass(frozen=True)
class _Process:
    dollars_per_household: float
    distress: float
    noise: float
    largest: int | None = None


_PROCESSES = {
    "retail": _Process(9000, distress=0.02, noise=0.04, largest=RETAIL_COUNTIES),
    "auto": _Process(3000, distress=0.06, noise=0.12),
    "labour": _Process(38000, distress=0.02, noise=0.05),
}


def true_multipliers(settings: ArraSettings) -> Mapping[str, float]:
    return {
        "retail": settings.retail_multiplier,
        "auto": settings.auto_multiplier,
        "labour": settings.labour_multiplier,
        "inflation": 0.0,
    }


def geography(counties: pd.DataFrame, centres: pd.DataFrame) -> pd.DataFrame:
    """From the study's tables of those names."""
    names = {"POPESTIMATE2008": "population", "unemp08": "unemployment_2008"}
    places = counties.set_index("fips")[list(names)].rename(columns=names).dropna()
    places = places.assign(state=places.index.str[:2]).join(centres.set_index("fips"))
    # A county that was renumbered since has no centre: put it in the middle of its state.
    middle = places.groupby("state")[["lon", "lat"]].transform("mean")
    return places.fillna(middle).sort_index()


def export_shares(places: pd.DataFrame) -> Floats:
    """Gravity: S_jk is proportional to population_k / (miles + 10)^2, and sums to 1 over k."""
    lon, lat = np.radians(places["lon"].to_numpy()), np.radians(places["lat"].to_numpy())
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    # One array is reused, since it has ten million entries for all counties.
    shares = points @ points.T
    np.arccos(shares.clip(-1, 1, out=shares), out=shares)
    shares *= _EARTH_RADIUS_MILES
    shares += 10
    np.divide(places["population"].to_numpy(), np.square(shares, out=shares), out=shares)
    np.fill_diagonal(shares, 0)
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


def generate(
    places: pd.DataFrame, settings: ArraSettings, random: np.random.Generator
) -> CountyData:
    """Random county data for these ``places``, with the multipliers of ``settings``.

    Raises ``ConfigError`` if a multiplier is so negative that spending would be too.
    """
    state = pd.factorize(places["state"])[0]

    def county_draw() -> Floats:
        return random.standard_normal(len(places))

    def state_draw() -> Floats:
        return random.standard_normal(state.max() + 1)[state]

    distress = county_draw()
    slack = places["unemployment_2008"] - 5.8
    unemployment07 = 0.8 * places["unemployment_2008"] + 0.3 * county_draw()
    income07 = 25000 * np.exp(0.2 * county_draw() - 0.02 * slack)
    income08 = income07 * np.exp(0.01 + 0.02 * county_draw())
    untargeted = 85 * np.exp(0.3 * state_draw() + 0.7 * county_draw())
    targeted = 75 * np.exp(0.3 * state_draw() + 0.6 * distress + 0.9 * county_draw())
    total = 3.9 * untargeted + targeted
    counties = places.assign(
        households=places["population"] / HOUSEHOLD_SIZE,
        unemployment_2007=unemployment07.clip(lower=0),
        unemployment_2009=(unemployment07 + 3.5 + distress + 0.8 * state_draw()).clip(lower=0),
        income_pc_2007=income07,
        income_pc_2008=income08,
        income_pc_2009=income08 * np.exp(-0.03 - 0.01 * distress + 0.02 * county_draw()),
        spending=total * places["population"],
        instrument=untargeted * places["population"],
        msa=_areas(places),
    )

    @cache
    def spillovers(largest: int) -> Floats:
        return settings.spillover * export_shares(places[_largest(places, largest)])

    outcomes = {}
    for name, process in _PROCESSES.items():
        base = process.dollars_per_household * np.exp(0.25 * county_draw()) * counties["households"]
        unexplained = settings.noise * (process.noise * county_draw() - process.distress * distress)
        background = 0.1 + 0.05 * state_draw() - 0.005 * slack + unexplained
        covered = _largest(places, process.largest or len(places))
        x = (counties["spending"] / base)[covered].to_numpy()
        if settings.spillover:
            x = x + spillovers(process.largest or len(places)) @ x
        y = true_multipliers(settings)[name] * x + background[covered].to_numpy()
        paths = np.column_stack([(1 + 0.01 * county_draw())[covered], 1 + np.outer(y, _TIMING)])
        if (paths < 0).any():
            raise ConfigError(
                f"Generated {name} spending would be negative. Raise model.{name}_multiplier."
            )
        totals = pd.DataFrame(paths, places.index[covered], YEARS_WITH_LEAD).mul(
            base[covered], axis=0
        )
        outcomes[name] = Outcome(totals, "counties", len(totals), len(totals))

    areas = counties["msa"].dropna().unique()
    inflation = pd.Series(0.07 + 0.01 * random.standard_normal(len(areas)), areas)
    return CountyData(counties.assign(inflation=counties["msa"].map(inflation)), outcomes)


def _largest(places: pd.DataFrame, count: int) -> np.ndarray:
    return (places["population"].rank(method="first", ascending=False) <= count).to_numpy()


def _areas(places: pd.DataFrame) -> pd.Series:
    states = places["state"][_largest(places, METROPOLITAN_COUNTIES)]
    number = states.groupby(states).cumcount() // COUNTIES_IN_AREA
    return "M" + states + number.astype("str").str.zfill(2)
