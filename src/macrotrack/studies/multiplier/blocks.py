"""The model's equations other than the households', the same for RANK and HANK.

Region 1 is a county and region 2 the rest. Quantities are per head, in the region's final good.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from macrotrack.studies.multiplier.households.base import SteadyState
from macrotrack.studies.multiplier.paths import Path, accumulate, lag, lead, present_value, scale
from macrotrack.studies.multiplier.settings import Economy

Pair = tuple[Path, Path]

#: Per quarter, once taxes start to bring the debt back.
DEBT_PERSISTENCE = 0.9


def national(model: Economy, pair: Pair) -> Path:
    return model.size_region1 * pair[0] + (1 - model.size_region1) * pair[1]


def national_value(model: Economy, relative_price: Path, pair: Pair) -> Path:
    """The sum over regions in units of the national price index."""
    size = model.size_region1
    deflated = relative_price ** (1 - size) * pair[0], relative_price**-size * pair[1]
    return national(model, deflated)


def national_gross_inflation(model: Economy, inflation: Pair) -> Path:
    size = model.size_region1
    return (1 + inflation[0]) ** size * (1 + inflation[1]) ** (1 - size)


def trade_weights(model: Economy) -> tuple[float, float, float, float]:
    """g11, g12, g21, g22: the weights at which trade balances in the steady state."""
    imported = 1 - model.home_bias
    exported = model.size_region1 / (1 - model.size_region1) * imported
    return model.home_bias, imported, exported, 1 - exported


def relative_price_of(inflation: Pair) -> Path:
    """Q = P1 / P2."""
    return accumulate(0.0, (1 + inflation[0]) / (1 + inflation[1]), before=1.0)


def variety_demand(model: Economy, relative_price: Path, output: Pair) -> Pair:
    """M: demand for a variety that is priced at its region's consumer price."""
    g11, g12, g21, g22 = trade_weights(model)
    switching = relative_price**model.epsilon
    county, rest = output
    return g11 * county + g12 * rest / switching, g21 * switching * county + g22 * rest


def price_index_gaps(model: Economy, relative_price: Path, index: Pair) -> Pair:
    """Each consumer price must be the CES index of the prices that its region pays."""
    g11, g12, g21, g22 = trade_weights(model)
    terms = relative_price ** (model.epsilon - 1)
    return g11 * index[0] + g12 * terms * index[1] - 1, g21 * index[0] / terms + g22 * index[1] - 1


class Firms(NamedTuple):
    #: m: the mean of (price / consumer price)^(1 - epsilon).
    price_index: Path
    labour: Path
    dividends: Path


def calvo_firms(
    model: Economy, steady: SteadyState, wage: Path, demand: Path, inflation: Path, rate: Path
) -> Firms:
    """Firms reset to a markup over X / Z, the ratio of discounted cost to discounted revenue."""
    eps, reset = model.epsilon, model.reset_probability
    growth = 1 + lead(inflation, 0.0)
    discount = (1 - reset) * growth**eps / (1 + rate)
    steady_revenue = steady.output / (1 - (1 - reset) / (1 + steady.real_rate))
    cost = present_value(wage * demand, discount * growth, steady.wage * steady_revenue)
    revenue = present_value(demand, discount, steady_revenue)
    reset_price = eps / (eps - 1) * cost / revenue

    def mean_price(power: float) -> Path:
        new, old = reset * reset_price**power, (1 - reset) * (1 + inflation) ** -power
        return accumulate(new, old, 1.0) if model.calvo_aggregation == "exact" else new + old

    index = mean_price(1 - eps)
    if model.calvo_aggregation == "best_fit":
        return Firms(index, demand, (1 - wage) * demand)
    labour = mean_price(-eps) * demand
    return Firms(index, labour, index * demand - wage * labour)


@dataclass(frozen=True)
class MonetaryRule:
    """R[t] - r = inertia (R[t-1] - r) + response x inflation + output_response x output gap.

    At the ``held`` dates the response is ``held_response``, and ``held_shift`` is added.
    """

    response: float
    inertia: float = 0.0
    output_response: float = 0.0
    held: range | tuple[int, ...] = range(0)
    held_response: float = 0.0
    held_shift: float = 0.0

    def in_the_long_run(self) -> "MonetaryRule":
        return MonetaryRule(self.response, self.inertia, self.output_response)


def nominal_rate(
    model: Economy, steady: SteadyState, rule: MonetaryRule, inflation: Pair, output: Pair
) -> Path:
    held = np.isin(np.arange(model.horizon), rule.held)
    change = scale(national(model, inflation), np.where(held, rule.held_response, rule.response))
    change += rule.output_response * (national(model, output) / steady.output - 1)
    if rule.held_shift:
        change += rule.held_shift * held
    return steady.real_rate + accumulate(change, rule.inertia, before=0.0)


def fiscal_rule(
    model: Economy, steady: SteadyState, instrument: Path, gross_inflation: Path
) -> tuple[Path, Path]:
    """The change in the federal tax rate, and the debt F.

    At each date one of the two follows the rule; the other, ``instrument``, balances the budget.
    """
    if model.nominal_bond_targeting:
        return instrument, accumulate(0.0, 1 / gross_inflation, before=steady.assets)
    if not model.deficit_financing:
        return instrument, steady.assets
    taxing = np.arange(model.horizon) >= model.deficit_years * model.periods_per_year
    persistence = DEBT_PERSISTENCE ** (4 / model.periods_per_year) * taxing
    extra_debt = accumulate(scale(instrument, ~taxing), persistence, before=0.0)
    return scale(instrument, taxing), steady.assets + extra_debt


def tax_rates(model: Economy, steady: SteadyState, federal_change: Path) -> Pair:
    first, second = 1.0, 1.0
    if not model.federal_taxes:
        first, second = (
            s / model.national_shock for s in (model.shock_region1, model.shock_region2)
        )
    return steady.tax_rate + first * federal_change, steady.tax_rate + second * federal_change


def budget_gap(
    steady: SteadyState, debt: Path, rate: Path, gross_inflation: Path, deficit: Path
) -> Path:
    """The budget of the government and the mutual fund together."""
    carried = (1 + lag(rate, steady.real_rate)) / gross_inflation * lag(debt, steady.assets)
    return carried + deficit - debt
