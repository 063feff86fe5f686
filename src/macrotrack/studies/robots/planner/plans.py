"""Solve each of the planner's problems from the solution of an easier one."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.robots.demography import NON_ROUTINE
from macrotrack.studies.robots.experiment_settings import Variant
from macrotrack.studies.robots.planner.conditions import Allocation, Problem, Rules
from macrotrack.studies.robots.planner.environment import Environment
from macrotrack.studies.robots.planner.roots import first_root, with_log_odds
from macrotrack.studies.robots.status_quo.economy import MEAN_HOURS_1987

RULES: dict[Variant, Rules] = {
    "baseline": Rules(),
    "extensive_only": Rules(hidden_hours=False),
    "no_skill": Rules(skill_choice=False),
    "zero_robot_tax": Rules(robots_taxable=False),
    "from_1988": Rules(),
    "first_best": Rules(hidden_hours=False, hidden_costs=False),
}
FIRST_HORIZON_YEARS, LENGTHENING_YEARS = 80, 20
#: Where a constraint is violated, its multiplier starts here.
FIRST_MULTIPLIER = 0.01
#: Of Newton's method from a starting point, and of the penalised steps that follow its failure.
MOST_DIRECT_ITERATIONS, MOST_CLIMBS = 50, 100


class HorizonError(ConvergenceError):
    """A plan was solved over ``years_solved``, but not over a longer horizon."""

    def __init__(self, cause: str, years_solved: int = 0) -> None:
        super().__init__(cause)
        self.years_solved = years_solved


@dataclass(frozen=True)
class Plan:
    """A root of the first-order conditions. Whether it is the optimum is for the certificate."""

    problem: Problem
    x: Floats

    @cached_property
    def allocation(self) -> Allocation:
        return self.problem.allocation(self.x)

    def gain_over(self, other: "Plan") -> float:
        """As a permanent share of everyone's consumption."""
        gap = self.problem.welfare(self.allocation) - other.problem.welfare(other.allocation)
        return float(np.expm1((1 - self.problem.environment.beta) * gap))


@dataclass
class Planner:
    """The plans of one environment, each solved once."""

    environment: Environment
    horizon_years: int
    _outcomes: dict[Rules, Plan | ConvergenceError] = field(default_factory=dict)
    #: The certificate's search of each plan, which several certificates share.
    excesses: dict[Rules, Floats] = field(default_factory=dict)

    def plan(self, rules: Rules) -> Plan:
        """A root of the conditions under ``rules``. Raises ``ConvergenceError`` if none is found."""
        if rules not in self._outcomes:
            try:
                self._outcomes[rules] = self._solve(rules)
            except ConvergenceError as failure:
                self._outcomes[rules] = failure
        outcome = self._outcomes[rules]
        if isinstance(outcome, ConvergenceError):
            raise outcome
        return outcome

    def _solve(self, rules: Rules) -> Plan:
        if not rules.robots_taxable:
            easier = self.plan(replace(rules, robots_taxable=True))
            return _solved(replace(easier.problem, rules=rules), easier.x)
        if rules.hidden_hours:
            easier = self.plan(replace(rules, hidden_hours=False))
            by_date, by_cohort = easier.problem.split(easier.x.copy())
            _, _, complementarity = by_cohort
            complementarity[:] = np.minimum(complementarity, FIRST_MULTIPLIER)
            return _solved(replace(easier.problem, rules=rules), np.append(by_date, by_cohort))
        # A cold start at the full horizon fails when robots get cheaper quickly.
        period = self.environment.period_years
        first = Problem(self.environment, rules, FIRST_HORIZON_YEARS // period)
        plan, last = _solved(first, _cold_start(first)), self.horizon_years // period
        while (left := last - plan.problem.periods) > 0:
            try:
                plan = _lengthened(plan, min(left, LENGTHENING_YEARS // period))
            except ConvergenceError as failure:
                raise HorizonError(str(failure), plan.problem.periods * period) from None
        return plan


def _solved(problem: Problem, *starts: Floats) -> Plan:
    return Plan(problem, first_root(problem, starts, MOST_DIRECT_ITERATIONS, MOST_CLIMBS))


def _cold_start(problem: Problem) -> Floats:
    env, technology = problem.environment, problem.environment.technology
    log_cost = env.log_robot_cost(problem.periods)
    z = technology.clearing_automation(log_cost, env.workforce_odds, 1 / env.nu)
    labour = expit(env.workforce_odds) * MEAN_HOURS_1987 * env.work / env.life
    output = np.exp(technology.log_wages(z, log_cost)[NON_ROUTINE]) * labour / technology.alpha
    consumption = output * (1 - (1 - technology.alpha) * expit(z)) / (1 + env.chi)
    odds, nothing = problem.given_odds, np.zeros_like(z)
    kappa = np.where(problem.chooses, (env.mu + env.sigma * odds) / env.lifetime_annuity, 0)
    by_date = [z, np.log(consumption), np.full_like(z, np.log(labour)), nothing, nothing]
    return np.append(by_date, [kappa, odds, np.zeros_like(odds)])


def _lengthened(plan: Plan, more: int) -> Plan:
    """The plan over ``more`` further periods, from several guesses at how its series go on."""
    problem, work = plan.problem, plan.problem.environment.work
    longer = replace(problem, periods=problem.periods + more)

    def with_periods_inserted(series: Floats) -> Floats:
        """Before the last working life, whose shape is due to the horizon and moves with it."""
        cut = series.shape[1] - work
        growth = series[:, [cut]] - series[:, [cut - more]]
        return np.hstack([series[:, :cut], series[:, cut - more :] + growth])

    def extrapolated(series: Floats) -> Floats:
        slopes = (series[:, -1] - series[:, -1 - work]) / work
        return np.hstack([series, series[:, -1:] + np.outer(slopes, np.arange(1, more + 1))])

    def repeated(series: Floats) -> Floats:
        """Where cohorts specialise, each one tends to replace the one that retires."""
        return np.hstack([series, series[:, -work:][:, :more]])

    def repeated_with_growth(series: Floats) -> Floats:
        last, previous = series[:, -work:], series[:, -2 * work : -work]
        return np.hstack([series, (2 * last - previous)[:, :more]])

    by_date, by_cohort = problem.split(with_log_odds(problem, plan.x, np.arcsinh))
    guesses = [
        np.append(with_periods_inserted(by_date), with_periods_inserted(by_cohort)),
        np.append(extrapolated(by_date), extrapolated(by_cohort)),
        np.append(repeated_with_growth(by_date), repeated_with_growth(by_cohort)),
        np.append(repeated_with_growth(by_date), repeated(by_cohort)),
    ]
    return _solved(longer, *(with_log_odds(longer, guess, np.sinh) for guess in guesses))
