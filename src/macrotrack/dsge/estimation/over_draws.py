"""Forecasts, responses and moments of an estimated model, at one point or over draws from the posterior."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.dsge import tables
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.dsge.estimation.smoother import baseline_levels, smooth
from macrotrack.dsge.forecasting.outlook import Origin, mixture_table
from macrotrack.dsge.solution.moments import moments
from macrotrack.dsge.solution.responses import conditional_variance_shares, responses_by_period
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy


def evenly_spaced(draws: Floats, count: int) -> Floats:
    return draws[np.linspace(0, len(draws) - 1, min(count, len(draws))).astype(int)]


def end_of_sample(problem: Problem, solved: Solved, periods: int) -> Origin:
    """From the smoothed state of the last period, with the observed series' trends."""
    origin = Origin.given(solved.solution, periods, smooth(problem, solved).last)
    return Origin(
        origin.solution, origin.deviations, baseline_levels(problem, solved, periods)[-periods:]
    )


def forecast_table(
    problem: Problem, points: Floats, periods: int, variables: Sequence[str], coverage: float
) -> pd.DataFrame:
    """Over the rows of ``points``. As in Dynare, the band takes the last smoothed state as known and
    leaves out measurement errors."""
    outlooks = [end_of_sample(problem, s, periods).forecast() for s in solved_at(problem, points)]
    return mixture_table(outlooks, variables, coverage)


def posterior_moment_tables(
    problem: Problem,
    points: Floats,
    variables: Sequence[str],
    lags: int,
    horizons: Sequence[int],
    coverage: float,
) -> dict[str, pd.DataFrame]:
    """The mean of each statistic over ``points``, and its equal-tailed interval."""
    solutions = [solved.solution for solved in solved_at(problem, points)]
    rows, shocks = tables.rows_of(solutions[0], variables), solutions[0].shocks
    statistics, shares = [], []
    for solution in solutions:
        found = moments(solution, lags)
        mean = np.where(np.isnan(found.sd[rows]), np.nan, solution.steady_state[rows])
        statistics.append(np.column_stack([mean, found.sd[rows], found.autocorrelations.T[rows]]))
        shares.append(found.variance_shares[rows])

    def summary(values: Sequence[Floats]) -> dict[str, Floats]:
        lower, upper = np.quantile(values, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
        return {"value": np.mean(values, axis=0), "lower": lower, "upper": upper}

    names = ["mean", "sd", *(f"autocorrelation_{lag}" for lag in range(1, lags + 1))]
    by_shock = {"variable": variables, "shock": shocks}
    made = {
        "posterior_moments": tidy(
            {"variable": variables, "statistic": names}, **summary(statistics)
        ),
        "posterior_variance_decomposition": tidy(by_shock, **summary(shares)),
    }
    if horizons:
        tables.check_size(solutions[0], max(horizons))
        shares = [conditional_variance_shares(s, horizons)[:, rows] for s in solutions]
        table = tidy({"horizon": horizons, **by_shock}, **summary(shares))
        made["posterior_conditional_variance_decomposition"] = table
    return made


def response_bands(problem: Problem, points: Floats, periods: int) -> dict[str, Floats]:
    """The 5%, 50% and 95% quantiles of the impulse responses over ``points``. They are found period
    by period, so that memory does not grow with the points times the periods."""
    paths = [responses_by_period(solved.solution) for solved in solved_at(problem, points)]
    # Sorting first is several times quicker than leaving the selection to ``quantile``.
    ordered = (np.sort(np.stack([*map(next, paths)], axis=-1)) for _ in range(periods))
    quantiles = [np.quantile(period, [0.05, 0.5, 0.95], axis=-1) for period in ordered]
    return dict(zip(("lower", "median", "upper"), np.swapaxes(quantiles, 0, 1), strict=True))


def solved_at(problem: Problem, points: Floats) -> list[Solved]:
    """Leaves out up to a tenth of the points, if QZ finds no solution there."""
    found = []
    for point in points:
        try:
            found.append(problem.solve(point))
        except SolverError:
            # On the very edge of determinacy the sampler's solver and QZ may differ.
            if len(points) == 1:
                raise
    if len(found) < 0.9 * len(points):
        raise SolverError("The model is too ill-conditioned to be solved at the posterior draws.")
    return found
