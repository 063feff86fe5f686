import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from macrotrack.errors import ConvergenceError
from macrotrack.studies.robots.demography import annuity, mean_training_cost
from macrotrack.studies.robots.status_quo.history import RobotTax, history
from macrotrack.studies.robots.status_quo.households import INHERITED
from macrotrack.studies.robots.status_quo.incidence import Comparison, by_generation, winners_pct
from tests.studies.robots.economies import calibration_of


@pytest.fixture(scope="module")
def first(stand_in):
    return calibration_of(stand_in, calibrate=False).transition


def taxed(first, year, rates):
    return Comparison(history(first, -0.01, RobotTax(year, rates)), history(first, -0.01), year)


@pytest.mark.parametrize("year", [1988, 2000, 2018, 2030])
def test_a_zero_tax_gives_the_status_quo_back(first, year):
    comparison = taxed(first, year, (0.0,))
    assert_allclose(comparison.new.reported, comparison.old.reported, rtol=0, atol=1e-8)
    assert_allclose(comparison.by_cohort()["gain_pct"], 0, atol=1e-6)
    assert abs(comparison.gain_pct()) < 1e-6
    assert winners_pct(comparison.by_cohort()) == 0


@settings(max_examples=6)
@given(st.integers(1988, 2060), st.lists(st.floats(-0.1, 0.25), min_size=1, max_size=4))
def test_walras_law_holds_under_any_tax_path(first, year, rates):
    path = history(first, -0.01, RobotTax(year, tuple(np.repeat(rates, 7).tolist())))
    assert path.walras_residual < 1e-9
    assert_allclose(
        path.by_year.loc[year + 7 * np.arange(len(rates)), "robot_tax_pct"] / 100, rates
    )
    assert not path.by_year.loc[: year - 1, "robot_tax_pct"].any()


def test_a_change_too_abrupt_for_an_equilibrium_is_an_error(stand_in):
    first = calibration_of(stand_in, calibrate=False, horizon=110).transition
    with pytest.raises(ConvergenceError, match=r"policy change of 2018\. That is a turning point"):
        taxed(first, 2018, (-0.3,))


def test_a_tax_helps_routine_workers_at_the_others_expense(first):
    comparison = taxed(first, 2018, (*[0.05] * 30, 0.0))
    new, old = comparison.new.by_year.loc[2018], comparison.old.by_year.loc[2018]
    for falls in ("automation", "wage_non_routine", "entrant_share", "income_tax"):
        assert new[falls] < old[falls]
    # Robots and routine labour are nearly perfect substitutes, so the wage rises with their price.
    assert new["wage_routine"] / old["wage_routine"] == pytest.approx(1.05, abs=0.01)
    gains = by_generation(comparison.by_cohort()).set_index(["generation", "occupation"])
    assert gains.at[("workers", "routine"), "gain_pct"] > 0
    assert gains.at[("workers", "non_routine"), "gain_pct"] < 0


def test_gains_are_the_consumption_changes_that_leave_households_indifferent(first):
    comparison = taxed(first, 2018, (0.1,))
    table = comparison.by_cohort().set_index(["entry_year", "occupation"])
    economy, chi = first.equilibrium.economy, first.equilibrium.policy.spending_ratio.final

    def utility(path, row, entry, scale=1.0):
        homes, lived = path.transitions[-1].markets.households, max(2018 - entry, 0)
        life = (row, entry - 2018 + INHERITED, slice(lived, None))
        public = path.by_year.loc[entry + lived : entry + 59, "public_consumption"].to_numpy()
        flow = np.log(scale * homes.consumption[life]) + chi * np.log(public)
        flow -= economy.zeta * homes.hours[life] ** (1 + economy.nu) / (1 + economy.nu)
        return flow @ economy.beta ** np.arange(len(flow))

    for entry in (1959, 1990, 2018, 2050):
        for row, occupation in enumerate(["routine", "non_routine"]):
            scale = 1 + table.at[(entry, occupation), "gain_pct"] / 100
            assert utility(comparison.old, row, entry, scale) == pytest.approx(
                utility(comparison.new, row, entry), abs=1e-9
            )

    def before_choosing(path):
        routine, non_routine = (utility(path, row, 2050) for row in (0, 1))
        gap = (non_routine - economy.mu - routine) / economy.sigma
        return routine + economy.sigma * np.logaddexp(0, gap)

    gap = before_choosing(comparison.new) - before_choosing(comparison.old)
    expected = 100 * np.expm1(gap / annuity(economy.beta, 60))
    assert table.at[(2050, "all"), "gain_pct"] == pytest.approx(expected, abs=1e-9)


def test_the_utilitarian_gain_is_the_same_summed_by_date(first):
    comparison, beta = taxed(first, 2018, (*[0.1] * 20, 0.0)), first.equilibrium.economy.beta

    def welfare(path):
        homes, economy = path.transitions[-1].markets.households, path.economy
        training = mean_training_cost(homes.log_odds[INHERITED:], economy.mu, economy.sigma) / 60
        public = np.log(path.by_year.loc[2018:, "public_consumption"].to_numpy())
        flow = homes.totals(homes.utility).sum(axis=0) - training
        flow += first.equilibrium.policy.spending_ratio.final * public
        return np.average(flow, weights=beta ** np.arange(len(flow)))

    expected = 100 * np.expm1(welfare(comparison.new) - welfare(comparison.old))
    assert comparison.gain_pct() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("log_odds", [-3.0, 0.0, 2.5])
def test_the_training_cost_is_the_truncated_mean_of_a_logistic(log_odds):
    costs = stats.logistic(6, 5)
    expected = integrate.quad(lambda cost: cost * costs.pdf(cost), -np.inf, 6 + 5 * log_odds)[0]
    assert mean_training_cost(np.array(log_odds), 6, 5) == pytest.approx(expected)
