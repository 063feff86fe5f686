"""The demand side, calibrated to one year's input-output table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.errors import ConvergenceError, DataError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.industries import NUMBERS, SECTORS, TRADABLE
from macrotrack.studies.occupations.supply.cells import Cells

#: The weight of a cell outside the industries that it names as its home.
_AWAY_WEIGHT = 0.02
_MAX_SCALINGS = 10_000


@dataclass(frozen=True)
class Accounts:
    """Cost and spending shares by industry, with trade balanced and income equal to 1."""

    #: B: (buyer, product)
    intermediates: Floats
    labour: Floats
    capital: Floats
    #: alpha
    consumption: Floats
    #: s0
    home_share: Floats
    exports: Floats
    revenue: Floats
    #: kappa: the factor on observed exports that balances trade.
    export_scale: float
    #: (industry, high / medium / low skill)
    skill_shares: Floats


def home_shares(industries: pd.DataFrame, year: int) -> Floats:
    """The Danish-made share of Danish use. Imported services count as home-made."""
    rows = industries[industries["year"] == year]
    return np.where(TRADABLE, rows["home_use"] / (rows["home_use"] + rows["imports"]), 1.0)


def accounts_of(purchases: pd.DataFrame, industries: pd.DataFrame, year: int) -> Accounts:
    rows = industries[industries["year"] == year]
    flows = purchases[purchases["year"] == year].pivot(index="buyer", columns="product")["value"]
    output = rows["output"].to_numpy()
    intermediates = flows.to_numpy() / output[:, None]
    value_added = 1 - intermediates.sum(axis=1)
    labour_share = rows["labour_income"] / (rows["labour_income"] + rows["capital_income"])
    labour = value_added * labour_share.clip(0, 1).to_numpy()
    consumption = (rows["final_use"] / rows["final_use"].sum()).to_numpy()
    home_share = home_shares(industries, year)
    exports = np.where(TRADABLE, rows["exports"], 0) / (value_added @ output)

    leontief = np.linalg.inv(np.eye(len(output)) - (intermediates * home_share).T)
    from_home, from_abroad = leontief @ (consumption * home_share), leontief @ exports
    scale = (1 - value_added @ from_home) / (value_added @ from_abroad)
    skills = rows[["high_skill_share", "medium_skill_share", "low_skill_share"]].to_numpy()
    return Accounts(
        intermediates=intermediates,
        labour=labour,
        capital=value_added - labour,
        consumption=consumption,
        home_share=home_share,
        exports=scale * exports,
        revenue=from_home + scale * from_abroad,
        export_scale=float(scale),
        skill_shares=skills,
    )


def assumed_wage_bills(accounts: Accounts, cells: Cells, cell_bills: Floats) -> Floats:
    """An (industry, cell) matrix that fits both the industries' and the cells' wage bills.

    It starts from each industry's skill mix and the cells' home industries, so it is an assumption.
    """
    table = cells.table
    if set(cells.sectors) != set(SECTORS) or np.isnan(cells.isco_groups).any():
        raise DataError(
            "model.labor_shares=reference needs cells in each of the sectors M, S, F and H, all "
            "with an ISCO group. Use model.labor_shares=panel."
        )
    same_sector = np.array(SECTORS)[:, None] == table["sector"].to_numpy(str)
    bills = same_sector * accounts.skill_shares[:, np.digitize(cells.isco_groups, (40, 80))]
    for cell, homes in enumerate(table["home_industries"]):
        if homes:
            bills[~np.isin(NUMBERS, np.array(homes.split(), int)), cell] *= _AWAY_WEIGHT

    row_totals = accounts.labour * accounts.revenue
    peers = cells.groupings["sector"]
    column_totals = cell_bills / np.bincount(peers, cell_bills)[peers] * (row_totals @ same_sector)
    for _ in range(_MAX_SCALINGS):
        bills *= column_totals / bills.sum(axis=0)
        bills *= (row_totals / bills.sum(axis=1))[:, None]
        if np.allclose(bills.sum(axis=0), column_totals, rtol=1e-12, atol=0):
            return bills
    raise ConvergenceError("No matrix of wage bills fits both the industries and the cells.")


def labour_shares(accounts: Accounts, bills: Floats, sectors: tuple[str, ...]) -> Floats:
    """BL: (industry, cell). An industry without workers takes the mix of its sector, or of all."""
    sector_bills = (np.array(sectors)[:, None] == np.array(sectors)) @ bills
    for fallback in (sector_bills, bills.sum(axis=0)):
        bills = np.where(bills.sum(axis=1, keepdims=True) > 0, bills, fallback)
    return accounts.labour[:, None] * bills / bills.sum(axis=1, keepdims=True)
