"""What labor and capital cost each industry, under a scenario's assumptions.

The accounts do not separate the cost of capital from profit; each capital rule is one way to.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.elasticity.panel import AMOUNTS, Panel
from macrotrack.studies.elasticity.settings import Scenario


@dataclass(frozen=True)
class FactorCosts:
    """One entry for each row of the panel."""

    value_added: Floats
    labor: Floats
    #: Rows by assets, or one column where the rule or the data give only the total.
    capital: Floats
    #: The names of those columns; none where there is only the total.
    assets: tuple[str, ...]

    @property
    def by_factor(self) -> Floats:
        """Rows by factors, labor first."""
        return np.column_stack([self.labor, self.capital])


def labor_cost(panel: Panel, scenario: Scenario) -> Floats:
    """With w, p, x the shares of compensation, proprietors' income and taxes in value added."""
    value_added = panel.column("value_added")
    w, p, x = (
        panel.column(name) / value_added
        for name in ("compensation", "proprietors_income", "production_taxes")
    )
    if scenario.proprietor == "alllab":
        return value_added * (w + p) / (1 - x)
    if scenario.proprietor == "allcap":
        return value_added * w / (1 - x)
    if scenario.additive_split:
        cause = "additive_split needs proprietors_income plus production_taxes below value_added"
        panel.refuse("industries", p + x >= 1, cause)
        return value_added * w / (1 - p - x)
    return value_added * w / ((1 - p) * (1 - x))


def _without_ip(panel: Panel, scenario: Scenario) -> tuple[Panel, Floats]:
    """Treat spending on intellectual property as an expense: it leaves value added and capital."""
    panel.require("investment", "ip=false", where=np.array(panel.assets) == "ip")
    if "ip" not in panel.assets:
        raise panel.economy.error(
            "capital", f"ip=false needs an asset named ip, and there is {', '.join(panel.assets)}"
        )
    is_ip, reported = np.array(panel.assets) == "ip", panel.column("value_added")
    value_added = reported - panel.capital["investment"][:, is_ip].sum(axis=1)
    panel.refuse("capital", value_added <= 0, "investment in ip leaves no value added")
    # The paper's programs hold capital as ratios to value added, so it shrinks along with it.
    scale = 1.0 if scenario.keep_tangible_capital else (value_added / reported)[:, None]
    amounts = {name: np.where(is_ip, 0.0, panel.capital[name] * scale) for name in AMOUNTS}
    return replace(panel, capital=panel.capital | amounts), value_added


def _asset_shares(panel: Panel) -> Floats | None:
    """Shares of investment, else of the stock. None unless every industry has one or the other."""
    if len(panel.assets) == 1:
        return np.ones((len(panel.rows), 1))
    investment, stock = panel.capital["investment"], panel.capital["stock"]
    invests = np.abs(investment.sum(axis=1, keepdims=True)) > 0
    weights = np.where(invests, investment, stock)
    total = weights.sum(axis=1, keepdims=True)
    return weights / total if (np.abs(total) > 0).all() else None


def _rates(panel: Panel) -> dict[str, Floats]:
    """The rates table as rows by assets."""
    if panel.economy.rates is None:
        raise panel.economy.error("rates", "capital=usercost needs this table")
    wide = panel.economy.rates.pivot(index=["year", "rate_class"], columns="asset")
    rows = pd.MultiIndex.from_frame(panel.rows[["year", "rate_class"]])
    return {
        name: wide[name].reindex(index=rows, columns=list(panel.assets)).to_numpy(float)
        for name in ("nominal_rate", "tax_factor", "inflation")
    }


def user_cost(panel: Panel, scenario: Scenario) -> Floats:
    """Hall and Jorgenson: (nominal rate − inflation + depreciation rate) × tax factor × stock."""
    purpose = "capital=usercost"
    panel.require("stock", purpose)
    stock, own_inflation = panel.capital["stock"], panel.capital["inflation"]
    held = stock != 0
    panel.require("depreciation", purpose, where=held)
    rates = _rates(panel)
    inflation = np.where(np.isnan(own_inflation), rates["inflation"], own_inflation)
    for asset, row in np.argwhere((held & np.isnan(rates["nominal_rate"])).T):
        year, industry, rate_class = panel.rows.loc[row, ["year", "industry", "rate_class"]]
        raise panel.economy.error(
            "rates",
            f"there is no nominal_rate in {year} for rate_class {rate_class} and asset "
            f"{panel.assets[asset]}, which industry {industry} needs",
        )
    lacking = (held & np.isnan(inflation)).any(axis=1)
    panel.refuse("capital", lacking, f"{purpose} needs inflation, here or among the rates")
    rental = (rates["nominal_rate"] - inflation) * stock + panel.capital["depreciation"]
    cost = np.where(held, rental * rates["tax_factor"], 0.0)
    return cost if scenario.negative_user_cost else np.maximum(cost, 0.0)


def _capital_cost(
    panel: Panel, scenario: Scenario, value_added: Floats, labor: Floats
) -> tuple[Floats, tuple[str, ...]]:
    if scenario.capital == "usercost":
        return user_cost(panel, scenario), panel.assets
    if column := {"deprcost": "depreciation", "invcost": "investment"}.get(scenario.capital):
        panel.require(column, f"capital={scenario.capital}")
        return panel.capital[column], panel.assets
    output, total = panel.column("gross_output"), value_added - labor
    if scenario.capital == "dleu_ps":
        total = total - panel.column("compustat_ratio") * output
    elif scenario.uses_compustat:
        total = panel.column("compustat_ratio") * (output - value_added + labor)
    elif (shares := _asset_shares(panel)) is not None:
        return total[:, None] * shares, panel.assets
    return total[:, None], ()


def factor_costs(panel: Panel, scenario: Scenario) -> FactorCosts:
    labor, value_added = labor_cost(panel, scenario), panel.column("value_added")
    if not scenario.ip:
        panel, value_added = _without_ip(panel, scenario)
    capital, assets = _capital_cost(panel, scenario, value_added, labor)
    government = (panel.rows["group"] == "government").to_numpy()[:, None]
    if scenario.costgov == "BEA" and government.any():
        panel.require("depreciation", "costgov=BEA", where=government)
        depreciation = panel.capital["depreciation"]
        booked = depreciation if assets else depreciation.sum(axis=1, keepdims=True)
        capital = np.where(government, booked, capital)
    if not scenario.negative:
        labor, capital = np.maximum(labor, 0.0), np.maximum(capital, 0.0)
        if scenario.cap_labor:
            labor = np.minimum(labor, value_added)
    return FactorCosts(value_added, labor, capital, assets)
