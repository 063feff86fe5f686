"""The distribution of households, its means, and their response to news, compiled."""

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.sequence_space.distribution import advance
from macrotrack.sequence_space.fake_news import accumulate, worth_of_choices
from macrotrack.sequence_space.lotteries import Lottery
from macrotrack.sequence_space.mixing import Transitions, in_place, inner, mix
from macrotrack.studies.multiplier.households.policy_kernels import (
    CONSUMPTION,
    DIVIDENDS,
    HOURS,
    RATE,
    SAVING,
    TAX_RATE,
    WAGE,
    Problem,
    after_tax,
    distance,
    step_back,
    steps_back,
    workspace,
)

#: Positions among the means, as in ``Choices``.
_CONSUMPTION, _LABOUR, _ASSETS, _TAXES = range(4)


def lottery_of(lower: Integers, weight: Floats) -> Lottery:
    return Lottery(lower.ravel(), weight.reshape(1, -1), lower.shape[-1])


def transitions_of(problem: Problem, transposed: bool = False) -> Transitions:
    matrix = problem.transition.T if transposed else problem.transition
    return Transitions.of([np.eye(len(problem.betas)), matrix])


def split(grid: Floats, save: Floats, lower: Integers, weight: Floats) -> None:
    """Split each a' between its neighbours: ``weight`` goes to the flat index ``lower`` + 1."""
    lottery = Lottery.of([grid], [save])
    lower[:], weight[:] = lottery.lower.reshape(save.shape), lottery.weight.reshape(save.shape)


@inner
def _move_back(
    grid: Floats, inverse_gap: Floats, target: float, mass: float, row: Floats, passed: np.uint64
) -> float:
    """Place an a' below the point ``passed``, and return the mass that goes to that point.

    Saving rises with assets, but interpolation can reverse that where many choose a' = 0.
    """
    j = np.int64(passed) - 1
    while j > 0 and target < grid[j]:
        j -= 1
    upper = (target - grid[j]) * inverse_gap[j] * mass
    row[j] += mass - upper
    if j + 1 == np.int64(passed):
        return upper
    row[j + 1] += upper
    return 0.0


@in_place
def _move(grid: Floats, inverse_gap: Floats, save: Floats, mass: Floats, moved: Floats) -> None:
    """``split`` and the move that follows it in one pass, for a policy that is used only once."""
    one, top = np.uint64(1), np.uint64(len(grid) - 2)
    for b in range(mass.shape[0]):
        for x in range(mass.shape[1]):
            target, source, row = save[b, x], mass[b, x], moved[b, x]
            j, below, above = np.uint64(0), 0.0, 0.0
            for k in range(len(grid)):
                while j < top and grid[j + one] <= target[k]:
                    row[j], below, above = below, above, 0.0
                    j += one
                if j > 0 and target[k] < grid[j]:
                    below += _move_back(grid, inverse_gap, target[k], source[k], row, j)
                    continue
                upper = (target[k] - grid[j]) * inverse_gap[j] * source[k]
                below, above = below + (source[k] - upper), above + upper
            row[j], row[j + one] = below, above
            for i in range(j + one + one, np.uint64(len(grid))):
                row[i] = 0.0


def iterate_forward(
    problem: Problem, lower: Integers, weight: Floats, mass: Floats, steps: int
) -> float:
    """Move the distribution in place, and return the last step's largest change."""
    lottery, arrivals = lottery_of(lower, weight), transitions_of(problem, transposed=True)
    before = advance(lottery, arrivals, mass, steps - 1)
    mass[:] = advance(lottery, arrivals, before)
    return distance(before, mass)


@in_place
def means(problem: Problem, prices: Floats, policy: Floats, mass: Floats, totals: Floats) -> None:
    """Consumption, effective labour, next assets and payments to the state, weighted by ``mass``."""
    for k in range(len(totals)):
        totals[k] = 0.0
    for b in range(mass.shape[0]):
        for x in range(mass.shape[1]):
            skill, weights = problem.productivity[x], mass[b, x]
            spend, hours, save = (
                policy[CONSUMPTION, b, x],
                policy[HOURS, b, x],
                policy[SAVING, b, x],
            )
            people = consumption = worked = saved = 0.0
            for i in range(len(weights)):
                people += weights[i]
                consumption += weights[i] * spend[i]
                worked += weights[i] * hours[i]
                saved += weights[i] * save[i]
            income = skill * (prices[WAGE] * worked + prices[DIVIDENDS] * people)
            net = (1 - prices[TAX_RATE]) * income + problem.tastes.transfer * people
            if problem.tastes.progressivity:
                net = 0.0
                for i in range(len(weights)):
                    own = skill * (prices[WAGE] * hours[i] + prices[DIVIDENDS])
                    net += weights[i] * after_tax(problem.tastes, own, 1 - prices[TAX_RATE])
            if problem.wedge:
                for i in range(len(weights)):
                    net += weights[i] * problem.wedge * min(problem.assets[i], 0.0)
            totals[_CONSUMPTION] += consumption
            totals[_LABOUR] += skill * worked
            totals[_ASSETS] += saved
            totals[_TAXES] += income - net


