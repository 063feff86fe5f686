"""The planner's problem as it is posed, given to SLSQP, which knows no first-order conditions.

Every consumption, hour, robot, public good and occupation share is a variable, and both intensive
constraints are imposed. The world ends after a few decades; cohorts that it cuts short have fixed
shares.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from macrotrack.studies.robots.planner.environment import environment
from macrotrack.studies.robots.planner.plans import RULES, Planner

DECADES = 10


class PosedProblem:
    """Functions take points as rows, so that one complex call gives a whole gradient."""

    def __init__(self, env, rules):
        self.env, self.rules = env, rules
        self.births = np.arange(1 - env.life, DECADES)
        cohort, date = np.indices((len(self.births), DECADES)).reshape(2, -1)
        age = date - self.births[cohort]
        self.lives, self.jobs = (
            (cohort[kept], date[kept], age[kept])
            for kept in ((age >= 0) & (age < span) for span in (env.life, env.work))
        )
        self.works = self.births > -env.work
        self.chooses = (self.births >= 0) & (self.births + env.life <= DECADES) & rules.skill_choice
        self.odds = np.full(len(self.births), 3.0 if rules.skill_choice else env.workforce_odds)
        self.odds[self.births < 0] = 0
        self.odds[self.works & (self.births < 0)] = env.inherited_odds
        dates = np.arange(DECADES)
        blocks = (
            [self.lives[1]] * 2 + [self.jobs[1]] * 2 + [dates] * 2 + [self.births[self.chooses]]
        )
        self.splits = np.cumsum([len(block) for block in blocks])[:-1]
        # Variables in these units have similar curvature, however heavily they are discounted.
        self.units = 3 * env.beta ** (-np.concatenate(blocks) / 2)
        levels = np.log([0.12, 0.12, 0.35, 0.35, 0.25, 0.03, 4])
        self.start = np.repeat(levels, [len(block) for block in blocks]) / self.units

    def evaluate(self, points):
        """Welfare, equality constraints, inequality constraints, and the robot tax."""
        env, alpha, rho = self.env, self.env.technology.alpha, self.env.technology.rho
        *levels, chosen = np.split(np.atleast_2d(points) * self.units, self.splits, axis=1)
        c_r, c_n, l_r, l_n, robots, public = (np.exp(level) for level in levels)
        odds = np.tile(self.odds, (len(chosen), 1)).astype(chosen.dtype)
        odds[:, self.chooses] = chosen
        share = 1 / (1 + np.exp(-odds))

        def by_date(cells, values):
            return values @ np.eye(DECADES)[cells[1]] / env.life

        def by_cohort(cells, values):
            discount = env.beta ** (cells[1] - np.maximum(self.births[cells[0]], 0))
            return (discount * values) @ np.eye(len(self.births))[cells[0]]

        def effort(hours):
            return by_cohort(self.jobs, env.zeta * hours ** (1 + env.nu) / (1 + env.nu))

        efficiency, trained = env.efficiency[self.jobs[2]], share[:, self.jobs[0]]
        n_r = by_date(self.jobs, (1 - trained) * efficiency * l_r)
        n_n = by_date(self.jobs, trained * efficiency * l_n)
        tasks = robots**rho + n_r**rho
        output = tasks ** ((1 - alpha) / rho) * n_n**alpha
        w_r, robot_product = ((1 - alpha) * output * x ** (rho - 1) / tasks for x in (n_r, robots))
        omega = (w_r * n_n / (alpha * output))[:, self.jobs[1]]
        cost = np.exp(env.log_first_cost - env.g_phi * np.arange(DECADES))
        consumption = by_date(self.lives, c_r + share[:, self.lives[0]] * (c_n - c_r))

        u_r, u_n = (by_cohort(self.lives, np.log(c)) for c in (c_r, c_n))
        v_r, v_n = u_r - effort(l_r), u_n - effort(l_n)
        threshold = env.mu + env.sigma * odds
        training = self.chooses * (threshold * share - env.sigma * np.log(1 + np.exp(odds)))
        welfare = (v_r + share * (v_n - v_r) - training) @ env.beta ** np.maximum(self.births, 0)
        welfare = welfare / env.life + env.chi * np.log(public) @ env.beta ** np.arange(DECADES)
        tax = robot_product / cost - 1
        equal = [(consumption + public + cost * robots) / output - 1]
        equal += [(v_n - v_r - threshold)[:, self.chooses]]
        equal += [] if self.rules.robots_taxable else [tax]
        unequal = [v_n - u_r + effort(omega * l_r), v_r - u_n + effort(l_n / omega)]
        unequal = [slack[:, self.works] for slack in unequal]
        return -welfare, np.hstack(equal), np.hstack(unequal), tax

    def solve(self):
        latest = {}

        def slopes(x, part):
            if x.tobytes() not in latest:
                latest.clear()
                latest[x.tobytes()] = self.evaluate(x + 1e-30j * np.eye(len(x)))
            return np.ascontiguousarray(latest[x.tobytes()][part].imag.T) / 1e-30

        def function(part):
            return {"fun": lambda x: self.evaluate(x)[part][0], "jac": lambda x: slopes(x, part)}

        found = minimize(
            **function(0),
            x0=self.start,
            method="SLSQP",
            constraints=[{"type": "eq", **function(1)}, {"type": "ineq", **function(2)}],
            options={"ftol": 1e-13, "maxiter": 1000},
        )
        assert found.success, found.message
        return -found.fun, self.evaluate(found.x)[3][0]


def test_the_optimiser_finds_the_same_tax_and_the_same_gain_from_it(calibration):
    env = environment(calibration, 2018, 10)
    taxed, untaxed = (
        Planner(env, 200).plan(RULES[name]) for name in ("baseline", "zero_robot_tax")
    )
    welfare, tax = PosedProblem(env, RULES["baseline"]).solve()
    assert_allclose(tax[:4], taxed.allocation.tau[:4], rtol=0, atol=1e-5)
    gain = np.expm1(
        (1 - env.beta) * (welfare - PosedProblem(env, RULES["zero_robot_tax"]).solve()[0])
    )
    assert gain == pytest.approx(taxed.gain_over(untaxed), rel=1e-3)


@pytest.mark.parametrize(("variant", "start"), [("no_skill", 2018), ("from_1988", 1988)])
def test_the_optimiser_finds_the_same_tax_in_other_variants(calibration, variant, start):
    env = environment(calibration, start, 10)
    ours = Planner(env, 200).plan(RULES[variant]).allocation.tau
    assert_allclose(PosedProblem(env, RULES[variant]).solve()[1][:4], ours[:4], rtol=0, atol=1e-5)
