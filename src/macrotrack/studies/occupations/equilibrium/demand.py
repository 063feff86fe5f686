"""Goods prices, revenue and factor demand at given factor prices. Foreign demand is the numeraire.

Factor prices are one vector: the cells' nominal log skill prices, then the log price of capital.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.equilibrium.calibration import Accounts

_MAX_NEWTON_STEPS = 50


@dataclass(frozen=True)
class Shock:
    """The world in one period, relative to the base year."""

    #: pF, in logs, by industry.
    import_prices: Floats
    #: The fraction of each (industry, cell)'s labour input that is bought abroad.
    offshored: Floats | float = 0.0
    offshore_price: float = 1.0


@dataclass(frozen=True)
class GoodsPrices:
    """Log prices by industry, all 0 in the base year."""

    #: The part of unit cost that is not intermediates.
    factor_cost: Floats
    home: Floats
    imported: Floats
    bundle: Floats
    home_share: Floats


@dataclass(frozen=True)
class Demand:
    accounts: Accounts
    #: BL: (industry, cell)
    labour_shares: Floats
    base_log_prices: Floats
    base_wage_bill: float
    trade_elasticity: float
    #: Whether goods prices take a first-order step from the last period's.
    linear: bool = False

    @cached_property
    def base_income(self) -> float:
        return self.base_wage_bill / float(self.accounts.labour @ self.accounts.revenue)

    @cached_property
    def capital(self) -> float:
        return self.base_income * float(self.accounts.capital @ self.accounts.revenue)

    @property
    def base_factor_prices(self) -> Floats:
        return np.append(self.base_log_prices, 0.0)

    @property
    def base_goods(self) -> GoodsPrices:
        zero = np.zeros_like(self.accounts.labour)
        return GoodsPrices(zero, zero, zero, zero, self.accounts.home_share)

    def goods_prices(self, factors: Floats, shock: Shock, last: GoodsPrices) -> GoodsPrices:
        """Zero profit: p = BL ln(W / W0) + bK ln pK + B Pj, where Pj is the CES bundle's price."""
        offshored = self.labour_shares * shock.offshored
        cost = (
            (self.labour_shares - offshored) @ (factors[:-1] - self.base_log_prices)
            + np.log(shock.offshore_price) * offshored.sum(axis=1)
            + self.accounts.capital * factors[-1]
        )
        prices = self._first_order_step(last, cost, shock.import_prices)
        return prices if self.linear else self._exact(prices)

    def unit_loss(self, goods: GoodsPrices) -> Floats:
        """ln(unit cost / price) by industry: zero, unless prices took a first-order step."""
        return goods.factor_cost + self.accounts.intermediates @ goods.bundle - goods.home

    def price_level(self, goods: GoodsPrices) -> float:
        """ln P."""
        return float(self.accounts.consumption @ goods.bundle)

    def real_prices(self, factors: Floats, goods: GoodsPrices) -> Floats:
        return np.exp(factors[:-1] - self.price_level(goods))

    def exports(self, goods: GoodsPrices) -> Floats:
        at_base_prices = self.base_income * self.accounts.exports
        return at_base_prices * np.exp((1 - self.trade_elasticity) * goods.home)

    def revenue(self, goods: GoodsPrices, income: float) -> Floats:
        """E = (I - (B diag(s))')⁻¹ (alpha s Y + exports)."""
        final = self.accounts.consumption * goods.home_share * income + self.exports(goods)
        return np.asarray(np.linalg.solve(self._leontief(goods).T, final), float)

    def factor_payments(self, revenue: Floats, shock: Shock) -> Floats:
        wage_bills = revenue @ (self.labour_shares * (1 - shock.offshored))
        return np.append(wage_bills, self.accounts.capital @ revenue)

    def _leontief(self, goods: GoodsPrices) -> Floats:
        return np.eye(len(goods.home)) - self.accounts.intermediates * goods.home_share

    def _bundled(self, cost: Floats, home: Floats, imported: Floats) -> GoodsPrices:
        power, weight = 1 - self.trade_elasticity, self.accounts.home_share
        domestic = weight * np.exp(power * home)
        total = domestic + (1 - weight) * np.exp(power * imported)
        return GoodsPrices(cost, home, imported, np.log(total) / power, domestic / total)

    def _first_order_step(self, last: GoodsPrices, cost: Floats, imported: Floats) -> GoodsPrices:
        from_abroad = (1 - last.home_share) * (imported - last.imported)
        push = cost - last.factor_cost + self.accounts.intermediates @ from_abroad
        step = np.linalg.solve(self._leontief(last), push)
        return self._bundled(cost, last.home + step, imported)

    def _exact(self, prices: GoodsPrices) -> GoodsPrices:
        for _ in range(_MAX_NEWTON_STEPS):
            loss = self.unit_loss(prices)
            if np.abs(loss).max() < 1e-12:
                return prices
            home = prices.home + np.linalg.solve(self._leontief(prices), loss)
            prices = self._bundled(prices.factor_cost, home, prices.imported)
        raise ConvergenceError("The search for goods prices failed. Try a smaller shock.")
