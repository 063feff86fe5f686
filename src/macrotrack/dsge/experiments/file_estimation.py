"""``estimation``, ``calib_smoother`` and ``shock_decomposition``, with their own options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.dsge import tables
from macrotrack.dsge.estimation import over_draws
from macrotrack.dsge.estimation.estimates import ModelEstimate, ModelMode
from macrotrack.dsge.estimation.observations import SampleChoice
from macrotrack.dsge.estimation.parameter_sets import named_point, own_options
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.problem import Problem
from macrotrack.dsge.estimation.setup import estimation_calibration
from macrotrack.dsge.estimation.smoother import history_tables
from macrotrack.dsge.estimation.stored_chains import stored_estimate
from macrotrack.dsge.experiments import estimate, mode
from macrotrack.dsge.experiments import estimation_outputs as outputs
from macrotrack.dsge.experiments.likelihood import (
    configured_posterior,
    history_result,
    likelihood_result,
)
from macrotrack.dsge.forecasting.outlook import Origin
from macrotrack.dsge.interpreter.loading import listed_variables
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.settings import DynareSettings, EstimateSettings
from macrotrack.dsge.solution.solution import Solution
from macrotrack.errors import ConvergenceError
from macrotrack.inference.settings import ModeSettings
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Result

_MOST_SAMPLES = 500
_USUAL_STEPS = 20_000


class FileEstimation:
    def __init__(self, session: Session, model: DynareSettings) -> None:
        self._session, self._model = session, model
        #: What the latest command with data worked on, and its point.
        self._latest: tuple[Problem, Floats] | None = None
        #: The latest draws, which ``load_mh_file`` goes on from.
        self._sampled: ModelEstimate | None = None

    def run(self, command: Command) -> Result:
        if command.statement.keyword == "estimation":
            return self._estimation(command)
        session, variables = self._session, listed_variables(self._session.structure, command)
        chosen = command.text("parameter_set").lower()
        chosen = chosen or next(reversed(session.estimated.points), "calibration")
        if chosen == "calibration":
            as_smoother = replace(command.statement, keyword="calib_smoother")
            posterior = self._posterior(replace(command, statement=as_smoother))
            problem, point = posterior.problem, posterior.start
            result = outputs.with_parts(
                likelihood_result(posterior),
                history_result(problem, point, variables, problem.origin),
            )
        else:
            named = named_point(session, command, chosen)
            problem, point = self._problem_at(command, named)
            result = history_result(problem, point, variables, f"the {chosen.replace('_', ' ')}")
            if command.statement.keyword == "calib_smoother":
                session.estimated.put_in_force(named)
        if command.statement.keyword == "calib_smoother":
            self._leave(problem, point)
            result = outputs.with_parts(result, *outputs.filtered(problem, point, command))
        return result

    def end_of_sample(
        self, command: Command, named: Mapping[str, float], periods: int
    ) -> tuple[Origin, pd.DataFrame]:
        """The origin of a forecast at these estimates, and the smoothed variables before it."""
        problem, point = self._problem_at(command, named)
        self._session.latest_solution = Solution.of(problem.model_at(point))
        past = history_tables(problem, point, ())["smoothed_variables"]
        return over_draws.end_of_sample(problem, problem.solve(point), periods), past

    def smoothed_levels(self) -> pd.DataFrame:
        """Of the latest smoother: a column for each variable and shock, and a row for each period."""
        assert self._latest is not None
        problem, made = self._latest[0], history_tables(*self._latest, ())
        shape = -1, len(problem.observations.periods)
        variables = made["smoothed_variables"]["value"].to_numpy().reshape(shape)
        shocks = made["smoothed_shocks"]["value"].to_numpy().reshape(shape)
        shocks = shocks + np.array([[problem.values[name]] for name in problem.system.shocks])
        levels = np.vstack([np.exp(variables) if problem.loglinear else variables, shocks])
        return pd.DataFrame(levels.T, columns=[*problem.system.variables, *problem.system.shocks])

    def _model_at(self, command: Command) -> Model:
        return Model(self._session.structure, estimation_calibration(self._session, command))

    def _posterior(self, command: Command) -> Posterior:
        return configured_posterior(self._model_at(command), self._model)

    def _problem_at(self, command: Command, named: Mapping[str, float]) -> tuple[Problem, Floats]:
        """With all other parameters as they now stand."""
        given = self._model
        as_estimation = replace(command.statement, keyword="shock_decomposition")
        choice = SampleChoice(given.first_period, given.last_period, given.vintage)
        model = self._model_at(replace(command, statement=as_estimation))
        problem = Problem(model, None, given.data, given.filter_start, choice)
        starts = zip(problem.names, problem.start, strict=True)
        return problem, np.array([named.get(name, start) for name, start in starts])

    def _leave(self, problem: Problem, point: Floats) -> None:
        self._latest = problem, point
        if self._session.file.statements("forecast", "smoother2histval"):
            self._session.latest_solution = Solution.of(problem.model_at(point))

    def _estimation(self, command: Command) -> Result:
        session, samples, recursive = self._session, _samples(command), []
        for sample in samples:
            on_sample = replace(command, options={**command.options, **sample})
            fit = self._fit(self._posterior(on_sample), on_sample)
            if len(samples) > 1:
                recursive.append(outputs.of_one_sample(fit, on_sample, session.context.effort))
        problem, parts = fit.posterior.problem, [self._main_result(fit, on_sample)]
        if not fit.draws and not session.file.statements("shock_decomposition"):
            variables = listed_variables(session.structure, command)
            parts.append(history_result(problem, fit.point, variables, fit.origin))
        with progress.step("Computing what the estimation's options ask for"):
            parts += outputs.asked_for(fit, on_sample, session.context.effort)
        if recursive:
            parts.append(outputs.over_samples(recursive))
        self._leave_estimates(fit)
        # A mode file serves one estimation only.
        session.space.options.pop("mode_file", None)
        session.space.options.update(samples[-1])
        return outputs.with_parts(*parts)

    def _fit(self, posterior: Posterior, command: Command) -> outputs.Fit:
        """One search starts from the file's own point, and more only if that one fails."""
        try:
            return self._fit_from(posterior, command, starts=1)
        except ConvergenceError:
            return self._fit_from(posterior, command, starts=None)

    def _fit_from(self, posterior: Posterior, command: Command, starts: int | None) -> outputs.Fit:
        searches, context = not command.is_off("mode_compute"), self._session.context
        samples = command.flag("load_mh_file") or not command.is_off("mh_replic")
        if posterior.is_bayesian and samples:
            self._sampled = found = self._sample(posterior, command, starts)
            is_given = not searches and bool(command.text("mode_file"))
            return outputs.Fit(posterior, None if is_given else found.mode, found)
        if searches:
            return outputs.Fit(
                posterior, ModelMode.of(posterior, ModeSettings(starts=starts), context), None
            )
        posterior.require_finite(posterior.start)
        return outputs.Fit(posterior, None, None)

    def _sample(self, posterior: Posterior, command: Command, starts: int | None) -> ModelEstimate:
        session, earlier = self._session, self._sampled
        # The mode is the file's own, but the posterior is that of all regions.
        settings = sampler_settings(command, starts).model_copy(update={"wide_search": True})
        tables.check_size(posterior.problem.system, settings.periods)
        if not command.flag("load_mh_file"):
            return ModelEstimate.of(posterior, settings, session.context)
        if earlier is None and not settings.draws:
            earlier = stored_estimate(session, posterior, settings.burn_in)
        if earlier and _is_same(posterior, earlier):
            if not settings.draws:
                return earlier
            if earlier.plan:
                return earlier.extend(settings.draws, session.context)
        session.warn(
            f"{command.statement.where}: load_mh_file finds no earlier chains that it can go on "
            "from, so new ones are drawn until they converge."
        )
        return ModelEstimate.of(
            posterior, settings.model_copy(update={"draws": None}), session.context
        )

    def _main_result(self, fit: outputs.Fit, command: Command) -> Result:
        if fit.draws:
            return estimate.result_of_estimate(
                fit.draws, sampler_settings(command), self._session.context
            )
        return (
            mode.result_of(fit.mode, fit.posterior)
            if fit.mode
            else likelihood_result(fit.posterior)
        )

    def _leave_estimates(self, fit: outputs.Fit) -> None:
        blocks, names = self._session.estimated, fit.posterior.names
        points = {"posterior_mode" if fit.posterior.is_bayesian else "mle_mode": fit.highest}
        if fit.draws:
            points["posterior_median"] = np.median(fit.draws.draws.pooled, axis=0)
            points["posterior_mean"] = fit.point
        blocks.points = {key: _by_name(names, point) for key, point in points.items()}
        stem = self._session.file.path.stem
        if fit.mode:
            blocks.modes[f"{stem}_mode"] = _by_name(names, fit.highest)
        if fit.draws:
            blocks.modes[f"{stem}_mh_mode"] = _by_name(names, fit.draws.draws.best)
            blocks.modes[f"{stem}_mean"] = _by_name(names, fit.point)
        blocks.put_in_force(_by_name(names, fit.point))
        self._leave(fit.posterior.problem, fit.point)


