"""How much of the dispersion among workers lies between cells, occupations and sectors."""

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.equilibrium.paths import Path
from macrotrack.studies.occupations.supply.cells import Cells

#: A standard deviation below this is the solvers' rounding, and has no shares.
_NO_DISPERSION = 1e-8


def between_share(outcome: Floats, mass: Floats, group: Integers) -> float:
    """The between-group share of variance, in percent, of an (age, type, cell, tenure) array."""
    mass = mass / mass.sum()
    deviation = outcome - (mass * outcome).sum()
    variance = (mass * deviation**2).sum()
    if variance < _NO_DISPERSION**2:
        return np.nan
    size, total = (np.bincount(group, x.sum(axis=(0, 1, 3))) for x in (mass, mass * deviation))
    return float(100 * (total[size > 0] ** 2 / size[size > 0]).sum() / variance)


def variance_shares(
    cells: Cells, efficiency: Floats, shocked: Path, baseline: Path
) -> pd.DataFrame:
    """For those employed on the shocked path: earnings, their change, and the log price change."""
    rows = []
    for number, (period, other) in enumerate(
        zip(shocked.periods, baseline.periods, strict=True), 1
    ):
        price, baseline_price = period.real_prices[:, None], other.real_prices[:, None]
        outcomes = {
            "levels": price * efficiency,
            "differences": (price - baseline_price) * efficiency,
            "log_differences": np.log(price / baseline_price),
        }
        for name, outcome in outcomes.items():
            shares = {
                grouping: between_share(outcome, period.at_work, group)
                for grouping, group in cells.groupings.items()
            }
            rows.append({"period": number, "outcome": name, **shares})
    return pd.DataFrame(rows)
