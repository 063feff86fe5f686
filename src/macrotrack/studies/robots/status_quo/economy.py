"""Parameters, fiscal policy and the two steady states of the status quo."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from macrotrack.errors import ConfigError, SolverError
from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.robots.demography import (
    BASE_YEAR,
    LIFE_YEARS,
    NON_ROUTINE,
    WORKING_YEARS,
    annuity,
    efficiency_by_age,
)
from macrotrack.studies.robots.targets import Targets
from macrotrack.studies.robots.technology import Technology

MEAN_HOURS_1987 = 1 / 3
AGES = np.arange(LIFE_YEARS)


@dataclass(frozen=True)
class Schedule:
    """Yearly values from 1987; the last holds for ever."""

    values: tuple[float, ...]

    def at(self, years: Integers) -> Floats:
        return np.array(self.values)[np.minimum(years - BASE_YEAR, len(self.values) - 1)]

    def replaced_from(self, year: int, values: tuple[float, ...]) -> "Schedule":
        return Schedule((*self.at(np.arange(BASE_YEAR, year)).tolist(), *values))

    @property
    def final(self) -> float:
        return self.values[-1]


@dataclass(frozen=True)
class Policy:
    """G = g C and B = b C; earnings y leave λ y^(1-γ), and λ balances the budget."""

    spending_ratio: Schedule
    debt_ratio: Schedule
    progressivity: Schedule
    robot_tax: Schedule = Schedule((0.0,))


@dataclass(frozen=True)
class LifeCycle:
    """A household on a balanced growth path, for whom λ w^(1-γ) is 1 at entry."""

    interest: float
    growth: float
    hours: Floats
    consumption: Floats
    assets: Floats
    #: The weight of hours in utility that makes these hours optimal.
    zeta: float
    #: Of an hour at each working age.
    efficiency: Floats = field(default_factory=efficiency_by_age)

    @property
    def asset_ratio(self) -> float:
        cohort_scale = self.growth**-AGES
        return float(cohort_scale @ self.assets / (cohort_scale @ self.consumption))


def life_cycle(
    beta: float,
    nu: float,
    gamma: float,
    growth: float,
    interest: float,
    efficiency: Floats | None = None,
) -> LifeCycle:
    """The plan of a household whose hours average ``MEAN_HOURS_1987``.

    ``efficiency`` is by working age; by default it is the built-in profile.
    """
    efficiency = efficiency_by_age() if efficiency is None else efficiency
    working = AGES[:WORKING_YEARS]
    return_to_work = efficiency ** (1 - gamma) * (growth / (beta * interest)) ** working
    hours = return_to_work ** (1 / (nu + gamma))
    hours *= MEAN_HOURS_1987 / hours.mean()
    income = np.zeros(LIFE_YEARS)
    income[working] = (efficiency * hours) ** (1 - gamma) * growth**working
    prices = interest**-AGES
    consumption = prices @ income / annuity(beta, LIFE_YEARS) * (beta * interest) ** AGES
    assets = still_to_come(prices * (consumption - income)) / prices
    zeta = (1 - gamma) * income[0] / (consumption[0] * hours[0] ** (1 + nu))
    return LifeCycle(interest, growth, hours, consumption, assets, zeta, efficiency)


def still_to_come(flows: Floats) -> Floats:
    """At each position of the last axis, the sum of the flows after it."""
    sums = np.zeros_like(flows)
    sums[..., :-1] = np.cumsum(flows[..., :0:-1], axis=-1)[..., ::-1]
    return sums


@np.errstate(all="ignore")
def steady_life_cycle(
    beta: float,
    nu: float,
    gamma: float,
    growth: float,
    debt_ratio: float,
    efficiency: Floats | None = None,
) -> LifeCycle:
    """The life cycle at the interest rate at which households hold exactly the public debt."""
    if nu + gamma <= 0:
        raise ConfigError(f"model.nu plus progressivity must be positive; it is {nu + gamma:.3g}.")

    def household_at(interest: float) -> LifeCycle:
        return life_cycle(beta, nu, gamma, growth, interest, efficiency)

    def excess_saving(interest: float) -> float:
        return household_at(interest).asset_ratio - debt_ratio

    for width in (1.1, 1.3, 2.0):
        low, high = growth / beta / width, growth / beta * width
        if excess_saving(low) < 0 < excess_saving(high):
            return household_at(brentq(excess_saving, low, high, xtol=1e-15))
    raise SolverError(
        f"The search for a steady state found no interest factor from {low:.3g} to {high:.3g} at "
        f"which households hold debt of {debt_ratio:.2f} times consumption, with beta={beta:g}, "
        f"nu={nu:g} and progressivity {gamma:.3g}."
    )


@dataclass(frozen=True)
class BaseYear:
    """The steady state of 1987, which has no robots and fixes α and ζ."""

    household: LifeCycle
    alpha: float
    share: float
    wages: Floats
    output: float
    consumption: float
    tax_level: float
    progressivity: float
    #: Lifetime utility of each occupation's entrants.
    values: Floats

    @property
    def income_scale(self) -> Floats:
        """What multiplies ``household``'s consumption and assets in each occupation."""
        return self.tax_level * self.wages ** (1 - self.progressivity)


