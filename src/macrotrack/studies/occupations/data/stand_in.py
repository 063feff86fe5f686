"""Made-up tables of the same shape as the real ones, so that a clone runs without downloads."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import Tables
from macrotrack.studies.occupations.data.public_panels import MALES_CELLS
from macrotrack.studies.occupations.data.tasks import task_components
from macrotrack.studies.occupations.data.wiod import purchases_table
from macrotrack.studies.occupations.industries import NUMBERS, SECTORS, TRADABLE, YEARS

_ISCO_GROUPS = (
    11, 12, 13, 21, 22, 23, 24, 31, 32, 33, 34, 41, 42, 51, 52, 61, 62, 71, 72, 73, 74, 81, 82, 83,
    91, 92, 93,
)  # fmt: skip
_DESCRIPTORS = 22
#: The typical final use of one industry in each sector.
_FINAL_USE = {"M": 3_000, "S": 5_000, "F": 6_000, "H": 12_000}


def stand_in() -> Tables:
    rng = np.random.default_rng(0)
    return {**_accounts(rng), **_occupations(rng), **_panels(rng)}


def _accounts(rng: np.random.Generator) -> Tables:
    count = len(NUMBERS)
    inputs = rng.dirichlet(np.ones(count), count) * rng.uniform(0.25, 0.55, (count, 1))
    final_use = np.array([_FINAL_USE[sector] for sector in SECTORS]) * rng.uniform(0.5, 1.5, count)
    exports = TRADABLE * rng.uniform(1_000, 4_000, count)
    first_home_share = np.where(TRADABLE, rng.uniform(0.35, 0.8, count), 0.97)
    labour_share, skills = rng.uniform(0.5, 0.8, count), rng.dirichlet((6, 10, 5), count)
    foreign_inflation = rng.uniform(-0.015, 0.02, count)

    purchases, industries, origins = [], [], []
    for t, year in enumerate(YEARS):
        home_share = first_home_share * np.exp(t * TRADABLE * (foreign_inflation - 0.02))
        leontief = np.eye(count) - (inputs * home_share).T
        output = np.linalg.solve(leontief, final_use * home_share + exports)
        use, value_added = final_use + output @ inputs, output * (1 - inputs.sum(axis=1))
        purchases.append(purchases_table(year, inputs * output[:, None]))
        industries.append(
            {
                "year": year,
                "industry": NUMBERS,
                "output": output,
                "final_use": final_use,
                "home_use": use * home_share,
                "imports": use * (1 - home_share),
                "exports": exports,
                "labour_income": value_added * labour_share,
                "capital_income": value_added * (1 - labour_share),
                "output_price": 100 * np.exp(0.02 * t),
                "high_skill_share": skills[:, 0],
                "medium_skill_share": skills[:, 1],
                "low_skill_share": skills[:, 2],
            }
        )
        origins += [
            {
                "year": year,
                "origin": origin,
                "product": NUMBERS,
                "imports": use * (1 - home_share) / 2,
                "output_price": 100 * np.exp(foreign_inflation * t),
                "dkk_per_unit": rng.uniform(0.97, 1.03),
            }
            for origin in ("AAA", "BBB")
        ]
    return {
        "purchases": pd.concat(purchases, ignore_index=True),
        "industries": pd.concat(map(pd.DataFrame, industries), ignore_index=True),
        "import_origins": pd.concat(map(pd.DataFrame, origins), ignore_index=True),
    }


def _occupations(rng: np.random.Generator) -> Tables:
    codes = (100 * np.array(_ISCO_GROUPS)[:, None] + np.array([10, 20])).ravel()
    descriptors = pd.DataFrame(rng.standard_normal((len(codes), _DESCRIPTORS)), codes)
    scores = rng.permutation(np.linspace(0, 1, len(_ISCO_GROUPS)))
    offshorability = pd.DataFrame({"isco": _ISCO_GROUPS, "offshorability": scores})
    return {**task_components(descriptors), "offshorability": offshorability}


def _panels(rng: np.random.Generator) -> Tables:
    occupations = np.array([name for _, _, names in MALES_CELLS for name in names])
    men = _random_movers(rng, 545, range(1980, 1988), 17, len(occupations))
    men = men.assign(
        industry=men["industry"].astype("str"), occupation=occupations[men["occupation"]]
    )

    women = _random_movers(rng, 3_000, range(1968, 1989), 18, 8)
    women.insert(3, "education", rng.choice([12, 14, 16], 3_001)[women["person_id"]])
    for name in ("age", "education", "industry", "occupation"):
        women[name] = women[name].astype(float).mask(rng.random(len(women)) < 0.005)
    surveyed = (rng.random(len(women)) < 0.6) & ~women["year"].isin((1974, 1979, 1984))
    return {"males": men, "nlswork": women[surveyed].reset_index(drop=True)}


def _random_movers(
    rng: np.random.Generator, persons: int, years: range, youngest: int, occupations: int
) -> pd.DataFrame:
    """Workers who change occupation at random, whatever it pays."""
    shape, t = (persons, len(years)), np.arange(len(years))
    steps = rng.integers(occupations, size=shape) * ((rng.random(shape) < 0.45) | (t == 0))
    occupation = steps.cumsum(axis=1) % occupations
    ability = 0.6 * rng.integers(2, size=(persons, 1))
    columns = {
        "person_id": np.arange(1, persons + 1)[:, None],
        "year": np.array(years),
        "age": rng.integers(youngest, youngest + 7, (persons, 1)) + t.astype(float),
        "industry": rng.integers(101, 113, (persons, 1)),
        "occupation": occupation,
        "earnings": np.exp(1 + ability + 0.03 * (t + occupation) + rng.normal(0, 0.3, shape)),
    }
    return pd.DataFrame({name: np.broadcast_to(x, shape).ravel() for name, x in columns.items()})
