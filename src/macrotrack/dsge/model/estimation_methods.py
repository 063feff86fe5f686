"""The methods of ``Model`` that bring it to data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Unpack, cast

from macrotrack.dsge.arguments import one_of, whole_number
from macrotrack.inference.display import log_warnings
from macrotrack.inference.settings import (
    ModeOptions,
    ModeSettings,
    SamplerOptions,
    SamplerSettings,
    from_keywords,
)

if TYPE_CHECKING:
    from macrotrack.datasets.observables.samples import DateSetting
    from macrotrack.dsge.estimation.estimates import ModelEstimate, ModelMode
    from macrotrack.dsge.estimation.observations import Data
    from macrotrack.dsge.estimation.posterior import Posterior
    from macrotrack.dsge.identification.report import Identification
    from macrotrack.dsge.model.model import Model
    from macrotrack.dsge.settings import FilterStart


class EstimationMethods:
    def posterior(
        self,
        data: Data = None,
        filter_start: FilterStart = "file",
        *,
        first_period: DateSetting = None,
        last_period: DateSetting = None,
        vintage: str | int | None = None,
    ) -> Posterior:
        """The compiled log posterior of the file's ``estimated_params``, to evaluate at many points.

        ``data`` is a DataFrame, a file or a recipe with the series of ``varobs``; by default, the
        file's own ``datafile``. ``first_period`` and ``last_period`` are dates such as ``"1984Q1"``,
        and ``vintage`` replaces a recipe's. Raises ``DataError`` if the data are missing or malformed.
        """
        from macrotrack.dsge.estimation.observations import SampleChoice
        from macrotrack.dsge.estimation.posterior import Posterior
        from macrotrack.dsge.estimation.problem import Problem

        one_of("filter_start", filter_start, ("file", "stationary", "wide", "diffuse"))
        choice = SampleChoice(first_period, last_period, vintage)
        model = cast("Model", self)
        return Posterior(Problem(model, data=data, filter_start=filter_start, choice=choice))

    def log_likelihood(
        self,
        data: Data = None,
        *,
        at: Literal["start", "calibration"] = "start",
        filter_start: FilterStart = "file",
        first_period: DateSetting = None,
        last_period: DateSetting = None,
        vintage: str | int | None = None,
    ) -> float:
        """The log likelihood of ``data``. They and their dates are as for ``posterior``.

        An estimated parameter takes its value from ``with_params``. Failing that, it is where an
        estimation would ``start``, as in Dynare and ``experiment=likelihood``: at the mode file, else
        its initial value, else its prior mean. With ``at="calibration"``, it is as the file assigns it.
        """
        one_of("at", at, ("start", "calibration"))
        model = cast("Model", self)
        if at == "calibration" and (setup := model.estimation_calibration.estimation):
            model = model.with_params(setup.calibrated_point())
        posterior = model.posterior(
            data, filter_start, first_period=first_period, last_period=last_period, vintage=vintage
        )
        posterior.require_finite(posterior.start)
        log_warnings([*posterior.problem.remarks.warnings, *posterior.early_warnings()])
        return posterior.fit(posterior.start)["log_likelihood"]

    def identification(
        self, lags: int = 1, *, at: Literal["start", "calibration", "prior_mean"] = "start"
    ) -> Identification:
        """Which of ``estimated_params`` the series of ``varobs`` can tell apart, locally. It needs no
        data. With nothing estimated, it checks all parameters and standard errors.

        ``lags`` are those of the moments criterion, and ``at`` is as for ``log_likelihood``. Raises
        ``SolverError`` if the model has no solution there.
        """
        from macrotrack.dsge.identification.report import identification_of

        one_of("at", at, ("start", "calibration", "prior_mean"))
        return identification_of(cast("Model", self), whole_number("lags", lags, 0, 1000), at)

    def find_mode(
        self,
        data: Data = None,
        *,
        filter_start: FilterStart = "file",
        first_period: DateSetting = None,
        last_period: DateSetting = None,
        vintage: str | int | None = None,
        **options: Unpack[ModeOptions],
    ) -> ModelMode:
        """The posterior's modes, or the likelihood's if the file gives no priors.

        The options are ``seed``, ``effort`` and ``starts``. Raises ``ConvergenceError`` if no search
        converges.
        """
        from macrotrack.dsge.estimation.estimates import ModelMode

        settings, context = from_keywords(ModeSettings, options)
        posterior = self.posterior(
            data, filter_start, first_period=first_period, last_period=last_period, vintage=vintage
        )
        found = ModelMode.of(posterior, settings, context)
        log_warnings(w for w in found.warnings if w not in found.early_warnings)
        return found

    def estimate(
        self,
        data: Data = None,
        *,
        filter_start: FilterStart = "file",
        first_period: DateSetting = None,
        last_period: DateSetting = None,
        vintage: str | int | None = None,
        **options: Unpack[SamplerOptions],
    ) -> ModelEstimate:
        """Draws from the posterior: the same as those of ``experiment=estimate`` with this ``seed``.

        The other options are ``effort``, ``sampler``, ``starts``, ``chains``, ``draws``, ``burn_in``,
        ``extend``, ``wide_search``, ``particles`` and ``moves``. Draws that have not converged, or
        that leave out a region with mass, are flagged, and log a warning.
        """
        from macrotrack.dsge.estimation.estimates import ModelEstimate

        settings, context = from_keywords(SamplerSettings, options)
        posterior = self.posterior(
            data, filter_start, first_period=first_period, last_period=last_period, vintage=vintage
        )
        found = ModelEstimate.of(posterior, settings, context)
        log_warnings(w for w in found.warnings if w not in found.early_warnings)
        return found
