"""A made-up economy with the years, industry codes and tables of the U.S. data.

Its accounts balance and its ratios are of a plausible size. None of its numbers is a measurement.
"""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import Tables
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.data.eras import ASSETS, ERAS, GROUPS, RATE_CLASSES, YEARS, Era
from macrotrack.studies.elasticity.data.input_output import OTHER_COMMODITIES
from macrotrack.studies.elasticity.data.layout import stacked, without_zeros

_GOODS = (
    "111CA 113FF 211 212 213 22 23 321 327 331 332 333 334 335 3361MV 3364OT 337 339 311FT 313TT "
    "315AL 322 323 324 325 326 42"
)
_TRANSPORT_TO_FINANCE = "481 482 483 484 485 486 487OS 493 511 512 513 514 521CI 523 524 525"
_BUSINESS_SERVICES = "532RL 5411 5415 5412OP 55 561 562 61 621"
_CODES = {
    "naics4762": f"{_GOODS} 44RT 48 493 51 52 531 532RL 54 55 56 61 62 71 721 722 81 GFG",
    "naics6396": (
        f"{_GOODS} 44RT {_TRANSPORT_TO_FINANCE} 531 {_BUSINESS_SERVICES} 622HO 624 711AS 713 721 "
        "722 81 GFG"
    ),
    "naics9718": (
        f"{_GOODS} 441 445 452 4A0 {_TRANSPORT_TO_FINANCE} HS ORE {_BUSINESS_SERVICES} 622 623 624 "
        "711AS 713 721 722 81 GFGD GFGN"
    ),
}
_DEPRECIATION_RATES = np.array([0.03, 0.13, 0.2])
_SEED = 1948


def _codes(era: Era) -> list[str]:
    return [*_CODES[era.classification].split(), "GFE", "GSLG", "GSLE"]


def _rate_class(code: str) -> str:
    if GROUPS.get(code) == "housing":
        return "housing"
    return {"GF": "federal", "GS": "statelocal"}.get(code[:2], "private")


def _traits(codes: list[str]) -> np.ndarray:
    """Six uniform draws for each industry, which stay with its code from era to era."""
    return np.array([np.random.default_rng(list(code.encode())).random(6) for code in codes]).T


def _era(era: Era, random: np.random.Generator) -> Tables:
    codes, years = _codes(era), np.array(era.years)
    commodities, count = [*codes, *OTHER_COMMODITIES], len(codes)
    groups = np.array([GROUPS.get(code, "") for code in codes])
    housing, government = groups == "housing", groups == "government"
    size, purchases, pay, buildings, machines, ideas = _traits(codes)
    age = ((years - YEARS[0]) / len(YEARS))[:, None]

    def wobble(spread: float) -> np.ndarray:
        common = random.normal(0, spread, (len(years), 1))
        return np.exp(common + random.normal(0, spread, (len(years), count)))

    weights = np.where(housing, 5 / housing.sum(), 0.5 + size) * wobble(0.02)
    output = 5e5 * np.exp(4.3 * age) * weights / weights.sum(axis=1, keepdims=True)
    recipes = (
        random.gamma(0.4, size=(count + 2, count)) * np.append(0.5 + size, [0.2, 0.2])[:, None]
    )
    intermediate = np.where(housing, 0.2, 0.35 + 0.25 * purchases) * wobble(0.01) * output
    use = recipes / recipes.sum(axis=0) * intermediate[:, None, :]
    imported = use * (np.nan if era.sic else random.uniform(0, 0.2, (count + 2, 1)))
    # Each industry also makes a little of the next two commodities.
    products = sum(part * np.eye(count, count + 2, k) for k, part in enumerate((0.97, 0.02, 0.01)))
    make = output[:, :, None] * products

    value_added = output - intermediate
    compensation = np.where(
        housing, 0.06, np.where(government, 0.8, 0.58 + 0.14 * pay - 0.04 * age)
    )
    proprietors = np.where(government, 0, 0.08 * pay)
    taxes = np.where(government, 0, 0.03 + 0.06 * size)
    per_value_added = np.broadcast_arrays(
        np.where(housing, 9, 0.6 + buildings), 0.2 + 0.5 * machines, ideas * (0.08 + 0.3 * age)
    )
    stock = np.stack(per_value_added, axis=-1) * (value_added * wobble(0.02))[:, :, None]
    inflation = random.normal(0.025, 0.01, stock.shape)
    inflation[:, government] = np.nan

    by_industry = {"year": era.years, "industry": codes}
    by_commodity = {"year": era.years, "commodity": commodities}
    industries = tidy(
        by_industry,
        gross_output=output,
        value_added=value_added,
        compensation=compensation * wobble(0.012) * value_added,
        production_taxes=taxes * value_added,
        proprietors_income=proprietors * value_added,
    )
    return {
        "use": without_zeros(tidy(by_commodity | by_industry, value=use, imported=imported)),
        "make": without_zeros(tidy(by_industry | by_commodity, value=make)),
        "commodities": tidy(by_commodity, output=make.sum(axis=1)),
        "industries": industries.assign(
            group=groups.tolist() * len(years),
            rate_class=list(map(_rate_class, codes)) * len(years),
        ),
        "capital": tidy(
            by_industry | {"asset": ASSETS},
            stock=stock,
            depreciation=stock * _DEPRECIATION_RATES,
            investment=stock * (_DEPRECIATION_RATES + 0.025) * wobble(0.04)[:, :, None],
            inflation=inflation,
        ),
    }


