"""A cheap, smooth stand-in for the log density in one region, fitted to its values at many points.

With u the point in standard deviations of the region, s its coordinates each standardised alone,
and bend(a) = sqrt(1 + a²):

    inputs    x = (u, bend(s) - 1.35, 1)
    features  f = (x, bend(x W) - 1)
    outputs   r = f C
    value     r[-1] - |r[:-1]|² / 2

Without the bends that is a normal density. With them, its ridges can curve and its tails flatten.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from macrotrack.numerics.arrays import Floats

#: About the mean of bend(s) for a standard normal s.
MEAN_BEND = 1.35
_HIDDEN, _BATCH = 32, 256
#: The largest step of a weight, as a root mean square, and the share of it by which weights decay.
_RATE, _DECAY = 0.005, 0.08
_STEPS_BETWEEN_CURVATURES = 20
#: Errors count as their square between these, and beyond them as their size. Too low is the worse,
#: since it keeps the chains out and so is seldom corrected.
_TOO_LOW, _TOO_HIGH = -2.0, 1.0


@dataclass(frozen=True)
class Surrogate:
    mean: Floats
    covariance: Floats
    #: W and C, in single precision.
    hidden: Floats
    output: Floats

    @classmethod
    def normal(cls, mean: Floats, covariance: Floats, random: np.random.Generator) -> Surrogate:
        """Close to the normal density with these moments."""
        count = len(mean)
        inputs = 2 * count + 1
        hidden = random.normal(0, 0.5 / np.sqrt(inputs), (inputs, _HIDDEN))
        hidden[-1] = random.normal(0, 0.5, _HIDDEN)
        output = np.zeros((inputs + _HIDDEN, count + 1))
        output[:count, :count] = np.eye(count)
        output[inputs:] = random.normal(0, 0.02, (_HIDDEN, count + 1))
        return cls(mean, covariance, hidden.astype(np.float32), output.astype(np.float32))

    @cached_property
    def deviations(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    @cached_property
    def root(self) -> Floats:
        """The symmetric root of the correlations: s = u root."""
        sizes, axes = np.linalg.eigh(self.covariance / np.outer(self.deviations, self.deviations))
        return (axes * np.sqrt(np.maximum(sizes, 1e-14))) @ axes.T

    @cached_property
    def whitening(self) -> Floats:
        """u = (point - mean) whitening."""
        return np.linalg.inv(self.root * self.deviations).astype(float)

    def __call__(self, points: Floats) -> Floats:
        return _forward(self._inputs(points), self.hidden, self.output)[-1]

    def recentred(self, mean: Floats, covariance: Floats, points: Floats) -> Surrogate:
        """Much the same function near ``points``, on inputs standardised by other moments."""
        moved = replace(self, mean=mean, covariance=covariance)
        old, new = self._inputs(points).astype(float), moved._inputs(points).astype(float)
        ridge = np.eye(len(self.hidden))
        change = np.linalg.solve(new.T @ new + ridge, new.T @ old + ridge).astype(np.float32)
        output = np.vstack([change @ self.output[: len(change)], self.output[len(change) :]])
        return replace(moved, hidden=change @ self.hidden, output=output)

    def trained(
        self, points: Floats, values: Floats, floor: float, steps: int, random: np.random.Generator
    ) -> Surrogate:
        """After ``steps`` steps of descent. Below ``floor`` it matters little how low the density is."""
        inputs, width = self._inputs(points), len(self.hidden)
        targets = np.maximum(values, floor - 1000).astype(np.float32)
        # A far point would otherwise outweigh the rest of its batch.
        leverage = 1 / np.maximum(1, (inputs**2).sum(axis=1) / np.float32(2 * width + 10))
        first, second = _Layer(self.hidden, slice(-1)), _Layer(self.output, slice(width, None))
        hidden, output = first.weights, second.weights
        if (high := targets > floor).any():
            errors = targets[high] - _forward(inputs[high], hidden, output)[-1]
            output[width - 1, -1] += np.median(errors)
        for step, rows in enumerate(random.integers(len(targets), size=(steps, _BATCH))):
            given, wanted, counted = inputs[rows], targets[rows], leverage[rows]
            features, bends, on_outputs, found = _forward(given, hidden, output)
            depth = np.maximum(np.float32(floor) - np.maximum(found, wanted), 0)
            errors = (found - wanted).clip(_TOO_LOW, _TOO_HIGH) * counted / (1 + depth / 3) ** 2
            on_outputs[:, -1] = -1
            on_outputs *= -errors[:, None]
            on_sums = (on_outputs @ output[width:].T) * bends
            rate = _RATE * min(1, (step + 1) / 20) * (1 - step / steps)
            for layer, entering, slopes in (
                (first, given, on_sums),
                (second, features, on_outputs),
            ):
                if step % _STEPS_BETWEEN_CURVATURES == 0:
                    layer.learn_curvature(entering * np.sqrt(counted)[:, None], slopes)
                layer.descend(entering.T @ slopes, rate)
        is_finite = np.isfinite(hidden).all() and np.isfinite(output).all()
        return replace(self, hidden=hidden, output=output) if is_finite else self

    def _inputs(self, points: Floats) -> Floats:
        centred = points - self.mean
        bends = np.sqrt(1 + (centred / self.deviations) ** 2) - MEAN_BEND
        columns = [centred @ self.whitening, bends, np.ones((len(points), 1))]
        return np.hstack(columns, dtype=np.float32)


class _Layer:
    """A matrix of weights in training. Its gradient is multiplied from the left by the inverse second
    moments of the layer's inputs, and from the right by those of the loss's slopes in its outputs
    (Martens and Grosse 2015). That fits as well as Adam in less than half the time."""

    def __init__(self, weights: Floats, decaying_rows: slice) -> None:
        self.weights, self._decaying_rows = weights.copy(), decaying_rows
        self._momentum = np.zeros_like(weights)
        self._of_inputs, self._of_slopes = (np.zeros((n, n)) for n in weights.shape)

    def learn_curvature(self, inputs: Floats, slopes: Floats) -> None:
        self._of_inputs = 0.7 * self._of_inputs + inputs.T @ inputs
        self._of_slopes = 0.7 * self._of_slopes + slopes.T @ slopes
        self._left = _damped_inverse(self._of_inputs, 0.01)
        self._right = _damped_inverse(self._of_slopes, 0.1)

    def descend(self, gradient: Floats, rate: float) -> None:
        self._momentum *= 0.9
        self._momentum += gradient
        direction = self._left @ self._momentum @ self._right
        size = math.sqrt(np.vdot(direction, direction) / direction.size)
        self.weights[self._decaying_rows] *= 1 - rate * _DECAY
        self.weights -= rate / (size + 1e-20) * direction


def _damped_inverse(moments: Floats, damping: float) -> Floats:
    scaled = moments / (moments.diagonal().mean() + 1e-30)
    return np.linalg.inv(scaled + damping * np.eye(len(moments))).astype(np.float32)


def _forward(inputs: Floats, hidden: Floats, output: Floats) -> tuple[Floats, ...]:
    """The features, the slopes of their bends, the outputs and the values."""
    sums = inputs @ hidden
    bent = np.sqrt(1 + sums * sums)
    features = np.concatenate([inputs, bent - 1], axis=1)
    outputs = features @ output
    squares = np.einsum("ij,ij->i", outputs[:, :-1], outputs[:, :-1])
    return features, sums / bent, outputs, outputs[:, -1] - squares / 2
