"""The shocks most likely given all the data, and what each did (Durbin and Koopman 2012, 4.5, 5.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macrotrack.dsge.estimation.plain_filter import Forecast, PlainFilter
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.dsge.tables import rows_of
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy


@dataclass(frozen=True)
class Smoothed:
    #: [period, shock], in the shocks' own units.
    shocks: Floats
    #: [period, declared variable, source]: deviations from the steady state owed to each shock,
    #: and last to the state before the sample.
    contributions: Floats
    #: [period, series]: the measurement errors.
    errors: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    #: The deviation of each of the solution's rows in the last period.
    last: Floats = field(default_factory=lambda: np.zeros(0))


def smooth(problem: Problem, solved: Solved) -> Smoothed:
    solution, kalman = solved.solution, PlainFilter(problem, solved)
    forecasts = list(kalman.forecasts())
    rows, (scores, surprises) = kalman.rows, _scores(kalman, forecasts)
    shocks = scores @ solution.on_shocks[rows] @ solution.covariance * kalman.scales**2
    errors = surprises @ solved.errors @ solved.errors.T
    current = np.zeros((len(solution.columns), len(solution.shocks) + 1))
    if problem.filter_start == "lik_init_2":
        # This start cuts the first period off from its shocks, and from all but these rows.
        shocks[0], current[:, -1] = 0, np.nan
        current[rows, -1] = kalman.first @ scores[0]
    else:
        current[:, -1] = solution.on_states @ kalman.before @ solution.on_states[rows].T @ scores[0]
    current[:, -1] += solved.first_mean
    if kalman.trending.size:
        revealed = [len(forecast.revealed) for forecast in forecasts]
        directions = np.linalg.qr(solution.on_states @ kalman.trending)[0]
        current[:, -1] += _unit_root_levels(
            solved,
            problem.observed,
            kalman.data - errors,
            shocks,
            current[:, -1],
            directions,
            revealed,
        )
    contributions = np.empty((len(shocks), len(solution.variables), current.shape[1]))
    for period, shock in enumerate(shocks):
        current[:, :-1] += solution.on_shocks * shock
        contributions[period], last = current[: len(solution.variables)], current.sum(axis=1)
        current = solution.on_states @ current[solution.states]
    return Smoothed(shocks, contributions, errors, last)


def _unit_root_levels(
    solved: Solved,
    observed: Sequence[int],
    data: Floats,
    shocks: Floats,
    start: Floats,
    directions: Floats,
    revealed: Sequence[int],
) -> Floats:
    """What the first period must hold along the unit roots' ``directions`` for the smoothed shocks
    to give back the ``data``. A level that no series reveals starts at its mean, as in Dynare."""
    solution = solved.solution
    first = start - solved.first_mean + solution.on_shocks @ shocks[0]
    paths, loadings, gaps = np.column_stack([start, directions]), [], []
    for period in range(np.flatnonzero(revealed).max(initial=0) + 1):
        paths[:, 0] += solution.on_shocks @ shocks[period]
        seen = ~np.isnan(data[period])
        loadings.append(paths[observed, 1:][seen])
        gaps.append((data[period] - paths[observed, 0])[seen])
        paths = solution.on_states @ paths[solution.states]
    left, sizes, right = np.linalg.svd(np.vstack(loadings))
    count = sum(revealed)
    levels = right[:count].T @ (left[:, :count].T @ np.concatenate(gaps) / sizes[:count])
    hidden = directions @ right[count:].T
    return np.asarray(directions @ levels - hidden @ (hidden.T @ first))


def baseline_levels(problem: Problem, solved: Solved, ahead: int = 0) -> Floats:
    """[period, declared variable]: what deviations are measured from, over the sample and ``ahead``
    periods more. It is the steady state and, for an observed series, its trend and any mean that
    ``prefilter`` removed."""
    solution, time = solved.solution, problem.time[0] + np.arange(len(problem.time) + ahead)
    levels = np.tile(solution.steady_state[: len(solution.variables)], (len(time), 1))
    levels[:, problem.observed] += (
        np.outer(time, solved.slopes) + problem.observations.removed_means
    )
    return levels


def history_tables(
    problem: Problem, point: Floats, variables: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """The smoothed shocks and variables, and the historical decomposition of ``variables``."""
    solved, periods = problem.solve(point), problem.observations.periods
    solution, smoothed = solved.solution, smooth(problem, solved)
    parts = smoothed.contributions.transpose(1, 2, 0)
    levels = baseline_levels(problem, solved).T + parts.sum(axis=1)
    by_shock = {"shock": solution.shocks, "period": periods}
    by_variable = {"variable": solution.variables, "period": periods}
    sources = [*solution.shocks, "initial state"]
    by_source = {"variable": variables, "source": sources, "period": periods}
    made = {
        "smoothed_shocks": tidy(by_shock, value=smoothed.shocks.T),
        "smoothed_variables": tidy(by_variable, value=levels),
        "historical_decomposition": tidy(by_source, value=parts[rows_of(solution, variables)]),
    }
    if solved.errors.any():
        by_series = {"variable": problem.observations.names, "period": periods}
        made["smoothed_measurement_errors"] = tidy(by_series, value=smoothed.errors.T)
    return made


def filtered_table(
    problem: Problem, point: Floats, variables: Sequence[str], steps: Sequence[int]
) -> pd.DataFrame:
    """``variable``, ``ahead``, ``period`` and ``value``: the level expected ``ahead`` periods later,
    given the data up to ``period``."""
    solved = problem.solve(point)
    kalman, rows = PlainFilter(problem, solved, every_row=True), rows_of(solved.solution, variables)
    expected = np.array([forecast.updated for forecast in kalman.forecasts()])
    baseline, by_step = baseline_levels(problem, solved, max(steps)), {}
    for step in range(max(steps) + 1):
        if step in steps:
            by_step[step] = (baseline[step:][: len(expected)][:, rows] + expected[:, rows]).T
        expected = expected @ kalman.transition.T
    axes = {"variable": variables, "ahead": list(by_step), "period": problem.observations.periods}
    return tidy(axes, value=np.stack(list(by_step.values()), axis=1))


def _scores(kalman: PlainFilter, forecasts: Sequence[Forecast]) -> tuple[Floats, Floats]:
    """For each period, the gradient of the remaining log likelihood in the predicted state, and in
    the mean of each series."""
    scores, surprises = np.zeros((len(forecasts), len(kalman.rows))), np.zeros_like(kalman.data)
    score = np.zeros(len(kalman.rows))
    for period, forecast in reversed(list(enumerate(forecasts))):
        score = kalman.transition.T @ score
        surprise = forecast.weighted - forecast.gain @ score
        score[forecast.rows] += surprise
        scores[period], surprises[period, ~np.isnan(kalman.data[period])] = score, surprise
    return scores, surprises
