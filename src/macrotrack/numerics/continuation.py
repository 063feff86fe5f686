"""Reaching a hard problem's solution from an easy one's, through the problems between them."""

from collections.abc import Callable
from typing import TypeVar

from macrotrack.errors import ConvergenceError

_MOST_STAGES = 60

T = TypeVar("T")


class StalledError(ConvergenceError):
    """A continuation solved only the share ``reached`` of the way."""

    def __init__(self, cause: str, reached: float = 0.0) -> None:
        super().__init__(cause)
        self.reached = reached


def in_stages(solve_at: Callable[[float, T], T], start: T, shortest: float) -> T:
    """Carry ``start``, the solution at a share of 0, to a share of 1.

    ``solve_at(share, last)`` solves from the last solution, or raises ``ConvergenceError``. The
    whole way is tried first. A stage is halved after a failure, down to ``shortest``, and doubled
    after a success.
    """
    solution, done, stage = start, 0.0, 1.0
    for _ in range(_MOST_STAGES):
        goal = min(1.0, done + stage)
        try:
            solution = solve_at(goal, solution)
        except ConvergenceError as failure:
            stage = (goal - done) / 2
            if stage < shortest:
                raise StalledError(str(failure), done) from None
            continue
        if goal == 1:
            return solution
        done, stage = goal, 2 * stage
    raise StalledError(f"{_MOST_STAGES} stages covered only {done:.0%} of the way", done)
