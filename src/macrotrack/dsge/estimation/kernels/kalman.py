"""The Gaussian log likelihood by the Kalman filter, taking one observation at a time.

The first periods update the whole covariance P of the states. Soon its change from one period to
the next has low rank, and from then on only that change is carried (Chandrasekhar recursions; Morf,
Sidhu and Kailath 1974), as rank-one updates of the triangular factors (Gill, Golub, Murray and
Saunders 1974). The gain is frozen only once the change is below rounding error.
"""

import math

from macrotrack.dsge.estimation.kernels.blocks import (
    add,
    add_product,
    at,
    clear,
    copy,
    exchange,
    inner_kernel,
    squares,
    transposed,
)
from macrotrack.dsge.estimation.kernels.layout import Sample, StateSpace
from macrotrack.numerics.arrays import Floats

#: The states' covariance: unconditional; 10 I a period before the sample; 10 I in its first period.
STATIONARY, WIDE, WIDE_IN_FIRST_PERIOD = range(3)
WIDE_VARIANCE = 10.0

# Columns of ``weights``, after the three that ``exchange`` reads.
_SIGNED_SIZE, _PIVOT, _SCALE, _SPARE = 3, 4, 5, 6


@inner_kernel
def _unconditional(p: Floats, loadings: Floats, noise: Floats, work: Floats, states: int) -> None:
    """``P = T P T' + Q`` by doubling."""
    n, first = len(loadings), loadings.shape[1] - len(loadings)
    power, product = at(work[1], 0, 0), at(work[2], 0, 0)
    copy(at(p, 0, 0), 1.0, at(noise, first, first), n, n)
    copy(power, 1.0, at(loadings, 0, first), n, n)
    for _ in range(40):
        clear(product, n, n)
        add_product(product, 1.0, at(p, 0, 0), power, states, states, n)
        add_product(at(p, 0, 0), 1.0, transposed(work[1], 0, 0), product, states, states, n)
        clear(product, n, n)
        add_product(product, 1.0, power, power, states, states, n)
        copy(power, 1.0, product, n, n)
        if squares(power, states, n) < 1e-20:
            break


@inner_kernel
def _factor(
    change: Floats, states: int, n: int, tolerance: float, out: Floats, first: int, weights: Floats
) -> int:
    """Writes the symmetric ``change`` as a sum of ``size * y y'`` up to ``tolerance``, in units of
    the states' scales, with each y in ``out[1:, first:]``. Returns their count."""
    for i in range(states):
        for j in range(i + 1):
            scale = weights[i, _SCALE] * weights[j, _SCALE]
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
        weights[rank - 1, _SIGNED_SIZE] = size
        for row in range(states):
            add(at(change, row, 0), -size * out[rank, first + row], y, 1, n)
        for column in range(states):
            out[rank, first + column] *= weights[column, _SCALE]
    return rank


@inner_kernel
def _tolerance(
    loadings: Floats, joint: Floats, weights: Floats, sample: Sample, states: int
) -> float:
    """Sets the states' scales. Returns the relative change of P that no forecast would notice."""
    first, tolerance = loadings.shape[1] - len(loadings), 1e-11
    # A lag of an observed series has no variance: on its own scale, rounding error would be huge.
    least = 1e-100
    for i in range(states):
        least = max(least, 1e-8 * joint[first + i, first + i])
    for i in range(states):
        weights[i, _SCALE] = math.sqrt(max(joint[first + i, first + i], least))
    for j in range(sample.values.shape[1]):
        reach = 0.0
        for i in range(states):
            reach += (loadings[i, j] * weights[i, _SCALE]) ** 2
        if weights[j, _PIVOT] > 0:
            tolerance = min(tolerance, 1e-11 * weights[j, _PIVOT] / reach)
    return tolerance


@inner_kernel
def _condition(
    joint: Floats, lines: Floats, weights: Floats, sample: Sample, t: int, width: int
) -> bool:
    """The triangular factor of the joint covariance for the series observed in period t. Tells
    whether their forecast errors are linearly independent."""
    series = sample.values.shape[1]
    for j in range(series):
        weights[j, _SPARE] = joint[j, j]
    for j in range(series):
        if math.isnan(sample.values[t, j]):
            weights[j, _PIVOT] = 0.0
            clear(at(lines, j, 0), 1, width)
            continue
        pivot = weights[j, _PIVOT] = joint[j, j]
        if not pivot > 1e-14 * weights[j, _SPARE]:
            return False
        copy(at(lines, j, 0), 1 / pivot, at(joint, j, 0), 1, width)
        for i in range(j + 1, series):
            add(at(joint, i, 0), -joint[j, i], at(lines, j, 0), 1, width)
    return True


