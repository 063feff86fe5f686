"""Households with uninsured productivity risk and two discount factors, as one block."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.multiplier.households.base import Choices, Prices, SteadyState
from macrotrack.studies.multiplier.households.dynamics import jacobians, path_of_means
from macrotrack.studies.multiplier.households.income import IncomeChain
from macrotrack.studies.multiplier.households.policy_kernels import CONSUMPTION, DIVIDENDS, HOURS
from macrotrack.studies.multiplier.households.stationary import Stationary
from macrotrack.studies.multiplier.paths import Linear
from macrotrack.studies.multiplier.settings import HeterogeneousHouseholds

#: More than this share of wealth at the grid's top means that the grid is shaping the results.
_TOLERATED_WEALTH_AT_TOP = 1e-4
#: Those who choose no debt are spread over the grid points nearest to zero.
_NO_DEBT = 1e-3


class HeterogeneousHousehold:
    wedge = 0.0

    def __init__(
        self, model: HeterogeneousHouseholds, steady: SteadyState, stationary: Stationary
    ) -> None:
        self.model, self.steady, self.stationary = model, steady, stationary
        self.tastes, self.chain = stationary.problem.tastes, IncomeChain.of(model)
        # Direct dividends are shared out in proportion to productivity.
        self._price_scale = np.array([1, 1, stationary.prices[DIVIDENDS] / steady.dividends, 1, 1])
        self._jacobians: dict[int, Floats] = {}

    def respond(self, prices: Prices, periods: int | None = None) -> Choices:
        rows = np.column_stack(np.broadcast_arrays(*prices)) * self._price_scale
        if not np.isfinite(rows).all():
            return Choices._make(np.full((4, periods or len(rows)), np.nan))
        return Choices._make(path_of_means(self.stationary, rows, periods))

    def jacobians(self, horizon: int) -> Floats:
        """J[choice, price, t, s]."""
        if horizon not in self._jacobians:
            scaled = jacobians(self.stationary, horizon)
            scaled[:, DIVIDENDS] *= self._price_scale[DIVIDENDS]
            self._jacobians = {horizon: scaled}
        return self._jacobians[horizon]

    def respond_linearly(self, prices: Prices) -> Choices:
        responses: dict[str, Floats] = {}
        for index, price in enumerate(prices):
            for name, slope in getattr(price, "slopes", {}).items():
                response = _product(self.jacobians(len(slope))[:, index], slope)
                responses[name] = responses[name] + response if name in responses else response
        return Choices._make(
            Linear(level, {name: response[index] for name, response in responses.items()})
            for index, level in enumerate(self.steady.choices)
        )

    def statistics(self, horizon: int, with_mpc: bool) -> Mapping[str, float]:
        stationary, per_year = self.stationary, self.model.periods_per_year
        problem, mass, grid = stationary.problem, stationary.mass, stationary.problem.assets
        people, wealth = self.lorenz_curve()
        statistics = {
            "beta_spread": np.ptp(problem.betas) / 2,
            "mean_productivity": mass.sum(axis=(0, 2)) @ problem.productivity,
            "hours": np.vdot(mass, stationary.policy[HOURS]),
            "share_low_assets": mass[grid < 0.01 * per_year * stationary.income].sum(),
            "gini": 1 - 2 * np.trapezoid(wealth, people),
            "income_chain.autocorrelation": self.chain.autocorrelation,
            "income_chain.variance": self.chain.variance,
            "income_chain.target_variance": self.chain.target_variance,
        }
        if self.model.asset_min < 0:
            statistics["share_borrowing"] = mass[..., grid < -_NO_DEBT * self.steady.output].sum()
            debt = (mass * np.maximum(-grid, 0)).sum()
            statistics["debt_to_income"] = debt / (per_year * self.steady.output)
        if with_mpc:
            mpc = self.mpc()
            # Compounded household by household: compounding the mean would overstate it.
            annual = (1 - (1 - mpc) ** per_year).ravel()
            order = np.argsort(annual)
            middle = order[np.searchsorted(np.cumsum(mass.ravel()[order]), 0.5)]
            statistics["mpc_per_period"] = np.vdot(mass, mpc)
            statistics |= {"mpc_mean": np.vdot(mass, annual), "mpc_median": annual[middle]}
        return statistics

    def mpc(self) -> Floats:
        """Out of a transfer, within the period, with hours free to adjust."""
        consumption, problem = self.stationary.policy[CONSUMPTION], self.stationary.problem
        gross = 1 + self.steady.real_rate + problem.wedge * (problem.assets[:-1] < 0)
        slope = np.diff(consumption) / np.diff(problem.assets) / gross
        return np.concatenate([slope, slope[..., -1:]], axis=-1)

    def table(self) -> pd.DataFrame:
        """One row for each state: its share of the population, and what it chooses."""
        stationary, problem = self.stationary, self.stationary.problem
        states: dict[str, Iterable[object]] = {
            "type": ["impatient", "patient"],
            "productivity": problem.productivity,
            "assets": problem.assets,
        }
        consumption, hours, next_assets = stationary.policy
        choices = {"consumption": consumption, "hours": hours, "next_assets": next_assets}
        return tidy(states, mass=stationary.mass, **choices, mpc=self.mpc())

    def lorenz_curve(self) -> tuple[Floats, Floats]:
        people = self.stationary.mass.sum(axis=(0, 1))
        wealth = people * self.stationary.problem.assets
        return np.cumsum([0, *people]), np.cumsum([0, *wealth]) / wealth.sum()

    def notes(self) -> Sequence[str]:
        return [self.chain.in_words()] if self.chain.is_rough and not self.chain.is_far else []

    def warnings(self) -> Sequence[str]:
        far = [self.chain.in_words()] if self.chain.is_far else []
        return [*far, *self._grid_warnings()]

    def _grid_warnings(self) -> list[str]:
        people = self.stationary.mass[..., -1].sum()
        wealth = people * self.model.asset_max / self.steady.assets
        if wealth <= _TOLERATED_WEALTH_AT_TOP:
            return []
        return [
            f"{people:.3%} of households, with {wealth:.2%} of all wealth, are at the top of the "
            f"asset grid and cannot save more. Raise model.asset_max above {self.model.asset_max:g}."
        ]


def _product(jacobians: Floats, slope: Floats) -> Floats:
    """``jacobians @ slope``. Most prices depend on an unknown only at the same date or the one before."""
    dates, columns = slope.shape
    today, before = slope.diagonal(), slope.diagonal(-1)
    on_diagonals = np.count_nonzero(today) + np.count_nonzero(before)
    if dates != columns or np.count_nonzero(slope) > on_diagonals:
        return jacobians @ slope
    product = jacobians * today
    if before.any():
        product[..., :-1] += jacobians[..., 1:] * before
    return product
