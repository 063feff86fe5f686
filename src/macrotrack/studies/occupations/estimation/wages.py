"""Each cell's earnings equation, by weighted least squares on counts."""

import numpy as np

from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.estimation.counts import Counts
from macrotrack.studies.occupations.supply.parameters import Earnings

_SMALLEST_SIGMA = 1e-3
#: An eigenvalue below this share of the largest is rounding.
_SINGULAR = 1e-12


def least_squares(gram: Floats, moment: Floats) -> Floats:
    """Solve normal equations, scaled to a unit diagonal. What they leave open is set to zero.

    Leading axes hold separate regressions.
    """
    scale = np.sqrt(np.diagonal(gram, axis1=-2, axis2=-1))
    scale = np.where(scale > 0, scale, 1.0)
    values, axes = np.linalg.eigh(gram / scale[..., None] / scale[..., None, :])
    determined = np.abs(values) > _SINGULAR * np.abs(values).max(axis=-1, keepdims=True)
    along_axes = np.vecmat(moment / scale, axes) / np.where(determined, values, np.inf)
    return np.matvec(axes, along_axes) / scale


def availability(counts: Counts, kinds: int) -> Booleans:
    """A cell is open to a type if anyone with that type's education is seen in it."""
    seen = counts.workers.sum(axis=(2, 3, 4))
    return np.repeat(seen.reshape(-1, kinds, seen.shape[1]).sum(axis=1) > 0, kinds, axis=0)


def fit_wages(counts: Counts, available: Booleans, with_tenure: bool) -> Earnings:
    """Regress on year dummies, age, its square, tenure and type dummies.

    A cell's price in a year when nobody is seen in it is interpolated from its other years.
    """
    types, cells, years, ages, tenures = counts.workers.shape
    kind, age, tenure = np.indices((types, ages, tenures)).reshape(3, -1)
    traits = np.column_stack([age, age**2, tenure * with_tenure, np.eye(types)[kind]])
    workers, total = (
        grid.transpose(1, 2, 0, 3, 4).reshape(cells, years, -1)
        for grid in (counts.workers, counts.log_earnings)
    )
    by_year = workers.sum(axis=2)
    if len(empty := np.flatnonzero(~by_year.any(axis=1))):
        raise SolverError(
            f"Nobody in the sample works in cell {empty[0] + 1}. Pool it with another."
        )
    # In each cell, the highest type that may work there has no dummy.
    used = np.tile(traits.any(axis=0), (cells, 1))
    used[np.arange(cells), -1 - available[::-1].argmax(axis=0)] = False
    gram = np.zeros((cells, years + used.shape[1], years + used.shape[1]))
    gram[:, range(years), range(years)] = by_year
    gram[:, :years, years:] = workers @ traits * used[:, None]
    gram[:, years:, :years] = gram[:, :years, years:].swapaxes(1, 2)
    products = (traits.T * workers.sum(axis=1, keepdims=True)) @ traits
    gram[:, years:, years:] = products * used[:, None] * used[:, :, None]
    moment = np.hstack([total.sum(axis=2), total.sum(axis=1) @ traits * used])
    solution = least_squares(gram, moment)

    log_prices = [
        np.interp(np.arange(years), np.flatnonzero(seen), prices[seen])
        for prices, seen in zip(solution[:, :years], by_year > 0, strict=True)
    ]
    b_age, b_age2, b_ten, *psi = (solution[:, years:] * used).T.copy()
    variance = (counts.squares - np.vecdot(solution, moment)) / by_year.sum(axis=1)
    sigma = np.sqrt(np.maximum(variance, _SMALLEST_SIGMA**2))
    return Earnings(
        np.column_stack(log_prices), b_age, b_age2, b_ten, np.where(available, psi, np.nan), sigma
    )
