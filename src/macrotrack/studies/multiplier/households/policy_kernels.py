"""The heterogeneous household's choices, compiled.

Arrays over households have the shape (discount-factor types, productivity states, asset points).
A row of prices is (wage, real rate, dividends per unit of productivity, tax rate, patience).
Kernels hold plain loops only: numba takes seconds to compile an operation on whole arrays.
"""

from typing import NamedTuple

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.sequence_space.mixing import fast, in_place, inner, mix
from macrotrack.studies.multiplier.households.base import Tastes

#: Positions in a row of prices, and on the first axis of a policy.
WAGE, RATE, DIVIDENDS, TAX_RATE, PATIENCE = range(5)
CONSUMPTION, HOURS, SAVING = range(3)
#: On the first axis of a workspace: expected V_a, two first guesses of hours, and scratch rows.
_EXPECTED, _HOURS_AT_CHOICE, _HOURS_ON_GRID, _ROWS = range(4)


class Problem(NamedTuple):
    betas: Floats
    productivity: Floats
    #: transition[x, x'] is the probability of moving from x to x'.
    transition: Floats
    assets: Floats
    tastes: Tastes
    #: What borrowers pay on top of the real rate.
    wedge: float = 0.0


@inner
def _is_logarithmic(tastes: Tastes) -> bool:
    """Log utility in goods and leisure with a flat tax needs no powers and no iteration."""
    flat = tastes.progressivity == 0
    return tastes.values_leisure and tastes.sigma == 1 and tastes.theta == 1 and flat


@inner
def _power(base: float, exponent: float) -> float:
    return base if exponent == 1 else 1 / base if exponent == -1 else base**exponent


@fast
def after_tax(tastes: Tastes, income: float, keep: float) -> float:
    return keep * _power(income, 1 - tastes.progressivity) + tastes.transfer


@inner
def _work(
    tastes: Tastes, consumption: float, wage: float, dividends: float, keep: float, guess: float
) -> tuple[float, float]:
    """The hours that go with this consumption, and the income after tax that they bring.

    Solves h = base - weight z^power for h >= 0, where z = wage h + dividends.
    """
    curve = tastes.progressivity
    benefit = _power(consumption, -tastes.sigma) * keep * (1 - curve) * wage / tastes.psi
    if tastes.values_leisure:
        base, weight, power = 1.0, _power(benefit, -1 / tastes.theta), curve / tastes.theta
    else:
        base, weight, power = 0.0, -_power(benefit, tastes.theta), -curve * tastes.theta
    if curve == 0:
        hours = max(base - weight, 0.0)
        return hours, after_tax(tastes, wage * hours + dividends, keep)
    hours = max(guess, 0.0 if dividends > 0 else 1e-3)
    for _ in range(100):
        income = wage * hours + dividends
        powered = income**power
        step = (hours - base + weight * powered) / (1 + power * weight * powered * wage / income)
        # Without dividends, the first hour is untaxed and income stays positive.
        improved = max(hours - step, 0.0 if dividends > 0 else 0.1 * hours)
        change, hours = (improved - hours) * wage / income, improved
        # Both Newton's error and that of the expansion below are of the order of its square.
        if abs(change) < 1e-6:
            net = income * _power(powered, -curve / power) * (1 + (1 - curve) * change)
            return hours, keep * net + tastes.transfer
    return np.nan, np.nan


@inner
def _spend_all(tastes: Tastes, cash: float, wage: float, dividends: float, keep: float) -> float:
    """The consumption c = cash + after-tax income at the hours that c implies."""
    if _is_logarithmic(tastes):
        unearned = cash + keep * dividends + tastes.transfer
        return max((unearned + keep * wage) / (1 + tastes.psi), unearned)
    hours, low, high, curve = 0.5, 0.0, np.inf, tastes.progressivity
    consumption = max(cash, 0.0) + after_tax(tastes, hours * wage + dividends, keep)
    for _ in range(200):
        hours, net = _work(tastes, consumption, wage, dividends, keep, hours)
        gap = consumption - cash - net
        if abs(gap) <= 1e-14 * (consumption + abs(cash)):
            return consumption
        low, high = (low, consumption) if gap > 0 else (consumption, high)
        slope = 1.0
        if hours > 0:
            frisch = (1 - hours) / tastes.theta if tastes.values_leisure else hours * tastes.theta
            earning = (1 - curve) * (net - tastes.transfer) * wage * frisch
            slope += (
                earning * tastes.sigma / consumption / (wage * (hours + curve * frisch) + dividends)
            )
        consumption -= gap / slope
        if not low < consumption < high:
            consumption = 0.5 * (low + high)
    return np.nan


def workspace(value: Floats) -> Floats:
    """Scratch space for ``step_back``."""
    return np.full((4, *value.shape), 0.4)


