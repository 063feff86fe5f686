"""``estimation``, ``calib_smoother`` and ``shock_decomposition``, with their own options."""

from dataclasses import replace

import numpy as np

from macrotrack.dsge.estimation.parameters import put_in_force
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.problem import Problem
from macrotrack.dsge.estimation.setup import estimation_calibration
from macrotrack.dsge.experiments.estimate import estimate_result
from macrotrack.dsge.experiments.likelihood import (
    configured_posterior,
    history_result,
    likelihood_result,
)
from macrotrack.dsge.experiments.mode import mode_result
from macrotrack.dsge.interpreter.loading import listed_variables
from macrotrack.dsge.interpreter.options import Command, parse_options
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.settings import DynareSettings, EstimateSettings
from macrotrack.inference.settings import ModeSettings
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Result

_OUTPUTS_NOT_BUILT = ("forecast", "filtered_vars", "filter_step_ahead", "moments_varendo")


class FileEstimation:
    def __init__(self, session: Session, model: DynareSettings) -> None:
        self._session, self._model = session, model
        self._problem: Problem | None = None
        #: By the words of the option ``parameter_set``; the last is the default.
        self._points: dict[str, Floats] = {}

    def run(self, command: Command) -> Result:
        if absent := [name for name in _OUTPUTS_NOT_BUILT if name in command.options]:
            self._session.warn(
                f"{command.statement.where}: not supported, so left out: {', '.join(absent)}."
            )
        if command.statement.keyword == "estimation":
            return self._estimate(command)
        chosen = parse_options(command.statement).get("parameter_set", "").lower()
        variables = listed_variables(self._session.structure, command)
        follows_estimates = command.statement.keyword == "shock_decomposition" and self._problem
        if self._problem and (chosen in self._points or (follows_estimates and not chosen)):
            chosen = chosen or list(self._points)[-1]
            return history_result(
                self._problem, self._points[chosen], variables, f"the {chosen.replace('_', ' ')}"
            )
        if chosen not in ("", "calibration"):
            raise command.unsupported(f"parameter_set={chosen} at this point")
        calibrated = replace(
            command, statement=replace(command.statement, keyword="calib_smoother")
        )
        posterior = self._posterior(calibrated)
        fit = likelihood_result(posterior)
        history = history_result(posterior.problem, posterior.problem.start, variables, "these")
        return _with_history(fit, history)

    def _posterior(self, command: Command) -> Posterior:
        model = Model(self._session.structure, estimation_calibration(self._session, command))
        return configured_posterior(model, self._model)

    def _estimate(self, command: Command) -> Result:
        posterior, context = self._posterior(command), self._session.context
        self._problem = problem = posterior.problem
        steps = command.count("mh_replic", 20_000, most=10**8) if problem.is_bayesian else 0
        if command.flag("load_mh_file"):
            raise command.unsupported("load_mh_file", " Use experiment=estimate.")
        mode = "posterior_mode" if problem.is_bayesian else "mle_mode"
        if steps:
            settings = EstimateSettings(
                starts=1,
                chains=max(command.count("mh_nblocks", 2, most=256), 1),
                draws=max(steps, 100),
                burn_in=min(command.real("mh_drop", 0.5), 0.9),
                periods=command.count("irf", 40, most=1000) or 40,
            )
            result = estimate_result(posterior, settings, context)
            found = {mode: "mode", "posterior_mean": "point"}
        elif not command.is_off("mode_compute"):
            result, found = mode_result(posterior, ModeSettings(starts=1), context), {mode: "mode"}
        else:
            result, found = likelihood_result(posterior), {mode: "point"}
        self._points = {
            name: np.array(result.tables[table]["value"], float) for name, table in found.items()
        }
        point = list(self._points.values())[-1]
        if not steps and not self._session.file.statements("shock_decomposition"):
            history = history_result(
                problem, point, listed_variables(self._session.structure, command), ""
            )
            result = _with_history(result, history)
        put_in_force(self._session, dict(zip(problem.names, point.tolist(), strict=True)))
        # A mode file serves one estimation only.
        self._session.space.options.pop("mode_file", None)
        return result


def _with_history(result: Result, history: Result) -> Result:
    tables, figures = {**result.tables, **history.tables}, {**history.figures, **result.figures}
    return replace(result, tables=tables, figures=figures)
