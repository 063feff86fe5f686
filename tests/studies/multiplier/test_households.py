import numpy as np
import pytest
from pytest import approx

from macrotrack.errors import SolverError
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.settings import Hank, Rank

SMALL = {"asset_points": 60}
OTHER_FORMS = [
    {"ies": 0.5},
    {"preferences": "constant_frisch"},
    {"tax_system": "benabou", "labour_curvature": 2},
    {"tax_system": "benabou", "preferences": "constant_frisch", "dividends_direct": 0},
]


def steady_prices(household, horizon):
    return household.steady.prices._make(np.full(horizon, x) for x in household.steady.prices)


def test_representative_steady_state():
    household = household_of(Rank())
    steady, statistics = household.steady, household.statistics(300, with_mpc=True)
    values = [steady.tax_rate, household.tastes.psi, steady.consumption, steady.assets]
    assert values == approx([0.3196, 0.97875, 0.336, 2.016])
    assert statistics["mpc_per_period"] == approx(0.0273, abs=5e-5)
    assert statistics["mpc_mean"] == approx(0.105, abs=5e-4)


def test_heterogeneous_steady_state():
    household = household_of(Hank())
    steady, statistics = household.steady, household.statistics(300, with_mpc=True)
    assert [steady.beta, steady.tax_rate] == approx([0.981906, 0.311268], abs=1e-6)
    levels = [household.tastes.psi, steady.output, steady.consumption, steady.bonds]
    levels += [steady.assets - steady.bonds, statistics["mean_productivity"]]
    assert levels == approx([0.87908, 0.51495, 0.41196, 2.47176, 2.05980, 1.14027], abs=1e-5)
    spread = [statistics[key] for key in ("share_low_assets", "gini", "mpc_mean", "mpc_median")]
    assert spread == approx([0.311, 0.751, 0.355, 0.109], abs=5e-4)
    assert not household.warnings()


def test_jacobian_entries():
    consumption, labour, _, _ = household_of(Hank()).jacobians(300)
    entries = [consumption[0, 0, 0], consumption[0, 1, 0], labour[0, 0, 0]]
    entries += [consumption[1, 0, 0], consumption[1, 0, 1], consumption[3, 0, 0]]
    assert entries == approx([0.0925, 0.0151, 0.5823, 0.0538, -0.2676, -0.1188], abs=5e-5)


@pytest.mark.parametrize("changes", [{}, *OTHER_FORMS], ids=str)
def test_fake_news_equals_direct_differentiation(changes):
    household, horizon, date, step = household_of(Hank(**SMALL | changes)), 40, 7, 1e-6
    steady = steady_prices(household, horizon)
    for index, name in enumerate(steady._fields):
        bump = step * (np.arange(horizon) == date)
        up, down = (
            np.array(household.respond(steady._replace(**{name: steady[index] + sign * bump})))
            for sign in (1, -1)
        )
        column = household.jacobians(horizon)[:, index, :, date]
        assert column == approx((up - down) / (2 * step), abs=1e-4)


@pytest.mark.parametrize("changes", [{}, *OTHER_FORMS], ids=str)
def test_a_tax_change_leaves_the_linear_budget_balanced_to_rounding(changes):
    household = household_of(Hank(**SMALL | changes))
    consumption, labour, assets, taxes = household.jacobians(40)[:, 3]
    carried = (1 + household.steady.real_rate) * np.vstack([np.zeros(40), assets[:-1]])
    income = household.steady.wage * labour - taxes + carried
    assert consumption + assets == approx(income, abs=1e-11)


@pytest.mark.parametrize("changes", OTHER_FORMS, ids=str)
def test_choices_meet_the_budget_the_hours_rule_and_the_targets(changes):
    household = household_of(Hank(**SMALL | changes))
    stationary, steady, tastes = household.stationary, household.steady, household.tastes
    consumption, hours, saved = stationary.policy
    income, wage = stationary.income, steady.wage * stationary.problem.productivity[:, None]
    resources = 1.01 * stationary.problem.assets + income - tastes.tax(income, steady.tax_rate)
    assert consumption + saved == approx(resources, abs=1e-10)
    kept = (1 - steady.tax_rate) * (1 - tastes.progressivity) * income**-tastes.progressivity
    benefit = consumption**-tastes.sigma * kept * wage / tastes.psi
    rule = (
        np.maximum(0, 1 - benefit ** (-1 / tastes.theta))
        if tastes.values_leisure
        else benefit**tastes.theta
    )
    assert hours == approx(rule, abs=1e-10)
    assert stationary.means() == approx(steady.choices, abs=1e-8)
    assert np.vdot(stationary.mass, hours) == approx(0.42)


@pytest.mark.parametrize(
    ("prefix", "expected"),
    [
        ("f5.w1.q", [0.0508, 0.0528, 0.0483, 0.0428, 0.0290, 0.0180, 0.0145]),
        ("f5.pi1.q", [0.0155, 0.0061, 0.0000, -0.0036, -0.0074, -0.0068, -0.0058]),
    ],
)
def test_replay_of_the_published_prices(prefix, expected):
    household, path = household_of(Hank()), np.zeros(300)
    for quarter, percent in PUBLISHED.under(prefix).items():
        path[int(quarter) - 1] = percent / 100
    steady = steady_prices(household, 300)
    moved = (
        {"wage": steady.wage * (1 + path)}
        if "w1" in prefix
        else {"real_rate": 1.01 / (1 + path) - 1}
    )
    consumption = household.respond(steady._replace(**moved)).consumption
    percent = 100 * (consumption / household.steady.consumption - 1)
    assert percent[[0, 1, 2, 3, 7, 11, 15]] == approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", [Rank, Hank])
def test_given_preferences_return_the_targets_that_they_came_from(kind):
    calibrated = household_of(kind())
    given = household_of(kind(beta_mean=calibrated.steady.beta, psi=calibrated.tastes.psi))
    assert given.steady.real_rate == approx(0.01, abs=1e-9)
    assert given.steady.output == approx(calibrated.steady.output, abs=1e-8)


def test_a_steady_state_is_shared_only_where_it_cannot_differ():
    household = household_of(Hank(**SMALL))
    assert household_of(Hank(**SMALL, home_bias=0.7, peg_quarters=4, horizon=99)) is household
    assert household_of(Hank(**SMALL, epsilon=7)) is not household


def test_a_short_grid_draws_a_warning():
    (warning,) = household_of(Hank(**SMALL, asset_max=25)).warnings()
    assert "model.asset_max" in warning


@pytest.mark.parametrize(
    "model",
    [Hank(**SMALL, asset_max=2), Rank(spending=0.6, transfer=0.5)],
    ids=lambda x: type(x).__name__,
)
def test_an_impossible_steady_state_is_an_error(model):
    with pytest.raises(SolverError, match=r"model\.(asset_max|spending)"):
        household_of(model)
