"""Choices between nodes as lotteries over the neighbouring nodes (Young 2010), for one or two states.

A lottery keeps the mean of the choice. A choice beyond an end of the grid stays at that end.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.sequence_space.mixing import in_place, inner


class Lottery(NamedTuple):
    #: For each point, the flat index of the lowest neighbour of its choice, at the same shocks.
    lower: Integers
    #: [state, point]: the chance of that state's upper neighbour.
    weight: Floats
    #: The number of nodes of the last state: how far the first of two states' neighbours lie apart.
    stride: int

    @classmethod
    def of(cls, nodes: Sequence[Floats], choices: Sequence[Floats]) -> "Lottery":
        """``choices`` has an array over households for each state."""
        points, stride = choices[0].size, len(nodes[-1])
        per_shock = math.prod(map(len, nodes))
        lower = np.repeat(np.arange(0, points, per_shock), per_shock)
        weight = np.empty((len(nodes), points))
        for state, (grid, choice) in enumerate(zip(nodes, choices, strict=True)):
            is_last = state == len(nodes) - 1
            locate(grid, choice.ravel(), 1 if is_last else stride, lower, weight[state])
        return cls(lower, weight, stride)

    def at(self, points: Integers) -> "Lottery":
        """The lotteries of these points alone."""
        return Lottery(self.lower[points], self.weight.take(points, axis=1), self.stride)

    def corners(self) -> tuple[Integers, Floats]:
        """The flat indices of each choice's neighbours and their chances, as [neighbour, point]."""
        last = self.weight[-1]
        indices, chances = self.lower + np.array([[0], [1]]), np.array([1 - last, last])
        if len(self.weight) == 1:
            return indices, chances
        first = self.weight[0]
        return (
            np.concatenate([indices, indices + self.stride]),
            np.concatenate([(1 - first) * chances, first * chances]),
        )


@in_place
def locate(nodes: Floats, choice: Floats, stride: int, lower: Integers, weight: Floats) -> None:
    """Add ``stride`` times the number of each choice's lower node to ``lower``, and set ``weight``.

    Each search starts where the last ended, since neighbours choose alike.
    """
    one = np.uint64(1)  # Unsigned indices skip the test for wrapping.
    j, top = np.uint64(0), np.uint64(len(nodes) - 2)
    for k in range(len(choice)):
        while j < top and nodes[j + one] <= choice[k]:
            j += one
        while j > 0 and choice[k] < nodes[j]:
            j -= one
        share = (choice[k] - nodes[j]) / (nodes[j + one] - nodes[j])
        lower[k] += stride * np.int64(j)
        weight[k] = min(max(share, 0.0), 1.0)


@in_place
def move(lower: Integers, weight: Floats, stride: int, mass: Floats, moved: Floats) -> None:
    """Where the mass is once it has chosen, before new shocks are drawn."""
    one, across = np.uint64(1), np.uint64(stride)
    for k in range(len(moved)):
        moved[k] = 0.0
    if len(weight) == 1:
        for k in range(len(mass)):
            j, upper = np.uint64(lower[k]), weight[0, k] * mass[k]
            moved[j] += mass[k] - upper
            moved[j + one] += upper
        return
    for k in range(len(mass)):
        j, high, share = np.uint64(lower[k]), weight[0, k] * mass[k], weight[1, k]
        low = mass[k] - high
        moved[j] += low - share * low
        moved[j + one] += share * low
        moved[j + across] += high - share * high
        moved[j + across + one] += share * high


@inner
def expect(lower: Integers, weight: Floats, stride: int, values: Floats, expected: Floats) -> None:
    """The mean of ``values`` over each lottery."""
    one, across = np.uint64(1), np.uint64(stride)
    if len(weight) == 1:
        for k in range(len(lower)):
            j = np.uint64(lower[k])
            expected[k] = values[j] + weight[0, k] * (values[j + one] - values[j])
        return
    for k in range(len(lower)):
        j, share = np.uint64(lower[k]), weight[1, k]
        low = values[j] + share * (values[j + one] - values[j])
        high = values[j + across] + share * (values[j + across + one] - values[j + across])
        expected[k] = low + weight[0, k] * (high - low)


@inner
def slopes(
    lower: Integers, weight: Floats, stride: int, values: Floats, scale: Floats, scaled: Floats
) -> None:
    """That mean's slope in each weight, times ``scale``. Both it and ``scaled`` are [state, point]."""
    one, across = np.uint64(1), np.uint64(stride)
    if len(weight) == 1:
        for k in range(len(lower)):
            j = np.uint64(lower[k])
            scaled[0, k] = scale[0, k] * (values[j + one] - values[j])
        return
    for k in range(len(lower)):
        j = np.uint64(lower[k])
        first, second = values[j + across] - values[j], values[j + one] - values[j]
        twist = values[j + across + one] - values[j + across] - second
        scaled[0, k] = scale[0, k] * (first + weight[1, k] * twist)
        scaled[1, k] = scale[1, k] * (second + weight[0, k] * twist)
