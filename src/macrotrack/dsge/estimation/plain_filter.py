"""The textbook Kalman filter on all states and observed variables, for what is done only once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from macrotrack.dsge.estimation.kernels.covariances import WIDE_VARIANCE
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.dsge.solution.moments import lyapunov
from macrotrack.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Forecast:
    #: The rows of the filter's vector that are observed in this period.
    rows: Integers
    error: Floats
    variance: Floats
    #: [series, row of the vector]
    gain: Floats


class PlainFilter:
    def __init__(self, problem: Problem, solved: Solved) -> None:
        solution = solved.solution
        #: The solution's rows that make up the filter's vector.
        self.rows = sorted({*solution.states, *problem.observed})
        states = [self.rows.index(row) for row in solution.states]
        on_states, on_shocks = solution.on_states[self.rows], solution.on_shocks[self.rows]
        self._noise = on_shocks @ solution.covariance @ on_shocks.T
        self.transition = np.zeros_like(self._noise)
        self.transition[:, states] = on_states

        #: The covariance of the states before the sample, and of the vector in its first period.
        self.before = WIDE_VARIANCE * np.eye(len(states))
        if problem.filter_start == "stationary" and states:
            noise = self._noise[np.ix_(states, states)]
            self.before = lyapunov(on_states[states], noise)
        self.first = on_states @ self.before @ on_states.T + self._noise
        if problem.filter_start == "lik_init_2":
            self.first = WIDE_VARIANCE * np.eye(len(self.rows))

        self._observed = np.array([self.rows.index(row) for row in problem.observed])
        self._errors, self._presample = (
            solved.errors @ solved.errors.T,
            problem.observations.presample,
        )
        self._data = (
            problem.observations.values - solved.means - np.outer(problem.time, solved.slopes)
        )

    def forecasts(self, tolerance: float = 0) -> Iterator[Forecast]:
        """After the last missing value, the gain is frozen once it changes by less than
        ``tolerance``, as under Dynare's ``riccati_tol``."""
        transition, mean, covariance = self.transition, np.zeros(len(self.rows)), self.first
        complete_from = np.flatnonzero(np.isnan(self._data).any(axis=1)).max(initial=-1) + 1
        frozen, earlier = False, np.full(1, np.inf)
        for period, values in enumerate(self._data):
            seen = np.flatnonzero(~np.isnan(values))
            rows = self._observed[seen]
            if not frozen:
                variance = covariance[np.ix_(rows, rows)] + self._errors[np.ix_(seen, seen)]
                gain = np.linalg.solve(variance, covariance[rows])
                covariance = transition @ (covariance - covariance[:, rows] @ gain) @ transition.T
                covariance = (covariance + covariance.T) / 2 + self._noise
                if period >= complete_from:
                    frozen, earlier = abs(gain - earlier).max() < tolerance, gain
            forecast = Forecast(rows, values[seen] - mean[rows], variance, gain)
            mean = transition @ (mean + forecast.error @ gain)
            yield forecast

    def log_likelihood(self, tolerance: float) -> float:
        return -0.5 * sum(
            np.linalg.slogdet(2 * np.pi * f.variance)[1]
            + f.error @ np.linalg.solve(f.variance, f.error)
            for f in list(self.forecasts(tolerance))[self._presample :]
        )
