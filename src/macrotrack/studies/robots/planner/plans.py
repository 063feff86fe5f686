"""Solve each of the planner's problems from the solution of an easier one."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.newton import MOST_STAGE_ITERATIONS, Root, newton, solve
from macrotrack.studies.robots.experiment_settings import Variant
from macrotrack.studies.robots.planner.conditions import Allocation, Problem, Rules
from macrotrack.studies.robots.planner.environment import Environment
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
MOST_DIRECT_ITERATIONS, MOST_CLIMBS = 80, 100
FIRST_DRAG, LEAST_DRAG = 10.0, 1e-5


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

    def plan(self, rules: Rules) -> Plan:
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
            by_cohort[2] = np.minimum(by_cohort[2], FIRST_MULTIPLIER)
            return _solved(replace(easier.problem, rules=rules), np.append(by_date, by_cohort))
        # A cold start at the full horizon fails when robots get cheaper quickly.
        period = self.environment.period_years
        first = Problem(self.environment, rules, FIRST_HORIZON_YEARS // period)
        plan, last = _solved(first, _cold_start(first)), self.horizon_years // period
        while (left := last - plan.problem.periods) > 0:
            plan = _lengthened(plan, min(left, LENGTHENING_YEARS // period))
        return plan


def _solved(problem: Problem, start: Floats) -> Plan:
    try:
        return Plan(problem, newton(problem.system, Root(start), MOST_DIRECT_ITERATIONS).x)
    except ConvergenceError:
        return Plan(problem, _climb(problem, start))


def _climb(problem: Problem, start: Floats) -> Floats:
    """Move the occupation shares up the welfare gradient, under a drag that fades.

    Newton's method stalls where a local maximum in some cohort's share disappears. Charging for
    each move away from the last shares makes every stage concave, and leads on to the next maximum.
    """
    drag = FIRST_DRAG
    root = solve(problem.dragged(start, drag), Root(start))
    for _ in range(MOST_CLIMBS):
        if drag < LEAST_DRAG:
            return newton(problem.system, root).x
        try:
            root = newton(problem.dragged(root.x, drag), root, MOST_STAGE_ITERATIONS)
            drag /= 2
        except ConvergenceError:
            drag *= 3
    raise ConvergenceError(f"the occupation shares were still moving after {MOST_CLIMBS} stages")


def _cold_start(problem: Problem) -> Floats:
    env, technology = problem.environment, problem.environment.technology
    log_cost = env.log_robot_cost(problem.periods)
    z = technology.clearing_automation(log_cost, env.workforce_odds, 1 / env.nu)
    labour = expit(env.workforce_odds) * MEAN_HOURS_1987 * env.work / env.life
    output = np.exp(technology.log_wages(z, log_cost)[1]) * labour / technology.alpha
    consumption = output * (1 - (1 - technology.alpha) * expit(z)) / (1 + env.chi)
    odds, nothing = problem.given_odds, np.zeros_like(z)
    kappa = problem.chooses * (env.mu + env.sigma * odds) / env.lifetime_annuity
    by_date = [z, np.log(consumption), np.full_like(z, np.log(labour)), nothing, nothing]
    return np.append(by_date, [kappa, odds, np.zeros_like(odds)])


def _lengthened(plan: Plan, more: int) -> Plan:
    """Start from each series continued along its mean slope over the last working life."""
    span = plan.problem.environment.work

    def continued(series: Floats) -> Floats:
        slopes = (series[:, -1] - series[:, -1 - span]) / span
        return np.hstack([series, series[:, -1:] + np.outer(slopes, np.arange(1, more + 1))])

    longer = replace(plan.problem, periods=plan.problem.periods + more)
    by_date, by_cohort = plan.problem.split(plan.x)
    return _solved(longer, np.append(continued(by_date), continued(by_cohort)))
