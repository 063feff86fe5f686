"""Newton's method for the study's square systems.

SciPy's root finders cannot keep a factorised Jacobian from one solve to the next, nor back away
from a point where the model is undefined. The calibration needs the first and the planner the
second.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Booleans, Floats, Integers

TOLERANCE = 1e-10
SHORTEST_STEP = 1e-6
MOST_ITERATIONS = 200
# A stage of a continuation starts near its root, so one that takes long is better shortened.
MOST_STAGE_ITERATIONS = 40
SHORTEST_STAGE = 1 / 256
MOST_STAGES = 60
DIFFERENCE_STEP = 1e-7


@dataclass(frozen=True)
class System:
    residual: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Root:
    x: Floats
    #: LU factors of a Jacobian near x, with which to start on a neighbouring system.
    factors: Any = None


@np.errstate(all="ignore")
def newton(system: System, start: Root, most_iterations: int = MOST_ITERATIONS) -> Root:
    """Keep the Jacobian while each step halves the residual; with a fresh one, search the line."""
    x, factors = start.x, start.factors
    residual = system.residual(x)
    if not np.isfinite(residual).all():
        raise ConvergenceError("the equations are undefined at the starting point")
    for _ in range(most_iterations):
        if np.abs(residual).max() < TOLERANCE:
            return Root(x, factors)
        norm = np.linalg.norm(residual)
        if factors is not None:
            trial = x - lapack.dgetrs(*factors, residual)[0]
            trial_residual = system.residual(trial)
            if np.linalg.norm(trial_residual) <= norm / 2:
                x, residual = trial, trial_residual
                continue
        factors = lapack.dgetrf(system.jacobian(x))[:2]
        x, residual = _search_line(system, x, lapack.dgetrs(*factors, residual)[0], residual)
    raise ConvergenceError(
        f"the largest residual is {np.abs(residual).max():.1e} after {most_iterations} iterations"
    )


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
    raise ConvergenceError(f"Newton's method stalled at a residual of {np.abs(residual).max():.1e}")


def follow(system_at: Callable[[float], System], start: Root) -> Root:
    """Carry ``start``, a root of ``system_at(0)``, to one of ``system_at(1)`` in stages."""
    root, done, stage = start, 0.0, 1.0
    for _ in range(MOST_STAGES):
        goal = min(1.0, done + stage)
        try:
            root = newton(system_at(goal), root, MOST_STAGE_ITERATIONS)
        except ConvergenceError:
            stage = (goal - done) / 2
            if stage < SHORTEST_STAGE:
                raise
            continue
        if goal == 1:
            return root
        done, stage = goal, 2 * stage
    raise ConvergenceError(f"{MOST_STAGES} stages covered only {done:.0%} of the way")


@np.errstate(all="ignore")
def solve(system: System, start: Floats) -> Root:
    """Newton's method; failing that, remove the starting point's residual a little at a time."""
    try:
        return newton(system, Root(start))
    except ConvergenceError as failure:
        initial = system.residual(start)

        def part_way(share: float) -> System:
            return System(lambda x: system.residual(x) - (1 - share) * initial, system.jacobian)

        try:
            return follow(part_way, Root(start))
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
