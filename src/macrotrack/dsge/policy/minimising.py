"""Minimises a smooth loss within bounds, to rounding error.

The loss is infinite wherever the model has no unique solution. SciPy's bounded methods stop at the
first such point, and none polishes a flat minimum.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats

Loss = Callable[[Floats], float]

_MOST_STEPS, _MOST_HALVINGS = 300, 30
#: On an edge each loss takes a bisection, so these searches are short, and are repeated.
_EDGE_STEPS, _EDGE_HALVINGS, _EDGE_SEARCHES, _BISECTIONS = 8, 6, 10, 30
#: A parameter this many times its starting size has run off.
_FAR = 1e6


class Minimum(NamedTuple):
    x: Floats
    loss: float
    #: The gradient vanishes, or points out of the bounds.
    is_stationary: bool
    #: By parameter: the loss is infinite right beside it.
    at_edge: Booleans
    #: By parameter: it takes part in a direction along which the loss hardly changes.
    is_flat: Booleans


def minimise(loss: Loss, start: Floats, lower: Floats, upper: Floats) -> Minimum:
    """The local minimum that is reached from ``start``, where the loss must be finite."""
    search = _Search(loss, start, lower, upper)
    x = search.quasi_newton(start)
    _, at_edge = search.slopes(x)
    return search.verdict(search.along_an_edge(x) if at_edge.any() else search.polished(x))


class _Search:
    """Slopes and steps are in units of each parameter's size, or of one."""

    def __init__(self, loss: Loss, start: Floats, lower: Floats, upper: Floats) -> None:
        self._function, self._lower, self._upper = loss, lower, upper
        self._far = _FAR * np.maximum(abs(start), 1)
        self._known: dict[bytes, float] = {}
        self._negligible = 1e-9 * abs(self.loss(start))

    def loss(self, x: Floats) -> float:
        if (key := x.tobytes()) not in self._known:
            self._known[key] = self._function(x)
        return self._known[key]

    def _moved(self, x: Floats, step: Floats) -> Floats:
        return np.asarray(np.clip(x + step * np.maximum(abs(x), 1), self._lower, self._upper))

    def slopes(self, x: Floats, width: float = 1e-5) -> tuple[Floats, Booleans]:
        """By central differences where both sides exist; and where one has no finite loss."""
        slopes, at_edge = np.zeros(len(x)), np.zeros(len(x), bool)
        for k, nudge in enumerate(width * np.eye(len(x))):
            ends = [self._moved(x, -nudge), self._moved(x, nudge)]
            at_edge[k] = any(self.loss(end) == np.inf for end in ends)
            low, high = (end if self.loss(end) < np.inf else x for end in ends)
            if high[k] > low[k]:
                change = self.loss(high) - self.loss(low)
                slopes[k] = change / (high[k] - low[k]) * max(abs(x[k]), 1)
        return slopes, at_edge

    def _free(self, x: Floats, slopes: Floats) -> Booleans:
        return ~(((x <= self._lower) & (slopes >= 0)) | ((x >= self._upper) & (slopes <= 0)))

    def _better(self, x: Floats, step: Floats, most_halvings: int) -> Floats | None:
        step = step / max(abs(step).max(), 1)
        for halvings in range(most_halvings):
            if self.loss(trial := self._moved(x, step / 2**halvings)) < self.loss(x):
                return trial
        return None

    def quasi_newton(
        self, x: Floats, steps: int = _MOST_STEPS, halvings: int = _MOST_HALVINGS
    ) -> Floats:
        """BFGS on the parameters that no bound holds."""
        slopes, hessian = self.slopes(x)[0], None
        for _ in range(steps):
            free, step = self._free(x, slopes), np.zeros(len(x))
            if abs(slopes[free]).max(initial=0) <= 1e-9 * abs(self.loss(x)):
                break
            if is_fresh := hessian is None:
                hessian = 4 * abs(slopes[free]).max() * np.eye(len(x))
            step[free] = -np.linalg.lstsq(hessian[np.ix_(free, free)], slopes[free], rcond=1e-14)[0]
            if (trial := self._better(x, step, halvings)) is None:
                if is_fresh:
                    break
                hessian = None
                continue
            units, new_units = np.maximum(abs(x), 1), np.maximum(abs(trial), 1)
            new_slopes, at_edge = self.slopes(trial)
            moved, change = (trial - x) / units, new_slopes * units / new_units - slopes
            if moved @ change > 1e-10 * np.linalg.norm(moved) * np.linalg.norm(change):
                implied = hessian @ moved
                hessian = hessian - np.outer(implied, implied) / (moved @ implied)
                hessian += np.outer(change, change) / (moved @ change)
            else:
                hessian = hessian / 4
            hessian = hessian * np.outer(new_units / units, new_units / units)
            x, slopes = trial, new_slopes
            if (abs(x) > self._far).any() or (at_edge.any() and abs(moved).max() < 1e-5):
                break
        return x

    def _hessian(self, x: Floats, free: Booleans) -> Floats:
        rows = []
        for k in np.flatnonzero(free):
            nudge = 1e-3 * np.eye(len(x))[k]
            ends = [self._moved(x, -nudge), self._moved(x, nudge)]
            low, high = (end if self.loss(end) < np.inf else x for end in ends)
            below, above = (self.slopes(y, 1e-4)[0] / np.maximum(abs(y), 1) for y in (low, high))
            rows.append((above - below)[free] / ((high[k] - low[k]) or 1))
        units = np.maximum(abs(x), 1)[free]
        hessian = np.reshape(rows, (len(units), len(units))) * np.outer(units, units)
        return np.asarray((hessian + hessian.T) / 2)

    def polished(self, x: Floats) -> Floats:
        """Newton's steps on the gradient, which go on once the loss no longer shows a gain."""
        slopes = self.slopes(x)[0]
        free = self._free(x, slopes)
        sizes, axes = np.linalg.eigh(self._hessian(x, free))
        curved = sizes > 1e-7 * abs(self.loss(x))
        inverse = axes[:, curved] / sizes[curved] @ axes[:, curved].T
        for _ in range(4 if curved.any() else 0):
            step = np.zeros(len(x))
            step[free] = -inverse @ slopes[free]
            trial = self._moved(x, step)
            if not self.loss(trial) <= self.loss(x) + 1e-12 * abs(self.loss(x)):
                break
            new_slopes = self.slopes(trial)[0]
            if not abs(new_slopes[free]).max() < abs(slopes[free]).max():
                break
            x, slopes = trial, new_slopes
        return x

    def along_an_edge(self, x: Floats) -> Floats:
        """Slopes stop at the edge of the region of determinacy. But the loss is smooth along that
        edge, so each point is first moved onto it."""
        for _ in range(_EDGE_SEARCHES):
            before, inwards = self.loss(x), self._inwards(x)
            on_edge = partial(self._onto_the_edge, inwards)
            search = _Search(partial(self._loss_after, on_edge), x, self._lower, self._upper)
            if search.loss(x) < np.inf:
                found = on_edge(search.quasi_newton(x, _EDGE_STEPS, _EDGE_HALVINGS))
                x = self.quasi_newton(found) if self.loss(found) < before else x
            if not self.slopes(x)[1].any():
                return self.polished(x)
            if self.loss(x) > before - 1e-9 * abs(before) or (abs(x) > self._far).any():
                break
        return x

    def _loss_after(self, move: Callable[[Floats], Floats], x: Floats) -> float:
        return self.loss(move(x))

    def _inwards(self, x: Floats) -> Floats:
        """A step away from the edge, which ends at a finite loss if any short one does."""
        step = np.zeros(len(x))
        for k, nudge in enumerate(1e-3 * np.eye(len(x))):
            below, above = (self.loss(self._moved(x, side * nudge)) for side in (-1, 1))
            step[k] = int(below == np.inf) - int(above == np.inf)
        for size in (0.2, 0.05, 0.01, 1e-3):
            if self.loss(self._moved(x, size * step)) < np.inf:
                break
        return np.asarray(size * step * np.maximum(abs(x), 1))

    def _onto_the_edge(self, inwards: Floats, x: Floats) -> Floats:
        """By bisection. If the edge is not within a step of ``x``, the end that is nearest to it."""
        inside, outside = (np.clip(x + s * inwards, self._lower, self._upper) for s in (1, -1))
        if self.loss(inside) == np.inf:
            return np.asarray(inside)
        if self.loss(outside) < np.inf:
            return np.asarray(outside)
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.loss(middle) < np.inf else (inside, middle)
        return np.asarray(inside)

    def verdict(self, x: Floats) -> Minimum:
        slopes, at_edge = self.slopes(x)
        free, size = self._free(x, slopes), abs(self.loss(x))
        sizes, axes = np.linalg.eigh(self._hessian(x, free))
        is_flat = abs(x) > self._far / 2
        is_flat[free] |= abs(axes[:, abs(sizes) <= 1e-6 * size]).max(axis=1, initial=0) > 0.05
        # Near a loss of zero, judge the slopes by the curvature.
        scale = max(size, abs(sizes).max(initial=0) / 10)
        is_stationary = bool(abs(slopes[free]).max(initial=0) <= 1e-4 * scale)
        is_stationary |= size <= self._negligible
        return Minimum(x, self.loss(x), is_stationary, at_edge, is_flat)
