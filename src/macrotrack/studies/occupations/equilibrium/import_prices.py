"""Two indices of real import prices, as yearly log changes: (year, industry)."""

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.industries import COMMODITY, SHOCK_YEARS, TRADABLE
from macrotrack.studies.occupations.published import consumer_prices


def partner_index(origins: pd.DataFrame) -> Floats:
    """The Törnqvist mean over origins of the change in their output price in Danish kroner."""
    wide = origins.pivot(index=["year", "product"], columns="origin").loc[list(SHOCK_YEARS)]
    imports, price, exchange_rate = (
        wide[name].to_numpy().reshape(len(SHOCK_YEARS), len(TRADABLE), -1)[:, TRADABLE]
        for name in ("imports", "output_price", "dkk_per_unit")
    )
    changes = np.diff(np.log(np.where(price > 0, price * exchange_rate, np.nan)), axis=0)
    priced = np.isfinite(changes)
    shares = imports / imports.sum(axis=-1, keepdims=True)
    weights = (shares[1:] + shares[:-1]) * priced
    return _real((weights * np.where(priced, changes, 0)).sum(axis=-1) / weights.sum(axis=-1))


def share_index(industries: pd.DataFrame, trade_elasticity: float) -> Floats:
    """The import price at which CES demand gives the observed ratio of home use to imports."""
    wide = industries.pivot(index="year", columns="industry").loc[list(SHOCK_YEARS)]
    price, home_use, imports = (
        wide[name].to_numpy()[:, TRADABLE] for name in ("output_price", "home_use", "imports")
    )
    level = np.log(price) + np.log(np.maximum(home_use, 1) / imports) / (trade_elasticity - 1)
    return _real(np.diff(level, axis=0))


def without_commodities(changes: Floats) -> Floats:
    """Oil prices are no part of import competition."""
    return np.where(COMMODITY, 0.0, changes)


def _real(tradable_changes: Floats) -> Floats:
    inflation = np.diff(np.log([consumer_prices(year) for year in SHOCK_YEARS]))
    changes = np.zeros((len(inflation), len(TRADABLE)))
    changes[:, TRADABLE] = tradable_changes - inflation[:, None]
    return changes
