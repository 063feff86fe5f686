import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from macrotrack.studies.occupations.supply import population
from macrotrack.studies.occupations.supply.choices import (
    choose,
    draw_choices,
    expected_sum,
    foresee,
    supply_of,
)
from tests.studies.occupations.economies import market

#: From an independent implementation of the same equations.
STATIONARY = {
    "small": {
        "employment": 0.88004, "earnings": 1.00043, "move": (0.13021, 0.2124, 0.0818),
        "costs": (2.76924, 2.77897, 3.13466), "state": (29.32615, 0.56059, 0.15371),
    },
    "full": {
        "employment": 0.88000, "earnings": 0.99988, "move": (0.11551, 0.2084, 0.0643),
        "costs": (3.41060, 3.43026, 4.25150), "state": (25.55417, 0.40113, 0.18756),
    },
}  # fmt: skip


@pytest.mark.parametrize("preset", STATIONARY)
def test_stationary_state_matches_the_cross_check(preset):
    expected, economy = STATIONARY[preset], market(preset)
    supply, prices = supply_of(economy.parameters), np.exp(economy.log_prices)
    choices = choose(supply, prices)
    at_work = population.employment(supply, choices, economy.mass)
    bill = prices @ population.efficiency_units(supply, at_work)
    assert at_work.sum() == pytest.approx(expected["employment"], abs=5e-6)
    assert bill / at_work.sum() == pytest.approx(expected["earnings"], abs=5e-6)

    mass, move = economy.mass[1:, :, 1], (1 - choices.stay - choices.rest)[1:, :, 1]
    assert np.average(move, weights=mass) == pytest.approx(expected["move"][0], abs=5e-6)
    by_tenure = np.average(move, weights=mass, axis=(0, 1, 2))
    assert by_tenure[[0, -1]] == pytest.approx(expected["move"][1:], abs=5e-5)
    costs = economy.parameters.moving_costs
    found = (costs[0, 1], costs[1, 0], economy.parameters.mean_cost)
    assert found == pytest.approx(expected["costs"], abs=5e-6)
    x = (10, 0, 1, 1, 2)
    found = (choices.value[x], choices.stay[x], choices.rest[x])
    assert found == pytest.approx(expected["state"], abs=5e-6)


def options(parameters, prices, future, state):
    """The value of each cell and then of non-employment, written out state by state."""
    a, k, e, o, tau = state
    tastes, wages, cap = parameters.preferences, parameters.earnings, parameters.tenure_cap
    reluctance = np.exp(tastes.f1 * a + tastes.f2 * a**2 + tastes.phi[k]) * (0.1 if a == 0 else 1)
    d = np.arange(len(prices))
    skill = wages.b_age * a + wages.b_age2 * a**2 + wages.b_ten * (tau + 1) * (d == o)
    pay = prices * np.exp(skill + wages.psi[k] + wages.sigma**2 / 2)
    onward = future[a + 1, k, 1, d, np.where(d == o, min(tau + 1, cap - 1), 0)]
    work = tastes.theta * pay + tastes.eta - reluctance * parameters.moving_costs[o]
    rest = tastes.ubar[k] + tastes.u1 * a + tastes.u2 * a**2
    rest += parameters.beta * future[a + 1, k, 0, o, tau * e]
    return np.append(np.nan_to_num(work + parameters.beta * onward, nan=-np.inf), rest)


@given(st.integers(0, 2**32), st.sampled_from([("small", 4), ("full", 6)]))
def test_factored_choices_equal_the_plain_logit(seed, shape):
    rng, parameters = np.random.default_rng(seed), market(shape[0], tenure_cap=shape[1]).parameters
    supply = supply_of(parameters)
    prices = np.exp(rng.normal(0, 0.3, (2, len(parameters.cells))))
    now, later = foresee(supply, prices)
    x = a, k, _, o, _ = tuple(rng.integers(parameters.state_shape))
    values = options(parameters, prices[0], later.value, x)
    chances = np.append(now.reach[x] * supply.friction[a, k, o] * now.pull[a, k], now.rest[x])
    chances[o] = now.stay[x]
    assert now.value[x] == pytest.approx(logsumexp(values), abs=1e-10)
    assert chances == pytest.approx(np.exp(values - logsumexp(values)), abs=1e-12)


def test_nobody_works_in_a_cell_that_is_closed_to_them():
    economy = market("full")
    supply = supply_of(economy.parameters)
    at_work = population.employment(supply, choose(supply, np.ones(38)), economy.mass)
    assert not at_work[:, :4, 32].any()
    assert at_work[:, 4:, 32].sum() > 0


@pytest.mark.parametrize("rests", [True, False])
def test_the_stationary_mass_reproduces_itself(rests):
    economy = market()
    tastes = economy.parameters.preferences
    tastes = tastes if rests else replace(tastes, ubar=None)
    supply = supply_of(replace(economy.parameters, preferences=tastes))
    choices = choose(supply, np.exp(economy.log_prices))
    mass = population.stationary(supply, choices, economy.entrants)
    assert mass.sum() == pytest.approx(1)
    assert mass[:, :, 0].any() == rests
    assert population.advance(supply, choices, mass, economy.entrants) == pytest.approx(mass)


def test_workers_one_by_one_move_as_the_masses_do():
    economy, rng = market(), np.random.default_rng(0)
    supply = supply_of(economy.parameters)
    choices = choose(supply, np.exp(economy.log_prices + rng.normal(0, 0.1, 12)))
    states = population.draw_states(economy.mass[:-1], workers := 400_000, rng)
    chosen = draw_choices(supply.friction, choices, states, rng.random(workers))
    drawn = np.zeros_like(economy.mass)
    np.add.at(drawn, tuple(population.next_states(states, chosen, 6)), 1)
    moved = population.advance(supply, choices, economy.mass, economy.entrants)[1:]
    expected = moved.sum(axis=(0, 1)) / moved.sum() * workers
    assert np.abs((drawn.sum(axis=(0, 1)) - expected) / np.sqrt(expected)).max() < 4.5


def test_expected_sums_equal_following_the_mass_forwards():
    economy, rng = market(age_max=34), np.random.default_rng(1)
    supply = supply_of(economy.parameters)
    path = foresee(supply, np.exp(economy.log_prices + rng.normal(0, 0.1, (4, 12))))
    rewards = rng.random((4, *supply.efficiency.shape))
    mass, total = economy.mass, 0
    for year, period in zip(
        range(10), itertools.chain(range(4), itertools.repeat(3)), strict=False
    ):
        at_work = population.employment(supply, path[period], mass)
        total += supply.beta**year * (at_work * rewards[period]).sum()
        mass = population.advance(supply, path[period], mass, 0 * economy.entrants)
    assert (expected_sum(supply, path, rewards) * economy.mass).sum() == pytest.approx(total)
