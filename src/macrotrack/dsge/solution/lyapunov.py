"""The stationary covariance ``P = T P T' + Q`` by doubling, which, unlike SciPy's methods, is
indifferent to units. ``python -m benchmarks solvers`` shows what each form of it is for."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats

#: A root of a larger modulus counts as a unit root, and leaves no stationary distribution.
LARGEST_STATIONARY_ROOT = 1 - 1e-6
_MOST_DOUBLINGS = 40


def lyapunov(transition: Floats, innovation: Floats) -> Floats:
    """P, for ``Q = innovation``."""
    total = innovation
    for power in _squared_powers(transition):
        total = total + power @ total @ power.T
    return total


def lyapunov_factor(transition: Floats, impacts: Floats) -> Floats:
    """S with ``P = S'S``, for ``Q = impacts' impacts``. Slower, but it keeps the digits of variances
    that are tiny beside the others."""
    factor = impacts
    for power in _squared_powers(transition):
        factor = triangular_factor(np.vstack([factor, factor @ power.T]))
    return factor


def lyapunov_terms(transition: Floats, impacts: Floats) -> Iterator[Floats]:
    """Matrices X such that, for each column q of ``impacts``, the P for ``Q = q q'`` is the sum of
    ``x x'`` over that column of each. Many shocks so cost little more than one.

    The responses are expanded in orthonormal rational functions (Takenaka-Malmquist), whose poles
    are the roots that are least well covered so far. That takes a few dozen terms where powers of T
    take thousands. ``transition`` is in real Schur form, and no column of ``impacts`` is zero.
    """
    roots, sizes = _roots_of_schur_form(transition), abs(impacts).max(axis=0)
    uncovered, rest = 1 / np.sqrt(1 - abs(roots) ** 2), impacts
    # Each state and each shock is held to its own scale, since their units differ.
    scales = np.zeros((len(transition), 1))
    for _ in range(10 * len(transition) + 100):
        left = (abs(rest) / sizes).max(axis=1, keepdims=True)
        scales = np.maximum(scales, left)
        if (left <= 1e-8 * scales).all():
            return
        root = roots[np.argmax(uncovered)]
        is_real = abs(root.imag) <= 1e-2 * (1 - abs(root))
        for pole in (root.real,) if is_real else (root, root.conjugate()):
            term = _solve_shifted(transition, np.conj(pole), rest)
            rest = transition @ term - pole * term
            # A repeated root needs its pole again, so none counts as fully covered.
            uncovered *= np.maximum(abs((roots - pole) / (1 - np.conj(pole) * roots)), 1e-2)
            term *= np.sqrt(1 - abs(pole) ** 2)
            yield from (term.real, term.imag) if np.iscomplexobj(term) else (term,)
        rest, uncovered = rest.real, uncovered / uncovered.max()
    raise ConvergenceError("The variances of the states do not converge.")


def _roots_of_schur_form(triangle: Floats) -> np.ndarray:
    roots = triangle.diagonal().astype(complex)
    for row in np.flatnonzero(triangle.diagonal(-1)):
        roots[row : row + 2] = np.linalg.eigvals(triangle[row : row + 2, row : row + 2])
    return roots


def _solve_shifted(triangle: Floats, factor: complex, known: np.ndarray) -> np.ndarray:
    """``(I - factor T)⁻¹ known``, for T in real Schur form."""
    matrix = -factor * triangle
    matrix[np.diag_indices(len(matrix))] += 1
    known = known.astype(np.result_type(matrix, known))
    # Rotating the two rows of each pair of complex roots leaves the matrix triangular.
    upper = np.flatnonzero(triangle.diagonal(-1))
    a, b = matrix[upper, upper, None], matrix[upper + 1, upper, None]
    length = np.hypot(abs(a), abs(b))
    a, b = a / length, b / length
    for rows in (matrix, known):
        first, second = rows[upper], rows[upper + 1]
        rows[upper], rows[upper + 1] = a.conj() * first + b.conj() * second, a * second - b * first
    return np.asarray(linalg.solve_triangular(matrix, known, check_finite=False))


def schur_with_unit_roots_first(transition: Floats) -> tuple[Floats, Floats, int]:
    """The real Schur form, its basis, and the count of unit roots. The coordinates after those are
    stationary on their own."""
    if not len(transition):
        return transition, np.eye(0), 0
    triangle, basis, count = linalg.schur(
        transition, sort=lambda real, imaginary: np.hypot(real, imaginary) > LARGEST_STATIONARY_ROOT
    )
    return triangle, basis, count


def triangular_factor(factor: Floats) -> Floats:
    """The upper triangular factor of the same covariance."""
    return np.asarray(np.linalg.qr(factor, mode="r"))


def _squared_powers(transition: Floats) -> Iterator[Floats]:
    """T, T², T⁴ and so on, until they vanish."""
    for _ in range(_MOST_DOUBLINGS):
        yield transition
        transition = transition @ transition
        if abs(transition).max() < 1e-14:
            return
