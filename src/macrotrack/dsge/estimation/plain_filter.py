"""The Kalman filter on all states and observed variables, for what is done only once.

It keeps each period's gain, which the smoother needs and the kernel never forms. Covariances are
carried as factors, ``P = S'S``, which lose half as many digits where a variance falls steeply.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from macrotrack.dsge.estimation.kernels.covariances import WIDE_VARIANCE
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.dsge.solution.lyapunov import lyapunov_factor, triangular_factor
from macrotrack.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Forecast:
    #: The rows of the filter's vector that are observed in this period.
    rows: Integers
    error: Floats
    #: The upper triangular factor of the error's covariance.
    factor: Floats
    #: [series, row of the vector]
    gain: Floats

    @property
    def variance(self) -> Floats:
        return self.factor.T @ self.factor

    @property
    def standardised(self) -> Floats:
        return np.asarray(np.linalg.solve(self.factor.T, self.error), dtype=float)


class PlainFilter:
    def __init__(self, problem: Problem, solved: Solved) -> None:
        solution = solved.solution
        #: The solution's rows that make up the filter's vector.
        self.rows = sorted({*solution.states, *problem.observed})
        states = [self.rows.index(row) for row in solution.states]
        on_states = solution.on_states[self.rows]
        self._impacts = (solution.on_shocks[self.rows] @ solution.impulses).T
        self.transition = np.zeros((len(self.rows), len(self.rows)))
        self.transition[:, states] = on_states

        before = np.sqrt(WIDE_VARIANCE) * np.eye(len(states))
        if problem.filter_start == "stationary" and states:
            before = lyapunov_factor(on_states[states], self._impacts[:, states])
        self._start = np.vstack([before @ on_states.T, self._impacts])
        if problem.filter_start == "lik_init_2":
            self._start = np.sqrt(WIDE_VARIANCE) * np.eye(len(self.rows))
        #: The covariance of the states before the sample, and of the vector in its first period.
        self.before, self.first = before.T @ before, self._start.T @ self._start

        self._observed = np.array([self.rows.index(row) for row in problem.observed])
        self._errors, self._presample = solved.errors.T, problem.observations.presample
        self._data = (
            problem.observations.values - solved.means - np.outer(problem.time, solved.slopes)
        )

    def forecasts(self, tolerance: float = 0) -> Iterator[Forecast]:
        """After the last missing value, the gain is frozen once it changes by less than
        ``tolerance``, as under Dynare's ``riccati_tol``."""
        transition, mean, spread = self.transition, np.zeros(len(self.rows)), self._start
        complete_from = np.flatnonzero(np.isnan(self._data).any(axis=1)).max(initial=-1) + 1
        frozen, earlier = False, np.full(1, np.inf)
        no_errors = np.zeros((len(self._errors), len(mean)))
        for period, values in enumerate(self._data):
            seen = np.flatnonzero(~np.isnan(values))
            rows, count = self._observed[seen], len(seen)
            if not frozen:
                joint = np.block([[spread[:, rows], spread], [self._errors[:, seen], no_errors]])
                triangle = triangular_factor(joint)
                factor = triangle[:count, :count]
                gain = np.linalg.solve(factor, triangle[:count, count:]).astype(float)
                spread = np.vstack([triangle[count:, count:] @ transition.T, self._impacts])
                if period >= complete_from:
                    frozen, earlier = abs(gain - earlier).max() < tolerance, gain
            forecast = Forecast(rows, values[seen] - mean[rows], factor, gain)
            mean = transition @ (mean + forecast.error @ gain)
            yield forecast

    def log_likelihood(self, tolerance: float) -> float:
        return -0.5 * sum(
            (np.log(2 * np.pi * f.factor.diagonal() ** 2) + f.standardised**2).sum()
            for f in list(self.forecasts(tolerance))[self._presample :]
        )
