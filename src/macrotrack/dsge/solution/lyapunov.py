"""The stationary covariance ``P = T P T' + Q`` by doubling, which, unlike SciPy's methods, is
indifferent to units. ``python -m benchmarks solvers`` shows what each form of it is for."""

from collections.abc import Iterator

import numpy as np

from macrotrack.numerics.arrays import Floats

_MOST_DOUBLINGS = 40


def lyapunov(transition: Floats, innovation: Floats) -> Floats:
    """P, for ``Q = innovation``."""
    total = innovation
    for power in _squared_powers(transition):
        total = total + power @ total @ power.T
    return total


def lyapunov_factor(transition: Floats, impacts: Floats) -> Floats:
    """S with ``P = S'S``, for ``Q = impacts' impacts``. Slower, but it keeps the digits of variances
    that are tiny beside the others."""
    factor = impacts
    for power in _squared_powers(transition):
        factor = triangular_factor(np.vstack([factor, factor @ power.T]))
    return factor


def triangular_factor(factor: Floats) -> Floats:
    """The upper triangular factor of the same covariance."""
    return np.asarray(np.linalg.qr(factor, mode="r"))


def _squared_powers(transition: Floats) -> Iterator[Floats]:
    """T, T², T⁴ and so on, until they vanish."""
    for _ in range(_MOST_DOUBLINGS):
        yield transition
        transition = transition @ transition
        if abs(transition).max() < 1e-14:
            return
