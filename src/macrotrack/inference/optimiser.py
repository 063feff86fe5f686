"""Local maxima and curvature of a function that is minus infinity in places.

SciPy's line searches need finite values, and ask for one point at a time; here a gradient or a
Hessian is one batch for the compiled kernel.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from macrotrack.numerics.arrays import Floats

#: The values at the rows of a matrix.
Objective = Callable[[Floats], Floats]

_ROUNDS, _ITERATIONS, _LONGEST_STEP = 6, 300, 2.0


def _around(objective: Objective, x: Floats, steps: Floats) -> tuple[Floats, Floats]:
    above, below = np.split(objective(np.vstack([x + np.diag(steps), x - np.diag(steps)])), 2)
    return above, below


def widths(objective: Objective, x: Floats, value: float) -> Floats:
    """About how far each coordinate moves before the function falls by a half; at most 1."""
    width = np.full(len(x), 0.1)
    for _ in range(3):
        above, below = _around(objective, x, 0.03 * width)
        bend = abs(above + below - 2 * value) / (0.03 * width) ** 2
        width = np.where(np.isfinite(bend), 1 / np.sqrt(np.maximum(bend, 1)), width / 10)
    return np.maximum(width, 1e-9)


def _gradient(objective: Objective, x: Floats, value: float, steps: Floats) -> Floats:
    above, below = _around(objective, x, steps)
    sides = np.isfinite(above) * 1.0 + np.isfinite(below)
    rise = np.where(np.isfinite(above), above, value) - np.where(np.isfinite(below), below, value)
    return rise / (np.maximum(sides, 1) * steps)


def _forward_gradient(objective: Objective, x: Floats, value: float, steps: Floats) -> Floats:
    rise = objective(x + np.diag(steps)) - value
    return np.where(np.isfinite(rise), rise, 0) / steps


class Maximum(NamedTuple):
    point: Floats
    value: float
    #: Whether neither a fresh search nor random probes gain anything.
    converged: bool
    #: The inverse curvature that BFGS learnt on the way.
    inverse: Floats


class _Effort(NamedTuple):
    iterations: int
    #: How often a step is shortened, and by what factor.
    backtracks: int
    shortening: float
    #: Three smaller gains in a row end the search.
    least_gain: float


_PRECISE = _Effort(_ITERATIONS, backtracks=25, shortening=0.4, least_gain=1e-8)
_CLOSE = _PRECISE._replace(least_gain=1e-5)
_ROUGH = _Effort(_ITERATIONS // 2, backtracks=15, shortening=0.3, least_gain=2e-3)


def _bfgs(
    objective: Objective,
    gradient: Callable[[Floats, float], Floats],
    x: Floats,
    value: float,
    inverse: Floats,
    effort: _Effort,
) -> tuple[Floats, float, Floats]:
    """BFGS with backtracking, from this inverse curvature, until it gains no more. Returns the
    point, its value and the inverse curvature there."""
    slope, idle = gradient(x, value), 0
    for _ in range(effort.iterations):
        step = inverse @ slope
        step *= min(1, _LONGEST_STEP / max(abs(step).max(), 1e-300))
        for _ in range(effort.backtracks):
            reached = float(objective(x + step)[0])
            if reached > value + 1e-4 * (slope @ step):
                break
            step *= effort.shortening
        else:
            break
        idle = idle + 1 if reached - value < effort.least_gain else 0
        x, value, earlier = x + step, reached, slope
        if idle == 3:
            break
        slope = gradient(x, value)
        inverse = _updated(inverse, step, earlier - slope)
    return x, value, inverse


def rough_maximum(objective: Objective, x: Floats, covariance: Floats) -> tuple[Floats, float]:
    """A maximum to about a hundredth in value, for a fraction of the cost of ``maximise``.

    BFGS with one-sided differences, from a ``covariance`` that is about the inverse curvature.
    """
    steps = 1e-4 / np.sqrt(np.linalg.inv(covariance).diagonal())
    gradient = partial(_forward_gradient, objective, steps=steps)
    return _bfgs(objective, gradient, x, float(objective(x)[0]), covariance, _ROUGH)[:2]


def _updated(inverse: Floats, step: Floats, fall: Floats) -> Floats:
    """The inverse curvature by BFGS, after a step along which the gradient fell by ``fall``."""
    if not (bend := step @ fall) > 1e-14:
        return inverse
    projection = np.eye(len(step)) - np.outer(step, fall) / bend
    return projection @ inverse @ projection.T + np.outer(step, step) / bend


def is_joined(objective: Objective, one: Floats, other: Floats, level: float) -> bool:
    """Whether the function stays above ``level`` on the way from one point to the other.

    The line between two points on a curved edge of the support can leave it, so the way may bend.
    """
    line = one + np.linspace(0.02, 0.98, 25)[:, None] * (other - one)
    values = objective(line)
    outside = np.isneginf(values)
    if (values[~outside] <= level).any():
        return False
    bends = np.random.default_rng(0).standard_normal((40, len(one))) * abs(other - one)
    bends *= np.geomspace(1e-4, 0.2, len(bends))[:, None]
    farthest = line[outside][outside.sum() // 2 :][:1]
    return all(objective(point + bends).max() > level for point in farthest)


def _along_the_edge(
    objective: Objective, x: Floats, value: float, width: Floats, random: np.random.Generator
) -> tuple[Floats, float]:
    """Where the gradient points out of the region in which the function is finite, an evolution
    strategy (Hansen 2016, rank-mu update only) learns the directions that stay inside."""
    count = len(x)
    weights = np.log(2 * count + 6) - np.log(np.arange(1, 2 * count + 6))
    weights /= weights.sum()
    rate, mean, factor = min(0.4, 3 / count), x, np.diag(width)
    for _ in range(100 + 20 * count):
        steps = random.standard_normal((3 * len(weights), count)) @ factor
        values = objective(mean + steps)
        best = np.argsort(-values, kind="stable")[: len(weights)]
        if values[best[0]] > value:
            x, value = mean + steps[best[0]], float(values[best[0]])
        if not np.isfinite(values[best[-1]]):
            mean, factor = x, 0.7 * factor
            continue
        # Going closer still to the edge would gain less than convergence asks for.
        if values[best[0]] - values[best[-1]] < 2e-5:
            break
        mean, chosen = mean + weights @ steps[best], np.sqrt(rate * weights)[:, None] * steps[best]
        factor = np.linalg.qr(np.vstack([np.sqrt(1 - rate) * factor, chosen])).R
    return x, value


def maximise(
    objective: Objective, x: Floats, random: np.random.Generator
) -> tuple[Floats, float, bool]:
    """The maximiser reached from ``x``, its value, and whether the search converged, which means
    that neither a fresh search nor random probes gain anything."""
    return find_maximum(objective, x, random)[:3]


def find_maximum(
    objective: Objective,
    x: Floats,
    random: np.random.Generator,
    inverse: Floats | None = None,
    is_precise: bool = True,
) -> Maximum:
    """As ``maximise``. It may begin with the ``inverse`` curvature of a similar function, and unless
    it ``is_precise`` it ends about a hundredth of a standard deviation from the maximum."""
    value, learnt = float(objective(x)[0]), np.eye(len(x))
    for number in range(_ROUNDS if np.isfinite(value) else 0):
        before, width = value, widths(objective, x, value)
        guess = np.diag(width**2)
        if number == 0:
            # One-sided differences cost half as much, and serve for most of the way.
            forward = partial(_forward_gradient, objective, steps=1e-4 * width)
            guess = guess if inverse is None else inverse
            x, value, guess = _bfgs(objective, forward, x, value, guess, _CLOSE)
            learnt = guess
        central = partial(_gradient, objective, steps=1e-3 * width)
        x, value, _ = _bfgs(objective, central, x, value, guess, _PRECISE if is_precise else _CLOSE)
        # Probes get past saddles.
        for reach in (1, 0.1, 0.01):
            probes = x + reach * width * random.standard_normal((3 * len(x) + 10, len(x)))
            values = objective(probes)
            if values.max() > value + 1e-7:
                x, value = probes[values.argmax()], float(values.max())
        if not np.isfinite(_around(objective, x, 1e-2 * width)).all():
            x, value = _along_the_edge(objective, x, value, np.maximum(width, 1e-2), random)
        if value - before < 1e-4:
            return Maximum(x, value, True, learnt)
    return Maximum(x, value, False, learnt)


def curvature(objective: Objective, x: Floats) -> Floats:
    """Minus the Hessian, by central differences. Not finite where a step leaves the support."""
    value = float(objective(x)[0])
    steps = 0.02 * widths(objective, x, value)
    above, below = _around(objective, x, steps)
    i, j = np.triu_indices(len(x), 1)
    moves = np.diag(steps)[i] + np.diag(steps)[j]
    with np.errstate(invalid="ignore"):
        alone = above + below - 2 * value
        together = objective(x + moves) + objective(x - moves) - 2 * value
        second = np.diag(alone)
        second[i, j] = second[j, i] = (together - alone[i] - alone[j]) / 2
    return -second / np.outer(steps, steps)
