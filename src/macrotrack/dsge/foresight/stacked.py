"""The equations of all periods as one square system."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from macrotrack.dsge.foresight.equations import PathEquations
from macrotrack.dsge.foresight.jacobian import Jacobian, Pattern
from macrotrack.dsge.foresight.scenario import Bound, Scenario
from macrotrack.numerics.arrays import Floats

_HOLDS = 1e-10


class Stacked:
    """Unknowns and residuals are [period, variable]. ``offset`` is taken off the equations.

    An equation with a bound becomes one that is zero exactly where the complementarity condition
    holds, by the function of Fischer (1992).
    """

    def __init__(
        self,
        equations: PathEquations,
        scenario: Scenario,
        fixed: Mapping[str, float],
        offset: Floats | float = 0.0,
    ) -> None:
        self.equations, self.scenario = equations, scenario
        self._fixed, self._offset = fixed, offset
        self._levels = np.hstack([scenario.endogenous, scenario.exogenous])

    @property
    def guess(self) -> Floats:
        return self.scenario.endogenous[self.scenario.unknown]

    def unbounded_residuals(self, x: Floats) -> Floats:
        """Left side less right side."""
        return self.equations.residuals(self._with(x), self.scenario.unknown, self._fixed)

    def residuals(self, x: Floats) -> Floats:
        residuals = self.unbounded_residuals(x) - self._offset
        for bound in self.scenario.bounds:
            residuals[:, bound.row] = _bounded(bound, x, residuals)[0]
        return residuals

    def jacobian(self, x: Floats, at_solution: bool = False) -> Jacobian:
        """``at_solution``, a bound counts only where its equation does not hold."""
        values = self.equations.derivatives(self._with(x), self.scenario.unknown, self._fixed)
        # Such as that of a square root at zero. The residuals alone decide what is a solution.
        values[~np.isfinite(values)] = 0
        if not self.scenario.bounds:
            return Jacobian(self._pattern, values)
        residuals, on_bounded = self.unbounded_residuals(x) - self._offset, []
        for bound in self.scenario.bounds:
            _, on_variable, on_residual = _bounded(bound, x, residuals)
            if at_solution:
                on_residual = (abs(residuals[:, bound.row]) < _HOLDS).astype(float)
                on_variable = 1 - on_residual
            values[:, self.equations.rows == bound.row] *= on_residual[:, None]
            on_bounded.append(on_variable)
        return Jacobian(self._pattern, np.column_stack([values, *on_bounded]))

    @cached_property
    def _pattern(self) -> Pattern:
        equations, bounds = self.equations, self.scenario.bounds
        return Pattern(
            self.scenario.periods,
            len(equations.variables),
            np.array([*equations.rows, *(bound.row for bound in bounds)], np.int64),
            np.array([*equations.columns, *(bound.column for bound in bounds)], np.int64),
            np.array([*equations.leads, *(0 for _ in bounds)], np.int64),
        )

    def _with(self, x: Floats) -> Floats:
        self._levels[self.scenario.unknown, : x.shape[1]] = x
        return self._levels


def _bounded(bound: Bound, x: Floats, residuals: Floats) -> tuple[Floats, Floats, Floats]:
    """The new residual, and its derivatives in the bounded variable and in the old residual."""
    level, value = x[:, bound.column], residuals[:, bound.row]
    on_variable, on_residual = np.zeros(len(x)), np.ones(len(x))
    for sign, limit in ((-1, bound.upper), (1, bound.lower)):
        if np.isfinite(limit):
            value, on_slack, on_value = _fischer(sign * (level - limit), sign * value)
            value = sign * value
            on_variable, on_residual = on_slack + on_value * on_variable, on_value * on_residual
    return value, on_variable, on_residual


def _fischer(a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """``a + b - sqrt(a² + b²)``, which is zero where both are at least zero and one is zero; and
    its two derivatives."""
    length = np.hypot(a, b)
    divisor = np.where(length > 0, length, 1)
    # The first form keeps its digits where one of the two is far larger than the other.
    value = np.where(a + b > 0, 2 * a * b / (abs(a + b) + divisor), a + b - length)
    return value, 1 - a / divisor, 1 - b / divisor
