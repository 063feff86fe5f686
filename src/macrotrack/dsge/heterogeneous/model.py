"""``HeterogeneousModel``: what ``load_model`` gives for a file with heterogeneous households."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self

import pandas as pd
from pydantic import ValidationError

from macrotrack.dsge.arguments import one_of, some_of, whole_number
from macrotrack.dsge.heterogeneous.aggregates import AggregateEquations
from macrotrack.dsge.heterogeneous.options import LONGEST_HORIZON
from macrotrack.dsge.heterogeneous.program import Economy
from macrotrack.dsge.heterogeneous.solution import HeterogeneousSolution
from macrotrack.dsge.heterogeneous.source import NOT_OFFERED, HouseholdProgram
from macrotrack.dsge.heterogeneous.transition import EconomyPath, path_of
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.settings import HOUSEHOLD_SETTINGS, DynareSettings, FilterStart
from macrotrack.dsge.solution.solution import Names
from macrotrack.dsge.tables import named_values
from macrotrack.errors import ConfigError, MacrotrackError, SolverError, listed
from macrotrack.experiment import Context
from macrotrack.inference.display import Description, for_notebook, log_warnings
from macrotrack.inference.settings import (
    ModeSettings,
    SamplerSettings,
    from_keywords,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from macrotrack.datasets.observables.samples import DateSetting
    from macrotrack.dsge.estimation.observations import Data
    from macrotrack.dsge.heterogeneous.estimates import HeterogeneousEstimate, HeterogeneousMode
    from macrotrack.dsge.heterogeneous.posterior import HeterogeneousPosterior


@dataclass(frozen=True, eq=False, repr=False)
class HeterogeneousModel(Model):
    """A ``Model`` whose ``variables``, ``shocks`` and ``equations`` are the aggregate ones.

    What needs a state-space form, such as higher orders or optimal policy, raises ``ConfigError``.
    """

    source: HouseholdProgram

    @classmethod
    def of(cls, structure: Structure, context: Context, params: Mapping[str, float]) -> Self:
        settings = DynareSettings(file=str(structure.file.path), params=dict(params))
        return cls(structure, HouseholdProgram(context, settings))

    @cached_property
    def aggregates(self) -> AggregateEquations:
        """The aggregate equations, as the solvers take them."""
        return AggregateEquations(self.structure)

    @cached_property
    def economy(self) -> Economy:
        """What is in force at the first ``heterogeneity_simulate``, or else at the file's end."""
        return self.source.economy(self.aggregates)

    @property
    def parameters(self) -> pd.Series:
        """By name, as calibrated. Raises as ``steady_state`` does."""
        return named_values("parameter", self.structure.parameters, self.economy.steady.values)

    @property
    def shock_covariance(self) -> pd.DataFrame:
        return pd.DataFrame(self.economy.covariance.copy(), self.shocks, self.shocks)

    def with_settings(self, **settings: Any) -> Self:
        """A model with a run's ``grid``, ``guess``, ``free``, ``targets``, ``calibrate``,
        ``horizon`` or ``method``, as in ``with_settings(grid={"a": {"points": 500}})``. Dicts add
        to earlier ones. Raises ``ConfigError`` for an unknown name or a value of the wrong kind."""
        for name in settings:
            one_of("a setting", name, HOUSEHOLD_SETTINGS)
        try:
            merged = DynareSettings(**_merged(self.source.settings.model_dump(), settings))
        except ValidationError as error:
            fault = error.errors()[0]
            raise ConfigError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None
        return replace(self, source=replace(self.source, settings=merged))

    def with_steady_state(self, *_method: Any, **_named: Any) -> NoReturn:
        """Raises ``ConfigError``: give the aggregates by ``with_settings(guess=...)``."""
        raise ConfigError("With heterogeneous households, use with_settings(guess=...) instead.")

    def with_auxiliaries(self) -> NoReturn:
        """Raises ``ConfigError``: long leads and lags need none here."""
        raise ConfigError(NOT_OFFERED)

    def steady_state(self) -> pd.Series:
        """The aggregates, by variable. Raises ``SolverError`` if the households have no stationary
        distribution, a target is out of reach, or an equation fails."""
        log_warnings(self.economy.steady.warnings)
        return named_values("variable", self.variables, self.economy.steady.values)

    def solve(self, order: int = 1) -> HeterogeneousSolution:  # type: ignore[override]
        """The linear solution in sequence space. Raises as ``steady_state`` does, and
        ``DeterminacyError`` unless there is exactly one bounded equilibrium."""
        require_first_order(order)
        solution = HeterogeneousSolution.of(self.economy)
        log_warnings(solution.warnings)
        return solution

    def path(self, periods: int | None = None, variables: Names = None) -> pd.DataFrame:
        """The nonlinear transition under the shocks that have ``periods`` and ``values``:
        ``variable``, ``period`` and ``value``, in levels, from the steady state in period 0.

        It runs to the horizon, which ``periods`` cut short or else extend. Raises as ``solve``
        does, and ``ConvergenceError`` if no path is found.
        """
        chosen, found = some_of("variables", variables, self.variables), self.transition(periods)
        log_warnings(found.remarks.warnings)
        return found.table(chosen, periods)

    def plot_path(self, periods: int | None = None, variables: Names = None) -> Figure:
        chosen, found = some_of("variables", variables, self.variables), self.transition(periods)
        log_warnings(found.remarks.warnings)
        if (figure := found.figure(chosen, periods)) is None:
            raise SolverError("There is nothing to draw: none of these variables moves.")
        return for_notebook(figure, found.remarks.cautions)

    def transition(self, periods: int | None = None) -> EconomyPath:
        """What ``path`` is made from, over the horizon or at least these ``periods``."""
        least = 0 if periods is None else whole_number("periods", periods, 1, LONGEST_HORIZON)
        economy = self.source.economy(self.aggregates, for_path=True)
        return path_of(replace(economy, horizon=max(economy.horizon, least)))

    def posterior(
        self,
        data: Data = None,
        filter_start: FilterStart = "file",
        *,
        first_period: DateSetting = None,
        last_period: DateSetting = None,
        vintage: str | int | None = None,
    ) -> HeterogeneousPosterior:
        """As for any ``Model``, but only the stationary start applies."""
        from macrotrack.dsge.estimation.observations import SampleChoice
        from macrotrack.dsge.heterogeneous.posterior import HeterogeneousPosterior
        from macrotrack.dsge.heterogeneous.problem import HeterogeneousProblem

        one_of("with heterogeneous households, filter_start", filter_start, ("file", "stationary"))
        choice = SampleChoice(first_period, last_period, vintage)
        return HeterogeneousPosterior(HeterogeneousProblem(self, data, filter_start, choice))

    def log_likelihood(
        self, data: Data = None, *, at: Literal["start", "calibration"] = "start", **sample: Any
    ) -> float:
        """As for any ``Model``; ``sample`` holds the other keywords of ``posterior``."""
        from macrotrack.dsge.heterogeneous.problem import estimation_model

        one_of("at", at, ("start", "calibration"))
        setup = estimation_model(self).estimation_calibration.estimation
        point = setup.calibrated_point() if setup and at == "calibration" else {}
        return Model.log_likelihood(replace(self, source=self.source.pinned(point)), data, **sample)

    def find_mode(self, data: Data = None, **options: Any) -> HeterogeneousMode:
        """As for any ``Model``, with the same keywords."""
        from macrotrack.dsge.heterogeneous.estimates import HeterogeneousMode

        return self._fitted(HeterogeneousMode, ModeSettings, data, options)

    def estimate(self, data: Data = None, **options: Any) -> HeterogeneousEstimate:
        """As for any ``Model``, with the same keywords."""
        from macrotrack.dsge.heterogeneous.estimates import HeterogeneousEstimate

        return self._fitted(HeterogeneousEstimate, SamplerSettings, data, options)

    def _fitted(
        self, kind: Any, settings: type[ModeSettings], data: Data, options: dict[str, Any]
    ) -> Any:
        of_sample = options.keys() & {"filter_start", "first_period", "last_period", "vintage"}
        sample = {name: options.pop(name) for name in of_sample}
        chosen = from_keywords(settings, options)
        found = kind.of(self.posterior(data, **sample), *chosen)
        log_warnings(w for w in found.warnings if w not in found.early_warnings)
        return found

    def _describe(self) -> Description:
        problem = self.aggregates.problem
        notes = [
            f"Aggregates: {listed(self.variables, 30)}",
            f"Shocks: {listed(self.shocks, 30)}",
            f"Households: {listed(problem.variables, 30)}; their shocks: {listed(problem.shocks)}",
        ]
        title = f"Model with heterogeneous households from {self.structure.file.path.name}"
        try:
            table, remarks = self.parameters.reset_index(), self.economy.remarks
        except MacrotrackError as error:
            return Description(title, None, [f"It has no steady state. {error}"], notes)
        return Description(title, table, [*remarks.cautions, *remarks.warnings], notes)


def require_first_order(order: int) -> None:
    if order != 1:
        raise ConfigError(
            f"With heterogeneous households, the order is 1, not {order!r}. For nonlinear effects, "
            "compute a transition: experiment=path."
        )


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    if isinstance(new, Mapping):
        return _merged({}, new)
    return new.tolist() if hasattr(new, "tolist") else new
