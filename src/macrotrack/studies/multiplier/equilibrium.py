"""The equilibrium conditions as a function of seven unknown paths."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from macrotrack.studies.multiplier import blocks
from macrotrack.studies.multiplier.blocks import MonetaryRule, Pair
from macrotrack.studies.multiplier.households.base import Choices, Household, Prices, SteadyState
from macrotrack.studies.multiplier.households.representative import RepresentativeHousehold
from macrotrack.studies.multiplier.paths import Linear, Path, lag, scale
from macrotrack.studies.multiplier.settings import Economy


class Unknowns(NamedTuple):
    """The nominal rate and one of tax rate and debt follow from their rules, and need no place."""

    wage_1: Path
    wage_2: Path
    output_1: Path
    output_2: Path
    inflation_1: Path
    inflation_2: Path
    #: The change in the tax rate or, while deficits last, in the debt.
    fiscal: Path

    @classmethod
    def at(cls, steady: SteadyState) -> "Unknowns":
        return cls(steady.wage, steady.wage, steady.output, steady.output, 0.0, 0.0, 0.0)


class Gaps(NamedTuple):
    """Zero in equilibrium. Region 2's goods market is left to Walras' law."""

    labour_1: Path
    labour_2: Path
    #: Under complete markets, risk sharing.
    goods_1: Path
    #: Under complete markets, the regions' mean Euler equation.
    assets: Path
    prices_1: Path
    prices_2: Path
    budget: Path


class Shocks(NamedTuple):
    #: Proportional changes in each region's purchases.
    spending_1: Path
    spending_2: Path
    patience: Path


class Region(NamedTuple):
    spending: Path
    output: Path
    inflation: Path
    labour_demand: Path
    prices: Prices
    choices: Choices


class State(NamedTuple):
    regions: tuple[Region, Region]
    nominal_rate: Path
    relative_price: Path
    debt: Path
    gaps: Gaps


@dataclass(frozen=True)
class System:
    model: Economy
    household: Household
    rule: MonetaryRule

    def evaluate(
        self, unknowns: Unknowns, shocks: Shocks, *, alike: bool = False, rate_shock: Path = 0.0
    ) -> State:
        """Everything that follows from the unknowns.

        ``alike`` says that the regions coincide. ``rate_shock`` is added to the rule's rate.
        """
        model, steady = self.model, self.household.steady
        output = unknowns.output_1, unknowns.output_2
        inflation = unknowns.inflation_1, unknowns.inflation_2
        rate = blocks.nominal_rate(model, steady, self.rule, inflation, output) + rate_shock
        gross_inflation = blocks.national_gross_inflation(model, inflation)
        tax_change, debt = blocks.fiscal_rule(model, steady, unknowns.fiscal, gross_inflation)
        tax_rates = blocks.tax_rates(model, steady, tax_change)
        relative_price = blocks.relative_price_of(inflation)
        demand = blocks.variety_demand(model, relative_price, output)

        patience = shocks.patience + self._return_after_horizon(rate)

        regions, indices = [], []
        for i, wage in enumerate((unknowns.wage_1, unknowns.wage_2)):
            firms = blocks.calvo_firms(model, steady, wage, demand[i], inflation[i], rate)
            real_rate = (1 + lag(rate, steady.real_rate)) / (1 + inflation[i]) - 1
            prices = Prices(wage, real_rate, firms.dividends, tax_rates[i], patience)
            spending = steady.spending * (1 + shocks[i])
            if model.markets == "complete":
                taxes = self.household.tastes.tax(wage * firms.labour, tax_rates[i])
                choices = Choices(output[i] - spending, firms.labour, debt, taxes)
            else:
                choices = choices if alike and i else respond(self.household, prices)
            regions.append(Region(spending, output[i], inflation[i], firms.labour, prices, choices))
            indices.append(firms.price_index)

        first, second = regions
        deficits = self._deficit(first), self._deficit(second)
        deficit = blocks.national_value(model, relative_price, deficits)
        clearing = self._shared_risk if model.markets == "complete" else self._market_clearing
        gaps = Gaps._make(
            [
                *clearing(first, second, relative_price, debt),
                *blocks.price_index_gaps(model, relative_price, (indices[0], indices[1])),
                blocks.budget_gap(steady, debt, rate, gross_inflation, deficit),
            ]
        )
        return State((first, second), rate, relative_price, debt, gaps)

    def _return_after_horizon(self, rate: Path) -> Path:
        """The last period's nominal rate, as the extra patience that it amounts to.

        Households otherwise expect the steady state's return after the horizon, and little
        then stops inflation from exploding in the last periods.
        """
        steady, horizon = self.household.steady, self.model.horizon
        return scale((1 + rate) / (1 + steady.real_rate) - 1, np.arange(horizon) == horizon - 1)

    def _deficit(self, region: Region) -> Path:
        steady, assets = self.household.steady, region.choices.assets
        wedge = self.household.wedge if self.model.markets == "bond" else 0.0
        premium = wedge * (assets - steady.assets) * lag(assets, steady.assets)
        revenue = region.choices.taxes + steady.public_dividend_share * region.prices.dividends
        return region.spending + premium - revenue

    def _market_clearing(
        self, first: Region, second: Region, price: Path, debt: Path
    ) -> list[Path]:
        assets: Pair = first.choices.assets, second.choices.assets
        return [
            *(region.choices.labour - region.labour_demand for region in (first, second)),
            goods_gap(first),
            blocks.national_value(self.model, price, assets) - debt,
        ]

    def _shared_risk(self, first: Region, second: Region, price: Path, _debt: Path) -> list[Path]:
        assert isinstance(self.household, RepresentativeHousehold)
        tastes, euler_gap = self.household.tastes, self.household.euler_gap
        euler_1, euler_2 = (
            euler_gap(r.choices.consumption, r.prices.real_rate, r.prices.patience)
            for r in (first, second)
        )
        return [
            *(
                tastes.hours_gap(
                    r.choices.consumption, r.labour_demand, r.prices.wage, r.prices.tax_rate
                )
                for r in (first, second)
            ),
            (first.choices.consumption / second.choices.consumption) ** tastes.sigma * price - 1,
            blocks.national(self.model, (euler_1, euler_2)),
        ]


def respond(household: Household, prices: Prices, periods: int | None = None) -> Choices:
    """An exact response is followed only for ``periods``, if they are given."""
    linear = any(isinstance(price, Linear) for price in prices)
    return household.respond_linearly(prices) if linear else household.respond(prices, periods)


def goods_gap(region: Region) -> Path:
    return region.output - region.choices.consumption - region.spending
