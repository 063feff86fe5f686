"""What happens from 1987 on: each transition holds until the next surprise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.robots.demography import (
    BASE_YEAR,
    LIFE_YEARS,
    REFORM_YEAR,
    annuity,
    by_occupation,
)
from macrotrack.studies.robots.status_quo.calibration import worker_share
from macrotrack.studies.robots.status_quo.economy import Economy
from macrotrack.studies.robots.status_quo.households import INHERITED
from macrotrack.studies.robots.status_quo.transition import Transition

LAST_REPORTED_YEAR = 2088
#: The entry year of the oldest cohort alive in 1988.
FIRST_COHORT = BASE_YEAR + 1 - INHERITED


@dataclass(frozen=True)
class RobotTax:
    #: When it is announced, unexpectedly, and starts.
    start_year: int
    #: One a year; the last holds for ever.
    rates: tuple[float, ...]


@dataclass(frozen=True)
class History:
    transitions: tuple[Transition, ...]

    @property
    def economy(self) -> Economy:
        return self.transitions[0].equilibrium.economy

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """From 1987 to the last transition's horizon, indexed by year."""
        table = _base_year_row(self.transitions[0])
        for transition in self.transitions:
            earlier = table[table.index < transition.equilibrium.first_year]
            table = pd.concat([earlier, _rows(transition)])
        table.insert(4, "premium", table["wage_non_routine"] / table["wage_routine"])
        return table.rename_axis("year")

    @property
    def reported(self) -> pd.DataFrame:
        return self.by_year.loc[:LAST_REPORTED_YEAR].reset_index()

    @property
    def walras_residual(self) -> float:
        """The largest gap in the government's budget, which no solver imposes."""
        year = self.by_year
        owed = (year["interest"] * year["debt"]).shift() + year["public_consumption"]
        return float((year["debt"] + year["income_tax"] + year["robot_revenue"] - owed).abs().max())

    @cached_property
    def lives(self) -> tuple[Floats, Floats]:
        """Utility as lived, (occupation, cohort, age), and each cohort's non-routine log-odds."""
        cohorts = self.by_year.index[-1] + 1 - FIRST_COHORT
        utility, log_odds = np.zeros((2, cohorts, LIFE_YEARS)), np.zeros(cohorts)
        for transition in self.transitions:
            households = transition.markets.households
            first = transition.equilibrium.first_year - INHERITED - FIRST_COHORT
            span = slice(first, first + len(households.log_odds))
            utility[:, span] = np.where(households.grid.alive, households.utility, utility[:, span])
            log_odds[span] = households.log_odds
        return utility, log_odds


def history(first: Transition, gamma_change: float | None, tax: RobotTax | None = None) -> History:
    """``first``, with the reform of 2018 unless ``gamma_change`` is None, and any robot tax."""
    surprises = {REFORM_YEAR} if gamma_change is not None else set()
    transitions, policy = [first], first.equilibrium.policy
    for year in sorted(surprises | ({tax.start_year} if tax else set())):
        # A tax leaves the last year as it is, so that a tax of zero changes nothing at all.
        horizon = int(transitions[-1].equilibrium.years[-1]) + 1 - year
        if year == REFORM_YEAR and gamma_change is not None:
            horizon = first.equilibrium.horizon
            reformed = (policy.progressivity.final + gamma_change,)
            policy = replace(
                policy, progressivity=policy.progressivity.replaced_from(year, reformed)
            )
        if tax and year == tax.start_year:
            policy = replace(policy, robot_tax=policy.robot_tax.replaced_from(year, tax.rates))
        transitions.append(transitions[-1].surprised(year, policy, horizon))
    return History(tuple(transitions))


def _rows(transition: Transition) -> pd.DataFrame:
    equilibrium, at = transition.equilibrium, transition.markets
    economy, policy, years = equilibrium.economy, equilibrium.policy, equilibrium.years
    households = at.households
    working = households.grid.alive & (economy.efficiency > 0)
    entrants = households.values[:, INHERITED:] - economy.base.values[:, None]
    columns = {
        "phi": np.exp(economy.log_robot_cost(years)),
        "automation": expit(at.z),
        **by_occupation(wage=at.wages),
        "worker_share": worker_share(households.log_odds),
        "entrant_share": expit(households.log_odds[INHERITED:]),
        "net_output": at.net_output,
        "consumption": at.consumption,
        "public_consumption": policy.spending_ratio.at(years) * at.consumption,
        "debt": policy.debt_ratio.at(years) * at.consumption,
        "income_tax": (at.bills - households.totals(households.disposable)).sum(axis=0),
        "robot_revenue": at.robot_revenue,
        "robot_tax_pct": 100 * policy.robot_tax.at(years),
        "interest": at.interest,
        "lambda": at.tax_level,
        "gamma": policy.progressivity.at(years),
    } | by_occupation(
        consumption=households.totals(households.consumption)
        / households.totals(households.grid.alive.astype(float)),
        hours=households.totals(households.hours) / households.totals(working.astype(float)),
        entrant_gain_pct=100 * np.expm1(entrants / annuity(economy.beta, LIFE_YEARS)),
    )
    return pd.DataFrame(columns, index=years)


def _base_year_row(first: Transition) -> pd.DataFrame:
    economy, policy = first.equilibrium.economy, first.equilibrium.policy
    base, household = economy.base, economy.base.household
    debt = policy.debt_ratio.values[0] * base.consumption
    public = base.output - base.consumption
    columns = {
        # No robots were on offer.
        "phi": np.nan,
        "automation": 0.0,
        **by_occupation(wage=base.wages),
        "worker_share": base.share,
        "entrant_share": base.share,
        "net_output": base.output,
        "consumption": base.consumption,
        "public_consumption": public,
        "debt": debt,
        "income_tax": public + (household.interest - 1) * debt,
        "robot_revenue": 0.0,
        "robot_tax_pct": 0.0,
        "interest": household.interest,
        "lambda": base.tax_level,
        "gamma": base.progressivity,
    } | by_occupation(
        consumption=base.income_scale * household.consumption.mean(),
        hours=np.full(2, household.hours.mean()),
        entrant_gain_pct=np.zeros(2),
    )
    return pd.DataFrame(columns, index=[BASE_YEAR])