def _total_requirements(accounts: Tables) -> pd.DataFrame:
    """The Leontief inverse that takes each commodity to be made by its namesake alone."""
    years, codes = ERAS[-1].years, _codes(ERAS[-1])
    use = accounts["use"].set_index(["year", "commodity", "industry"])["value"]
    output = accounts["industries"].set_index(["year", "industry"])["gross_output"]
    direct = [use[t].unstack().loc[codes, codes].fillna(0) / output[t][codes] for t in years]
    inverse = np.linalg.inv(np.eye(len(codes)) - np.array(direct))
    return tidy({"year": years, "supplier": codes, "industry": codes}, value=inverse)


def _rates(random: np.random.Generator) -> pd.DataFrame:
    hump = 0.04 + 0.04 * np.sin(np.linspace(0, np.pi, len(YEARS))) ** 2
    level = hump + random.normal(0, 0.004, len(YEARS))
    ones = np.ones((len(YEARS), len(RATE_CLASSES), len(ASSETS)))
    return tidy(
        {"year": YEARS, "rate_class": RATE_CLASSES, "asset": ASSETS},
        nominal_rate=ones * (level[:, None] + [0.01, -0.005, -0.01, 0.005])[:, :, None],
        tax_factor=ones * np.array([1.15, 1, 1, 1])[:, None],
        inflation=ones * 0.025,
    )


def _compustat(random: np.random.Generator) -> pd.DataFrame:
    codes = {code[:2] for era in ERAS for code in _codes(era)}
    years, sectors = range(1955, 2017), sorted(filter(str.isdigit, codes - {"55"}))
    typical = {"dleu_pf1": 0.17, "dleu_pf2": 0.11, "dleu_cs": 0.1, "dleu_ps": 0.05}
    ratios = {
        rule: level * random.lognormal(0, 0.12, (len(years), len(sectors)))
        for rule, level in typical.items()
    }
    return tidy({"year": years, "sector": sectors}, **ratios)


def _growth(random: np.random.Generator) -> pd.DataFrame:
    cycle, noise = random.normal(size=(2, len(YEARS)))
    return tidy(
        {"year": YEARS},
        output=3.3 + 2.2 * cycle + noise,
        capital=3.5 + 0.4 * cycle,
        hours=1.1 + 1.8 * cycle,
        labor_quality=0.4 - 0.1 * cycle,
        utilization=0.8 * cycle,
    )


def _industry_maps() -> pd.DataFrame:
    links = [
        (era.years[0], era.years[-1], f"S{number}", f"Made-up source {number}", code, "Stand-in")
        for era in ERAS
        if era.sic
        for number, code in enumerate(_codes(era), start=1)
    ]
    headings = ["first_year", "last_year", "sic_code", "sic_title", "industry", "industry_title"]
    return pd.DataFrame(links, columns=headings)


def stand_in_tables() -> Tables:
    random = np.random.default_rng(_SEED)
    accounts = stacked(_era(era, random) for era in ERAS)
    return accounts | {
        "total_requirements": _total_requirements(accounts),
        "rates": _rates(random),
        "compustat": _compustat(random),
        "growth": _growth(random),
        "industry_maps": _industry_maps(),
    }