def base_year(beta: float, nu: float, targets: Targets) -> BaseYear:
    gamma, share = targets.progressivity[0], targets.non_routine_share[0]
    efficiency = np.array(targets.efficiency)
    household = steady_life_cycle(beta, nu, gamma, 1.0, targets.debt_ratio[0], efficiency)
    shares = np.array([1 - share, share])
    bills = shares * [1, targets.premium[0]]
    bills /= bills.sum()
    labour = shares * (efficiency @ household.hours) / LIFE_YEARS
    output = float(np.prod(labour**bills))
    wages = bills * output / labour
    consumption = output / (1 + targets.spending_ratio[0])
    tax_level = consumption / (household.consumption.mean() * shares @ wages ** (1 - gamma))
    spending = np.outer(tax_level * wages ** (1 - gamma), household.consumption)
    disutility = household.zeta * household.hours ** (1 + nu) / (1 + nu)
    values = np.log(spending) @ beta**AGES - disutility @ beta ** AGES[:WORKING_YEARS]
    return BaseYear(
        household,
        float(bills[NON_ROUTINE]),
        share,
        wages,
        output,
        consumption,
        tax_level,
        gamma,
        values,
    )


@dataclass(frozen=True)
class Economy:
    """The yearly model's parameters. ``base`` holds those that the steady state of 1987 fixes."""

    beta: float
    nu: float
    eps: float
    base: BaseYear
    phi_0: float
    g_phi: float
    sigma: float

    @property
    def zeta(self) -> float:
        return self.base.household.zeta

    @property
    def efficiency(self) -> Floats:
        """Of an hour at each age of life, and so zero in retirement."""
        return np.pad(self.base.household.efficiency, (0, LIFE_YEARS - WORKING_YEARS))

    @property
    def mu(self) -> float:
        """The mean training cost at which the 1987 share would choose to train."""
        routine, non_routine = self.base.values
        return float(non_routine - routine - self.sigma * logit(self.base.share))

    @property
    def technology(self) -> Technology:
        return Technology(self.base.alpha, self.eps)

    def log_robot_cost(self, years: Floats | Integers) -> Floats:
        return np.log(self.phi_0) - self.g_phi * (years - (BASE_YEAR + 1))

    def final_life_cycle(self, policy: Policy) -> LifeCycle:
        """The balanced growth path of the limit, where robots do all routine tasks.

        Only the interest rate, growth and hours are those of the limit: consumption and assets
        keep their arbitrary scale.
        """
        growth = float(np.exp(self.g_phi * self.technology.leverage))
        gamma, debt_ratio = policy.progressivity.final, policy.debt_ratio.final
        household = steady_life_cycle(
            self.beta, self.nu, gamma, growth, debt_ratio, self.base.household.efficiency
        )
        hours = household.hours * (household.zeta / self.zeta) ** (1 / (1 + self.nu))
        return replace(household, hours=hours, zeta=self.zeta)
