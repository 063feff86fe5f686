"""The filter's steps on the change of P alone, once that has low rank.

The change is a sum of ``size * y y'``, with the vectors y in rows 1 to ``rank`` of ``carried``.
These are Chandrasekhar recursions (Morf, Sidhu and Kailath 1974), written as rank-one updates of
the triangular factor (Gill, Golub, Murray and Saunders 1974).
"""

import math

from macrotrack.dsge.estimation.kernels.blocks import (
    add,
    at,
    copy,
    exchange,
    set_product,
    squares,
    transposed,
)
from macrotrack.dsge.estimation.kernels.covariances import (
    LEAST_PIVOT,
    LINE_TO_LINE,
    LINE_TO_VECTOR,
    PIVOT,
    SCALE,
    SIGNED_SIZE,
    VECTOR_TO_LINE,
)
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.inner_kernels import inner_kernel

#: What may be dropped, relative to a forecast variance: as a rule, at the start, and at any time.
_AIM, _AT_START, _AT_WORST = 1e-11, 3e-10, 1e-9
_ROUNDING = 1e-14


@inner_kernel
def _implied_variance(loadings: Floats, column: int, weights: Floats, states: int) -> float:
    """The variance that independent states of their own scales would give to this column."""
    total = 0.0
    for i in range(states):
        total += (loadings[i, column] * weights[i, SCALE]) ** 2
    return total


@inner_kernel
def choose_tolerance(
    loadings: Floats, joint: Floats, change: Floats, weights: Floats, series: int, states: int
) -> float:
    """Sets the states' scales and the least pivots. Returns the relative change of P that moves
    no forecast, or zero if even rounding error would move one."""
    first, share = loadings.shape[1] - len(loadings), 1.0
    for i in range(states):
        # A variance that has just vanished would otherwise hide all other changes in rounding.
        variance = max(joint[first + i, first + i], abs(change[i, i]))
        weights[i, SCALE] = math.sqrt(max(variance, 1e-200))
    # A lag of an observed series has no variance, only rounding error: it takes that series' scale.
    for _ in range(states):
        settled = True
        for i in range(states):
            inherited = _implied_variance(loadings, first + i, weights, states)
            if weights[i, SCALE] ** 2 < 1e-8 * inherited:
                weights[i, SCALE], settled = math.sqrt(inherited), False
        if settled:
            break
    for j in range(series):
        if weights[j, PIVOT] > 0:
            share = min(share, weights[j, PIVOT] / _implied_variance(loadings, j, weights, states))
    tolerance = max(_AIM * share, _ROUNDING)
    for j in range(series):
        weights[j, LEAST_PIVOT] = (
            tolerance * _implied_variance(loadings, j, weights, states) / _AT_WORST
        )
    return tolerance if tolerance < _AT_START * share else 0.0


@inner_kernel
def factor(
    change: Floats, states: int, n: int, tolerance: float, out: Floats, first: int, weights: Floats
) -> int:
    """Writes the symmetric ``change`` as a sum of ``size * y y'`` up to ``tolerance``, in units of
    the states' scales, with each y in ``out[1:, first:]``. Returns their count."""
    for i in range(states):
        for j in range(i + 1):
            scale = weights[i, SCALE] * weights[j, SCALE]
            change[i, j] = change[j, i] = (change[i, j] + change[j, i]) / (2 * scale)
    rank = 0
    while rank < states:
        i, largest = 0, 0.0
        for row in range(states):
            size = squares(at(change, row, 0), 1, n)
            if size > largest:
                i, largest = row, size
        if largest <= tolerance * tolerance:
            break
        j = i
        for column in range(states):
            if abs(change[i, column]) > abs(change[i, j]):
                j = column
        # Pivot on row i, on row j, or, where both diagonals are small, on their sum or difference.
        mix = 0.0
        if abs(change[j, j]) > abs(change[i, i]):
            i, j = j, i
        if 2 * abs(change[i, i]) < abs(change[i, j]):
            mix = math.copysign(1.0, change[i, j] * (change[i, i] + change[j, j]))
        rank += 1
        y = at(out, rank, first)
        copy(y, 1.0, at(change, i, 0), 1, n)
        add(y, mix, at(change, j, 0), 1, n)
        size = 1 / (out[rank, first + i] + mix * out[rank, first + j])
        weights[rank - 1, SIGNED_SIZE] = size
        for row in range(states):
            add(at(change, row, 0), -size * out[rank, first + row], y, 1, n)
        for column in range(states):
            out[rank, first + column] *= weights[column, SCALE]
    return rank


@inner_kernel
def gather(
    change: Floats, carried: Floats, first: int, weights: Floats, spare: Floats, rank: int, n: int
) -> None:
    """The inverse of ``factor``. Factoring the sum anew drops terms that have vanished."""
    for q in range(rank):
        copy(at(spare, q, 0), weights[q, SIGNED_SIZE], at(carried, q + 1, first), 1, n)
    set_product(at(change, 0, 0), transposed(carried, 1, first), at(spare, 0, 0), n, rank, n)


@inner_kernel
def update(
    lines: Floats, carried: Floats, weights: Floats, series: int, rank: int, width: int
) -> bool:
    """Adds the change of the joint covariance to its factor, which leaves the next change of P in
    ``carried``. Tells whether that was accurate."""
    for j in range(series):
        pivot = weights[j, PIVOT]
        if pivot == 0.0:
            continue
        for q in range(rank):
            entry, size = carried[q + 1, j], weights[q, SIGNED_SIZE]
            updated = pivot + size * entry * entry
            if not updated > weights[j, LEAST_PIVOT]:
                return False
            inverse = 1 / updated
            weights[q, LINE_TO_VECTOR], weights[q, LINE_TO_LINE] = -entry, pivot * inverse
            weights[q, VECTOR_TO_LINE] = size * entry * inverse
            weights[q, SIGNED_SIZE], pivot = size * pivot * inverse, updated
        weights[j, PIVOT] = pivot
        exchange(at(lines, j, 0), at(carried, 1, 0), at(weights, 0, 0), rank, width)
    return True
