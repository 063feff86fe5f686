"""What the options of ``estimation`` add to its result: forecasts, checks, moments, filtered series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from macrotrack.dsge.estimation import mode_check, over_draws
from macrotrack.dsge.estimation.estimates import ModelEstimate
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.problem import Problem
from macrotrack.dsge.estimation.smoother import filtered_table, history_tables
from macrotrack.dsge.experiments import drawings
from macrotrack.dsge.experiments.analyses import coverage_of, forecast_result
from macrotrack.dsge.forecasting.outlook import MOST_PERIODS
from macrotrack.dsge.interpreter.loading import listed_variables
from macrotrack.dsge.interpreter.options import Command
from macrotrack.inference.mode_estimate import ModeEstimate
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Drawings, Result

_DRAWS = {"quick": 100, "full": 500}
_NOT_BUILT = ("filter_covariance", "filter_decomposition", "smoothed_state_uncertainty")


class Fit(NamedTuple):
    """What one ``estimation`` found. Without a mode of its own, its start stands for one."""

    posterior: Posterior
    mode: ModeEstimate | None
    draws: ModelEstimate | None

    @property
    def highest(self) -> Floats:
        return self.mode.highest.point if self.mode else self.posterior.start

    @property
    def point(self) -> Floats:
        """What it leaves in force."""
        return self.draws.point.to_numpy() if self.draws else self.highest

    @property
    def origin(self) -> str:
        """Words for ``highest``."""
        return "the mode" if self.mode else self.posterior.origin

    def points(self, effort: str) -> Floats:
        """Some draws, or else the one point, as rows."""
        if self.draws:
            return over_draws.evenly_spaced(self.draws.draws.pooled, _DRAWS[effort])
        return self.point[None]


def with_parts(main: Result, *others: Result) -> Result:
    """One command's result, whose account is that of ``main``."""
    for other in others:
        main = replace(
            main,
            metrics={**other.metrics, **main.metrics},
            tables={**main.tables, **other.tables},
            figures=drawings.merged(other.figures, main.figures),
            notes=[*main.notes, *other.notes],
            warnings=[*main.warnings, *other.warnings],
            curves=[*main.curves, *other.curves],
            flag=main.flag or other.flag,
        )
    return main


def asked_for(fit: Fit, command: Command, effort: str) -> list[Result]:
    problem = fit.posterior.problem
    shown = listed_variables(problem.structure, command) or problem.observations.names
    parts = filtered(problem, fit.point, command)
    if (table := _forecast(fit, command, effort)) is not None:
        past = history_tables(problem, fit.point, ())["smoothed_variables"]
        coverage = _coverage(fit, command)
        result = forecast_result("forecast", "", table, coverage, problem.loglinear, shown, past)
        sources = (
            f"and {len(fit.points(effort))} draws of the parameters"
            if fit.draws
            else f"at {fit.origin}"
        )
        parts.append(
            replace(result, notes=[f"The forecast's band is that of future shocks {sources}."])
        )
    if command.flag("mode_check") and fit.posterior.names:
        parts.append(_mode_check(fit, command))
    if fit.draws:
        parts.append(Result("", {}, notes=_notes_on_draws(fit.draws, command)))
    if command.flag("moments_varendo") and fit.draws:
        made = over_draws.posterior_moment_tables(
            problem,
            fit.points(effort),
            problem.system.variables,
            command.count("ar", 5, most=1000),
            command.counts("conditional_variance_decomposition", most=10_000),
            _coverage(fit, command),
        )
        parts.append(Result("", {}, made))
    return parts


def filtered(problem: Problem, point: Floats, command: Command) -> list[Result]:
    """Under ``filtered_vars`` or ``filter_step_ahead``."""
    absent = ", ".join(name for name in _NOT_BUILT if command.flag(name))
    warnings = (
        [f"{command.statement.where}: not supported, so left out: {absent}."] if absent else []
    )
    made, steps = {}, command.counts("filter_step_ahead", most=1000)
    if steps or command.flag("filtered_vars"):
        variables = problem.system.variables
        made["filtered_variables"] = filtered_table(problem, point, variables, [0, 1, *steps])
    return [Result("", {}, made, warnings=warnings)]


def of_one_sample(fit: Fit, command: Command, effort: str) -> Result:
    """The estimates and any forecast of one among several samples, labelled by its ends."""
    periods = fit.posterior.problem.observations.periods
    made = {
        "recursive_estimates": pd.DataFrame({"parameter": fit.posterior.names, "value": fit.point})
    }
    if (table := _forecast(fit, command, effort)) is not None:
        made["recursive_forecast"] = table
    for table in made.values():
        table.insert(0, "first", periods[0])
        table.insert(1, "last", periods[-1])
    if fit.draws and not fit.draws.converged:
        warning = f"The draws for the sample {periods[0]} to {periods[-1]} have not converged."
        return Result("", {}, made, warnings=[warning], flag=fit.draws.flag)
    return Result("", {}, made)


def over_samples(samples: Sequence[Result]) -> Result:
    made = {
        n: pd.concat([s.tables[n] for s in samples], ignore_index=True) for n in samples[0].tables
    }
    note = f"{len(samples)} samples were estimated. All but the recursive tables are of the last."
    return replace(with_parts(*samples), tables=made, notes=[note])


def _notes_on_draws(found: ModelEstimate, command: Command) -> list[str]:
    notes = []
    if not found.converged:
        notes.append("Under experiment=file, mh_replic sets the steps of each chain.")
    if command.real("mh_conf_sig", 0.9) != 0.9:
        notes.append(
            "mh_conf_sig sets the bands of forecasts and moments only. Those of the parameters and "
            "the responses hold 90% of the draws."
        )
    return notes


def _coverage(fit: Fit, command: Command) -> float:
    return coverage_of(command, "mh_conf_sig" if fit.draws else "conf_sig", 0.9)


def _forecast(fit: Fit, command: Command, effort: str) -> pd.DataFrame | None:
    if not (periods := command.count("forecast", 0, most=MOST_PERIODS)):
        return None
    problem, coverage = fit.posterior.problem, _coverage(fit, command)
    return over_draws.forecast_table(
        problem, fit.points(effort), periods, problem.system.variables, coverage
    )


def _mode_check(fit: Fit, command: Command) -> Result:
    is_unlimited = command.text("mode_check_neighbourhood_size").lower() == "inf"
    width = 10 if is_unlimited else command.real("mode_check_neighbourhood_size", 0.5)
    points = max(command.count("mode_check_number_of_points", 20, most=1000), 2)
    table = mode_check.mode_check_table(fit.posterior, fit.highest, width, points)
    return Result(
        summary="",
        metrics={},
        tables={"mode_check": table},
        figures=Drawings({"mode_check": lambda: mode_check.mode_check_figure(table)}),
        warnings=mode_check.mode_check_warnings(table, fit.origin),
    )
