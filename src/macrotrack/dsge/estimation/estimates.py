"""What ``Model.find_mode`` and ``Model.estimate`` return: inference, with the model at its result."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from macrotrack.dsge import tables
from macrotrack.dsge.arguments import some_of, whole_number
from macrotrack.dsge.estimation import over_draws
from macrotrack.dsge.estimation.methods import AfterEstimation
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.smoother import history_tables
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.solution.responses import impulse_responses
from macrotrack.dsge.solution.solution import Names, Solution
from macrotrack.errors import SolverError
from macrotrack.experiment import Context
from macrotrack.inference.display import for_notebook
from macrotrack.inference.estimate import Estimate
from macrotrack.inference.mode_estimate import ModeEstimate
from macrotrack.inference.settings import ModeSettings, SamplerSettings
from macrotrack.inference.target import Target

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _AtPoint(AfterEstimation, ABC):
    """The model at one vector of estimates."""

    posterior: Posterior

    @property
    @abstractmethod
    def point(self) -> pd.Series: ...

    @property
    @abstractmethod
    def origin(self) -> str: ...

    @property
    @abstractmethod
    def cautions(self) -> list[str]: ...

    @cached_property
    def model(self) -> Model:
        """The model at ``point``. As in an estimation, no parameter follows from another."""
        return self.posterior.problem.model_at(self.point.to_numpy(), self.origin, self.cautions)

    @cached_property
    def solution(self) -> Solution:
        """Its solution, for responses, moments and simulations at ``point``."""
        return Solution.of(self.model)

    def smoothed_shocks(self) -> pd.DataFrame:
        """``shock``, ``period`` and ``value``: the shocks most likely given all data, at ``point``."""
        return self._history(())["smoothed_shocks"]

    def smoothed_variables(self) -> pd.DataFrame:
        """``variable``, ``period`` and ``value``: the levels most likely given all data."""
        return self._history(())["smoothed_variables"]

    def historical_decomposition(self, variables: Names = None) -> pd.DataFrame:
        """``variable``, ``source``, ``period`` and ``value``: the deviation from the steady state that
        is owed to each shock and to the initial state. By default, of the observed variables."""
        return self._history(tuple(self._or_observed(variables)))["historical_decomposition"]

    def _or_observed(self, variables: Names) -> list[str]:
        chosen = self.posterior.problem.observations.names if variables is None else variables
        return some_of("variables", chosen, self.model.variables)

    def _history(self, variables: tuple[str, ...]) -> dict[str, pd.DataFrame]:
        return history_tables(self.posterior.problem, self.point.to_numpy(), variables)


class ModelMode(ModeEstimate, _AtPoint):
    """A ``ModeEstimate`` with the ``model``, its ``solution`` and the smoothed series at the mode."""

    posterior: Posterior

    @classmethod
    def of(cls, posterior: Target, settings: ModeSettings, context: Context) -> Self:
        if isinstance(posterior, Posterior) and not posterior.names:
            where = posterior.problem.command.statement.where
            raise ModelFileError(where, "estimated_params lists nothing to estimate.")
        return super().of(posterior, settings, context)

    @property
    def origin(self) -> str:
        """Words for ``point``."""
        return "the mode"

    @property
    def warnings(self) -> list[str]:
        return [*self.posterior.problem.remarks.warnings, *super().warnings]


class ModelEstimate(Estimate, _AtPoint):
    """An ``Estimate`` with the ``model``, its ``solution`` and the smoothed series at the posterior
    mean, and with responses over the draws."""

    posterior: Posterior

    @classmethod
    def of(
        cls,
        posterior: Target,
        settings: SamplerSettings,
        context: Context,
        earlier: bytes | None = None,
    ) -> Self:
        if isinstance(posterior, Posterior) and not posterior.is_bayesian:
            cause = "estimated_params gives no priors. For maximum likelihood, use experiment=mode."
            raise ModelFileError(posterior.problem.command.statement.where, cause)
        return super().of(posterior, settings, context, earlier)

    @property
    def point(self) -> pd.Series:
        """The posterior mean, or the best draw if the model has no solution at the mean."""
        values = self.draws.pooled.mean(axis=0) if self._solves_at_mean else self.draws.best
        return pd.Series(values, pd.Index(self.draws.names, name="parameter"), name="value")

    @property
    def origin(self) -> str:
        """Words for ``point``."""
        if self._solves_at_mean:
            return "the posterior mean"
        return "the best draw, as the model has no solution at the mean"

    @property
    def warnings(self) -> list[str]:
        return [*self.posterior.problem.remarks.warnings, *super().warnings]

    @property
    def attributes(self) -> dict[str, str]:
        fingerprint = self.posterior.problem.observations.fingerprint
        return super().attributes | {"data_fingerprint": fingerprint}

    def irf(
        self, periods: int = 40, variables: Names = None, shocks: Names = None, draws: int = 100
    ) -> pd.DataFrame:
        """As ``Solution.irf``, with ``value`` at ``point``. ``lower``, ``median`` and ``upper`` are
        the 5%, 50% and 95% quantiles over this many evenly spaced ``draws``."""
        periods, linear = whole_number("periods", periods, 1, 1000), self.solution.linear
        variables = some_of("variables", variables, linear.variables)
        shocks = some_of("shocks", shocks, linear.shocks)
        tables.check_size(linear, periods)
        count = whole_number("draws", draws, 10, 10_000)
        points = over_draws.evenly_spaced(self.draws.pooled, count)
        bands = over_draws.response_bands(self.posterior.problem, points, periods)
        at_point = impulse_responses(linear, periods)
        table = tables.response_table(linear, variables, value=at_point, **bands)
        return tables.for_shocks(table, shocks)

    def plot_irf(self, periods: int = 40, variables: Names = None, shocks: Names = None) -> Figure:
        """The median responses and 90% bands of up to four variables, by default the observed ones,
        to the five shocks that move them most."""
        from macrotrack.dsge.figures import responses_with_bands

        chosen = self._or_observed(variables)
        figure = responses_with_bands(self.irf(periods, chosen, shocks), chosen)
        if figure is None:
            raise SolverError(
                "There is nothing to draw: these shocks move none of these variables."
            )
        return for_notebook(figure, self.cautions)

    @cached_property
    def _solves_at_mean(self) -> bool:
        at_mean = self.posterior.evaluate(self.draws.pooled.mean(axis=0))
        return bool(np.isfinite(at_mean.log_posterior[0]))
