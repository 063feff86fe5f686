"""Steady states and transitions, under myopia and under perfect foresight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.fixed_point import Anderson
from macrotrack.studies.occupations.equilibrium.clearing import MarketSolver
from macrotrack.studies.occupations.equilibrium.demand import Demand, GoodsPrices, Shock
from macrotrack.studies.occupations.supply import population
from macrotrack.studies.occupations.supply.choices import Choices, Supply, choose, foresee

SETTLING_PERIODS = 50
#: With equal cohorts, wages may only be slow to settle, and get this long.
_MOST_SETTLING_PERIODS = 500
SETTLED_WAGE_CHANGE = 0.0025


@dataclass(frozen=True)
class Mixing:
    """How the guess of a perfect-foresight path is updated, and when to stop."""

    memory: int
    weight: float
    tolerance: float
    rounds: int


MIXINGS = {
    "anderson": Mixing(memory=20, weight=0.25, tolerance=1e-6, rounds=100),
    "damped": Mixing(memory=0, weight=0.125, tolerance=5e-4, rounds=200),
}


@dataclass(frozen=True)
class Start:
    """What a path inherits: its workers, and the prices of the period before."""

    mass: Floats
    factors: Floats
    goods: GoodsPrices

    @property
    def has_equal_cohorts(self) -> bool:
        by_age = self.mass.reshape(len(self.mass), -1).sum(axis=1)
        return bool(np.allclose(by_age, by_age.mean()))


@dataclass(frozen=True)
class Period(Start):
    choices: Choices
    #: (age, type, cell, tenure in earnings)
    at_work: Floats
    real_prices: Floats
    income: float
    #: ln P
    price_level: float
    #: ln(demand / supply) for each cell, then for capital.
    excess_demand: Floats

    @property
    def log_real_gdp(self) -> float:
        return float(np.log(self.income)) - self.price_level


@dataclass(frozen=True)
class Path:
    periods: Sequence[Period]
    #: Each round's largest gap between expected and realised log prices; none under myopia.
    gaps: Sequence[float] = ()

    @property
    def factors(self) -> Floats:
        return np.array([period.factors for period in self.periods])

    @property
    def wage_changes(self) -> Floats:
        """The largest change in a log skill price from each period to the next."""
        return np.abs(np.diff(self.factors[:, :-1], axis=0)).max(axis=1)

    @property
    def largest_residual(self) -> float:
        return max(float(np.abs(period.excess_demand).max()) for period in self.periods)


@dataclass(frozen=True)
class Economy:
    supply: Supply
    demand: Demand
    entrants: Floats

    @property
    def no_shock(self) -> Shock:
        return Shock(self.demand.base_goods.imported)

    def attempt(
        self,
        factors: Floats,
        shock: Shock,
        last: GoodsPrices,
        mass: Floats | None = None,
        future: Floats | None = None,
    ) -> Period:
        """A period at trial prices: stationary with no ``mass``, and myopic with no ``future``."""
        goods = self.demand.goods_prices(factors, shock, last)
        real_prices = self.demand.real_prices(factors, goods)
        choices = choose(self.supply, real_prices, future)
        if mass is None:
            mass = population.stationary(self.supply, choices, self.entrants)
        at_work = population.employment(self.supply, choices, mass)
        units = np.append(population.efficiency_units(self.supply, at_work), self.demand.capital)
        earned = np.exp(factors) * units
        income = float(earned.sum())
        paid = self.demand.factor_payments(self.demand.revenue(goods, income), shock)
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = np.log(paid / earned)
        level = self.demand.price_level(goods)
        return Period(mass, factors, goods, choices, at_work, real_prices, income, level, excess)


def steady_state(economy: Economy, start: Start, shock: Shock) -> Period:
    """The prices at which the stationary population clears every market."""
    return MarketSolver().clear(
        partial(economy.attempt, shock=shock, last=start.goods), start.factors
    )


def settling_path(economy: Economy, base: Start, mixing: Mixing | None) -> Path:
    """The path from the base year with no shock. With unequal cohorts it may never be stationary.

    With foresight it runs its full length. With no ``mixing`` workers are myopic, and it ends in
    the last period in which wages are nearly still.
    """
    no_shocks = [economy.no_shock] * SETTLING_PERIODS
    path = myopic_path(economy, base, no_shocks)
    if mixing:
        return foresight_path(economy, base, no_shocks, path, mixing)
    years = SETTLING_PERIODS
    while (
        base.has_equal_cohorts
        and path.wage_changes.min() >= SETTLED_WAGE_CHANGE
        and years < _MOST_SETTLING_PERIODS
    ):
        last = path.periods[-1]
        mass = population.advance(economy.supply, last.choices, last.mass, economy.entrants)
        path = myopic_path(economy, Start(mass, last.factors, last.goods), no_shocks)
        years += SETTLING_PERIODS
    still = np.flatnonzero(path.wage_changes < SETTLED_WAGE_CHANGE)
    if not len(still):
        raise ConvergenceError(
            f"In {years} years without shocks, wages never move by less than "
            f"{path.wage_changes.min():.2%} a year, {why_unsettled(base)}"
        )
    return Path(path.periods[: still[-1] + 2])


def why_unsettled(base: Start) -> str:
    """The end of a message on wages that keep moving without a shock, with the remedy."""
    if base.has_equal_cohorts:
        return (
            "as workers adjust slowly, or in cycles, from the base year's jobs to those that the "
            "industries demand. model.steady=direct starts from the stationary state."
        )
    return (
        "as cohorts of unequal size replace one another. Try model.smooth_ages=true, or "
        "model.steady=direct, which makes them equal."
    )


def myopic_path(economy: Economy, start: Start, shocks: Sequence[Shock]) -> Path:
    """Workers expect each period's real prices to last for ever."""
    solver = MarketSolver()
    periods: list[Period] = []
    last, mass = start, start.mass
    for shock in shocks:
        attempt = partial(economy.attempt, shock=shock, last=last.goods, mass=mass)
        last = solver.clear(attempt, last.factors)
        periods.append(last)
        mass = population.advance(economy.supply, last.choices, mass, economy.entrants)
    return Path(periods)


