"""Who gains from one history over another, in percent of consumption for the rest of life."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.robots.demography import (
    ENTRY_AGE,
    LIFE_YEARS,
    OCCUPATIONS,
    WORKING_YEARS,
    annuity,
    mean_training_cost,
    occupation_shares,
)
from macrotrack.studies.robots.status_quo.economy import AGES
from macrotrack.studies.robots.status_quo.history import FIRST_COHORT, LAST_REPORTED_YEAR, History
from macrotrack.studies.robots.status_quo.households import INHERITED


@dataclass(frozen=True)
class Comparison:
    """Two histories that diverge in ``year``. Utility includes χ ln G, with χ the last G/C."""

    new: History
    old: History
    year: int

    @property
    def last_year(self) -> int:
        return int(min(self.new.by_year.index[-1], self.old.by_year.index[-1]))

    def by_cohort(self) -> pd.DataFrame:
        """A row for each occupation in each cohort; ``all`` nets out the cost of training."""
        last = min(LAST_REPORTED_YEAR, self.last_year - INHERITED)
        entry = np.arange(self.year - INHERITED, max(last, self.year) + 1)
        weights = self._weights(entry)
        (private, public), (old_private, old_public) = (
            self._values(history, entry, weights) for history in (self.new, self.old)
        )
        shares = occupation_shares(self.new.lives[1][entry - FIRST_COHORT])
        years_worth = weights.sum(axis=1)
        private_gain = (private - old_private) / years_worth
        gain = private_gain + (public - old_public) / years_worth
        return pd.DataFrame(
            {
                "entry_year": np.tile(entry, 3),
                "age": np.tile(ENTRY_AGE + self.year - entry, 3),
                "occupation": np.repeat([*OCCUPATIONS, "all"], len(entry)),
                "share": np.append(shares, np.ones(len(entry))),
                "gain_pct": 100 * np.expm1(gain).ravel(),
                "private_gain_pct": 100 * np.expm1(private_gain).ravel(),
            }
        )

    def gain_pct(self) -> float:
        """By the planner's criterion: all cohorts count, later ones discounted at β."""
        entry = np.arange(self.year - INHERITED, self.last_year + 1)
        weights = self._weights(entry)
        importance = self.new.economy.beta ** np.maximum(entry - self.year, 0)
        (private, public), (old_private, old_public) = (
            self._values(history, entry, weights) for history in (self.new, self.old)
        )
        gains = private[-1] + public - old_private[-1] - old_public
        return float(100 * np.expm1(importance @ gains / (importance @ weights.sum(axis=1))))

    def _weights(self, entry: Integers) -> Floats:
        """Discount factors of each cohort's years between the policy change and the horizon."""
        years = entry[:, None] + AGES
        ahead = years - np.maximum(entry, self.year)[:, None]
        return self.new.economy.beta**ahead * ((ahead >= 0) & (years <= self.last_year))

    def _values(self, history: History, entry: Integers, weights: Floats) -> tuple[Floats, Floats]:
        """Private utility of each occupation and of the cohort, and utility from public goods."""
        economy, (utility, log_odds) = history.economy, history.lives
        odds = log_odds[entry - FIRST_COHORT]
        values = (weights * utility[:, entry - FIRST_COHORT]).sum(axis=2)
        training = mean_training_cost(odds, economy.mu, economy.sigma) * (entry >= self.year)
        # A life that the horizon cuts short bears its part of the cost.
        training *= weights.sum(axis=1) / annuity(economy.beta, LIFE_YEARS)
        mean = (occupation_shares(odds) * values).sum(axis=0) - training
        chi = history.transitions[0].equilibrium.policy.spending_ratio.final
        log_public = np.log(history.by_year["public_consumption"].loc[self.year :].to_numpy())
        dates = np.clip(entry[:, None] + AGES, self.year, self.last_year) - self.year
        return np.vstack([values, mean]), chi * (weights * log_public[dates]).sum(axis=1)


def by_generation(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Mean gains of those alive at the policy change: the entrants, older workers, and the retired."""
    alive = cohorts[(cohorts["age"] >= ENTRY_AGE) & (cohorts["occupation"] != "all")]
    generation = pd.cut(
        alive["age"] - ENTRY_AGE,
        [0, 1, WORKING_YEARS, LIFE_YEARS],
        right=False,
        labels=["entrants", "workers", "retired"],
    ).rename("generation")
    weighted = alive.assign(gain_pct=alive["share"] * alive["gain_pct"])
    sums = weighted.groupby([generation, "occupation"])[["share", "gain_pct"]].sum()
    return (sums["gain_pct"] / sums["share"]).rename("gain_pct").reset_index()


def winners_pct(cohorts: pd.DataFrame) -> float:
    """The percentage of those alive at the policy change who gain more than solvers' rounding."""
    alive = cohorts[(cohorts["age"] >= ENTRY_AGE) & (cohorts["occupation"] != "all")]
    return float(100 * np.average(alive["gain_pct"] > 1e-6, weights=alive["share"]))