@in_place
def step_back(
    problem: Problem, prices: Floats, value: Floats, policy: Floats, work: Floats
) -> None:
    """One step of the endogenous-grid method, in place.

    ``value`` is V_a: next period's on entry, this period's on return. ``policy`` receives
    consumption, hours and next assets. ``work`` comes from ``workspace``, and carries the latest
    hours from one step to the next as first guesses.
    """
    grid, tastes, points = problem.assets, problem.tastes, len(problem.assets)
    gross, keep, logarithmic = (
        1 + prices[RATE],
        1 - prices[TAX_RATE],
        _is_logarithmic(problem.tastes),
    )
    psi, sigma = tastes.psi, tastes.sigma
    mix(problem.transition, value, work[_EXPECTED])
    rows = work[_ROWS]
    chosen, origin, slope = rows[0, 0], rows[0, 1], rows[0, 2]
    # Assets net of the premium that is due on debt. Both they and `origin` earn the real rate.
    held, borrowers = rows[1, 0], 0
    for i in range(points):
        borrowers += grid[i] < 0
        held[i] = grid[i] + problem.wedge / gross * min(grid[i], 0.0)
    for b in range(len(problem.betas)):
        discount = problem.betas[b] * (1 + prices[PATIENCE])
        for x in range(len(problem.productivity)):
            skill = problem.productivity[x]
            wage, dividends = skill * prices[WAGE], skill * prices[DIVIDENDS]
            net_wage, unearned = keep * wage, keep * dividends + tastes.transfer
            expected, marginal = work[_EXPECTED, b, x], value[b, x]
            guess, guess_now = work[_HOURS_AT_CHOICE, b, x], work[_HOURS_ON_GRID, b, x]
            spend, hours, save = (
                policy[CONSUMPTION, b, x],
                policy[HOURS, b, x],
                policy[SAVING, b, x],
            )

            # The consumption that goes with each a', and the assets from which both are chosen.
            if logarithmic:
                for i in range(points):
                    chosen[i] = c = 1 / (discount * expected[i])
                    origin[i] = (c + grid[i] - max(net_wage - psi * c, 0.0) - unearned) / gross
            else:
                for i in range(points):
                    chosen[i] = c = _power(discount * expected[i], -1 / sigma)
                    guess[i], net = _work(tastes, c, wage, dividends, keep, guess[i])
                    origin[i] = (c + grid[i] - net) / gross
            for i in range(points - 1):
                slope[i] = (chosen[i + 1] - chosen[i]) / (origin[i + 1] - origin[i])

            # Outside those assets, a' is held at an end of the grid.
            first, last = 0, points
            while first < points and held[first] < origin[0]:
                cash = gross * held[first] - grid[0]
                spend[first] = _spend_all(tastes, cash, wage, dividends, keep)
                first += 1
            while last > first and not held[last - 1] < origin[points - 1]:
                last -= 1
                cash = gross * held[last] - grid[points - 1]
                spend[last] = _spend_all(tastes, cash, wage, dividends, keep)
            j, one = np.uint64(0), np.uint64(1)  # Unsigned indices skip the test for wrapping.
            for k in range(np.uint64(first), np.uint64(last)):
                while origin[j + one] <= held[k]:
                    j += one
                spend[k] = chosen[j] + slope[j] * (held[k] - origin[j])

            if logarithmic:
                for i in range(points):
                    hours[i] = h = max(1 - psi * spend[i] / net_wage, 0.0)
                    save[i] = gross * held[i] + net_wage * h + unearned - spend[i]
                    marginal[i] = gross / spend[i]
            else:
                for i in range(points):
                    guess_now[i], net = _work(tastes, spend[i], wage, dividends, keep, guess_now[i])
                    hours[i], save[i] = guess_now[i], gross * held[i] + net - spend[i]
                    marginal[i] = gross * _power(spend[i], -sigma)
            for i in range(borrowers):
                marginal[i] *= 1 + problem.wedge / gross
            for i in range(first):
                save[i] = grid[0]
            for i in range(last, points):
                save[i] = grid[points - 1]


@in_place
def steps_back(
    problem: Problem, prices: Floats, value: Floats, policies: Floats, work: Floats
) -> None:
    """``step_back`` from the last row of ``prices`` to the first.

    ``policies`` gets the first dates' choices. Its last entry is scratch space for any later dates.
    """
    for t in range(len(prices) - 1, -1, -1):
        step_back(problem, prices[t], value, policies[min(t, len(policies) - 1)], work)


def iterate_back(
    problem: Problem, prices: Floats, value: Floats, policy: Floats, work: Floats, steps: int
) -> float:
    """Take ``steps`` steps back, and return the last one's largest change in a policy."""
    last_two = np.array([policy, policy])
    steps_back(problem, np.tile(prices, (steps, 1)), value, last_two, work)
    policy[:] = last_two[0]
    return distance(*last_two)


def distance(first: Floats, second: Floats) -> float:
    """The largest difference; NaN if any is not finite."""
    largest = float(np.abs(first - second).max())
    return largest if np.isfinite(largest) else np.nan
