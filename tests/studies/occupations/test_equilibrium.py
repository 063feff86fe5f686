from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrotrack.errors import ConvergenceError
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.equilibrium import lifetimes, paths, scenarios
from macrotrack.studies.occupations.equilibrium.calibration import labour_shares
from macrotrack.studies.occupations.equilibrium.demand import Shock
from macrotrack.studies.occupations.equilibrium.economy import base_economy, reference_wage_bills
from macrotrack.studies.occupations.equilibrium.variance import between_share
from macrotrack.studies.occupations.supply.choices import foresee
from tests.studies.occupations.economies import accounts, market

ANDERSON = paths.MIXINGS["anderson"]
CHANGES = np.tile(np.linspace(-0.03, 0.005, 35) * industries.TRADABLE, (10, 1))


@cache
def economy_and_base(folder=None, linear=False, sigma=4.0):
    bills = reference_wage_bills(market(), accounts(folder))
    shares = labour_shares(accounts(folder), bills, industries.SECTORS)
    return base_economy(market(), accounts(folder), shares, sigma, linear)


@cache
def steady(**options):
    economy, base = economy_and_base(**options)
    return economy, paths.steady_state(economy, base, economy.no_shock)


def foreseen(shocks, mixing=ANDERSON):
    economy, start = steady()
    guess = paths.myopic_path(economy, start, shocks)
    return paths.foresight_path(economy, start, shocks, guess, mixing)


@cache
def announced():
    return foreseen(scenarios.all_at_once(CHANGES, 15, arrival=4))


@given(st.integers(0, 2**32), st.sampled_from([2.0, 4.0]), st.booleans(), st.floats(0, 0.5))
def test_trade_balances_though_no_equation_says_so(seed, sigma, linear, offshored):
    economy, start = steady(linear=linear, sigma=sigma)
    shock = replace(
        scenarios.offshoring(market().parameters.cells, offshored, 0.8, 1)[0],
        import_prices=np.random.default_rng(seed).normal(0, 0.15, 35) * industries.TRADABLE,
    )
    (period,) = paths.myopic_path(economy, start, [shock]).periods
    demand, goods = economy.demand, period.goods
    revenue = demand.revenue(goods, period.income)
    use = demand.accounts.consumption * period.income + revenue @ demand.accounts.intermediates
    imports = (1 - goods.home_share) @ use + (
        revenue @ (demand.labour_shares * shock.offshored)
    ).sum()
    assert imports == pytest.approx(demand.exports(goods).sum(), rel=1e-7)


def test_goods_prices_are_homogeneous_of_degree_one():
    demand = economy_and_base()[0].demand
    shock = Shock(np.full(35, 0.3))
    goods = demand.goods_prices(demand.base_factor_prices + 0.3, shock, demand.base_goods)
    assert goods.home == pytest.approx(np.full(35, 0.3))
    assert goods.home_share == pytest.approx(demand.accounts.home_share)


def test_small_linear_steps_approach_exact_prices():
    exact, linear = (economy_and_base(linear=flag)[0].demand for flag in (False, True))
    factors, total = exact.base_factor_prices, CHANGES.sum(axis=0)
    target = exact.goods_prices(factors, Shock(total), exact.base_goods).home

    def error(steps):
        goods = linear.base_goods
        for part in np.arange(1, steps + 1) / steps:
            goods = linear.goods_prices(factors, Shock(part * total), goods)
        return np.abs(goods.home - target).max()

    assert error(100) == pytest.approx(error(10) / 10, rel=0.1)


def test_foreseen_prices_come_true():
    economy, path = steady()[0], announced()
    plans = foresee(economy.supply, np.array([period.real_prices for period in path.periods]))
    for period, plan in zip(path.periods, plans, strict=True):
        assert period.choices.stay == pytest.approx(plan.stay, abs=1e-5)
        assert period.mass.sum() == pytest.approx(1)
    assert path.largest_residual < 1e-9


def test_only_those_who_foresee_a_shock_move_before_it():
    economy, start = steady()
    myopic = paths.myopic_path(economy, start, scenarios.all_at_once(CHANGES, 4, arrival=4))
    assert myopic.factors[2] == pytest.approx(start.factors, abs=1e-8)
    assert np.abs(myopic.factors[3] - start.factors).max() > 1e-3
    assert np.abs(announced().factors[2] - start.factors).max() > 1e-3


def test_a_gradual_shock_adds_up_to_the_whole():
    shocks = scenarios.year_by_year(CHANGES, 12)
    assert shocks[0].import_prices == pytest.approx(CHANGES[0])
    assert shocks[9].import_prices == pytest.approx(CHANGES.sum(axis=0))
    assert shocks[11].import_prices == pytest.approx(CHANGES.sum(axis=0))


def test_damping_finds_the_same_path():
    damped = foreseen(scenarios.all_at_once(CHANGES, 15, arrival=4), paths.MIXINGS["damped"])
    assert damped.factors == pytest.approx(announced().factors, abs=1e-3)


def test_running_out_of_rounds_is_an_error():
    with pytest.raises(ConvergenceError, match="After 2 rounds"):
        foreseen(scenarios.all_at_once(CHANGES, 5), replace(ANDERSON, rounds=2))


@pytest.mark.real_data
def test_the_three_steady_states_agree(downloads):
    economy, base = economy_and_base(downloads("occupations"))
    direct = paths.steady_state(economy, base, economy.no_shock)
    assert np.log(direct.real_prices) == pytest.approx(market().log_prices, abs=4e-4)
    for mixing in (None, ANDERSON):
        settled = paths.settling_path(economy, base, mixing)
        assert settled.factors[-1] == pytest.approx(direct.factors, abs=1e-4)


def test_cohorts_that_never_settle_are_an_error(monkeypatch):
    monkeypatch.setattr(paths, "SETTLING_PERIODS", 5)
    economy, base = economy_and_base()
    lumpy = base.mass * np.random.default_rng(0).lognormal(0, 1, (35, 1, 1, 1, 1))
    with pytest.raises(ConvergenceError, match="steady=direct"):
        paths.settling_path(economy, replace(base, mass=lumpy / lumpy.sum()), None)


def test_histories_average_to_the_expectation_and_share_their_luck():
    supply, path = steady()[0].supply, announced()
    expected = lifetimes.expected_lifetimes(supply, path, path)
    drawn = lifetimes.simulated_lifetimes(supply, path, path, 40_000, seed=0)
    np.testing.assert_array_equal(drawn.shocked, drawn.calm)
    gap = drawn.calm.mean(axis=1) - np.average(expected.calm, weights=expected.weight, axis=1)
    assert (np.abs(gap) < 4 * drawn.calm.std(axis=1) / 200).all()


@given(st.integers(0, 2**32))
def test_the_between_share_is_the_r_squared_of_group_dummies(seed):
    rng = np.random.default_rng(seed)
    outcome, mass, group = *rng.random((2, 3, 2, 5, 2)), rng.integers(3, size=5)
    root = np.sqrt(mass).ravel()
    dummies = np.eye(3)[group[np.indices(mass.shape)[2].ravel()]] * root[:, None]
    y = (outcome - np.average(outcome, weights=mass)).ravel() * root
    fit = dummies @ np.linalg.lstsq(dummies, y)[0]
    assert between_share(outcome, mass, group) == pytest.approx(100 * fit @ fit / (y @ y), abs=1e-9)
