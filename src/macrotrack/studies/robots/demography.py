"""The calendar and the life cycle that the dynamic models share."""

from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from macrotrack.numerics.arrays import Floats

#: The last year without robots, and the last that the calibration fits.
BASE_YEAR, LAST_DATA_YEAR = 1987, 2017
REFORM_YEAR = 2018
ENTRY_AGE, WORKING_YEARS, LIFE_YEARS = 25, 40, 60
#: The order of the first axis of every array that has one row an occupation.
OCCUPATIONS = ("routine", "non_routine")
ROUTINE, NON_ROUTINE = 0, 1


def efficiency_by_age() -> Floats:
    """Efficiency of an hour at ages 25-64, with mean 1.

    The coefficients are those of Guvenen, Karahan, Ozkan and Song (2021): a quadratic mean log
    profile, turned into a mean level by the dispersion of individual levels and slopes.
    """
    decades = np.arange(1, WORKING_YEARS + 1) / 10
    level_sd, slope_sd, correlation = 0.2998, 0.1963, 0.7677
    mean_log = 0.8115 * decades - 0.1851 * decades**2
    half_variance = correlation * level_sd * slope_sd * decades + (slope_sd * decades) ** 2 / 2
    efficiency = np.exp(mean_log + half_variance)
    return efficiency / efficiency.mean()


def occupation_shares(log_odds: Floats) -> Floats:
    """Routine and non-routine shares. Either may be tiny, so neither is 1 minus the other."""
    return expit(np.stack([-log_odds, log_odds]))


def mean_training_cost(log_odds: Floats, mu: float, sigma: float) -> Floats:
    """A cohort's utility cost per head, when those with the lowest logistic costs train."""
    both = np.stack([-log_odds, log_odds])
    return mu * expit(log_odds) + sigma * (expit(both) * log_expit(both)).sum(axis=0)


def annuity(beta: float, periods: int) -> float:
    """1 + β + β² + ..., with ``periods`` terms."""
    return float(np.sum(beta ** np.arange(periods)))


def by_occupation(**pairs: Floats) -> dict[str, Any]:
    """Columns ``<name>_routine`` and ``<name>_non_routine`` from arrays of two rows."""
    return {
        f"{name}_{occupation}": row
        for name, pair in pairs.items()
        for occupation, row in zip(OCCUPATIONS, pair, strict=True)
    }
