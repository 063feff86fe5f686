"""Every cohort's consumption, hours and occupation at given prices, and how they respond to them.

Arrays are (occupation, cohort, age). Cohorts run from the oldest alive at date 0 to the entrants
of the last date; ages that were lived before date 0 hold zeros.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.robots.demography import (
    LIFE_YEARS,
    NON_ROUTINE,
    ROUTINE,
    WORKING_YEARS,
    efficiency_by_age,
    occupation_shares,
)
from macrotrack.studies.robots.status_quo.economy import AGES, Economy, still_to_come

#: How many cohorts entered before date 0 and are still alive.
INHERITED = LIFE_YEARS - 1
#: The built-in profile over a whole life. An economy may have another: see ``Economy.efficiency``.
EFFICIENCY = np.pad(efficiency_by_age(), (0, LIFE_YEARS - WORKING_YEARS))


@dataclass(frozen=True)
class Inheritance:
    """What the cohorts alive before date 0 bring to it, oldest first."""

    log_odds: Floats
    #: Assets with interest, (occupation, cohort).
    wealth: Floats


@dataclass(frozen=True)
class Prices:
    """By date, through the last entrant's life."""

    #: ln λ + (1-γ) ln w for each occupation.
    log_net_wage: Floats
    #: The price of each date's goods at date 0.
    log_discount: Floats
    progressivity: Floats


@dataclass(frozen=True)
class Lexis:
    """The date at which each cohort reaches each age; ages before date 0 point to date 0."""

    horizon: int
    date: Integers
    alive: Booleans

    def total(self, values: Floats) -> Floats:
        """The sum over cohorts of (cohort, age) values at each date up to the horizon."""
        return np.bincount(self.date.ravel(), values.ravel())[: self.horizon].astype(float)

    def by_date(self, values: Floats) -> Floats:
        """(cohort, age) values rearranged as (cohort, date)."""
        spread = np.zeros((len(self.date), self.horizon + INHERITED))
        spread[np.nonzero(self.alive)[0], self.date[self.alive]] = values[self.alive]
        return spread


@cache
def lexis(horizon: int) -> Lexis:
    date = np.arange(-INHERITED, horizon)[:, None] + AGES
    return Lexis(horizon, np.maximum(date, 0), date >= 0)


@dataclass(frozen=True)
class Households:
    grid: Lexis
    consumption: Floats
    hours: Floats
    disposable: Floats
    #: At the end of each year.
    assets: Floats
    #: ln c - ψ(l).
    utility: Floats
    #: The price of goods at the cohort's first date, (cohort, age).
    discount: Floats
    #: Discounted utility from the cohort's first date, (occupation, cohort).
    values: Floats
    log_odds: Floats

    @property
    def mass(self) -> Floats:
        return occupation_shares(self.log_odds)[:, :, None] / LIFE_YEARS

    def totals(self, values: Floats) -> Floats:
        """Each occupation's sum over the population, (occupation, date)."""
        return np.stack([self.grid.total(weighted) for weighted in self.mass * values])


def choose(economy: Economy, prices: Prices, inheritance: Inheritance, horizon: int) -> Households:
    """Every cohort's optimal plan at these prices. It holds NaN where a budget cannot be met."""
    grid, nu = lexis(horizon), economy.nu
    date, alive = grid.date, grid.alive
    working = alive & (AGES < WORKING_YEARS)
    gamma = prices.progressivity[date]
    log_discount = prices.log_discount[date] - prices.log_discount[date[:, :1]]
    log_patience = (date - date[:, :1]) * np.log(economy.beta)
    patience, discount = np.exp(log_patience) * alive, np.exp(log_discount)

    # Hours and disposable income if first consumption were 1. The first-order condition for hours
    # is ζ c l^(1+ν) = (1-γ) d.
    log_efficiency = np.log(np.where(AGES < WORKING_YEARS, economy.efficiency, 1))
    log_pay = prices.log_net_wage.take(date, axis=1) + (1 - gamma) * log_efficiency
    log_path = log_patience - log_discount
    log_hours = (np.log((1 - gamma) / economy.zeta) + log_pay - log_path) / (nu + gamma)
    income = np.exp(log_pay + (1 - gamma) * log_hours) * working
    income_effect = (1 - gamma) / (nu + gamma)

    wealth = np.pad(inheritance.wealth, ((0, 0), (0, horizon)))
    log_first = _first_consumption(
        patience.sum(axis=1),
        wealth,
        (discount * income)[..., :WORKING_YEARS],
        income_effect[:, :WORKING_YEARS],
    )[..., None]
    consumption = np.exp(log_first + log_path) * alive
    disposable = income * np.exp(-income_effect * log_first)
    hours = np.exp(log_hours - log_first / (nu + gamma)) * working
    disutility = (1 - gamma) / (1 + nu) * disposable / np.where(alive, consumption, 1)
    utility = (log_first + log_path) * alive - disutility
    values = np.vecdot(patience, utility)
    chosen = (values[NON_ROUTINE] - values[ROUTINE] - economy.mu)[INHERITED:] / economy.sigma
    assets = still_to_come(discount * (consumption - disposable)) / discount * alive
    log_odds = np.concatenate([inheritance.log_odds, chosen])
    return Households(
        grid, consumption, hours, disposable, assets, utility, discount, values, log_odds
    )


