"""The calibrated yearly economy, restated in the planner's longer periods."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.robots.demography import (
    BASE_YEAR,
    LIFE_YEARS,
    WORKING_YEARS,
    annuity,
)
from macrotrack.studies.robots.status_quo.calibration import Calibration
from macrotrack.studies.robots.status_quo.households import INHERITED
from macrotrack.studies.robots.technology import Technology


@dataclass(frozen=True)
class Environment:
    """All rates, costs and lengths are per period."""

    first_year: int
    period_years: int
    beta: float
    nu: float
    zeta: float
    chi: float
    mu: float
    sigma: float
    technology: Technology
    efficiency: Floats
    log_first_cost: float
    g_phi: float
    #: Non-routine log-odds of the cohorts at work that entered before the plan, oldest first.
    inherited_odds: Floats
    #: The same of the whole work force on the eve of the plan.
    workforce_odds: float

    @property
    def life(self) -> int:
        return LIFE_YEARS // self.period_years

    @property
    def work(self) -> int:
        return WORKING_YEARS // self.period_years

    @property
    def lifetime_annuity(self) -> float:
        return annuity(self.beta, self.life)

    def log_robot_cost(self, periods: int) -> Floats:
        return self.log_first_cost - self.g_phi * np.arange(periods)

    def year(self, period: Integers) -> Integers:
        return self.first_year + self.period_years * period

    def disutility(self, hours: Floats) -> Floats:
        return self.zeta * hours ** (1 + self.nu) / (1 + self.nu)


def environment(
    calibration: Calibration, first_year: int, period_years: int, sigma_scale: float = 1.0
) -> Environment:
    """What a planner faces who takes over in ``first_year``, with σ multiplied by ``sigma_scale``."""
    economy = calibration.economy
    # A period's utility counts once, where the yearly model counts each of its years.
    years_worth = annuity(economy.beta, period_years)
    next_cohort = INHERITED + first_year - (BASE_YEAR + 1)
    log_odds = calibration.transition.markets.households.log_odds
    shares = expit(log_odds[next_cohort - WORKING_YEARS : next_cohort])
    middle = np.array(first_year + (period_years - 1) / 2)
    return Environment(
        first_year=first_year,
        period_years=period_years,
        beta=economy.beta**period_years,
        nu=economy.nu,
        zeta=economy.zeta,
        chi=calibration.targets.spending_ratio[-1],
        mu=economy.mu / years_worth,
        sigma=sigma_scale * economy.sigma / years_worth,
        technology=economy.technology,
        efficiency=economy.base.household.efficiency.reshape(-1, period_years).mean(axis=1),
        log_first_cost=float(economy.log_robot_cost(middle)),
        g_phi=period_years * economy.g_phi,
        inherited_odds=logit(shares.reshape(-1, period_years).mean(axis=1)[1:]),
        workforce_odds=float(logit(shares.mean())),
    )
