"""Fit the robot cost and the dispersion of training costs to the premium and occupation shares."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit

from macrotrack import progress
from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.newton import Root
from macrotrack.studies.robots.demography import (
    LIFE_YEARS,
    NON_ROUTINE,
    ROUTINE,
    WORKING_YEARS,
    annuity,
)
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.economy import Economy, Policy, Schedule, base_year
from macrotrack.studies.robots.status_quo.households import INHERITED
from macrotrack.studies.robots.status_quo.transition import Transition, first_transition
from macrotrack.studies.robots.targets import Targets

PARAMETERS = ("phi_0", "g_phi", "sigma")
#: On ln phi_0, 100 g_phi and ln sigma.
LOWER, UPPER = np.array([-2, 0.01, -2]), np.array([3, 9.0, 4])
MOST_TRIALS = 100
_DIFFERENCE = 1e-5
#: With hardly any robots yet, these first years say little about their cost.
_EARLY_YEARS = 5


@dataclass(frozen=True)
class Calibration:
    """The targets, and the transition from 1988 of the economy that is fitted to them."""

    targets: Targets
    transition: Transition
    #: Fitted parameters that ended on a bound of the search.
    at_bounds: tuple[str, ...] = ()

    @property
    def economy(self) -> Economy:
        return self.transition.equilibrium.economy

    @property
    def gaps(self) -> Floats:
        """Log gaps from the targets over 1988-2017: the premium's row, then the share's."""
        markets, years = self.transition.markets, len(self.targets.premium) - 1
        fitted = [
            markets.wages[NON_ROUTINE] / markets.wages[ROUTINE],
            worker_share(markets.households.log_odds),
        ]
        wanted = [self.targets.premium[1:], self.targets.non_routine_share[1:]]
        return np.log(np.array(fitted)[:, :years] / wanted)


def worker_share(log_odds: Floats) -> Floats:
    """The non-routine share of working-age people at each date, from each cohort's log-odds."""
    shares = expit(log_odds[INHERITED + 1 - WORKING_YEARS :])
    return np.convolve(shares, np.full(WORKING_YEARS, 1 / WORKING_YEARS), "valid")


def calibrated(model: RobotSettings, targets: Targets) -> Calibration:
    """The economy and its first transition, reused if nothing that they depend on has changed."""
    fixed = None if model.calibrate else (model.phi_0, model.g_phi, model.sigma)
    return _calibrated(model.beta, model.nu, model.eps, model.horizon, targets, fixed)


# The function sees nothing but its key, and never starts from another calibration: a run's result
# cannot depend on what the process ran before.
@lru_cache(maxsize=8)
def _calibrated(
    beta: float,
    nu: float,
    eps: float,
    horizon: int,
    targets: Targets,
    fixed: tuple[float, float, float] | None,
) -> Calibration:
    economy = Economy(beta, nu, eps, base_year(beta, nu, targets), *(fixed or (1.0, 0.0, 1.0)))
    policy = Policy(
        Schedule(targets.spending_ratio),
        Schedule(targets.debt_ratio),
        Schedule(targets.progressivity),
    )
    if fixed:
        with progress.step("Solving the status-quo transition"):
            return Calibration(targets, first_transition(economy, policy, horizon))
    with progress.step("Calibrating the status quo"):
        return fit(economy, policy, horizon, targets, _first_guess(economy, targets))


def fit(
    economy: Economy, policy: Policy, horizon: int, targets: Targets, start: Floats
) -> Calibration:
    """Least squares over (ln phi_0, 100 g_phi, ln sigma), each trial starting from the last."""
    latest = first_transition(_with(economy, start), policy, horizon)
    # How the path moved with each parameter at the last trial, which predicts the next time.
    responses = np.zeros((len(start), len(latest.root.x)))

    def solved(point: Floats, near: Transition) -> Transition:
        with suppress(ConvergenceError):
            return first_transition(_with(economy, point), policy, horizon, near=near)
        return first_transition(_with(economy, point), policy, horizon)

    def gaps(point: Floats) -> Floats:
        nonlocal latest
        latest = solved(point, latest)
        return Calibration(targets, latest).gaps.ravel()

    def slopes(point: Floats) -> Floats:
        at_point, columns = gaps(point), []
        for response, step in zip(responses, _DIFFERENCE * np.eye(len(point)), strict=True):
            predicted = Root(latest.root.x + response, latest.root.inverse)
            nudged = solved(point + step, replace(latest, root=predicted))
            response[:] = nudged.root.x - latest.root.x
            columns.append((Calibration(targets, nudged).gaps.ravel() - at_point) / _DIFFERENCE)
        return np.column_stack(columns)

    def gaps_if_solvable(point: Floats) -> Floats:
        try:
            return gaps(point)
        except SolverError:
            # The search shrinks its trust region on a value that is not finite.
            return np.full(2 * (len(targets.premium) - 1), np.inf)

    search = least_squares(
        gaps_if_solvable,
        start,
        jac=slopes,
        bounds=(LOWER, UPPER),
        ftol=1e-10,
        gtol=1e-11,
        max_nfev=MOST_TRIALS,
    )
    if not search.success:
        raise ConvergenceError(
            f"The calibration had not settled after {MOST_TRIALS} trials. Check that the premium "
            "and the non-routine share rise over 1987-2017, or fix phi_0, g_phi and sigma with "
            "model.calibrate=false."
        )
    on_bound = np.minimum(search.x - LOWER, UPPER - search.x) < 1e-3
    at_bounds = tuple(name for name, hit in zip(PARAMETERS, on_bound, strict=True) if hit)
    return Calibration(targets, solved(search.x, latest), at_bounds)


def _with(economy: Economy, point: Floats) -> Economy:
    log_cost, percent_fall, log_sigma = point.tolist()
    return replace(
        economy, phi_0=np.exp(log_cost), g_phi=percent_fall / 100, sigma=np.exp(log_sigma)
    )


def _first_guess(economy: Economy, targets: Targets) -> Floats:
    """A trend through the robot costs at which firms would choose the targets, at equal hours."""
    technology, base = economy.technology, economy.base
    log_premium = np.log(targets.premium[1:])
    bill_ratio = np.exp(logit(base.alpha) - log_premium - logit(targets.non_routine_share[1:]))
    z = logit(np.clip(1 - bill_ratio, 0.02, 0.98))
    # The log premium falls by 1/α with each log point of the robot cost.
    routine, non_routine = technology.log_wages(z, 0.0)
    log_cost = base.alpha * (non_routine - routine - log_premium)
    years = np.arange(len(log_cost))
    slope, level = np.polyfit(years[_EARLY_YEARS:], log_cost[_EARLY_YEARS:], 1)
    guess = [level, -100 * slope, np.log(annuity(economy.beta, LIFE_YEARS) / 4)]
    return np.clip(guess, LOWER + 0.05, UPPER - 0.05)
