"""Rule 2: a job's industry is its employer's, across changes of the coding scheme."""

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Booleans, Integers
from macrotrack.studies.occupations.panel.raw import (
    MISSING,
    RawPanel,
    coded,
    found_in,
    looked_up,
    nearest_known,
    positions,
)

_YEAR_SLOTS = 10_000
#: Weights are often published to two or three decimals.
_WEIGHT_ROUNDING = 0.011


def year_key(unit: Integers, year: Integers) -> Integers:
    """One integer that sorts by unit, then by year."""
    return unit.astype(np.int64) * _YEAR_SLOTS + year


def industry_of_jobs(raw: RawPanel, jobs: pd.DataFrame) -> tuple[pd.Categorical, Booleans]:
    """Each job's industry, and whether its employer's code had several targets."""
    if "firms" not in raw.tables:
        industry = jobs["industry"] if "industry" in jobs else pd.Series(np.nan, jobs.index)
        return coded(industry), np.zeros(len(jobs), bool)

    firms = raw.tables["firms"]
    firm, ids = pd.factorize(firms["firm_id"])
    key = year_key(firm, firms["year"].to_numpy())
    order = np.argsort(key)
    employer = found_in(
        key[order], year_key(positions(jobs["firm_id"], ids), jobs["year"].to_numpy())
    )
    cause = f"this firm_id has no row for this year in {raw.name('firms')}."
    raw.refuse("jobs", jobs.index[employer == MISSING], cause)
    industry, ambiguous = _concorded(raw, firms.iloc[order], firm[order])
    return industry.take(employer), ambiguous[employer]


def _concorded(
    raw: RawPanel, firms: pd.DataFrame, firm: Integers
) -> tuple[pd.Categorical, Booleans]:
    if "industry_concordance" not in raw.tables:
        return coded(firms["industry_code"]), np.zeros(len(firms), bool)

    links = raw.tables["industry_concordance"]
    for table, other in (("firms", links), ("industry_concordance", firms)):
        if "scheme" in other and "scheme" not in raw.tables[table]:
            cause = "there is no column `scheme`, which firms and their concordance must share."
            raw.refuse(table, raw.tables[table].index[:1], cause)
    link_code, codes = pd.factorize(_full_codes(links))
    industry = coded(links["industry"])
    weights = np.zeros((len(codes), len(industry.categories)))
    np.add.at(weights, (link_code, industry.codes), links["weight"].to_numpy())
    unbalanced = np.abs(weights.sum(axis=1) - 1) > _WEIGHT_ROUNDING
    cause = "the weights of this industry_code do not sum to 1."
    raw.refuse("industry_concordance", links.index[unbalanced[link_code]], cause)

    code = positions(_full_codes(firms), codes)
    has_code = firms["industry_code"].notna().to_numpy()
    cause = f"this scheme and industry_code are not in {raw.name('industry_concordance')}."
    raw.refuse("firms", firms.index[has_code & (code == MISSING)], cause)

    likeliest = looked_up(weights.argmax(axis=1), code)
    ambiguous = has_code & ((weights > 0).sum(axis=1) > 1)[code]
    clear_year = nearest_known(firm, firms["year"].to_numpy(), has_code & ~ambiguous)
    own = looked_up(likeliest, clear_year)
    resolved = np.where(ambiguous & (own != MISSING) & (weights[code, own] > 0), own, likeliest)
    return pd.Categorical.from_codes(resolved, industry.categories), ambiguous


def _full_codes(table: pd.DataFrame) -> pd.Series:
    code = pd.Series(coded(table["industry_code"])).astype("str")
    if "scheme" not in table:
        return code
    return pd.Series(coded(table["scheme"])).astype("str") + "\t" + code
