"""Production with robots: Y = (X^ρ + N_r^ρ)^((1-α)/ρ) N_n^α.

Everything is written in z, the log-odds of the share m of tasks that robots do. Wages then follow
from z and the price of a robot alone, and stay well scaled when substitution is nearly perfect.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import elementwise
from scipy.special import expit, log_expit, logit

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.robots.demography import NON_ROUTINE, ROUTINE


@dataclass(frozen=True)
class Technology:
    alpha: float
    eps: float

    @property
    def rho(self) -> float:
        return 1 - 1 / self.eps

    @property
    def leverage(self) -> float:
        """(1-α)/α: by how much the non-routine wage rises as routine tasks get cheaper."""
        return (1 - self.alpha) / self.alpha

    def log_wages(self, z: Floats, log_price: Floats | float) -> Floats:
        """Routine and non-routine log wages, when firms pay exp(log_price) for a robot."""
        routine = log_price + z / (self.eps - 1)
        task_cost = log_price + log_expit(z) / (self.eps - 1)
        non_routine = np.log(self.alpha) + self.leverage * (np.log(1 - self.alpha) - task_cost)
        return np.stack([routine, non_routine])

    def log_wage_slopes(self, z: Floats) -> Floats:
        """Derivatives of ``log_wages`` with respect to z."""
        return np.stack([np.ones_like(z), -self.leverage * expit(-z)]) / (self.eps - 1)

    def excess_routine_supply(self, z: Floats, log_bills: Floats) -> Floats:
        """Zero when the wage bills are in the ratio that firms choose, (1-α)(1-m) to α."""
        return log_bills[ROUTINE] - log_bills[NON_ROUTINE] + logit(self.alpha) - log_expit(-z)

    def robot_bill(self, z: Floats, non_routine_bill: Floats) -> Floats:
        """What firms spend on robots, tax included: (1-α) m Y."""
        return self.leverage * expit(z) * non_routine_bill

    def clearing_automation(
        self, log_price: Floats, supply_at_par: Floats | float, elasticity: Floats | float
    ) -> Floats:
        """The z that clears the market if ln(N_n/N_r) = supply_at_par + elasticity ln(w_n/w_r)."""

        def excess(z: Floats, log_price: Floats, at_par: Floats, elasticity: Floats) -> Floats:
            log_bills = (1 + elasticity) * self.log_wages(z, log_price)
            return self.excess_routine_supply(z, log_bills) - at_par

        args = (log_price, supply_at_par, elasticity)
        bracket = elementwise.bracket_root(excess, -1.0, 1.0, args=args).bracket
        return elementwise.find_root(excess, bracket, args=args).x
