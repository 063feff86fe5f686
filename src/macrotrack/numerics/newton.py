"""Newton's method for square systems, with Broyden's updates between Jacobians.

SciPy's root finders cannot keep a Jacobian from one solve to the next, nor back away from a point
where the model is undefined. Calibrations and transitions need the first, and planners the second.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.numerics.continuation import in_stages

SHORTEST_STEP = 1e-6
MOST_ITERATIONS = 200
# A stage of a continuation starts near its root, so one that takes long is better shortened.
MOST_STAGE_ITERATIONS = 40
SHORTEST_STAGE = 1 / 256
DIFFERENCE_STEP = 1e-7


@dataclass(frozen=True)
class System:
    """``residual`` is not finite where the equations are undefined."""

    residual: Callable[[Floats], Floats]
    #: By default, forward differences.
    jacobian: Callable[[Floats], Floats] | None = None
    tolerance: float = 1e-10


@dataclass(frozen=True)
class Root:
    x: Floats
    #: About the inverse of the Jacobian at x, with which to start on a neighbouring system.
    inverse: Floats | None = None


@np.errstate(all="ignore")
def newton(system: System, start: Root, most_iterations: int = MOST_ITERATIONS) -> Root:
    """Update the Jacobian while each step halves the residual; with a fresh one, search the line.

    Returns the root, at which the residual was last evaluated. Raises ``ConvergenceError`` if the
    steps stall or the iterations run out.
    """
    x, inverse = start.x, start.inverse
    residual = system.residual(x)
    if not np.isfinite(residual).all():
        raise ConvergenceError("the equations are undefined at the starting point")
    for _ in range(most_iterations):
        if np.abs(residual).max() < system.tolerance:
            return Root(x, inverse)
        if inverse is not None:
            step = -inverse @ residual
            trial_residual = system.residual(x + step)
            if np.linalg.norm(trial_residual) <= np.linalg.norm(residual) / 2:
                inverse = _updated(inverse, step, trial_residual - residual)
                x, residual = x + step, trial_residual
                continue
        inverse = _inverse_jacobian(system, x, residual)
        x, residual = _search_line(system, x, inverse @ residual, residual)
    raise ConvergenceError(
        f"the largest residual is {np.abs(residual).max():.1e} after {most_iterations} iterations"
    )


def _inverse_jacobian(system: System, x: Floats, residual: Floats) -> Floats:
    if system.jacobian:
        jacobian = system.jacobian(x)
    else:
        nudged = [system.residual(point) for point in x + DIFFERENCE_STEP * np.eye(len(x))]
        jacobian = (np.array(nudged) - residual).T / DIFFERENCE_STEP
    try:
        return np.asarray(np.linalg.inv(jacobian), float)
    except np.linalg.LinAlgError:
        raise _stalled(residual) from None


def _updated(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The inverse after the least change to the Jacobian that makes it explain the last step."""
    implied = inverse @ change
    return inverse + np.outer((step - implied) / (step @ implied), step @ inverse)


def _search_line(
    system: System, x: Floats, direction: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    step = 1.0
    while step >= SHORTEST_STEP:
        trial = x - step * direction
        trial_residual = system.residual(trial)
        if np.linalg.norm(trial_residual) < np.linalg.norm(residual):
            return trial, trial_residual
        step /= 2
    raise _stalled(residual)


def _stalled(residual: Floats) -> ConvergenceError:
    return ConvergenceError(
        f"Newton's method stalled at a residual of {np.abs(residual).max():.1e}"
    )


def follow(system_at: Callable[[float], System], start: Root) -> Root:
    """Carry ``start``, a root of ``system_at(0)``, to one of ``system_at(1)`` in stages."""
    return in_stages(
        lambda share, root: newton(system_at(share), root, MOST_STAGE_ITERATIONS),
        start,
        SHORTEST_STAGE,
    )


@np.errstate(all="ignore")
def solve(system: System, start: Root) -> Root:
    """Newton's method; failing that, remove the starting point's residual a little at a time."""
    try:
        return newton(system, start)
    except ConvergenceError as failure:
        initial = system.residual(start.x)

        def part_way(share: float) -> System:
            return replace(system, residual=lambda x: system.residual(x) - (1 - share) * initial)

        try:
            return follow(part_way, Root(start.x))
        except ConvergenceError:
            raise failure from None


def grouped_differences(
    residual: Callable[[Floats], Floats], groups: Integers, involved: Booleans, x: Floats
) -> Floats:
    """A forward-difference Jacobian that moves each group of unknowns at once.

    ``involved`` is (equation, unknown); no equation may involve two unknowns of one group.
    """
    base = residual(x)
    changes = [
        residual(x + DIFFERENCE_STEP * (groups == group)) - base
        for group in range(groups.max() + 1)
    ]
    return np.where(involved, np.array(changes)[groups].T, 0) / DIFFERENCE_STEP
