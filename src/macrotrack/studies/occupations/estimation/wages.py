"""Each cell's earnings equation, by weighted least squares on counts."""

import numpy as np

from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.estimation.counts import Counts
from macrotrack.studies.occupations.supply.parameters import Earnings

_SMALLEST_SIGMA = 1e-3


def least_squares(gram: Floats, moment: Floats) -> Floats:
    """Solve normal equations, scaled to a unit diagonal. What they leave open is set to zero."""
    scale = np.sqrt(np.diag(gram))
    scale = np.where(scale > 0, scale, 1.0)
    return np.linalg.lstsq(gram / np.outer(scale, scale), moment / scale, rcond=1e-12)[0] / scale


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
    log_prices, slopes = np.empty((years, cells)), np.empty((3 + types, cells))
    sigma = np.empty(cells)
    for cell in range(cells):
        workers, total = (
            grid[:, cell].swapaxes(0, 1).reshape(years, -1)
            for grid in (counts.workers, counts.log_earnings)
        )
        seen = np.flatnonzero(workers.sum(axis=1) > 0)
        if not len(seen):
            raise SolverError(
                f"Nobody in the sample works in cell {cell + 1}. Pool it with another."
            )
        workers, total = workers[seen], total[seen]
        x = traits.copy()
        x[:, 3 + np.flatnonzero(available[:, cell])[-1]] = 0
        by_year = workers @ x
        gram = np.block(
            [[np.diag(workers.sum(axis=1)), by_year], [by_year.T, x.T * workers.sum(axis=0) @ x]]
        )
        moment = np.concatenate([total.sum(axis=1), total.sum(axis=0) @ x])
        solution = least_squares(gram, moment)
        log_prices[:, cell] = np.interp(np.arange(years), seen, solution[: len(seen)])
        slopes[:, cell] = solution[len(seen) :] * x.any(axis=0)
        variance = (counts.squares[cell] - solution @ moment) / workers.sum()
        sigma[cell] = np.sqrt(max(variance, _SMALLEST_SIGMA**2))
    b_age, b_age2, b_ten = slopes[:3]
    psi = np.where(available, slopes[3:], np.nan)
    return Earnings(log_prices, b_age, b_age2, b_ten, psi, sigma)
