"""Finding a root of the planner's first-order conditions from one or more starting points."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.newton import Root, System, newton
from macrotrack.studies.robots.planner.conditions import Problem

FIRST_PENALTY, LEAST_PENALTY, GREATEST_PENALTY = 10.0, 1e-5, 1e4
MOST_STAGE_ITERATIONS = 30


def first_root(
    problem: Problem, starts: Sequence[Floats], most_iterations: int, most_stages: int
) -> Floats:
    """By Newton's method from each start in turn, and failing that by penalised steps from the first.

    Raises ``ConvergenceError`` if that fails too.
    """
    for start in starts:
        with suppress(ConvergenceError):
            return _newton(problem, problem.system, start, most_iterations)
    return _by_penalised_steps(problem, starts[0], most_stages)


def _by_penalised_steps(problem: Problem, start: Floats, most_stages: int) -> Floats:
    """Move the occupation shares towards higher welfare, with a shrinking penalty on each move.

    Newton's method stalls where a local maximum in some cohort's share disappears. The penalty
    makes every stage concave, and the stages lead to the next maximum (a proximal point method).
    """
    x, penalty = start, FIRST_PENALTY
    for _ in range(most_stages):
        if penalty < LEAST_PENALTY:
            return _newton(problem, problem.system, x, MOST_STAGE_ITERATIONS)
        try:
            x = _newton(problem, problem.dragged(x, penalty), x, MOST_STAGE_ITERATIONS)
            penalty /= 2
        except ConvergenceError:
            penalty *= 3
            if penalty > GREATEST_PENALTY:
                raise
    raise ConvergenceError(f"the occupation shares were still moving after {most_stages} stages")


def with_log_odds(problem: Problem, x: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """A copy of the unknowns, with ``function`` applied to the cohorts' log-odds."""
    changed = x.copy()
    _, (_, log_odds, _) = problem.split(changed)
    log_odds[:] = function(log_odds)
    return changed


def _newton(problem: Problem, system: System, start: Floats, most_iterations: int) -> Floats:
    """Newton's method, with the log-odds and the training condition on an arcsinh scale.

    As routine work dies out, the log-odds grow exponentially in κ and reach the thousands. On their
    own scale, the errors of those late cohorts would dominate the line search.
    """

    def residual(scaled: Floats) -> Floats:
        x = with_log_odds(problem, scaled, np.sinh)
        values = system.residual(x)
        _, (_, log_odds, _) = problem.split(x)
        _, (_, training, _) = problem.split(values)
        chosen_odds = log_odds + training / problem.environment.sigma
        gap = np.arcsinh(chosen_odds) - np.arcsinh(log_odds)
        training[problem.chooses] = gap[problem.chooses]
        return values

    scaled_start = Root(with_log_odds(problem, start, np.arcsinh))
    root = newton(problem.system_of(residual), scaled_start, most_iterations)
    return with_log_odds(problem, root.x, np.sinh)