@in_place
def _steps_forward(
    problem: Problem, prices: Floats, policies: Floats, arrivals: Floats, inverse_gap: Floats,
    mass: Floats, moved: Floats, totals: Floats,
) -> None:  # fmt: skip
    """Move ``mass`` through the dates of ``totals``. The last policy holds for all later dates."""
    for t in range(len(totals)):
        policy = policies[min(t, len(policies) - 1)]
        means(problem, prices[t], policy, mass, totals[t])
        _move(problem.assets, inverse_gap, policy[SAVING], mass, moved)
        mix(arrivals, moved, mass)


def transition(
    problem: Problem,
    prices: Floats,
    moving: int,
    value: Floats,
    final: Floats,
    mass: Floats,
    policies: Floats | None = None,
    periods: int | None = None,
) -> Floats:
    """The means (dates, 4) along a path of prices that is steady from date ``moving`` on.

    ``value``, ``final`` and ``mass`` are the steady state's, and ``policies`` may lend scratch
    space. With ``periods``, the means are those of the first dates only.
    """
    totals = np.empty((periods or len(prices), 4))
    needed = min(moving, len(totals)) + 1
    if policies is None or len(policies) < needed:
        policies = np.empty((needed, *final.shape))
    policies = policies[:needed]
    steps_back(problem, prices[:moving], value.copy(), policies, workspace(value))
    policies[-1] = final
    arrivals, inverse_gap = problem.transition.T.copy(), 1 / np.diff(problem.assets)
    _steps_forward(
        problem, prices, policies, arrivals, inverse_gap, mass.copy(), np.empty_like(mass), totals
    )
    return totals


@in_place
def _news(
    problem: Problem, prices: Floats, shocked: Floats, value: Floats, drift: Floats, mass: Floats,
    states: Integers, policy: Floats, saved: Floats, work: Floats, impact: Floats, saving: Floats,
) -> None:  # fmt: skip
    """Levels, where ``news`` gives changes. ``saved`` is a flat view of the policy's saving."""
    for s in range(len(impact)):
        today = prices if s else shocked
        step_back(problem, today, value, policy, work)
        means(problem, today, policy, mass, impact[s])
        for b in range(value.shape[0]):
            for x in range(value.shape[1]):
                for i in range(value.shape[2]):
                    value[b, x, i] -= drift[b, x, i]
        for k in range(len(states)):
            saving[s, k] = saved[np.uint64(states[k])]


def news(
    problem: Problem, prices: Floats, shocked: Floats, value: Floats, mass: Floats, states: Integers,
    impact: Floats, saving: Floats,
) -> None:  # fmt: skip
    """The effects of learning that prices will be ``shocked`` s periods from now.

    ``impact[s]`` gets the change in today's means, and ``saving[s]`` that in a' at ``states``.
    """
    policy, work = np.empty((3, *mass.shape)), workspace(value)
    arrays = mass, states, policy, policy[SAVING].reshape(-1), work
    # Measured against one undisturbed step, so that the steady state's last error cancels.
    stepped, steady = value.copy(), (np.empty((1, 4)), np.empty((1, len(states))))
    _news(problem, prices, prices, stepped, np.zeros_like(value), *arrays, *steady)
    _news(problem, prices, shocked, value.copy(), stepped - value, *arrays, impact, saving)
    impact -= steady[0]
    saving -= steady[1]


def worth_of_saving(
    problem: Problem, lower: Integers, weight: Floats, mass: Floats, outcome: Floats,
    states: Integers, worth: Floats,
) -> None:  # fmt: skip
    """worth[t, k]: the rise in the mean ``outcome`` t + 1 periods on, per unit of a' at states[k]."""
    lottery, transitions = lottery_of(lower, weight), transitions_of(problem)
    by_state = worth.reshape(len(worth), 1, len(states))
    worth_of_choices(lottery, transitions, [problem.assets], mass, outcome, states, by_state)


def complete_jacobians(
    news: Floats, prices: Floats, flat_tax: bool, earned: float, interest: float
) -> None:
    """From the fake news F[outcome, t, s] of one price to its Jacobians, in place.

    Consumption follows from the budget, which so holds exactly, and a flat tax from income. At
    unchanged choices, the price raises income by ``earned`` and ``interest``. Then
    J[t, s] = F[t, s] + J[t - 1, s - 1].
    """
    wage, gross, tax_rate = prices[WAGE], 1 + prices[RATE], prices[TAX_RATE]
    consumption, labour, assets, taxes = news
    np.multiply(wage, labour, out=consumption)
    if flat_tax:
        np.multiply(tax_rate, consumption, out=taxes)
    consumption -= taxes
    consumption -= assets
    consumption[1:] += gross * assets[:-1]
    tax = tax_rate * earned if flat_tax else 0.0
    taxes[0, 0] += tax
    consumption[0, 0] += earned + interest - tax
    for outcome in news:
        accumulate(outcome)
