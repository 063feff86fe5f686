"""The demand side, calibrated to one year's input-output table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.errors import ConvergenceError, DataError, listed
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.industries import NUMBERS, TRADABLE, WIOD, Industries
from macrotrack.studies.occupations.supply.cells import Cells

#: The weight of a cell outside the industries that it names as its home.
_AWAY_WEIGHT = 0.02
_MAX_SCALINGS = 10_000
SKILL_SHARES = ("high_skill_share", "medium_skill_share", "low_skill_share")
#: The ISCO groups at which medium skill and low skill begin.
_SKILL_BOUNDS = (40, 80)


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
    industries: Industries = WIOD


def home_shares(industries: pd.DataFrame, year: int) -> Floats:
    """The Danish-made share of Danish use. Imported services count as home-made."""
    return _home_shares(industries[industries["year"] == year], TRADABLE)


def _home_shares(rows: pd.DataFrame, tradable: Booleans) -> Floats:
    use = rows["home_use"] + rows["imports"]
    return np.where(tradable & (use > 0), rows["home_use"] / use, 1.0)


def accounts_of(purchases: pd.DataFrame, industries: pd.DataFrame, year: int) -> Accounts:
    """Denmark's accounts in ``year``, from the study's tidy tables."""
    flows = purchases[purchases["year"] == year].pivot(index="buyer", columns="product")["value"]
    return balanced_accounts(industries[industries["year"] == year], flows.to_numpy(), WIOD)


@np.errstate(divide="ignore", invalid="ignore")
def balanced_accounts(rows: pd.DataFrame, flows: Floats, industries: Industries) -> Accounts:
    """From one year's ``rows`` of the table of industries, and purchases by (buyer, product).

    What is not tradable counts as made and used at home. Exports are scaled to pay for imports.
    """
    output, tradable = rows["output"].to_numpy(), np.array(industries.tradable)
    intermediates = flows / np.where(output > 0, output, 1)[:, None]
    value_added = 1 - intermediates.sum(axis=1)
    labour_share = rows["labour_income"] / (rows["labour_income"] + rows["capital_income"])
    labour = value_added * labour_share.clip(0, 1).to_numpy()
    consumption = (rows["final_use"] / rows["final_use"].sum()).to_numpy()
    home_share = _home_shares(rows, tradable)
    exports = np.where(tradable, rows["exports"], 0) / (value_added @ output)

    leontief = np.linalg.inv(np.eye(len(output)) - (intermediates * home_share).T)
    from_home, from_abroad = leontief @ (consumption * home_share), leontief @ exports
    scale = (1 - value_added @ from_home) / (value_added @ from_abroad)
    return Accounts(
        intermediates=intermediates,
        labour=labour,
        capital=value_added - labour,
        consumption=consumption,
        home_share=home_share,
        exports=scale * exports,
        revenue=from_home + scale * from_abroad,
        export_scale=float(scale),
        skill_shares=rows[list(SKILL_SHARES)].to_numpy(),
        industries=industries,
    )


def assumed_wage_bills(accounts: Accounts, cells: Cells, cell_bills: Floats) -> Floats:
    """An (industry, cell) matrix that fits both the industries' and the cells' wage bills.

    It starts from each industry's skill mix and the cells' home industries, so it is an assumption.
    """
    table, industries = cells.table, accounts.industries
    _require_sectors(industries, cells)
    same_sector = np.array(industries.sectors)[:, None] == table["sector"].to_numpy(str)
    row_totals = accounts.labour * accounts.revenue
    bills = same_sector * accounts.skill_shares[:, np.digitize(cells.isco_groups, _SKILL_BOUNDS)]
    for cell, homes in enumerate(table["home_industries"]):
        if homes and industries.are_wiod:
            bills[~np.isin(NUMBERS, np.array(homes.split(), int)), cell] *= _AWAY_WEIGHT
    employs = row_totals > 0
    if len(idle := np.flatnonzero(~bills[employs].any(axis=0))):
        raise DataError(
            f"{industries.file}: nothing demands the labour of cell {idle[0] + 1}, as no industry "
            f"of sector {table['sector'].iloc[idle[0]]} pays compensation to its level of skill."
        )
    if len(unstaffed := np.flatnonzero(employs & ~bills.any(axis=1))):
        raise DataError(
            f"{industries.file}: no cell of its sector has the skills that industry "
            f"{industries.codes[unstaffed[0]]} pays for. Check its skill shares."
        )

    peers = cells.groupings["sector"]
    column_totals = cell_bills / np.bincount(peers, cell_bills)[peers] * (row_totals @ same_sector)
    for _ in range(_MAX_SCALINGS):
        bills *= column_totals / bills.sum(axis=0)
        bills *= (row_totals / np.where(employs, bills.sum(axis=1), 1))[:, None]
        if np.allclose(bills.sum(axis=0), column_totals, rtol=1e-12, atol=0):
            return bills
    raise ConvergenceError(
        f"After {_MAX_SCALINGS:,} rounds of scaling, the assumed wage bills do not fit both the "
        "industries and the cells. Skill shares of zero can rule out a fit."
    )


def _require_sectors(industries: Industries, cells: Cells) -> None:
    if industries.file and set(cells.sectors) != set(industries.sectors):
        has = listed(filter(None, dict.fromkeys(industries.sectors))) or "none"
        raise DataError(
            f"{industries.file}: the column sector must put each industry in one of the workers' "
            f"sectors, {listed(cells.sectors)}, and some industry in each. It has: {has}."
        )
    if set(cells.sectors) != set(industries.sectors) or np.isnan(cells.isco_groups).any():
        raise DataError(
            "model.labor_shares=reference needs cells in each of the sectors "
            f"{listed(dict.fromkeys(industries.sectors))}, all with an ISCO group. Use "
            "model.labor_shares=panel."
        )


def labour_shares(accounts: Accounts, bills: Floats, sectors: tuple[str, ...]) -> Floats:
    """BL: (industry, cell). An industry without workers takes the mix of its sector, or of all."""
    sector_bills = (np.array(sectors)[:, None] == np.array(sectors)) @ bills
    for fallback in (sector_bills, bills.sum(axis=0)):
        bills = np.where(bills.sum(axis=1, keepdims=True) > 0, bills, fallback)
    return accounts.labour[:, None] * bills / bills.sum(axis=1, keepdims=True)
