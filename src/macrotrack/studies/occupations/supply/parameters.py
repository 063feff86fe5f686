"""The parameters of labour supply, whether estimated or made up."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.supply.cells import Cells


@dataclass(frozen=True)
class Earnings:
    """ln earnings = ln w[t, d] + b_age a + b_age2 a² + b_ten tenure + psi[k, d] + sigma ε."""

    log_prices: Floats
    b_age: Floats
    b_age2: Floats
    b_ten: Floats
    #: NaN where the type cannot work in the cell.
    psi: Floats
    sigma: Floats

    @property
    def available(self) -> Booleans:
        return ~np.isnan(self.psi)

    def log_skill(self, ages: int, tenure_cap: int) -> Floats:
        """Mean log earnings at a price of 1: (age, type, cell, tenure from 0)."""
        a = np.arange(ages)[:, None, None]
        untenured = self.b_age * a + self.b_age2 * a**2 + self.psi
        return untenured[..., None] + self.b_ten[:, None] * np.arange(tenure_cap + 1)

    def efficiency(self, ages: int, tenure_cap: int) -> Floats:
        """Expected efficiency units h, shaped like ``log_skill``; 0 in an unavailable cell."""
        log_units = self.log_skill(ages, tenure_cap) + self.sigma[:, None] ** 2 / 2
        return np.where(self.available[..., None], np.exp(log_units), 0.0)


@dataclass(frozen=True)
class Preferences:
    """Payoffs in units of the taste shock's scale.

    Work in d pays theta y + eta[d] - f(a, k) C(o, d), with f = exp(f1 a + f2 a² + phi[k]).
    Non-employment pays ubar[k] + u1 a + u2 a², or is no option if ``ubar`` is None.
    """

    theta: float
    eta: Floats
    #: In the order of ``Cells.cost_names``.
    cost: Floats
    f1: float
    f2: float
    phi: Floats
    ubar: Floats | None
    u1: float
    u2: float


@dataclass(frozen=True)
class Parameters:
    cells: Cells
    earnings: Earnings
    preferences: Preferences
    beta: float
    ages: int
    tenure_cap: int

    @property
    def moving_costs(self) -> Floats:
        return self.cells.moving_costs(self.preferences.cost)

    @property
    def mean_cost(self) -> float:
        """The unweighted mean of C(o, d) over moves, at f = 1."""
        return float(self.moving_costs[~np.eye(len(self.cells), dtype=bool)].mean())

    @property
    def state_shape(self) -> tuple[int, int, int, int, int]:
        """(age, type, employed last year, last cell, tenure from 1)."""
        return (self.ages, len(self.earnings.psi), 2, len(self.cells), self.tenure_cap)

    def restated(self, unit: float, years: slice) -> Self:
        """The same workers in some of the years, with ``unit`` of money counted as 1."""
        log_prices = self.earnings.log_prices[years] - np.log(unit)
        return replace(
            self,
            earnings=replace(self.earnings, log_prices=log_prices),
            preferences=replace(self.preferences, theta=self.preferences.theta * unit),
        )
