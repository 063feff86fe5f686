"""Two iterations that keep what they learn between calls, which scipy's do not."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats

_TOLERANCE = 1e-9
_LARGEST_STEP = 0.1
_STEPS_PER_JACOBIAN = 30
_JACOBIANS = 8
_DIFFERENCE = 1e-6


class Trial(Protocol):
    @property
    def excess_demand(self) -> Floats: ...


T = TypeVar("T", bound=Trial)


class Broyden:
    """Clears markets, carrying the Jacobian over from one period to the next."""

    def __init__(self) -> None:
        self._inverse: Floats | None = None

    def clear(self, attempt: Callable[[Floats], T], prices: Floats) -> T:
        """The attempt, from these log prices on, at which no market is in excess demand."""
        trial = attempt(prices)
        for _ in range(_JACOBIANS):
            for _ in range(_STEPS_PER_JACOBIAN):
                gap = trial.excess_demand
                if not np.isfinite(gap).all():
                    raise ConvergenceError(
                        "Markets cannot clear: some cell has no workers, or no demand for them, "
                        "at the prices tried. Pool thin cells, or try a smaller shock."
                    )
                if np.abs(gap).max() < _TOLERANCE:
                    return trial
                if self._inverse is None:
                    nudged = prices + _DIFFERENCE * np.eye(len(prices))
                    slopes = [(attempt(x).excess_demand - gap) / _DIFFERENCE for x in nudged]
                    self._inverse = np.linalg.inv(np.transpose(slopes))
                step = -self._inverse @ gap
                step *= min(1, _LARGEST_STEP / np.abs(step).max())
                prices = prices + step
                trial = attempt(prices)
                implied = self._inverse @ (trial.excess_demand - gap)
                self._inverse += np.outer(step - implied, step @ self._inverse) / (step @ implied)
            self._inverse = None
        raise ConvergenceError(
            "Markets did not clear: demand and supply still differ by "
            f"{np.abs(trial.excess_demand).max():.1e} in logs. Try a smaller shock."
        )