@inner_kernel
def _filter(
    space: StateSpace, sample: Sample, states: int, work: Floats, weights: Floats, may_shorten: bool
) -> float:
    """The log likelihood; minus infinity if singular; NaN if the short recursions broke down."""
    loadings, periods, series = space.loadings, len(sample.values), sample.values.shape[1]
    n, width = loadings.shape
    first = width - n
    noise, joint, product, p, change = work[0], work[1], work[2], work[3], work[4]
    # Row 0 of ``carried`` is the mean; the next ``rank`` rows are the vectors of P's change.
    lines, carried, following = work[5], work[6], work[7]
    clear(at(noise, 0, 0), width, width)
    add_product(
        at(noise, 0, 0),
        1.0,
        transposed(space.impacts, 0, 0),
        at(space.impacts, 0, 0),
        width,
        len(space.impacts),
        width,
    )
    clear(at(carried, 0, 0), len(carried), width)
    clear(at(following, 0, 0), len(following), width)
    clear(at(p, 0, 0), n, n)
    if sample.start == STATIONARY:
        _unconditional(p, loadings, noise, work, states)
    else:
        for i in range(states):
            p[i, i] = WIDE_VARIANCE

    total, determinant, tolerance = 0.0, 1.0, 0.0
    short, rank, review = False, 0, sample.regular + (0 if sample.start == STATIONARY else 4)
    for t in range(periods):
        carried, following = following, carried
        clear(at(carried, 0, 0), rank + 1, width)
        add_product(
            at(carried, 0, 0),
            1.0,
            at(following, 0, first),
            at(loadings, 0, 0),
            rank + 1,
            states,
            width,
        )
        if short:
            for j in range(series if rank else 0):
                pivot = weights[j, _PIVOT]
                if pivot == 0.0:
                    continue
                for q in range(rank):
                    entry, size = carried[q + 1, j], weights[q, _SIGNED_SIZE]
                    updated = pivot + size * entry * entry
                    if not updated > 1e-3 * pivot:
                        return math.nan
                    inverse = 1 / updated
                    weights[q, 0], weights[q, 1] = -entry, pivot * inverse
                    weights[q, 2], weights[q, _SIGNED_SIZE] = (
                        size * entry * inverse,
                        size * pivot * inverse,
                    )
                    pivot = updated
                weights[j, _PIVOT] = pivot
                exchange(at(lines, j, 0), at(carried, 1, 0), at(weights, 0, 0), rank, width)
        else:
            if t == 0 and sample.start == WIDE_IN_FIRST_PERIOD:
                _wide_joint(joint, space.impacts, sample, first, states, width)
            else:
                clear(at(product, 0, 0), n, width)
                add_product(
                    at(product, 0, 0), 1.0, at(p, 0, 0), at(loadings, 0, 0), states, states, width
                )
                copy(at(joint, 0, 0), 1.0, at(noise, 0, 0), width, width)
                add_product(
                    at(joint, 0, 0),
                    1.0,
                    transposed(loadings, 0, 0),
                    at(product, 0, 0),
                    width,
                    states,
                    width,
                )
            if not _condition(joint, lines, weights, sample, t, width):
                return -math.inf
            copy(at(change, 0, 0), -1.0, at(p, 0, 0), n, n)
            copy(at(p, 0, 0), 1.0, at(joint, first, first), n, n)
            add_product(
                at(p, 0, 0),
                -1.0,
                transposed(joint, 0, first),
                at(lines, 0, first),
                states,
                series,
                n,
            )

        for j in range(series):
            pivot = weights[j, _PIVOT]
            if pivot > 0:
                expected = space.constants[0, j] + space.constants[1, j] * sample.time[t]
                error = sample.values[t, j] - expected - carried[0, j]
                add(at(carried, 0, 0), error, at(lines, j, 0), 1, width)
                if t >= sample.presample:
                    total += error * error / pivot
                    determinant *= 2 * math.pi * pivot
                    if not 1e-100 < determinant < 1e100:
                        total, determinant = total + math.log(determinant), 1.0

        if may_shorten and t >= review and (rank or not short):
            review = t + 4 + (t - sample.regular) // 3
            if short:
                for q in range(rank):
                    copy(
                        at(product, q, 0), weights[q, _SIGNED_SIZE], at(carried, q + 1, first), 1, n
                    )
                clear(at(change, 0, 0), n, n)
                add_product(
                    at(change, 0, 0),
                    1.0,
                    transposed(carried, 1, first),
                    at(product, 0, 0),
                    states,
                    rank,
                    n,
                )
            else:
                add(at(change, 0, 0), 1.0, at(p, 0, 0), n, n)
                tolerance = _tolerance(loadings, joint, weights, sample, states)
                short = tolerance > 1e-16
            if short:
                rank = _factor(change, states, n, max(tolerance, 1e-14), carried, first, weights)
    return -(total + math.log(determinant)) / 2


@inner_kernel
def _wide_joint(
    joint: Floats, impacts: Floats, sample: Sample, first: int, states: int, width: int
) -> None:
    """Dynare's ``lik_init=2``: states and series start independent, with variance 10."""
    clear(at(joint, 0, 0), width, width)
    errors = len(impacts) - first
    add_product(
        at(joint, 0, 0),
        1.0,
        transposed(impacts, errors, 0),
        at(impacts, errors, 0),
        first,
        first,
        first,
    )
    for i in range(states):
        joint[first + i, first + i] = WIDE_VARIANCE
    for j in range(len(sample.own_state)):
        joint[j, j] += WIDE_VARIANCE
        if sample.own_state[j] >= 0:
            i = first + sample.own_state[j]
            joint[i, j] = joint[j, i] = WIDE_VARIANCE


@inner_kernel
def log_likelihood(
    space: StateSpace, sample: Sample, states: int, work: Floats, weights: Floats
) -> float:
    for attempt in range(0 if math.isnan(space.constants[0, 0]) else 2):
        value = _filter(space, sample, states, work, weights, attempt == 0)
        if value == value:
            return value
    return -math.inf
