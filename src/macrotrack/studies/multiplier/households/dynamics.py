"""Heterogeneous households away from the steady state: exact paths and Jacobians."""

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.households import distribution_kernels as kernels
from macrotrack.studies.multiplier.households.stationary import Stationary

STEP = 1e-6
#: States with less mass than this cannot move a mean by a rounding error.
_NEGLIGIBLE_MASS = 1e-16
#: Well below the error of the difference quotient.
_BASIS_TOLERANCE = 1e-8


def path_of_means(stationary: Stationary, prices: Floats) -> Floats:
    """Consumption, labour, assets and taxes (4, dates), for prices of shape (dates, 5)."""
    disturbed = np.flatnonzero((np.abs(prices - stationary.prices) > 1e-15).any(axis=1))
    moving = int(disturbed[-1]) + 1 if len(disturbed) else 0
    policies = np.empty((moving, *stationary.policy.shape))
    steady = stationary.value, stationary.policy, stationary.mass
    return kernels.transition(stationary.problem, prices, moving, *steady, policies).T


def jacobians(stationary: Stationary, horizon: int) -> Floats:
    """J[outcome, price, t, s], by the fake-news method (Auclert, Bardóczy, Rognlie and Straub, 2021).

    News about date s changes today's saving, and so every later mean: F[t, s] is the sum over
    states of the change in saving times its worth t periods on.
    """
    problem, prices, mass, policy = (
        stationary.problem,
        stationary.prices,
        stationary.mass,
        stationary.policy,
    )
    states = np.flatnonzero(mass > _NEGLIGIBLE_MASS)
    # Consumption follows from the budget, and a flat tax from labour.
    outcomes = [problem.productivity[:, None] * policy[1], policy[2]]
    if problem.tastes.progressivity:
        outcomes.append(problem.tastes.tax(stationary.income, prices[3]))
    worth, bases, rows = np.empty((horizon - 1, len(states))), [], []
    for outcome in outcomes:
        kernels.worth_of_saving(
            problem, stationary.lower, stationary.weight, mass, outcome, states, worth
        )
        bases.append(_time_basis(worth))
        rows.append(bases[-1].T @ worth / STEP)
    compressed, ends = np.concatenate(rows), np.cumsum([len(part) for part in rows])

    result = np.empty((4, len(prices), horizon, horizon))
    impact, saving = np.empty((horizon, 4)), np.empty((horizon, len(states)))
    for price, shocked in enumerate(prices + STEP * np.eye(len(prices))):
        kernels.news(problem, prices, shocked, stationary.value, mass, states, impact, saving)
        news = result[:, price]
        news[:, 0] = impact.T / STEP
        parts = np.split(compressed @ saving.T, ends[:-1])
        for matrix, basis, part in zip(news[1:], bases, parts, strict=False):
            np.matmul(basis, part, out=matrix[1:])
        consumption, labour, assets, taxes = news[:, 1:]
        if not problem.tastes.progressivity:
            taxes[:] = prices[3] * prices[0] * labour
        consumption[:] = (1 + prices[1]) * news[2, :-1] - assets + prices[0] * labour - taxes
        for matrix in news:
            kernels.add_along_diagonals(matrix)
    return result


def _time_basis(paths: Floats) -> Floats:
    """Orthonormal columns that span the time paths of all states (the columns of ``paths``).

    The paths are sums of a few dozen decaying modes, and multiplying in that basis saves most of
    the Jacobians' arithmetic. It is found from random sums of the paths, more until some are spare.
    """
    dates, count = len(paths), len(paths[0])
    weights, width = np.random.default_rng(0).standard_normal(count), 88
    while width < min(dates, count):
        basis, sizes, _ = np.linalg.svd(kernels.fold(paths, weights, width), full_matrices=False)
        if (rank := int((sizes > _BASIS_TOLERANCE * sizes[0]).sum())) <= width - 8:
            return basis[:, : max(rank, 1)]
        width *= 2
    return np.eye(dates)
