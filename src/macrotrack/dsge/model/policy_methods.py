"""The methods of ``Model`` for optimal policy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, cast

import pandas as pd

from macrotrack.dsge.solution.solution import Names

if TYPE_CHECKING:
    from macrotrack.dsge.model.model import Model
    from macrotrack.dsge.policy.simple_rule import SimpleRule


class PolicyMethods:
    def with_ramsey_policy(
        self,
        objective: str | None = None,
        discount: str | float | None = None,
        *,
        replacing: int | str | Iterable[int | str] = (),
        instruments: Names = None,
    ) -> Model:
        """A model in which a planner who can commit sets policy, with multipliers ``MULT_i``.

        ``objective`` is one period's utility or loss, and ``discount`` a number or an expression in
        parameters; both default to those of a planner that the model has. ``replacing`` gives the
        numbers or name tags of the policy rules to drop. The steady state's method may be
        conditional on the ``instruments``. Raises ``ConfigError`` if nothing is left to choose.
        """
        from macrotrack.dsge.policy.interface import with_planner

        return with_planner(cast("Model", self), True, objective, discount, replacing, instruments)

    def with_discretionary_policy(
        self,
        objective: str | None = None,
        discount: str | float | None = None,
        *,
        replacing: int | str | Iterable[int | str] = (),
        instruments: Names = None,
    ) -> Model:
        """The same for a planner who chooses anew in each period. It is solved to first order."""
        from macrotrack.dsge.policy.interface import with_planner

        return with_planner(cast("Model", self), False, objective, discount, replacing, instruments)

    def optimal_simple_rule(
        self,
        params: str | Iterable[str],
        weights: Mapping[str | tuple[str, str], float],
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> SimpleRule:
        """The ``params`` that minimise variances, and covariances of pairs, times their ``weights``.

        The search is local, from the model's values. Raises ``DeterminacyError`` if those give no
        solution, and ``ConvergenceError`` if it reaches no minimum.
        """
        from macrotrack.dsge.policy.interface import optimal_simple_rule

        return optimal_simple_rule(cast("Model", self), params, weights, bounds)

    def welfare(
        self, objective: str | None = None, discount: str | float | None = None, order: int = 2
    ) -> pd.Series:
        """The expected discounted sum of ``objective``, by default the planner's: ``unconditional``,
        ``conditional`` on the steady state, and ``conditional_zero_multipliers``. Raises as
        ``solve`` does."""
        from macrotrack.dsge.policy.interface import welfare

        return welfare(cast("Model", self), objective, discount, order)
