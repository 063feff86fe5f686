"""Joins a labour market to the input-output accounts."""

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.equilibrium.calibration import Accounts, assumed_wage_bills
from macrotrack.studies.occupations.equilibrium.demand import Demand
from macrotrack.studies.occupations.equilibrium.paths import Economy, Start
from macrotrack.studies.occupations.supply.choices import choose, supply_of
from macrotrack.studies.occupations.supply.population import efficiency_units, employment
from macrotrack.studies.occupations.supply.reference import LabourMarket


def cell_wage_bills(market: LabourMarket) -> Floats:
    """What each cell pays in the base year, when workers expect its prices to last."""
    supply, prices = supply_of(market.parameters), np.exp(market.log_prices)
    at_work = employment(supply, choose(supply, prices), market.mass)
    return prices * efficiency_units(supply, at_work)


def reference_wage_bills(market: LabourMarket, accounts: Accounts) -> Floats:
    return assumed_wage_bills(accounts, market.parameters.cells, cell_wage_bills(market))


def base_economy(
    market: LabourMarket,
    accounts: Accounts,
    labour_shares: Floats,
    trade_elasticity: float,
    linear: bool = False,
) -> tuple[Economy, Start]:
    """The economy, scaled to the labour market's wage bill, and its base year."""
    wage_bill = float(cell_wage_bills(market).sum())
    demand = Demand(accounts, labour_shares, market.log_prices, wage_bill, trade_elasticity, linear)
    economy = Economy(supply_of(market.parameters), demand, market.entrants)
    return economy, Start(market.mass, demand.base_factor_prices, demand.base_goods)