def foresight_path(
    economy: Economy, start: Start, shocks: Sequence[Shock], first_guess: Path, mixing: Mixing
) -> Path:
    """The perfect-foresight path: expected prices are the realised ones. Raises ``ConvergenceError``."""
    solver, mixer = MarketSolver(), Anderson(mixing.memory, mixing.weight)
    guess, gaps = first_guess.factors, []
    for _ in range(mixing.rounds):
        realised = _path_when_expecting(economy, start, shocks, guess, solver)
        gap = realised.factors - guess
        gaps.append(float(np.abs(gap).max()))
        if gaps[-1] < mixing.tolerance:
            return Path(realised.periods, gaps)
        guess = mixer.next_guess(guess, gap)
    raise ConvergenceError(
        f"After {mixing.rounds} rounds, the prices that workers expect still miss the realised "
        f"ones by {gaps[-1]:.1e} in logs. An equilibrium may exist all the same. Try "
        + ("a smaller shock." if mixing.memory else "model.outer=anderson.")
    )


def _path_when_expecting(
    economy: Economy, start: Start, shocks: Sequence[Shock], guess: Floats, solver: MarketSolver
) -> Path:
    goods, expected = start.goods, []
    for factors, shock in zip(guess, shocks, strict=True):
        goods = economy.demand.goods_prices(factors, shock, goods)
        expected.append(economy.demand.real_prices(factors, goods))
    plans = foresee(economy.supply, np.array(expected))

    periods: list[Period] = []
    goods, mass = start.goods, start.mass
    for factors, shock, next_plan in zip(guess, shocks, [*plans[1:], plans[-1]], strict=True):
        attempt = partial(
            economy.attempt, shock=shock, last=goods, mass=mass, future=next_plan.value
        )
        periods.append(period := solver.clear(attempt, factors))
        goods = period.goods
        mass = population.advance(economy.supply, period.choices, mass, economy.entrants)
    return Path(periods)
