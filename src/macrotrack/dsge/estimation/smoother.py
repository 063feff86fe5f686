"""The shocks most likely given all the data, and what each did (Durbin and Koopman 2012, 4.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.dsge.estimation.plain_filter import PlainFilter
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


def smooth(problem: Problem, solved: Solved) -> Smoothed:
    solution, kalman = solved.solution, PlainFilter(problem, solved)
    rows, scores = kalman.rows, _scores(kalman)
    shocks = scores @ solution.on_shocks[rows] @ solution.covariance
    current = np.zeros((len(solution.columns), len(solution.shocks) + 1))
    if problem.filter_start == "lik_init_2":
        # This start cuts the first period off from its shocks, and from all but these rows.
        shocks[0], current[:, -1] = 0, np.nan
        current[rows, -1] = kalman.first @ scores[0]
    else:
        current[:, -1] = solution.on_states @ kalman.before @ solution.on_states[rows].T @ scores[0]
    contributions = np.empty((len(shocks), len(solution.variables), current.shape[1]))
    for period, shock in enumerate(shocks):
        current[:, :-1] += solution.on_shocks * shock
        contributions[period] = current[: len(solution.variables)]
        current = solution.on_states @ current[solution.states]
    return Smoothed(shocks, contributions)


def history_tables(
    problem: Problem, point: Floats, variables: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """The smoothed shocks and variables, and the historical decomposition of ``variables``."""
    solved, periods = problem.solve(point), problem.observations.periods
    solution, smoothed = solved.solution, smooth(problem, solved)
    parts = smoothed.contributions.transpose(1, 2, 0)
    levels = solution.steady_state[: len(parts), None] + parts.sum(axis=1)
    by_shock = {"shock": solution.shocks, "period": periods}
    by_variable = {"variable": solution.variables, "period": periods}
    sources = [*solution.shocks, "initial state"]
    by_source = {"variable": variables, "source": sources, "period": periods}
    return {
        "smoothed_shocks": tidy(by_shock, value=smoothed.shocks.T),
        "smoothed_variables": tidy(by_variable, value=levels),
        "historical_decomposition": tidy(by_source, value=parts[rows_of(solution, variables)]),
    }


def _scores(kalman: PlainFilter) -> Floats:
    """For each period, the gradient of the remaining log likelihood in the predicted state."""
    scores, score = [], np.zeros(len(kalman.rows))
    for forecast in reversed(list(kalman.forecasts())):
        score = kalman.transition.T @ score
        score[forecast.rows] += (
            np.linalg.solve(forecast.factor, forecast.standardised) - forecast.gain @ score
        )
        scores.append(score)
    return np.array(scores[::-1])
