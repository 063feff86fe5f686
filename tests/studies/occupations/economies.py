"""Inputs that several test files share, each made once."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.experiment import Context, Input
from macrotrack.studies.occupations.data import RECIPE
from macrotrack.studies.occupations.equilibrium.calibration import accounts_of
from macrotrack.studies.occupations.equilibrium.economy import reference_wage_bills
from macrotrack.studies.occupations.estimation.estimator import estimate
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.panel import generator
from macrotrack.studies.occupations.panel.cleaning import clean
from macrotrack.studies.occupations.panel.rules import Rules
from macrotrack.studies.occupations.supply.reference import MarketSettings, reference_market
from tests.datasets.real_files import tables_in


@cache
def tables(folder=None):
    """The real tables from a downloads folder, or the stand-in."""
    if folder is None:
        return RECIPE.stand_in()
    return tables_in("occupations", folder)


def context(folder=None, **options):
    def table(name):
        standing = "real" if folder else "stand-in"
        return tables(folder)[name], [Input(name, Path(name), name, standing, "interim")]

    return Context(tables=table, **options)


@cache
def accounts(folder=None):
    return accounts_of(tables(folder)["purchases"], tables(folder)["industries"], 1996)


@cache
def market(preset="small", **changes):
    return reference_market(MarketSettings(preset, **changes))


@cache
def simulated(preset="small", workers=20_000, seed=0, **noise):
    """The careers, and the raw tables made from them."""
    careers = generator.simulate_careers(market(preset), workers, seed)
    bills = reference_wage_bills(market(preset), accounts())
    return careers, generator.register(careers, bills, 25, generator.Noise(**noise), seed)


@cache
def panel(workers=20_000, seed=0):
    return clean(simulated(workers=workers, seed=seed)[1], Rules())


@cache
def fitted(workers=20_000, seed=0, **method):
    return estimate(panel(workers, seed), Method(**method))


def rows_of(cleaned):
    return pd.DataFrame(cleaned.rows._asdict()).assign(
        person=cleaned.ids[cleaned.rows.person], year=np.array(cleaned.years)[cleaned.rows.period]
    )
