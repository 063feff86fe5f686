"""Finds the factor prices that clear one period's markets."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.newton import Root, System, solve

_TOLERANCE = 1e-9


class Trial(Protocol):
    @property
    def excess_demand(self) -> Floats: ...


T = TypeVar("T", bound=Trial)


class MarketSolver:
    """Clears markets period after period, starting each from the last one's Jacobian."""

    def __init__(self) -> None:
        self._inverse: Floats | None = None

    def clear(self, attempt: Callable[[Floats], T], prices: Floats) -> T:
        """The attempt, from these log prices on, at which no market is in excess demand."""
        latest: list[T] = []

        def excess_demand(prices: Floats) -> Floats:
            try:
                latest[:] = [attempt(prices)]
            except (ConvergenceError, np.linalg.LinAlgError):  # No goods prices go with these.
                return np.full_like(prices, np.nan)
            return latest[0].excess_demand

        try:
            root = solve(System(excess_demand, tolerance=_TOLERANCE), Root(prices, self._inverse))
        except ConvergenceError as failure:
            raise ConvergenceError(
                f"The search for prices that clear the markets failed: {failure}. Such prices may "
                "exist all the same. Try a smaller shock or, if some cells are thin, pool them."
            ) from None
        self._inverse = root.inverse
        return latest[0]
