"""Time paths that may carry their derivatives, so that each equation is written once.

Given arrays, the equations give residuals. Given ``Linear`` paths, they give the Jacobian at the
steady state, by forward differentiation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from macrotrack.numerics.arrays import Floats

#: An array over time, a ``Linear`` path, or a number for a constant path.
Path: TypeAlias = Any


@dataclass(frozen=True)
class Linear:
    """A path at its steady ``level``. ``slopes[name][t, s]`` is its derivative at date t with
    respect to element s of the named input."""

    level: float
    slopes: Mapping[str, Floats]

    __array_ufunc__ = None  # NumPy's scalars must defer to the operators below.

    def __add__(self, other: Path) -> "Linear":
        return _combine(self.level + level_of(other), (1.0, self), (1.0, other))

    def __sub__(self, other: Path) -> "Linear":
        return _combine(self.level - level_of(other), (1.0, self), (-1.0, other))

    def __rsub__(self, other: float) -> "Linear":
        return _combine(other - self.level, (-1.0, self))

    def __mul__(self, other: Path) -> "Linear":
        factor = level_of(other)
        return _combine(self.level * factor, (factor, self), (self.level, other))

    def __truediv__(self, other: Path) -> "Linear":
        divisor = level_of(other)
        ratio = self.level / divisor
        return _combine(ratio, (1 / divisor, self), (-ratio / divisor, other))

    def __rtruediv__(self, other: float) -> "Linear":
        return _combine(other / self.level, (-other / self.level**2, self))

    def __pow__(self, exponent: float) -> "Linear":
        return _combine(self.level**exponent, (exponent * self.level ** (exponent - 1), self))

    __radd__, __rmul__ = __add__, __mul__

    def through(self, operator: Callable[[Floats], Floats], level: float) -> "Linear":
        return Linear(level, {name: operator(slope) for name, slope in self.slopes.items()})


def level_of(path: Path) -> float:
    return path.level if isinstance(path, Linear) else path


def _combine(level: float, *terms: tuple[float, Path]) -> Linear:
    slopes: dict[str, Floats] = {}
    for weight, path in terms:
        if weight and isinstance(path, Linear):
            for name, slope in path.slopes.items():
                part = slope if weight == 1 else weight * slope
                slopes[name] = slopes[name] + part if name in slopes else part
    return Linear(level, slopes)


def lag(path: Path, before: float) -> Path:
    """x[t-1], with x[-1] = ``before``."""
    if isinstance(path, Linear):
        return path.through(lambda slope: lag(slope, 0.0), path.level)
    return (
        path if np.isscalar(path) else np.concatenate([np.full_like(path[:1], before), path[:-1]])
    )


def lead(path: Path, after: float) -> Path:
    """x[t+1], with x[T] = ``after``."""
    if isinstance(path, Linear):
        return path.through(lambda slope: lead(slope, 0.0), path.level)
    return path if np.isscalar(path) else np.concatenate([path[1:], np.full_like(path[:1], after)])


def scale(path: Path, by_date: Path) -> Path:
    """A path that is zero in the steady state, times a weight for each date."""
    if isinstance(path, Linear):
        return path.through(lambda slope: by_date[:, None] * slope, 0.0)
    return by_date * path


def accumulate(flow: Path, factor: Path, before: float) -> Path:
    """x[t] = flow[t] + factor[t] x[t-1], from the steady state x[-1] = ``before``."""
    return _recursion(flow, factor, before, 1)


def present_value(flow: Path, factor: Path, after: float) -> Path:
    """x[t] = flow[t] + factor[t] x[t+1], back from the steady state x[T] = ``after``."""
    return _recursion(flow, factor, after, -1)


def _recursion(flow: Path, factor: Path, steady: float, direction: int) -> Path:
    if isinstance(flow, Linear) or isinstance(factor, Linear):
        impulse = _combine(steady, (1.0, flow), (steady, factor))
        return impulse.through(lambda s: _sweep(s, level_of(factor), 0.0, direction), steady)
    flow, factor = np.broadcast_arrays(flow, factor)
    return _sweep(flow, factor, steady, direction)


def _sweep(flow: Floats, factor: Path, start: Any, direction: int) -> Floats:
    if not np.any(factor):
        return flow.astype(float)
    # Python's own numbers are several times as fast as NumPy's, one at a time.
    totals = flow.tolist() if flow.ndim == 1 else list(flow)
    factors = np.broadcast_to(factor, len(flow)).tolist()
    for date in range(len(flow))[::direction]:
        totals[date] = start = totals[date] + factors[date] * start
    return np.array(totals, float)
