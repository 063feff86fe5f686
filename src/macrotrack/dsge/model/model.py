"""``Model``: what stands between a file's text and every solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

import pandas as pd

from macrotrack.dsge.arguments import parameter_values, whole_number
from macrotrack.dsge.language.equations import Equation
from macrotrack.dsge.model import auxiliaries, edits
from macrotrack.dsge.model.calibration import Calibration, Source
from macrotrack.dsge.model.estimation_methods import EstimationMethods
from macrotrack.dsge.model.path_methods import PathMethods
from macrotrack.dsge.model.policy_methods import PolicyMethods
from macrotrack.dsge.model.structure import SteadyStateFunction, Structure
from macrotrack.dsge.solution.solution import ORDINALS, Solution
from macrotrack.dsge.solution.steady import steady_state_of
from macrotrack.dsge.tables import named_values
from macrotrack.errors import ConfigError, MacrotrackError, listed
from macrotrack.inference.display import Description, Displayed, log_warnings

if TYPE_CHECKING:
    from macrotrack.dsge.model.derivatives import Derivatives
    from macrotrack.dsge.solution.higher_solution import HigherOrderSolution

_HIGHEST_DERIVATIVE = 8


@dataclass(frozen=True, eq=False, repr=False)
class Model(Displayed, PathMethods, PolicyMethods, EstimationMethods):
    """Names, nonlinear equations, parameters, shocks and a way to find the steady state.

    ``load_model`` makes one. It never changes, so it may be used any number of times: each
    ``with_`` method returns a new model.
    """

    structure: Structure
    source: Source

    @cached_property
    def calibration(self) -> Calibration:
        """The numbers to solve with. For a file, those in force at its first ``stoch_simul`` or,
        with none, at its first transition."""
        return self.source.for_solving(self.structure)

    @cached_property
    def estimation_calibration(self) -> Calibration:
        """The numbers and priors to estimate with. For a file, those at its first ``estimation``."""
        return self.source.for_estimation(self.structure)

    @property
    def variables(self) -> tuple[str, ...]:
        """The declared variables, in order."""
        return self.structure.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The random shocks, in order."""
        return self.structure.shocks

    @property
    def equations(self) -> tuple[Equation, ...]:
        """Each with its ``number``, its ``name`` tag, and ``where`` it stands."""
        return self.structure.equations

    @property
    def parameters(self) -> pd.Series:
        """By name. For those that the steady state sets, see ``solve().parameters``."""
        return named_values("parameter", self.structure.parameters, self.calibration.values)

    @property
    def shock_covariance(self) -> pd.DataFrame:
        """The covariance matrix of the shocks."""
        return pd.DataFrame(self.calibration.covariance.copy(), self.shocks, self.shocks)

    def with_params(self, values: Mapping[str, float] | None = None, /, **named: float) -> Model:
        """A model with these values wherever the file assigns them, so that what it computes from
        them follows. ``stderr_e`` and ``corr_e_u`` set shocks.

        Raises ``ConfigError`` for a value that is no finite number, or a name that nothing reads.
        """
        changes = parameter_values(values) | parameter_values(named)
        return replace(self, source=self.source.with_params(self.structure, changes))

    def with_equation(
        self, which: int | str, text: str, new_params: Mapping[str, float] | None = None
    ) -> Model:
        """A model in which ``text`` replaces the equation with this number (from 1) or name tag.

        ``new_params`` declares parameters that the file lacks. Raises ``ConfigError`` if there is no
        such equation, and ``DataError`` for a mistake in the text.
        """
        added = parameter_values(new_params)
        structure = self.structure.edited(lambda old: edits.with_equation(old, which, text, added))
        return replace(self, structure=structure).with_params(added)

    def with_steady_state(
        self,
        method: str | Callable[[dict[str, float]], Mapping[str, float]] | None,
        sets: Iterable[str] = (),
    ) -> Model:
        """A model whose steady state is found another way. It is still checked against the equations.

        ``method`` is the inside of a ``steady_state_model`` block; or a function from the values in
        force, by name, to the variables and the parameters named in ``sets``; or ``None`` to search
        from ``initval``. A function makes estimation much slower than text, which is compiled.
        """
        sets = tuple(sets) if isinstance(sets, Iterable) and not isinstance(sets, str) else (sets,)
        if unknown := [name for name in sets if name not in self.structure.parameters]:
            raise ConfigError(f"sets names {listed(unknown)}, which is no parameter.")
        if sets and not callable(method):
            raise ConfigError("sets is only for a steady state that a function computes.")

        def edit(old: Structure) -> Structure:
            if callable(method):
                return replace(old, steady_method=SteadyStateFunction(method, sets))
            if method is None:
                return replace(old, steady_method=None)
            return edits.with_steady_block(old, method)

        model = replace(self, structure=self.structure.edited(edit))
        # A value from an earlier with_params must not be overwritten in silence.
        given = getattr(self.source, "params", {})
        newly_set = model.structure.system.derived - self.structure.system.derived
        return model.with_params({name: given[name] for name in given if name in newly_set})

    def with_auxiliaries(self) -> Model:
        """The same model with variables added, so that none has a lead or lag beyond one period and
        no shock has any. Results leave the added ones out."""
        return replace(self, structure=auxiliaries.with_auxiliaries(self.structure))

    def steady_state(self) -> pd.Series:
        """By variable. Raises ``SolverError`` with the equations at fault if there is none."""
        steady = steady_state_of(self)
        log_warnings(steady.warnings)
        return named_values("variable", self.variables, steady.values)

    def derivatives(self, order: int = 1, path: pd.DataFrame | None = None) -> Derivatives:
        """The exact derivatives of the equations, at the steady state or at each date of ``path``.

        A path holds levels: a column for each variable and for any shocks, by ``period``, or the
        columns ``variable``, ``period`` and ``value``. Order 0 gives the residuals.
        """
        from macrotrack.dsge.model.derivatives import derivatives_of

        return derivatives_of(self, whole_number("order", order, 0, _HIGHEST_DERIVATIVE), path)

    @overload
    def solve(self, order: Literal[2, 3]) -> HigherOrderSolution: ...

    @overload
    def solve(self, order: int = 1) -> Solution: ...

    def solve(self, order: int = 1) -> Solution:
        """The perturbation solution of order 1, 2 or 3, whatever order the file names. Beyond the
        first, it is a ``HigherOrderSolution``.

        Raises ``SolverError`` if there is no steady state, and ``DeterminacyError`` if there is not
        exactly one stable solution.
        """
        order = whole_number("order", order, 1, max(ORDINALS))
        solution = Solution.of(self).to_order(order)
        log_warnings(solution.warnings)
        return solution

    def _describe(self) -> Description:
        notes = [f"Variables: {listed(self.variables, 30)}", f"Shocks: {listed(self.shocks, 30)}"]
        title = f"Model from {self.structure.file.path.name}"
        title += f", under {self.structure.planner.regime}" if self.structure.planner else ""
        try:
            table, remarks = self.parameters.reset_index(), self.calibration.remarks
        except MacrotrackError as error:
            return Description(title, None, [f"It has no calibration to solve at. {error}"], notes)
        return Description(title, table, [*remarks.cautions, *remarks.warnings], notes)
