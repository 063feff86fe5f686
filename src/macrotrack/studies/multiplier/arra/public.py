"""The public files: the study's design run on employment, and two published tables re-estimated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from macrotrack.studies.multiplier.arra.counties import YEARS, CountyData, Outcome
from macrotrack.studies.multiplier.arra.estimator import Fit, Regression, first_stage, fit
from macrotrack.studies.multiplier.data import (
    COUNTY_CONTROLS,
    EMPLOYMENT_YEARS,
    HIGHWAYS,
    PROGRAMMES,
    STATE_CONTROLS,
)

CAVEAT = (
    "The public files are not evidence on the multiplier: they cover only some programmes, most "
    "of them as prime awards not traced to the final recipient, and the outcome is employment by "
    "place of residence."
)

_Rows = Iterator[tuple[str, float]]


def employment_data(
    awards: pd.DataFrame, employment: pd.DataFrame, centres: pd.DataFrame
) -> CountyData:
    """Job-years per $100,000, with highway awards as the instrument."""
    joined = awards.merge(employment, on="fips").set_index("fips").sort_index()
    joined = joined.dropna(subset=["POPESTIMATE2008", *(f"employed_{year}" for year in YEARS)])
    counties = pd.DataFrame(
        {
            "state": joined.index.str[:2],
            "population": joined["POPESTIMATE2008"],
            "spending": 1e6 * joined[list(PROGRAMMES)].sum(axis=1),
            "instrument": 1e6 * joined[HIGHWAYS],
            **{f"unemployment_{y}": joined[f"unemployment_rate_{y}"] for y in (2007, 2008, 2009)},
        }
    )
    jobs = pd.DataFrame({year: joined[f"employed_{year}"] for year in EMPLOYMENT_YEARS})
    outcome = Outcome(jobs, "counties", len(awards), len(jobs), dollars=1e5)
    return CountyData(counties.join(centres.set_index("fips")), {"employment": outcome})


def estimator_checks(states: pd.DataFrame, counties: pd.DataFrame) -> pd.DataFrame:
    """Our estimates, under the keys by which the published ones are kept."""
    return pd.DataFrame([*_medicaid(states), *_investment(counties)], columns=["key", "value"])


def _rows(key: str, result: Fit, name: str) -> _Rows:
    yield f"{key}.coef", result.coefficients[name]
    yield f"{key}.se", result.errors[name]


def _medicaid(states: pd.DataFrame) -> _Rows:
    """Chodorow-Reich, Feiveson, Liscow and Woolston (2012), Tables 2 to 4."""
    for jobs in ("totalemp", "gov_broad"):
        columns = ((), STATE_CONTROLS, (*STATE_CONTROLS, f"sachange_{jobs}_lag_pc"))
        for number, controls in enumerate(columns, 1):
            ols = Regression(f"sachange_{jobs}_pc", "fmap_pc", controls=controls)
            iv = replace(ols, instrument="instrument_pc")
            yield from _rows(f"state.{jobs}.ols{number}", fit(states, ols), "fmap_pc")
            yield from _rows(f"state.{jobs}.iv{number}", fit(states, iv), "fmap_pc")
            if jobs == "totalemp":
                stage = fit(states, first_stage(iv))
                yield from _rows(f"state.first_stage{number}", stage, "instrument_pc")


def _investment(counties: pd.DataFrame) -> _Rows:
    """Katitas and Pandya (2024), Table A17, which leaves out the state capitals."""
    sample = counties[counties["capital"].isna()].assign(
        investment=np.log(counties["totalval_sum"] + 0.1),
        education=1e6 * counties["substimeduc_sc"],
        state=counties["fips"].str[:2],
    )
    sample = sample.dropna(subset=["investment", "education", "speced_sc", *COUNTY_CONTROLS])
    iv = Regression(
        "investment", "education", "speced_sc", COUNTY_CONTROLS, effects="state", cluster="state"
    )
    result = fit(sample, iv)
    yield "county.n", result.observations
    yield from _rows("county.first_stage", fit(sample, first_stage(iv)), "speced_sc")
    for name in result.coefficients:
        yield from _rows(f"county.iv.totalval_sum.{name}", result, name)
