"""The planner's steady state, in the limit where robots are free and do all routine tasks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, elementwise
from scipy.special import expit

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.robots.planner.conditions import Rules
from macrotrack.studies.robots.planner.environment import Environment


@dataclass(frozen=True)
class LongRun:
    #: Of consumption, over a period.
    growth: float
    #: J: a cohort's discounted product over σ plus the lifetime annuity. At 1 or more, a planner
    #: who cannot see training costs has everybody train.
    training_index: float
    non_routine_share: float
    #: ln(c_n/c_r); None at the corner, where it grows without bound.
    kappa: float | None
    #: Of non-routine workers, by age.
    hours: Floats

    @property
    def regime(self) -> str:
        return "corner" if self.kappa is None else "interior"


def long_run(env: Environment, rules: Rules) -> LongRun:
    annuity, weights = env.lifetime_annuity, env.efficiency ** (1 + 1 / env.nu)
    product_by_age = (1 + env.chi) * env.life * weights / weights.sum()
    product = float(env.beta ** np.arange(env.work) @ product_by_age)
    index = product / (env.sigma + annuity)

    def effort(consumption_share: float) -> float:
        """Of a non-routine worker, when all of them together have this share of consumption."""
        return product / ((1 + env.nu) * consumption_share)

    def training_root(advantage: Callable[[float], float]) -> float:
        def excess(odds: float) -> float:
            return advantage(expit(odds)) - env.mu - env.sigma * odds

        bracket = elementwise.bracket_root(np.vectorize(excess), -1.0, 1.0, xmin=-500.0)
        if not bracket.success:
            raise ConvergenceError("the planner's steady state has no non-routine share")
        return float(expit(brentq(excess, *bracket.bracket, xtol=1e-14)))

    kappa: float | None
    if not rules.skill_choice:
        share = float(expit(env.workforce_odds))

        def excess_reward(kappa: float) -> float:
            return kappa * annuity - effort(expit(env.workforce_odds + kappa))

        kappa = brentq(excess_reward, 0, effort(share) / annuity, xtol=1e-14)
        consumption_share = float(expit(env.workforce_odds + kappa))
    elif not rules.hidden_costs:
        # Consumption is equal, and a trainee's product counts in full.
        share = consumption_share = training_root(lambda share: env.nu * effort(share))
        kappa = 0.0
    elif index < 1:

        def kappa_at(share: float) -> float:
            return float(np.log1p(index / (share * (1 - index))))

        share = training_root(
            lambda share: annuity * kappa_at(share) - effort(share * (1 - index) + index)
        )
        kappa, consumption_share = kappa_at(share), share * (1 - index) + index
    else:
        share, kappa, consumption_share = 1.0, None, 1.0
    hours = (product_by_age / (env.zeta * consumption_share)) ** (1 / (1 + env.nu))
    growth = float(np.exp(env.g_phi * env.technology.leverage))
    return LongRun(growth, index, share, kappa, hours)
