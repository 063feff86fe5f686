"""The parts of the fake-news method that do not depend on how households choose.

News about date s changes today's choices of the states, and so every later mean. The fake news
F[t, s] is the sum over households of that change times its worth t periods on, and the Jacobian
is J[t, s] = F[t, s] + J[t - 1, s - 1] (Auclert, Bardóczy, Rognlie and Straub 2021).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_triangular

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.sequence_space.lotteries import Lottery, expect, slopes
from macrotrack.sequence_space.mixing import Transitions, in_place, mix_shocks

#: Points with less mass than this cannot move a mean by a rounding error.
NEGLIGIBLE_MASS = 1e-16


def _mass_per_unit(lottery: Lottery, nodes: Sequence[Floats], mass: Floats) -> Floats:
    """[state, point]: the mass that a unit more of the choice moves to the upper node."""
    cells = [lottery.lower % lottery.stride]
    if len(nodes) == 2:
        cells.insert(0, lottery.lower // lottery.stride % len(nodes[0]))
    return np.array([mass / np.diff(n)[cell] for n, cell in zip(nodes, cells, strict=True)])


@in_place
def _worth(
    lower: Integers, weight: Floats, stride: int, entries: Floats, sizes: Integers,
    own_lower: Integers, own_weight: Floats, moved_mass: Floats,
    outcome: Floats, work: Floats, worth: Floats,
) -> None:  # fmt: skip
    for t in range(len(worth)):
        mix_shocks(entries, sizes, 1, outcome, work)
        slopes(own_lower, own_weight, stride, work, moved_mass, worth[t])
        expect(lower, weight, stride, work, outcome)


def worth_of_choices(
    lottery: Lottery,
    transitions: Transitions,
    nodes: Sequence[Floats],
    mass: Floats,
    outcome: Floats,
    points: Integers,
    worth: Floats,
) -> None:
    """Fill worth[t, state, k]: the rise in the mean ``outcome`` t + 1 periods on, per unit more of
    that state chosen at the flat index ``points[k]``."""
    own = lottery.at(points)
    moved_mass, work = _mass_per_unit(own, nodes, mass.ravel()[points]), np.empty(outcome.size)
    _worth(
        *lottery, *transitions, own.lower, own.weight, moved_mass, outcome.flatten(), work, worth
    )


def spanning_dates(
    paths: Floats, tolerance: float, scale: Floats | None = None
) -> tuple[Floats, Integers]:
    """Weights and a few dates such that ``weights @ paths[dates]`` is ``paths`` [date, point].

    That holds to ``tolerance`` of the largest row, with each point weighted by ``scale``. Paths are
    sums of a few dozen decaying modes, so this saves most of the Jacobians' arithmetic. The dates
    are found from random sums of the paths, more until some are spare.
    """
    dates, count = paths.shape
    random, width = _random_weights(count), 88
    while width < min(dates, count):
        sums = fold(paths, random if scale is None else random * scale, width)
        loadings, chosen = np.zeros((width, dates)), np.zeros(width, np.int64)
        rank = _orthogonalise(sums, tolerance, loadings, chosen, np.zeros(width))
        if rank <= width - 16:
            loadings, chosen = loadings[:rank], chosen[:rank]
            return solve_triangular(loadings[:, chosen], loadings, check_finite=False).T, chosen
        width *= 2
    return np.eye(dates), np.arange(dates)


@lru_cache(maxsize=2)
def _random_weights(count: int) -> Floats:
    return np.random.default_rng(0).standard_normal(size=(count,))


@in_place
def _orthogonalise(
    rows: Floats, tolerance: float, loadings: Floats, chosen: Integers, unit: Floats
) -> int:
    """Gram-Schmidt on the largest remaining row, until all are small. Returns how many it took.

    ``loadings[k, row]`` gets each row's part along the k-th. LAPACK's version cannot stop early.
    ``unit`` is scratch space for one row, and starts as zeros.
    """
    count, width = rows.shape
    pivot, largest = 0, 0.0
    for k in range(len(chosen) + 1):
        size = 0.0
        for i in range(count):
            along = remaining = 0.0
            for j in range(width):
                along += rows[i, j] * unit[j]
            for j in range(width):
                rows[i, j] -= along * unit[j]
                remaining += rows[i, j] * rows[i, j]
            if k:
                loadings[k - 1, i] = along
            if remaining > size:
                pivot, size = i, remaining
        largest = max(largest, size)
        if k == len(chosen) or size <= tolerance**2 * largest:
            return k
        chosen[k] = pivot
        for j in range(width):
            unit[j] = rows[pivot, j] / np.sqrt(size)
    return len(chosen)


def fold(matrix: Floats, weights: Floats, width: int) -> Floats:
    """Weighted sums of every ``width``-th column."""
    whole = len(weights) // width * width
    blocks = matrix[:, :whole].reshape(len(matrix), -1, width)
    folded = np.einsum("tbk,bk->tk", blocks, weights[:whole].reshape(-1, width))
    folded[:, : len(weights) - whole] += matrix[:, whole:] * weights[whole:]
    return folded


@in_place
def accumulate(news: Floats) -> None:
    """From the fake news F[t, s] to the Jacobian, in place."""
    for t in range(1, len(news)):
        row, above = news[t, 1:], news[t - 1, :-1]
        for s in range(len(row)):
            row[s] += above[s]
