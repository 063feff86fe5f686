"""The public Recovery Act files, cut down to the columns that the regressions use."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Recipe, Tables
from macrotrack.datasets.tables import Column, Schema, read_table

#: The replication files' own names, so that the checks read like their published tables.
STATE_CONTROLS = (
    *(f"region_{region}" for region in range(2, 10)),
    "share_kerry_10000",
    "union_share_10000",
    "gdp_pc",
    "per_empl_manu_10000",
    "popestimate2008_bil",
)
COUNTY_CONTROLS = (
    "real_incentives_log",
    "comp",
    "RVoteshare",
    "unemp08",
    "labforce",
    "cdR",
    "logpatentcount",
    "logmacount",
    "lagged_gfield",
    "logtotaldom",
)
#: Education, transport, energy and infrastructure awards, in millions of dollars.
PROGRAMMES = ("substimeduc", "primestimdot", "primestimdoe", "primestiminfra")
HIGHWAYS = "primestimhighway"
EMPLOYMENT_YEARS = range(2007, 2013)

_JOB_CHANGES = [
    f"sachange_{jobs}{lag}_pc" for jobs in ("totalemp", "gov_broad") for lag in ("", "_lag")
]
_STATE_COLUMNS = ["fmap_pc", "instrument_pc", *_JOB_CHANGES, *STATE_CONTROLS]
_COUNTY_COLUMNS = [
    *("POPESTIMATE2008", *PROGRAMMES, HIGHWAYS),
    *("capital", "totalval_sum", "substimeduc_sc", "speced_sc", *COUNTY_CONTROLS),
]
_EMPLOYMENT_COLUMNS = [
    *(f"employed_{year}" for year in EMPLOYMENT_YEARS),
    *(f"unemployment_rate_{year}" for year in (2007, 2008, 2009)),
]


def _by_county(raw: RawFiles, file: str, names: list[str]) -> pd.DataFrame:
    columns = [Column("fips", "code", width=5), *(Column(name, missing=True) for name in names)]
    table = read_table(raw.path(file), Schema("county", columns, key=["fips"]))
    table.attrs.clear()
    return table


def _states(raw: RawFiles) -> Tables:
    schema = Schema("state", [Column(name) for name in _STATE_COLUMNS])
    table = read_table(raw.path("statelevel10.dta"), schema)
    table.attrs.clear()
    return {"states": table}


def _counties(raw: RawFiles) -> Tables:
    return {"counties": _by_county(raw, "countylevel.dta", _COUNTY_COLUMNS)}


def _employment(raw: RawFiles) -> Tables:
    table = _by_county(raw, "Unemployment.xls", _EMPLOYMENT_COLUMNS)
    # Codes that end in 000 are states and the nation.
    return {"employment": table[~table["fips"].str.endswith("000")].reset_index(drop=True)}


def _centres(raw: RawFiles) -> Tables:
    table = _by_county(raw, "county_centers.csv", ["pclon10", "pclat10"])
    return {"centres": table.rename(columns={"pclon10": "lon", "pclat10": "lat"})}


def stand_in() -> Tables:
    """A made-up country of 3,112 counties in 49 square states. No number in it is a fact."""
    random, size = np.random.default_rng(2009), 3112

    def normal(columns: list[str], rows: int) -> pd.DataFrame:
        return pd.DataFrame(random.normal(size=(rows, len(columns))), columns=columns)

    state = np.sort(np.arange(size) % 49)
    fips = pd.Series(1000 * (state + 1) + 1 + np.arange(size) - state.searchsorted(state))
    codes = pd.DataFrame({"fips": fips.astype("str").str.zfill(5)})
    population = random.lognormal(10.2, 1.4, size).round()
    unemployment = random.lognormal(1.7, 0.33, size)

    counties = normal(_COUNTY_COLUMNS, size)
    for name in (*PROGRAMMES, HIGHWAYS):
        counties[name] = population * random.lognormal(4, 0.8, size) / 1e6
    counties["primestimdot"] += counties[HIGHWAYS]
    counties = counties.assign(
        POPESTIMATE2008=population,
        unemp08=unemployment,
        capital=np.where(fips % 1000 == 1, 1.0, np.nan),
        totalval_sum=np.exp(counties["totalval_sum"]),
        substimeduc_sc=(counties["substimeduc_sc"] + counties["speced_sc"]) / 1e4,
    )

    employed = 0.45 * population[:, None] * random.lognormal(0, 0.02, (size, 6)).cumprod(axis=1)
    rates = unemployment[:, None] * [0.8, 1, 1.5] * random.lognormal(0, 0.1, (size, 3))
    employment = pd.DataFrame(np.hstack([employed.round(), rates]), columns=_EMPLOYMENT_COLUMNS)

    states = normal(_STATE_COLUMNS, 51)
    states["fmap_pc"] += 2 * states["instrument_pc"]
    for region in range(2, 10):
        states[f"region_{region}"] = (np.arange(51) % 9 + 1 == region).astype(float)

    centres = codes.assign(
        lon=-122 + 7 * (state % 7 + random.random(size)),
        lat=27 + 3 * (state // 7 + random.random(size)),
    )
    return {
        "states": states,
        "counties": codes.join(counties),
        "employment": codes.join(employment),
        "centres": centres,
    }


RECIPE = Recipe(readers=(_states, _counties, _employment, _centres), stand_in=stand_in)