def _by_name(names: Sequence[str], point: Floats) -> dict[str, float]:
    return dict(zip(names, point.tolist(), strict=True))


def _is_same(posterior: Posterior, earlier: ModelEstimate) -> bool:
    """Whether it has the same density at some of the earlier draws."""
    if posterior.names != earlier.posterior.names:
        return False
    points = over_draws.evenly_spaced(earlier.draws.pooled, 5)
    now, before = (p.evaluate(points).log_posterior for p in (posterior, earlier.posterior))
    return bool(np.allclose(now, before, rtol=0, atol=1e-6))


def sampler_settings(command: Command, starts: int | None = 1) -> EstimateSettings:
    steps = command.count("mh_replic", _USUAL_STEPS, most=10**8)
    if (burn_in := command.real("mh_drop", 0.5)) >= 1:
        raise ModelFileError(command.statement.where, "mh_drop must be a share below 1.")
    return EstimateSettings(
        starts=starts,
        chains=max(command.count("mh_nblocks", 2, most=256), 1),
        draws=max(steps, 100) if steps else None,
        burn_in=min(burn_in, 0.9),
        periods=command.count("irf", 40, most=1000) or 40,
    )


def _samples(command: Command) -> list[dict[str, str]]:
    """The options of each sample: several if ``nobs`` or ``first_obs`` is a list."""
    own = own_options(command)
    ranges = {n: own.counts(n, 10**6) for n in ("first_obs", "nobs") if own.text(n).startswith("[")}
    counts = sorted(map(len, ranges.values()))
    if counts and not (1 <= counts[0] <= counts[-1] <= _MOST_SAMPLES and counts[:-1] in ([], [1])):
        remedy = f" Let one of nobs and first_obs range, over at most {_MOST_SAMPLES} samples."
        raise command.unsupported("this range of samples", remedy)
    return [
        dict(zip(ranges, map(str, values), strict=True)) for values in product(*ranges.values())
    ]
