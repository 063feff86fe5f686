"""Heterogeneous households away from the steady state: exact paths and Jacobians."""

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.sequence_space.fake_news import NEGLIGIBLE_MASS, spanning_dates
from macrotrack.studies.multiplier.households import distribution_kernels as kernels
from macrotrack.studies.multiplier.households.base import Choices
from macrotrack.studies.multiplier.households.policy_kernels import (
    DIVIDENDS,
    HOURS,
    PATIENCE,
    RATE,
    SAVING,
    TAX_RATE,
    WAGE,
)
from macrotrack.studies.multiplier.households.stationary import Stationary

STEP = 1e-6
_TAXES = Choices._fields.index("taxes")
#: Well below the error of the difference quotient.
_BASIS_TOLERANCE = 1e-8


def path_of_means(stationary: Stationary, prices: Floats, periods: int | None = None) -> Floats:
    """Consumption, labour, assets and taxes (4, dates), for prices of shape (dates, 5).

    With ``periods``, only at the first dates.
    """
    disturbed = np.flatnonzero((np.abs(prices - stationary.prices) > 1e-15).any(axis=1))
    moving = int(disturbed[-1]) + 1 if len(disturbed) else 0
    steady = stationary.value, stationary.policy, stationary.mass
    return kernels.transition(stationary.problem, prices, moving, *steady, periods=periods).T


def jacobians(stationary: Stationary, horizon: int) -> Floats:
    """J[outcome, price, t, s], by the fake-news method (Auclert, Bardóczy, Rognlie and Straub, 2021).

    News about date s changes today's saving, and so every later mean: F[t, s] is the sum over
    states of the change in saving times its worth t periods on.
    """
    problem, prices = stationary.problem, stationary.prices
    mass, policy = stationary.mass, stationary.policy
    states = np.flatnonzero(mass > NEGLIGIBLE_MASS)
    # Consumption follows from the budget, and a flat tax from labour.
    outcomes = [problem.productivity[:, None] * policy[HOURS], policy[SAVING]]
    flat_tax = not (problem.tastes.progressivity or problem.wedge)
    if not flat_tax:
        outcomes.append(stationary.payments)
    worth, bases, rows = np.empty((horizon - 1, len(states))), [], []
    for outcome in outcomes:
        kernels.worth_of_saving(
            problem, stationary.lower, stationary.weight, mass, outcome, states, worth
        )
        weights, dates = spanning_dates(worth, _BASIS_TOLERANCE)
        bases.append(weights)
        rows.append(worth[dates] / STEP)
    compressed, ends = np.concatenate(rows), np.cumsum([len(part) for part in rows])

    result = np.empty((len(prices), 4, horizon, horizon))
    impact, saving = np.empty((horizon, 4)), np.empty((horizon, len(states)))
    windfalls = {
        WAGE: (np.vdot(mass, outcomes[0]), 0.0),
        RATE: (0.0, (mass * problem.assets).sum()),
        DIVIDENDS: (mass.sum(axis=(0, 2)) @ problem.productivity, 0.0),
        PATIENCE: (0.0, 0.0),
    }
    for price, windfall in windfalls.items():
        shocked = prices + STEP * (np.arange(len(prices)) == price)
        kernels.news(problem, prices, shocked, stationary.value, mass, states, impact, saving)
        news = result[price]
        news[:, 0] = impact.T / STEP
        parts = np.split(compressed @ saving.T, ends[:-1])
        for matrix, basis, part in zip(news[1:], bases, parts, strict=False):
            np.matmul(basis, part, out=matrix[1:])
        kernels.complete_jacobians(news, prices, flat_tax, *windfall)
    _fill_tax_rate(result, stationary)
    return result.swapaxes(0, 1)


def _fill_tax_rate(jacobians: Floats, stationary: Stationary) -> None:
    """Income z leaves (1 - tau) z^(1 - progressivity), so a rise in tau acts on choices like a
    fall in the wage and dividends together. The income that households then lose goes in tax."""
    wage, dividends, tax_rate = stationary.prices[[WAGE, DIVIDENDS, TAX_RATE]]
    scale = -1 / ((1 - tax_rate) * (1 - stationary.problem.tastes.progressivity))
    # Outcome by outcome, since temporaries of the whole size are slow to allocate.
    for of_tax, of_wage, of_dividends in zip(
        *(jacobians[p] for p in (TAX_RATE, WAGE, DIVIDENDS)), strict=True
    ):
        np.multiply(of_wage, scale * wage, out=of_tax)
        of_tax += scale * dividends * of_dividends
    dates = np.arange(jacobians.shape[-1])
    income = np.vdot(stationary.mass, stationary.income)
    jacobians[TAX_RATE, _TAXES, dates, dates] -= scale * income
