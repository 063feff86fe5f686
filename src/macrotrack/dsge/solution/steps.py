"""The linear algebra of a steady-state search, whose Jacobian may be singular, and large and sparse."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, splu

from macrotrack.dsge.solution.effort import Effort
from macrotrack.numerics.arrays import Floats, Integers

#: A scaled Jacobian counts as singular if it has a singular value below this.
SINGULAR = 1e-12
#: The damping that stands in for the shortest step where a sparse Jacobian is singular.
LEAST_DAMPING = 1e-8
#: From this many unknowns on, a regular Jacobian is factored by LU and not by singular values.
_MANY = 40


def shortest_step(jacobian: Floats | sparse.csc_array, target: Floats, effort: Effort) -> Floats:
    """The shortest of the steps that bring ``jacobian @ step`` nearest to ``target``."""
    if not isinstance(jacobian, np.ndarray):
        if found := sparse_factors(jacobian, SINGULAR):
            effort.spend_on_factors(len(target), found.nnz)
            return np.asarray(found.solve(target))
        return damped_step(jacobian, target, LEAST_DAMPING, effort)
    effort.spend(flops=jacobian.size * len(jacobian))
    if factors := dense_factors(jacobian):
        return np.asarray(linalg.lu_solve(factors, target))
    effort.spend(flops=jacobian.size * (10 * len(jacobian) + 1000))
    return np.asarray(np.linalg.lstsq(jacobian, target, rcond=SINGULAR)[0], float)


def damped_step(
    jacobian: sparse.csc_array, target: Floats, damping: float, effort: Effort
) -> Floats:
    """The step that minimises ``|jacobian step - target|² + |damping step|²``; NaN on failure."""
    # Unlike the normal equations, this form does not square the condition number.
    upper, lower = (damping * sparse.eye_array(size) for size in jacobian.shape)
    try:
        factors = splu(sparse.block_array([[upper, jacobian], [jacobian.T, -lower]], format="csc"))
    except RuntimeError:
        return np.full(jacobian.shape[1], np.nan)
    effort.spend_on_factors(factors.shape[0], factors.nnz)
    return np.asarray(factors.solve(np.pad(target, (0, jacobian.shape[1])))[len(target) :])


def dense_factors(matrix: Floats) -> tuple[Floats, Integers] | None:
    """The LU factors of a large square matrix that is far from singular."""
    if not _MANY <= len(matrix) == matrix.shape[1]:
        return None
    factors, pivots, singular = linalg.lapack.dgetrf(matrix)
    if singular or linalg.lapack.dgecon(factors, abs(matrix).sum(axis=0).max())[0] < 10 * SINGULAR:
        return None
    return factors, pivots


def sparse_factors(matrix: sparse.csc_array, smallest: float) -> SuperLU | None:
    """The LU factors of a square matrix whose singular values all exceed about ``smallest``."""
    count = matrix.shape[0]
    if matrix.shape[1] != count or csgraph.structural_rank(matrix) < count:
        return None
    try:
        factors = splu(matrix)
    except RuntimeError:
        return None
    # One round of inverse iteration finds the order of magnitude of the least singular value.
    probe = factors.solve(np.random.default_rng(0).standard_normal(count))
    largest_inverse = np.linalg.norm(factors.solve(probe / np.linalg.norm(probe), "T"))
    return factors if largest_inverse * smallest < 1 else None
