"""Compiled code for the log prior, and for the map from the real line to each parameter's range."""

import math

from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.compiled import kernel
from macrotrack.numerics.inner_kernels import inner_kernel

#: Columns of the table of priors. With u = (x - SHIFT) / SCALE, a log density is
#: CONSTANT + LOG log u + LOG_REST log(1 - u) - WEIGHT u ** EXPONENT, which covers every family.
LOWER, UPPER, SHIFT, SCALE, CONSTANT, LOG, LOG_REST, WEIGHT, EXPONENT = range(9)
#: Columns of an evaluation; the parameters start at the last.
PRIOR, LIKELIHOOD, JACOBIAN, POINT = range(4)


@inner_kernel
def log_prior(priors: Floats, point: Floats) -> float:
    total = 0.0
    for i in range(len(priors)):
        if not priors[i, LOWER] <= point[i] <= priors[i, UPPER]:
            return -math.inf
        u = (point[i] - priors[i, SHIFT]) / priors[i, SCALE]
        total += priors[i, CONSTANT]
        if priors[i, LOG] != 0:
            total += priors[i, LOG] * math.log(u)
        if priors[i, LOG_REST] != 0:
            total += priors[i, LOG_REST] * math.log1p(-u)
        if priors[i, WEIGHT] != 0:
            total -= priors[i, WEIGHT] * u ** priors[i, EXPONENT]
    return total if abs(total) < math.inf else -math.inf


@inner_kernel
def from_real_line(priors: Floats, mapped: Floats, point: Floats) -> float:
    """Sets ``point`` by a logistic between two bounds, or an exponential from one. Returns the log
    of the map's Jacobian."""
    total = 0.0
    for i in range(len(priors)):
        lower, upper, z = priors[i, LOWER], priors[i, UPPER], mapped[i]
        if lower > -math.inf and upper < math.inf:
            small = math.exp(-abs(z))
            gap = (upper - lower) * small / (1 + small)
            point[i] = lower + gap if z < 0 else upper - gap
            total += math.log(gap / (1 + small))
        elif lower > -math.inf or upper < math.inf:
            point[i] = lower + math.exp(z) if lower > -math.inf else upper - math.exp(z)
            total += z
        else:
            point[i] = priors[i, SHIFT] + priors[i, SCALE] * z
            total += math.log(priors[i, SCALE])
    return total


@kernel(_nrt=False, no_cfunc_wrapper=True)
def evaluate_prior(priors: Floats, given: Floats, is_mapped: bool, out: Floats) -> None:
    """Fills a row of ``out`` for each row of ``given``, all but its likelihood."""
    for row in range(len(given)):
        point = out[row, POINT:]
        for i in range(len(priors)):
            point[i] = given[row, i]
        out[row, JACOBIAN] = from_real_line(priors, point, point) if is_mapped else 0.0
        out[row, PRIOR] = log_prior(priors, point)
