"""A plan as tidy tables: by date, by cohort, and by worker."""

import numpy as np
import pandas as pd
from scipy.special import expit

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.robots.demography import (
    ENTRY_AGE,
    LIFE_YEARS,
    NON_ROUTINE,
    ROUTINE,
    by_occupation,
)
from macrotrack.studies.robots.planner.plans import Plan

LAST_REPORTED_YEAR = 2118
#: A smaller tax cannot be told from zero at the solver's tolerance.
NO_TAX = 1e-9


def last_year(plan: Plan) -> int:
    """Nothing is reported from the last lifetime, which the horizon distorts."""
    env = plan.problem.environment
    end = env.first_year + env.period_years * plan.problem.periods
    return min(LAST_REPORTED_YEAR, end - LIFE_YEARS)


def by_date(plan: Plan) -> pd.DataFrame:
    """Consumption, hours and marginal taxes by occupation are means over those at work."""
    problem, at = plan.problem, plan.allocation
    env, now = problem.environment, slice(problem.periods)
    consumption, wedges = _consumption_and_wedges(plan)

    def totals(values: Floats | float) -> Floats:
        return np.stack([problem.total(part) for part in at.shares[:, :, None] * values])

    workers = totals(1.0)
    with np.errstate(invalid="ignore"):
        means = by_occupation(
            consumption=totals(consumption) / workers,
            hours=totals(at.hours) / workers,
            marginal_tax_pct=100 * totals(wedges) / workers,
        )
    table = pd.DataFrame(
        {
            "year": env.year(np.arange(problem.periods)),
            "tau_pct": 100 * np.where(np.abs(at.tau) < NO_TAX, 0, at.tau)[now],
            "phi": np.exp(env.log_robot_cost(problem.periods)),
            "automation": expit(at.z[now]),
            **by_occupation(wage=at.wages[:, now]),
            "premium": (at.wages[NON_ROUTINE] / at.wages[ROUTINE])[now],
            "worker_share": workers[NON_ROUTINE] / workers.sum(axis=0),
            "entrant_share": at.shares[NON_ROUTINE, problem.births >= 0],
            "net_output": problem.net_output(at)[now],
            "consumption": np.exp(at.log_consumption[now]),
            "public_consumption": env.chi * np.exp(at.log_consumption[now]),
            **means,
        }
    )
    return table[table["year"] <= last_year(plan)]


def by_cohort(plan: Plan) -> pd.DataFrame:
    """The lifetime tax is 1 less consumption over earnings, both valued at prices β^t/C_t."""
    problem, at = plan.problem, plan.allocation
    env = problem.environment
    pay = env.efficiency * (at.wages / np.exp(at.log_consumption))[:, problem.date]
    earnings = (problem.discount * pay * at.hours).sum(axis=2)
    table = pd.DataFrame(
        {
            "entry_year": env.year(problem.births),
            "non_routine_share": at.shares[NON_ROUTINE],
            "kappa": at.kappa,
            "multiplier": at.shares[ROUTINE] * at.multiplier,
            "slack": at.slack,
            "upward_slack": at.upward_slack,
            **by_occupation(lifetime_tax_pct=100 * (1 - at.relative * problem.annuity / earnings)),
        }
    )
    return table[table["entry_year"] <= last_year(plan)]


def by_worker(plan: Plan) -> pd.DataFrame:
    """A row for each cohort at work at each date; the age is that at the period's start."""
    problem, env = plan.problem, plan.problem.environment
    consumption, wedges = _consumption_and_wedges(plan)
    shown = problem.at_work & (env.year(problem.date) <= last_year(plan))
    columns = by_occupation(
        consumption=consumption[:, shown],
        hours=plan.allocation.hours[:, shown],
        marginal_tax_pct=100 * wedges[:, shown],
    )
    ages = ENTRY_AGE + env.period_years * np.nonzero(shown)[1]
    table = pd.DataFrame({"year": env.year(problem.date[shown]), "age": ages, **columns})
    return table.sort_values(["year", "age"], ignore_index=True)


def _consumption_and_wedges(plan: Plan) -> tuple[Floats, Floats]:
    """The wedge, or marginal income tax, is 1 - ζ l^ν c / (w e)."""
    at, env, date = plan.allocation, plan.problem.environment, plan.problem.date
    consumption = at.relative[:, :, None] * np.exp(at.log_consumption[date])
    substitution = env.zeta * at.hours**env.nu * consumption
    return consumption, 1 - substitution / (env.efficiency * at.wages[:, date])