def _first_consumption(
    annuity: Floats, wealth: Floats, income: Floats, income_effect: Floats
) -> Floats:
    """The x that solves e^x annuity = wealth + Σ income e^(-income_effect x), or else NaN."""
    from_work = (income.sum(axis=2) / annuity) ** (1 / (1 + income_effect.mean(axis=1)))
    x = np.log(from_work + np.maximum(wealth, 0) / annuity)
    for _ in range(60):
        spent, earned = np.exp(x) * annuity, income * np.exp(-income_effect * x[..., None])
        step = (spent - wealth - earned.sum(axis=2)) / (spent + np.vecdot(income_effect, earned))
        x -= np.clip(step, -1, 1)
        if not np.abs(step).max() >= 1e-9:
            return x
    return np.full_like(x, np.nan)


def responses(
    economy: Economy, prices: Prices, homes: Households, net_wage: Floats, discount: Floats
) -> tuple[Floats, Floats, Floats]:
    """Derivatives of each occupation's labour, total consumption and total assets, by date.

    ``net_wage`` (occupation, date, unknown) and ``discount`` (date, unknown) are the derivatives
    of the log prices. Choices depend on them through p, the log present value of the net wage, and
    x, minus the log of the budget's multiplier:

        d ln c = dx - d ln Q,     d ln l = (dp - dx)/(ν+γ),     d ln(Q d) = (1+η) dp - η dx,

    with η = (1-γ)/(ν+γ). The budget gives dx, and the envelope theorem the change in V_n - V_r.
    """
    grid, horizon, gamma = homes.grid, homes.grid.horizon, prices.progressivity
    eta = (1 - gamma) / (economy.nu + gamma)
    dp = net_wage + discount
    spent, earned = homes.discount * homes.consumption, homes.discount * homes.disposable
    outlay = spent + eta[grid.date] * earned
    earned_by_date = np.stack([grid.by_date(values) for values in earned])
    dx = (earned_by_date * (1 + eta) / outlay.sum(axis=2, keepdims=True)) @ dp
    d_values = earned_by_date[:, INHERITED:] / spent[:, INHERITED:, :1] @ dp
    d_odds = np.pad(
        (d_values[NON_ROUTINE] - d_values[ROUTINE]) / economy.sigma, ((INHERITED, 0), (0, 0))
    )
    routine, non_routine = occupation_shares(homes.log_odds)[:, :, None]
    d_log_mass = np.stack([-non_routine * d_odds, routine * d_odds])

    def weights(values: Floats) -> Floats:
        """Each cohort's contribution to a total, (occupation, date, cohort)."""
        return np.stack([grid.by_date(part)[:, :horizon].T for part in homes.mass * values])

    labour, consumption = weights(economy.efficiency * homes.hours), weights(homes.consumption)
    assets = weights(homes.assets)
    intensive = labour.sum(axis=2, keepdims=True) * dp[:, :horizon] - labour @ dx
    d_labour = intensive / (economy.nu + gamma[:horizon, None]) + labour @ d_log_mass
    d_consumption = consumption @ (dx + d_log_mass)
    d_consumption -= consumption.sum(axis=2, keepdims=True) * discount[:horizon]
    later_earnings = np.triu(weights(1 / homes.discount) @ (earned_by_date * (1 + eta)), 1)
    d_assets = weights(still_to_come(outlay) / homes.discount) @ dx - later_earnings @ dp
    d_assets += assets @ d_log_mass - assets.sum(axis=2, keepdims=True) * discount[:horizon]
    return d_labour, d_consumption.sum(axis=0), d_assets.sum(axis=0)
