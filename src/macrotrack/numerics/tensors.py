"""Linear maps of arrays with several axes, applied one axis at a time: no Kronecker product is
ever formed."""

import math
from collections.abc import Sequence

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats

_MOST_DOUBLINGS = 40


def transformed(tensor: Floats, matrices: Sequence[Floats | None]) -> Floats:
    """``Y[a, b, ...] = Σ M1[a, i] M2[b, j] ... X[i, j, ...]``. ``None`` leaves its axis alone."""
    for axis, matrix in enumerate(matrices):
        if matrix is None:
            continue
        before, after = tensor.shape[:axis], tensor.shape[axis + 1 :]
        if after:
            tensor = matrix @ tensor.reshape(math.prod(before), matrix.shape[1], math.prod(after))
        else:
            tensor = tensor.reshape(math.prod(before), matrix.shape[1]) @ matrix.T
        tensor = tensor.reshape(*before, len(matrix), *after)
    return tensor


@np.errstate(all="ignore")
def solve_stein(constant: Floats, matrices: Sequence[Floats]) -> Floats:
    """The X with ``X = constant + transformed(X, matrices)``, by doubling.

    Raises ``ConvergenceError`` unless the product of the matrices' spectral radii is below one.
    """
    total = constant
    for _ in range(_MOST_DOUBLINGS):
        bound = math.prod(abs(matrix).sum(axis=1).max(initial=0) for matrix in matrices)
        if bound < 1e-17:
            return total
        if not math.isfinite(bound):
            break
        total = total + transformed(total, matrices)
        matrices = [matrix @ matrix for matrix in matrices]
    raise ConvergenceError("the sum over future periods does not converge")


def inner(first: Floats, second: Floats) -> Floats:
    """``[i, j]``: the sum of ``first[i] * second[j]`` over all their other axes."""
    size = math.prod(first.shape[1:])
    return first.reshape(len(first), size) @ second.reshape(len(second), size).T


def over_three_places(tensor: Floats) -> Floats:
    """For ``X[i, a, b, c]`` symmetric in b and c, the sum with a in each of the three places."""
    return tensor + tensor.transpose(0, 2, 1, 3) + tensor.transpose(0, 2, 3, 1)
