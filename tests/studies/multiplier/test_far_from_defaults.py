"""Income chains, borrowing, poles and refusals."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from macrotrack.errors import DeterminacyError, SolverError
from macrotrack.studies.multiplier import outcomes, scenarios
from macrotrack.studies.multiplier.blocks import MonetaryRule
from macrotrack.studies.multiplier.determinacy import winding_number
from macrotrack.studies.multiplier.equilibrium import System
from macrotrack.studies.multiplier.experiment_settings import NormalTimes
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.households.income import IncomeChain
from macrotrack.studies.multiplier.poles import pole_warnings
from macrotrack.studies.multiplier.settings import Hank, Rank
from macrotrack.studies.multiplier.transition import walras_residual

BORROWING = {"asset_min": -0.5, "borrowing_wedge": 0.02}


def multipliers(model):
    metrics = outcomes.multiplier_metrics(scenarios.pegged(model))
    return metrics["local.h16"], metrics["aggregate.h16"]


@pytest.mark.parametrize(
    ("points", "rho", "moments", "far"),
    [
        (7, 0.955, (0.969, 0.264, 0.171), False),
        (5, 0.955, (0.992, 0.297, 0.171), True),
        (7, 0.97, (0.987, 0.411, 0.254), True),
        (7, 0.98, (0.996, 0.634, 0.379), True),
    ],
)
def test_the_moments_of_tauchens_chain(points, rho, moments, far):
    chain = IncomeChain.of(Hank(productivity_points=points, rho_x=rho))
    assert (chain.autocorrelation, chain.variance, chain.target_variance) == approx(
        moments, abs=6e-4
    )
    assert chain.is_far == far


@given(rho=st.floats(0, 0.995), variance=st.floats(1e-4, 0.5), points=st.integers(3, 31))
def test_rouwenhorsts_chain_has_the_exact_moments(rho, variance, points):
    model = Hank(
        income_chain="rouwenhorst", rho_x=rho, var_eta=variance, productivity_points=points
    )
    chain = IncomeChain.of(model)
    assert chain.transition.sum(axis=1) == approx(1)
    assert chain.autocorrelation == approx(rho, abs=1e-9)
    assert chain.variance == approx(variance / (1 - rho**2))
    assert not chain.is_rough


def test_a_far_chain_is_a_warning_and_the_defaults_a_note():
    assert "rouwenhorst" in household_of(Hank(rho_x=0.966, var_eta=0.017)).warnings()[0]
    assert household_of(Hank()).warnings() == []
    assert "0.264 against 0.171" in household_of(Hank()).notes()[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rho_x": 0.99}, "found. The income chain"),
        ({"productivity_points": 3}, "found. The income chain"),
        ({"productivity_points": 3, "rho_x": 0.995}, "productivity never changes"),
        ({"asset_max": 12}, "found. The asset grid is too short"),
        ({"asset_min": -50}, "natural borrowing limit"),
    ],
)
def test_a_failed_calibration_leads_with_its_cause(changes, cause):
    with pytest.raises(SolverError, match=cause) as refusal:
        household_of(Hank(**changes))
    assert "nan" not in str(refusal.value)


@pytest.mark.parametrize(
    ("model", "local", "aggregate"),
    [
        (Hank(income_chain="rouwenhorst", horizon=200), 0.116, 0.352),
        (Hank(calvo_aggregation="best_fit", horizon=200), 0.176, 0.360),
        (Rank(calvo_aggregation="best_fit", horizon=200), 0.121, 0.084),
        (Hank(rho_x=0.98), None, 2.109),
        (Hank(dividends_direct=0), None, 0.243),
    ],
)
def test_values_from_a_separate_program(model, local, aggregate):
    ours = multipliers(model)
    assert ours[1] == approx(aggregate, abs=0.001)
    assert local is None or ours[0] == approx(local, abs=0.001)


@pytest.mark.parametrize("model", [Hank(dividends_direct=0.01), Rank(dividend_tax=1)])
def test_households_without_dividends_have_a_path_that_ends_at_the_steady_state(model):
    state = scenarios.pegged(model.model_copy(update={"horizon": 150})).stimulus
    assert np.abs(state.regions[1].inflation[-10:]).max() < 1e-5


def test_a_count_that_needs_a_long_horizon():
    model = Hank(dividends_direct=0)
    assert winding_number(System(model, household_of(model), MonetaryRule(0.3, 0.8, 0.04))) == 0
    model = Hank(productivity_points=4)
    assert winding_number(System(model, household_of(model), MonetaryRule(5.0))) == 0


@pytest.mark.parametrize(
    ("years", "warned"), [(1, False), (2, True), (3, True), (4, True), (7, False)]
)
def test_deficits_can_put_the_multiplier_at_a_pole(years, warned):
    model = Hank(
        annual_calibration=True, deficit_financing=True, deficit_years=years, solution="linear"
    )
    warnings = pole_warnings(scenarios.pegged(model).system)
    assert ["pole" in text and "deficit_years" in text for text in warnings] == [True] * warned


@pytest.mark.parametrize(
    "model",
    [
        Rank(horizon=100, solution="linear", zeta_exit=100),
        Hank(horizon=100, solution="linear", endogenous_r=True, taylor=5, peg_quarters=30),
    ],
)
def test_a_strong_response_to_inflation_is_no_pole(model):
    assert pole_warnings(scenarios.pegged(model).system) == []


def test_the_multiplier_really_diverges_where_it_is_said_to():
    def at(reset):
        changes = {"deficit_financing": True, "reset_probability": reset, "solution": "linear"}
        return multipliers(Hank(annual_calibration=True, **changes))[1]

    pole = brentq(lambda reset: 1 / at(reset), 0.46, 0.47, xtol=1e-6)
    assert abs(at(pole)) > 1000


@pytest.mark.parametrize(
    "changes", [{"reset_probability": 0.1}, {"bonds": 0.6}, {"dividend_tax": 0}]
)
def test_an_indeterminate_rule_is_told_a_response_that_works(changes):
    with pytest.raises(DeterminacyError, match="not enough") as refusal:
        scenarios.pegged(Rank(**changes))
    response = float(re.search(r"zeta_exit=([\d.]+) is", str(refusal.value))[1])
    assert response > 5
    assert np.isfinite(multipliers(Rank(horizon=100, zeta_exit=response, **changes))).all()


def test_a_broken_taylor_principle_is_called_that():
    pattern = r"responses of 0\.3 to inflation.*response_weight=0\.2.*breaks the Taylor principle"
    with pytest.raises(DeterminacyError, match=pattern):
        scenarios.under_taylor_rule(Rank(), NormalTimes(inertia=0))


def test_borrowers_keep_their_budget_and_their_euler_equation():
    household = household_of(Hank(**BORROWING))
    solved, steady = household.stationary, household.steady
    problem, (consumption, hours, saving) = solved.problem, solved.policy
    grid, skill = problem.assets, problem.productivity[:, None]
    earned = skill * (steady.wage * hours + solved.prices[2])
    income = (1 - steady.tax_rate) * earned + household.tastes.transfer
    gross = np.where(grid < 0, 1.03, 1.01)
    assert consumption + saving == approx(gross * grid + income, abs=1e-10)
    errors, parked = [], []
    for b, x, i in np.argwhere((solved.mass > 1e-7) & (saving > -0.499) & (saving < 90)):
        tomorrow = [np.interp(saving[b, x, i], grid, row) for row in consumption[b]]
        expected = problem.betas[b] * problem.transition[x] @ (1 / np.array(tomorrow))
        rate = 1 / consumption[b, x, i] / expected - 1
        if abs(saving[b, x, i]) < 1e-3:
            parked.append(rate)
        else:
            errors.append(rate - (0.03 if saving[b, x, i] < 0 else 0.01))
    assert np.abs(errors).mean() < 1e-4
    # Those who neither save nor borrow would do so only at a rate between the two.
    assert 0.0099 < min(parked) < max(parked) < 0.0301
    assert 0.1 < household.statistics(100, with_mpc=False)["share_borrowing"] < 0.4


def test_with_borrowing_the_exact_path_keeps_walras_law_and_is_near_the_linear_one():
    assert walras_residual(scenarios.pegged(Hank(horizon=100, **BORROWING)).stimulus) < 1e-9
    small = {"horizon": 100, "shock_region1": 1e-3, "shock_region2": 2e-4, **BORROWING}
    linear = multipliers(Hank(**small, solution="linear"))
    assert multipliers(Hank(**small)) == approx(linear, abs=5e-4)


def test_at_a_prohibitive_wedge_nobody_borrows():
    dear = Hank(horizon=100, asset_min=-0.5, borrowing_wedge=0.3)
    assert multipliers(dear) == approx(multipliers(Hank(horizon=100)), abs=0.002)


def test_a_borrowers_mpc_is_out_of_cash_in_hand():
    """At the limit, log utility spends 1 / (1 + psi) of any cash, and takes the rest as leisure."""
    household = household_of(Hank(**BORROWING))
    assert household.mpc()[0, 1, 0] == approx(1 / (1 + household.tastes.psi))


def test_a_loose_borrowing_limit_has_a_steady_state():
    household = household_of(Hank(asset_min=-10))
    steady = household.steady
    equity = 0.75 * 0.32 * steady.dividends / 0.01
    assert steady.assets == approx(4.8 * steady.output + equity, rel=1e-7)
