"""Nominal interest rates, tax factors and asset inflation, which only the user cost needs."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.data.eras import ASSETS, RATE_CLASSES, YEARS
from macrotrack.studies.elasticity.data.series import dividend_yield, first_of_year, macrohistory
from macrotrack.studies.elasticity.data.sheets import Workbook

NATIONAL_ACCOUNTS = "nipa_2024-08/Section1All_xls.xlsx"
#: The Integrated Macroeconomic Accounts: another publication, with the same file name.
_FINANCIAL_ACCOUNTS = "Section1All_xls.xlsx"
_ALLOWANCES = "capital_allowances.xlsx"
_ASSET_PRICES = ("A009RV", "Y033RV", "Y001RV")
_LIABILITIES = {
    "paper": "FL103169100",
    "municipal": "FL103162000",
    "bonds": "FL103163003",
    "loans": "FL104123005",
    "equity": "FL103181005",
}


def _since(year: int) -> range:
    return range(year, YEARS[-1] + 1)


def _before(year: int) -> range:
    return range(YEARS[0], year)


def market_rates(raw: RawFiles) -> pd.DataFrame:
    """Yields by year, spliced with the paper's substitutes where a series has not yet begun."""
    treasury = [macrohistory(raw, "m13058.txt", 1, _before(1953))]
    treasury.append(first_of_year(raw, "GS10", _since(1953)))
    funds = [pd.Series(0.01, _before(1954)), first_of_year(raw, "FEDFUNDS", _since(1954))]
    mortgage = [
        pd.Series(0.0432, _before(1949)),
        macrohistory(raw, "m13045.txt", 12, range(1949, 1966)),
        first_of_year(raw, "MPRIME", range(1966, 1971)) + 0.01,
        first_of_year(raw, "MORTGAGE30US", _since(1971)),
    ]
    return pd.DataFrame(
        {
            "aaa": first_of_year(raw, "AAA", YEARS),
            "baa": first_of_year(raw, "BAA", YEARS),
            "treasury": pd.concat(treasury),
            "funds": pd.concat(funds),
            "mortgage": pd.concat(mortgage),
            "dividends": dividend_yield(raw, YEARS),
        }
    )


def corporate_tax_rate(accounts: Workbook) -> Floats:
    """One less profits after tax over profits before tax, averaged over each year's quarters."""
    sheet = accounts.sheet("T11200-Q")
    quarters = [f"{year}Q{quarter}" for year in YEARS for quarter in (1, 2, 3, 4)]
    after, before = sheet.series(["A055RC", "A053RC"], quarters)
    for quarter in np.flatnonzero((after <= 0) | (before <= 0)):
        raise sheet.error(f"profits are not positive in {quarters[quarter]}, so give no tax rate")
    return (1 - after / before).reshape(-1, 4).mean(axis=1)


def _financing_shares(raw: RawFiles) -> pd.DataFrame:
    sheet = Workbook(raw, _FINANCIAL_ACCOUNTS).sheet("IMAtS5.a-A")
    levels = sheet.series(list(_LIABILITIES.values()), _since(1960))
    shares = pd.DataFrame((levels / levels.sum(axis=0)).T, _since(1960), list(_LIABILITIES))
    return shares.reindex(YEARS).fillna(shares.loc[1960:1969].mean())


def _allowances(raw: RawFiles) -> Floats:
    """The present value of tax depreciation per dollar invested: years by assets."""
    sheet = Workbook(raw, _ALLOWANCES).sheet("Sheet2")
    rows = sheet.rows_labelled(["str", "eqp", "ip"], 0)
    values = sheet.numbers(rows, sheet.columns_labelled(_since(1979), 0))
    table = pd.DataFrame(values.T, _since(1979), ASSETS).reindex(YEARS)
    table.loc[:1978] = (0.561, 0.98, 0.0)
    table.loc[:1998, "ip"] = 0.0
    table.loc[2013:2017] = table.loc[2013:2017].fillna(
        {"structures": 0.35, "equipment": 0.877, "ip": 0.63}
    )
    for year, asset in np.argwhere(table.isna()):
        raise sheet.error(f"the allowance for {ASSETS[asset]} in {YEARS[year]} is missing")
    return table.to_numpy()


def read_rates(raw: RawFiles) -> Tables:
    """Only private business pays the tax τ, at a factor of (1 − zτ)/(1 − τ) for allowances z."""
    accounts = Workbook(raw, NATIONAL_ACCOUNTS)
    rate, share, tax = market_rates(raw), _financing_shares(raw), corporate_tax_rate(accounts)
    # Municipal debt counts in the shares but earns no rate, as in the paper's programs.
    debt = share.bonds * rate.aaa + share.paper * rate.funds + share.loans * rate.baa
    nominal = pd.DataFrame(
        {
            "private": (1 - tax) * debt + share.equity * (rate.treasury + rate.dividends),
            "federal": rate.treasury,
            "statelocal": rate.baa - 0.02,
            "housing": rate.mortgage,
        }
    )[list(RATE_CLASSES)]
    tax_by_class = np.outer(tax, nominal.columns == "private")[:, :, None]
    inflation = accounts.sheet("T10107-A").series(_ASSET_PRICES, YEARS).T / 100
    factor = (1 - _allowances(raw)[:, None, :] * tax_by_class) / (1 - tax_by_class)
    rates = tidy(
        {"year": YEARS, "rate_class": RATE_CLASSES, "asset": ASSETS},
        nominal_rate=np.broadcast_to(nominal.to_numpy()[:, :, None], factor.shape),
        tax_factor=factor,
        inflation=np.broadcast_to(inflation[:, None, :], factor.shape),
    )
    return {"rates": rates}
