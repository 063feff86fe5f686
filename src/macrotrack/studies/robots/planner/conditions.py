"""The planner's first-order conditions.

The unknowns of each date are z, ln C, ln N_n, the robot tax τ, and o, the value of compressing
wages. Those of each cohort are κ = ln(c_n/c_r), the log-odds v of being non-routine, and x: where
positive it is the multiplier h that stops non-routine workers from mimicking routine ones, and
where negative it is minus that constraint's slack.

Arrays are (occupation, cohort, working age), or a part of that. Cohorts run from the oldest at
work at date 0 to the entrants of the last date.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import expit

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.numerics.newton import System, grouped_differences
from macrotrack.studies.robots.demography import (
    NON_ROUTINE,
    ROUTINE,
    mean_training_cost,
    occupation_shares,
)
from macrotrack.studies.robots.planner.environment import Environment

PER_DATE, PER_COHORT = 5, 3


@dataclass(frozen=True)
class Rules:
    """What constrains the planner."""

    #: Entrants choose their occupation; otherwise they have the shares of today's work force.
    skill_choice: bool = True
    #: Training costs are private, so entrants have to be induced to train: the extensive margin.
    hidden_costs: bool = True
    #: Occupation and hours are private too: the intensive margin.
    hidden_hours: bool = True
    robots_taxable: bool = True


@dataclass(frozen=True)
class Allocation:
    """What the unknowns imply. Series by date go on until the last entrants die."""

    z: Floats
    log_consumption: Floats
    log_labour: Floats
    tau: Floats
    compression: Floats
    kappa: Floats
    log_odds: Floats
    complementarity: Floats
    multiplier: Floats
    wages: Floats
    shadow_wages: Floats
    shares: Floats
    #: Each worker's consumption over aggregate consumption, the same at every age.
    relative: Floats
    hours: Floats
    #: Discounted sums over the rest of life: disutility of work, the same of someone who mimics
    #: this occupation, and the worker's shadow product less consumption.
    effort: Floats
    mimic_effort: Floats
    surplus: Floats
    #: V_n - V_r.
    advantage: Floats

    @property
    def slack(self) -> Floats:
        """How much non-routine workers prefer their own bundle to the routine one."""
        return self.advantage - (self.effort[ROUTINE] - self.mimic_effort[ROUTINE])

    @property
    def upward_slack(self) -> Floats:
        """How much routine workers prefer their own bundle to the non-routine one."""
        return self.mimic_effort[NON_ROUTINE] - self.effort[NON_ROUTINE] - self.advantage


@dataclass(frozen=True)
class Problem:
    """The first-order conditions under one set of rules, over a number of periods."""

    environment: Environment
    rules: Rules
    periods: int

    @cached_property
    def births(self) -> Integers:
        return np.arange(1 - self.environment.work, self.periods)

    @cached_property
    def date(self) -> Integers:
        """Of each cohort at each working age; ages before date 0 point to date 0."""
        return np.maximum(self.births[:, None] + np.arange(self.environment.work), 0)

    @cached_property
    def at_work(self) -> Booleans:
        return self.births[:, None] + np.arange(self.environment.work) >= 0

    @cached_property
    def discount(self) -> Floats:
        """Of each working age, back to the cohort's first date."""
        return self.environment.beta ** (self.date - self.date[:, :1]) * self.at_work

    @cached_property
    def annuity(self) -> Floats:
        """The sum of discount factors over each cohort's remaining life."""
        env = self.environment
        return (1 - env.beta ** (env.life + np.minimum(self.births, 0))) / (1 - env.beta)

    @cached_property
    def chooses(self) -> Booleans:
        """Whether each cohort chooses its occupation."""
        return (self.births >= 0) & self.rules.skill_choice

    @cached_property
    def given_odds(self) -> Floats:
        env = self.environment
        return np.append(env.inherited_odds, np.full(self.periods, env.workforce_odds))

    @property
    def system(self) -> System:
        return self.system_of(self.residual)

    def dragged(self, anchor: Floats, drag: float) -> System:
        """The conditions with a penalty, ``drag``, on moving log-odds away from ``anchor``'s."""
        _, (_, anchor_odds, _) = self.split(anchor)

        def residual(x: Floats) -> Floats:
            values = self.residual(x)
            _, (_, log_odds, _) = self.split(x)
            _, (insurance, training, _) = self.split(values)
            penalty = np.where(
                self.chooses, drag * (np.arcsinh(log_odds) - np.arcsinh(anchor_odds)), 0
            )
            # It enters the condition that weighs the gain from more training against its cost.
            if self.rules.hidden_costs:
                insurance += penalty
            else:
                training -= penalty
            return values

        return self.system_of(residual)

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """The unknowns of dates and of cohorts, one kind a row."""
        end = PER_DATE * self.periods
        return x[:end].reshape(PER_DATE, -1), x[end:].reshape(PER_COHORT, -1)

    def total(self, values: Floats) -> Floats:
        """The sum over cohorts at work at each date, each of mass 1/L."""
        weights = (values * self.at_work).ravel() / self.environment.life
        return np.bincount(self.date.ravel(), weights)[: self.periods].astype(float)

    def allocation(self, x: Floats) -> Allocation:
        env, technology, date = self.environment, self.environment.technology, self.date
        by_date, (kappa, log_odds, complementarity) = self.split(x)
        trends = env.g_phi * np.array([technology.rho / technology.alpha, technology.leverage])
        tail = by_date[:, -1:] + np.outer([*trends, 0, 0, 0], np.arange(1, env.life))
        z, log_consumption, log_labour, tau, compression = np.hstack([by_date, tail])
        wages = np.exp(technology.log_wages(z, env.log_robot_cost(len(z)) + np.log1p(tau)))
        shadow_wages = wages * self._shadow_markups(z, compression)

        shares = occupation_shares(log_odds)
        relative = np.stack([np.ones_like(kappa), np.exp(kappa)])
        relative /= (shares * relative).sum(axis=0)
        multiplier = (
            np.maximum(complementarity, 0) if self.rules.hidden_hours else np.zeros_like(kappa)
        )
        # Mimicking an occupation takes its hours times the ratio of its wage to one's own.
        mimic_factor = ((wages / wages[::-1]) ** (1 + env.nu)).take(date, axis=1)
        weights = np.repeat(relative[:, :, None], env.work, axis=2)
        weights[ROUTINE] += multiplier[:, None] * (1 - mimic_factor[ROUTINE])
        product = env.efficiency * (shadow_wages / np.exp(log_consumption)).take(date, axis=1)
        hours_to_nu = np.where(self.at_work, product / (env.zeta * weights), 1)
        hours = hours_to_nu ** (1 / env.nu) * self.at_work
        disutility = env.zeta / (1 + env.nu) * self.discount * hours_to_nu * hours
        effort = disutility.sum(axis=2)
        return Allocation(
            z=z,
            log_consumption=log_consumption,
            log_labour=log_labour,
            tau=tau,
            compression=compression,
            kappa=kappa,
            log_odds=log_odds,
            complementarity=complementarity,
            multiplier=multiplier,
            wages=wages,
            shadow_wages=shadow_wages,
            shares=shares,
            relative=relative,
            hours=hours,
            effort=effort,
            mimic_effort=np.vecdot(disutility, mimic_factor),
            surplus=np.vecdot(self.discount * product, hours) - relative * self.annuity,
            advantage=kappa * self.annuity - effort[NON_ROUTINE] + effort[ROUTINE],
        )

    def _shadow_markups(self, z: Floats, o: Floats) -> Floats:
        """Shadow over market wages: an hour's work also moves the premium, and so incentives."""
        technology, m, manual = self.environment.technology, expit(z), expit(-z)
        alpha, rho = technology.alpha, technology.rho
        # The scaled multiplier on keeping the marginal product of robots at their cost.
        f = 0 if self.rules.robots_taxable else -o * rho * m / (alpha * m + (1 - rho) * manual)
        routine = 1 - o * (1 - rho * m) + f * (1 - alpha - rho) * manual
        return np.stack([routine, 1 + (o + alpha * f) * manual * technology.leverage])

    def net_output(self, at: Allocation) -> Floats:
        alpha = self.environment.technology.alpha
        output = at.wages[NON_ROUTINE] * np.exp(at.log_labour) / alpha
        return output * (1 - (1 - alpha) * expit(at.z) / (1 + at.tau))

    def residual(self, x: Floats) -> Floats:
        at = self.allocation(x)
        return np.concatenate([*self._date_conditions(at), *self._cohort_conditions(at)])

    def _date_conditions(self, at: Allocation) -> list[Floats]:
        env, now = self.environment, slice(self.periods)
        z, tau, o, wages = at.z[now], at.tau[now], at.compression[now], at.wages[:, now]
        supplied = at.shares[:, :, None] * env.efficiency * at.hours
        labour = np.stack([self.total(part) for part in supplied])
        consumption = np.exp(at.log_consumption[now])
        tempted = (
            (at.shares[ROUTINE] * at.multiplier)[:, None]
            * env.zeta
            * at.hours[ROUTINE] ** (1 + env.nu)
        )
        temptation = self.total(tempted) * (wages[ROUTINE] / wages[NON_ROUTINE]) ** (1 + env.nu)
        tax_formula = tau / (1 + tau) - env.technology.rho * expit(-z) * o
        return [
            env.technology.excess_routine_supply(z, np.log(wages * labour)),
            np.log((1 + env.chi) * consumption / self.net_output(at)[now]),
            np.log(labour[NON_ROUTINE]) - at.log_labour[now],
            tax_formula if self.rules.robots_taxable else tau,
            o - temptation * consumption / (wages[ROUTINE] * labour[ROUTINE]),
        ]

    def _cohort_conditions(self, at: Allocation) -> list[Floats]:
        env, rules, x = self.environment, self.rules, at.complementarity
        fiscal_gain = at.surplus[NON_ROUTINE] - at.surplus[ROUTINE]
        # Multiplying this by the non-routine share would create false roots where it is zero.
        insurance = (
            at.relative[NON_ROUTINE] - at.relative[ROUTINE] - at.multiplier / at.shares[NON_ROUTINE]
        )
        insurance -= np.where(self.chooses, fiscal_gain / env.sigma, 0)
        if not rules.hidden_hours:
            insurance = np.where(self.chooses & rules.hidden_costs, insurance, at.kappa)
        training = at.advantage - env.mu - env.sigma * at.log_odds
        if not rules.hidden_costs:
            training += fiscal_gain
        return [
            insurance,
            np.where(self.chooses, training, at.log_odds - self.given_odds),
            at.slack - np.maximum(-x, 0) if rules.hidden_hours else at.slack + x,
        ]

    def system_of(self, residual: Callable[[Floats], Floats]) -> System:
        """Any equations that involve the same unknowns as these conditions do."""
        return System(residual, partial(grouped_differences, residual, *self._sparsity))

    @cached_property
    def _sparsity(self) -> tuple[Integers, Booleans]:
        """Each unknown's group, and which equations involve which unknowns.

        A date's equations involve that date and the cohorts then at work; a cohort's involve that
        cohort and its working dates. Unknowns a working life apart therefore never meet.
        """
        work = self.environment.work
        time = np.append(
            np.tile(np.arange(self.periods), PER_DATE), np.tile(self.births, PER_COHORT)
        )
        lengths = [self.periods] * PER_DATE + [len(self.births)] * PER_COHORT
        kind = np.repeat(np.arange(len(lengths)), lengths)
        is_date, gap = kind < PER_DATE, time[:, None] - time
        employs = is_date[:, None] & ~is_date & (gap >= 0) & (gap < work)
        same = (is_date[:, None] == is_date) & (gap == 0)
        return kind * work + time % work, employs | employs.T | same

    def welfare(self, at: Allocation) -> float:
        """Of everyone alive or entering before the horizon. Only differences mean anything."""
        env, log_c = self.environment, at.log_consumption
        training = self.chooses * mean_training_cost(at.log_odds, env.mu, env.sigma)
        relative = (at.shares * (self.annuity * np.log(at.relative) - at.effort)).sum(axis=0)
        from_cohorts = env.beta ** np.maximum(self.births, 0) @ (relative - training) / env.life
        # Beyond the horizon only those who entered before it count.
        dates = np.arange(len(log_c))
        counted = np.minimum(1, (len(log_c) - dates) / env.life)
        public = env.chi * (np.log(env.chi) + log_c) * (dates < self.periods)
        return float(from_cohorts + env.beta**dates @ (counted * log_c + public))
