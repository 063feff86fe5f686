"""The shocks most likely given all the data, and what each did (Durbin and Koopman 2012, 4.5)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from macrotrack.dsge.estimation.kernels.kalman import WIDE_VARIANCE
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.numerics.arrays import Floats


@dataclass(frozen=True)
class Smoothed:
    #: [period, shock], in the shocks' own units.
    shocks: Floats
    #: [period, declared variable, source]: deviations from the steady state owed to each shock,
    #: and last to the state before the sample.
    contributions: Floats


def smooth(problem: Problem, solved: Solved) -> Smoothed:
    solution = solved.solution
    rows = sorted({*solution.states, *problem.observed})
    states, observed = (
        [rows.index(row) for row in part] for part in (solution.states, problem.observed)
    )
    on_states, on_shocks = solution.on_states[rows], solution.on_shocks[rows]
    noise, transition = (
        on_shocks @ solution.covariance @ on_shocks.T,
        np.zeros((len(rows), len(rows))),
    )
    transition[:, states] = on_states
    before = WIDE_VARIANCE * np.eye(len(states))
    if problem.filter_start == "stationary" and states:
        before = linalg.solve_discrete_lyapunov(on_states[states], noise[np.ix_(states, states)])
    detached = problem.filter_start == "lik_init_2"
    first = (
        WIDE_VARIANCE * np.eye(len(rows)) if detached else on_states @ before @ on_states.T + noise
    )

    deviations = problem.observations.values - solved.means - np.outer(problem.time, solved.slopes)
    scores = _scores(
        transition, noise, first, observed, solved.errors @ solved.errors.T, deviations
    )
    shocks = scores @ on_shocks @ solution.covariance
    current = np.zeros((len(solution.columns), len(solution.shocks) + 1))
    if detached:
        # This start cuts the first period off from its shocks, and from all but these rows.
        shocks[0], current[:, -1] = 0, np.nan
        current[rows, -1] = first @ scores[0]
    else:
        current[:, -1] = solution.on_states @ before @ on_states.T @ scores[0]
    contributions = np.empty((len(shocks), len(solution.variables), current.shape[1]))
    for period, shock in enumerate(shocks):
        current[:, :-1] += solution.on_shocks * shock
        contributions[period] = current[: len(solution.variables)]
        current = solution.on_states @ current[solution.states]
    return Smoothed(shocks, contributions)


def _scores(
    transition: Floats,
    noise: Floats,
    covariance: Floats,
    observed: list[int],
    errors: Floats,
    data: Floats,
) -> Floats:
    """For each period, the gradient of the remaining log likelihood in the predicted state."""
    mean, steps = np.zeros(len(transition)), []
    for values in data:
        seen = np.flatnonzero(~np.isnan(values))
        rows = np.array(observed)[seen]
        variance = covariance[np.ix_(rows, rows)] + errors[np.ix_(seen, seen)]
        surprise, gain = values[seen] - mean[rows], np.linalg.solve(variance, covariance[rows])
        steps.append((rows, np.linalg.solve(variance, surprise), gain))
        mean = transition @ (mean + surprise @ gain)
        covariance = transition @ (covariance - covariance[:, rows] @ gain) @ transition.T + noise
        covariance = (covariance + covariance.T) / 2
    scores, score = np.empty((len(data), len(mean))), np.zeros(len(mean))
    for period, (rows, weighted, gain) in reversed(list(enumerate(steps))):
        score = transition.T @ score
        score[rows] += weighted - gain @ score
        scores[period] = score
    return scores
