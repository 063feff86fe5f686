"""Lowers the squared residuals of static equations by trust-region steps, which need no good guess."""

import math

import numpy as np

from macrotrack.dsge.solution.static_equations import Equations
from macrotrack.dsge.solution.steps import LEAST_DAMPING, damped_step
from macrotrack.numerics.arrays import Floats

#: A search stops once so many evaluations have not lowered its error by this share.
_STALL_LENGTH, _STALL_GAIN = 40, 0.02


def best_point(equations: Equations, x: Floats, scaled: bool) -> Floats | None:
    """The best that is reached from x, which need be no root. If ``scaled``, the Jacobian's columns
    give the unknowns their units."""
    search = _Search(equations, x)
    try:
        if equations.is_sparse:
            _by_levenberg_marquardt(equations, search, x, scaled)
        else:
            _by_scipy(search, x, scaled)
    except _StalledError:
        pass
    except (ValueError, np.linalg.LinAlgError):
        return None
    return search.best


class _StalledError(Exception):
    """Ends a search early."""


class _Search:
    """Evaluates the equations, keeps the best point, and ends a search that has stalled."""

    def __init__(self, equations: Equations, x: Floats) -> None:
        self.best, self._equations, self._errors = x, equations, [math.inf]
        # One search leaves most of what remains to the others.
        self._reserve = 0.7 * equations.effort.left

    def residuals(self, x: Floats) -> Floats:
        residuals, errors = self._equations.residuals(x), self._errors
        if (error := float(np.linalg.norm(residuals))) < errors[-1]:
            self.best = x.copy()
        errors.append(min(errors[-1], error))
        self._equations.effort.spend(calls=8)
        earlier = errors[max(len(errors) - 1 - _STALL_LENGTH, 0)]
        if errors[-1] > (1 - _STALL_GAIN) * earlier or self._equations.effort.left < self._reserve:
            raise _StalledError
        return residuals

    def jacobian(self, x: Floats) -> Floats:
        self._equations.effort.spend(flops=len(x) ** 2 * (15 * len(x) + 2000))
        return np.nan_to_num(self._equations.jacobian(x), nan=0, posinf=0, neginf=0)


def _by_scipy(search: _Search, x: Floats, scaled: bool) -> None:
    from scipy.optimize import least_squares

    least_squares(
        search.residuals,
        x,
        search.jacobian,
        x_scale="jac" if scaled else 1.0,
        ftol=1e-12,
        xtol=1e-14,
        gtol=None,
        max_nfev=max(50, min(1000, 10**9 // len(x) ** 3)),
    )


def _by_levenberg_marquardt(equations: Equations, search: _Search, x: Floats, scaled: bool) -> None:
    """The same search with sparse factors, where SciPy's would decompose a dense matrix."""
    residuals, damping, lengths = search.residuals(x), 1e-2, np.zeros(len(x))
    while (error := np.linalg.norm(residuals)) > 1e-10:
        jacobian = equations.sparse_jacobian(x)
        lengths = np.maximum(lengths, np.sqrt(jacobian.power(2).sum(axis=0)))
        units = 1 / np.where(lengths > 0, lengths, 1) if scaled else np.ones(len(x))
        jacobian.data *= np.repeat(units, np.diff(jacobian.indptr))
        # Only ``search.residuals`` ends a search that makes no progress.
        while True:
            trial = x + units * damped_step(jacobian, -residuals, damping, equations.effort)
            trial_residuals = search.residuals(trial)
            if np.linalg.norm(trial_residuals) < error:
                break
            damping *= 3
        x, residuals, damping = trial, trial_residuals, max(damping / 2, LEAST_DAMPING)
