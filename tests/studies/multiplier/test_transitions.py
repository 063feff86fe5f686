"""Transitions against values computed separately (RANK's also in Dynare), and against identities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from macrotrack.errors import ConvergenceError, DeterminacyError
from macrotrack.studies.multiplier import outcomes, scenarios
from macrotrack.studies.multiplier.blocks import MonetaryRule
from macrotrack.studies.multiplier.determinacy import winding_number
from macrotrack.studies.multiplier.equilibrium import Shocks, System, Unknowns
from macrotrack.studies.multiplier.experiment_settings import NormalTimes, Recession
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.jacobian import jacobian_of
from macrotrack.studies.multiplier.settings import Hank, Rank
from macrotrack.studies.multiplier.transition import solve_nonlinear, walras_residual

TOLERANCE = {Rank: 0.001, Hank: 0.005}
LINEAR = {"solution": "linear", "horizon": 200}


def six_multipliers(comparison):
    metrics = outcomes.multiplier_metrics(comparison)
    return [metrics[f"{name}.h{n}"] for name in ("local", "aggregate") for n in (8, 16, 32)]


def headline(model):
    metrics = outcomes.multiplier_metrics(scenarios.pegged(model))
    return metrics["local.h16"], metrics["aggregate.h16"]


@pytest.mark.parametrize(
    ("kind", "multipliers", "impact", "channels"),
    [
        (
            Rank,
            [0.0524, 0.0912, 0.1474, 0.1718, 0.0834, 0.0244],
            [0.0405, 0.0344, 0.0816, 0.0460, 0.0138, 0.0116, -0.2741, -0.1466, -0.0335],
            [0.156, 0.387, -0.053, -0.140, -0.012, -0.110, 0, -0.053],
        ),
        (
            Hank,
            [0.0811, 0.1189, 0.1845, 0.4590, 0.3600, 0.2056],
            [0.0737, 0.0634, 0.0784, 0.0341, 0.0146, 0.0119, -0.2342, -0.0638, -0.0849],
            [0.175, 0.384, -0.042, -0.089, -0.014, -0.163, 0, 0.228],
        ),
    ],
)
def test_benchmark(kind, multipliers, impact, channels):
    comparison = scenarios.pegged(kind())
    assert six_multipliers(comparison) == approx(multipliers, abs=1e-4)
    names = [f"{x}_{i}" for x in ("consumption", "wage", "inflation", "dividends") for i in (1, 2)]
    first = outcomes.response_table(comparison).iloc[0]
    assert list(first[[*names, "tax_rate_1"]]) == approx(impact, abs=1e-4)
    parts = [
        value
        for change in outcomes.channel_changes(comparison).values()
        for value in outcomes.multipliers(comparison, change, 16).values()
    ]
    assert parts == approx(channels, abs=1e-3)
    assert walras_residual(comparison.stimulus) < 1e-9


@pytest.mark.parametrize(
    ("kind", "multipliers", "consumption", "others"),
    [
        (
            Rank,
            [0.0477, 0.0854, 0.1394, 0.1900, 0.1025, 0.0466],
            [-2.862, -1.088, 0.168, 1.278],
            [-1.438, 3.142, 34.97],
        ),
        (
            Hank,
            [0.0741, 0.1092, 0.1700, 0.5046, 0.4068, 0.2622],
            [-3.421, -0.982, 0.628, 1.978],
            [-1.406, 3.108, 35.79],
        ),
    ],
)
def test_recession_at_the_bound(kind, multipliers, consumption, others):
    comparison, spell = scenarios.at_lower_bound(kind(), Recession())
    assert spell == comparison.system.rule.held == range(13)
    assert six_multipliers(comparison) == approx(multipliers, abs=1e-4)
    paths = outcomes.recession_table(comparison)
    assert list(paths["consumption_pct"][[0, 4, 8, 13]]) == approx(consumption, abs=1e-3)
    assert [paths["inflation_annual_pct"][0], paths["nominal_rate_annual_pct"][13]] == approx(
        others[:2], abs=1e-3
    )
    assert paths["tax_rate_pct"][0] == approx(others[2], abs=0.01)
    assert walras_residual(comparison.stimulus) < 1e-9


@pytest.mark.parametrize(("size", "quarters"), [(0.0, 2), (0.001, 13), (0.002, 13), (0.005, 6)])
def test_the_rate_is_the_larger_of_rule_and_bound(size, quarters):
    model = Rank(horizon=100)
    comparison, _ = scenarios.at_lower_bound(
        model, Recession(shock_size=size, shock_quarters=quarters)
    )
    for state in (comparison.baseline, comparison.stimulus):
        inflation = 0.031 * state.regions[0].inflation + 0.969 * state.regions[1].inflation
        assert state.nominal_rate == approx(np.maximum(0.0075, 0.01 + 5 * inflation), abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "rank", "hank"),
    [
        ({"peg_quarters": 0}, (None, -2.579), (None, -2.305)),
        ({"peg_quarters": 8}, (None, -0.638), (None, -0.408)),
        ({"peg_quarters": 12}, (None, 0.001), (None, 0.259)),
        ({"peg_quarters": 13}, (None, 0.084), (None, 0.360)),
        ({"peg_quarters": 14}, (None, 0.147), (None, 0.447)),
        ({"peg_quarters": 16}, (None, 0.233), (None, 0.588)),
        ({"peg_quarters": 20}, (None, 0.310), (None, 0.817)),
        ({"peg_quarters": 24}, (None, 0.336), (None, 1.068)),
        ({"peg_quarters": 40}, (None, 0.348), None),
        ({"calvo_aggregation": "exact"}, (0.043, 0.084), (0.055, 0.360)),
        ({"markets": "complete"}, (-0.018, 0.084), None),
        ({"federal_taxes": False}, (0.016, 0.084), (0.265, 0.360)),
        ({"deficit_financing": True, "deficit_years": 1}, (None, 0.140), (None, 0.544)),
        ({"deficit_financing": True, "deficit_years": 4}, (None, 0.147), (None, 0.468)),
        # RANK's value is Dynare's, from fixtures/rank_deficit.mod.
        ({"deficit_financing": True, "deficit_years": 10}, (None, 0.18448), (None, 0.438)),
        ({"nominal_bond_targeting": True}, (0.091, -0.609), (0.119, -0.578)),
        ({"tax_system": "benabou", "asset_points": 100}, None, (0.125, 0.411)),
        ({"annual_calibration": True, "horizon": 80}, (0.035, 0.063), (0.048, 0.407)),
        ({"home_bias": 0.031}, (0, None), (0, None)),
        ({"home_bias": 0.3}, (0.050, None), (0.064, None)),
        ({"home_bias": 0.8}, (0.106, None), (0.144, None)),
        ({"home_bias": 0.9}, (0.096, None), (0.137, None)),
        ({"endogenous_r": True, "taylor": 0.4}, (None, -0.027), (None, 0.210)),
        ({"endogenous_r": True, "taylor": 0.9}, (None, -0.251), (None, -0.214)),
        ({"endogenous_r": True, "taylor": 1.2}, (None, -0.479), (None, -1.022)),
        ({"duration": 4}, (0.105, 0.075), (0.144, 0.279)),
        ({"duration": 6}, (0.096, 0.164), (0.127, 0.411)),
    ],
    ids=str,
)
def test_variants(changes, rank, hank):
    for kind, expected in ((Rank, rank), (Hank, hank)):
        if expected:
            for ours, value in zip(headline(kind(**LINEAR | changes)), expected, strict=True):
                assert value is None or ours == approx(value, abs=TOLERANCE[kind])


@pytest.mark.parametrize(
    ("changes", "mpc", "expected"),
    [
        ({"beta_spread": 0.001, "recalibrate": False}, 0.246, (0.100, 0.202)),
        ({"beta_spread": 0.007, "recalibrate": False}, 0.386, (0.128, 0.503)),
        ({"dividend_tax": 0, "recalibrate": False}, 0.342, (0.111, 0.303)),
        ({"dividend_tax": 1, "recalibrate": False}, 0.427, (0.160, 0.640)),
        ({"dividends_direct": 1, "recalibrate": False}, 0.422, (0.116, 0.389)),
        (
            {"bonds": 3.6, "beta_spread": "matched", "asset_max": 300, "asset_points": 300},
            0.311,
            (0.083, 0.175),
        ),
    ],
    ids=str,
)
def test_other_steady_states(changes, mpc, expected):
    model = Hank(**LINEAR | changes)
    statistics = household_of(model).statistics(200, with_mpc=True)
    assert statistics["mpc_mean"] == approx(mpc, abs=0.001)
    assert headline(model) == approx(expected, abs=TOLERANCE[Hank])
    if "bonds" in changes:
        assert statistics["beta_spread"] == approx(0.00547, abs=1e-5)


@pytest.mark.parametrize(("kind", "expected"), [(Rank, [0.113, -0.085]), (Hank, [0.138, -0.206])])
def test_normal_times(kind, expected):
    metrics = outcomes.multiplier_metrics(
        scenarios.under_taylor_rule(kind(**LINEAR), NormalTimes())
    )
    assert [metrics["output.h8"], metrics["output.h16"]] == approx(expected, abs=TOLERANCE[kind])


@pytest.mark.parametrize(
    ("kind", "turns"),
    [
        (Rank, [-1, -1, -1, 0, -2, -2, -2, 0, 0, 0, 0]),
        (Hank, [-1, -1, -1, -2, -2, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_winding_numbers(kind, turns):
    rules = map(MonetaryRule, (0, 0.5, 0.9, 1.2, 1.5, 2, 3, 4, 5, 6, 10))
    assert [winding_number(System(kind(), household_of(kind()), rule)) for rule in rules] == turns


def test_the_textbook_rule_is_refused():
    with pytest.raises(DeterminacyError, match=r"indeterminate.*model\.zeta_exit"):
        scenarios.pegged(Rank(zeta_exit=1.5))


@pytest.mark.parametrize("kind", [Rank, Hank])
def test_a_shock_too_large_is_the_solvers_failure_and_not_called_no_equilibrium(kind):
    words = r"does not show that none exists.*experiment\.shock_size.*too large"
    with pytest.raises(ConvergenceError, match=words):
        scenarios.at_lower_bound(kind(horizon=60), Recession(shock_size=0.2))


@pytest.mark.parametrize("kind", [Rank, Hank])
def test_what_each_multiplier_cannot_depend_on(kind):
    local, aggregate = headline(kind(**LINEAR))
    assert headline(kind(**LINEAR, home_bias=0.031))[0] == approx(0, abs=1e-8)
    for national in (
        {"peg_quarters": 8},
        {"endogenous_r": True, "taylor": 0.9},
        {"deficit_financing": True},
    ):
        assert headline(kind(**LINEAR | national))[0] == approx(local, abs=1e-10)
    regional = [{"home_bias": 0.8}, {"calvo_aggregation": "exact"}, {"federal_taxes": False}]
    for changes in regional + [{"markets": "complete"}] * (kind is Rank):
        assert headline(kind(**LINEAR | changes))[1] == approx(aggregate, abs=1e-7)


@pytest.mark.parametrize("kind", [Rank, Hank])
def test_no_shock_and_equal_shocks(kind):
    calm = scenarios.pegged(kind(horizon=100, shock_region1=0, shock_region2=0))
    assert np.abs(outcomes.response_table(calm).iloc[:, 1:]).max().max() < 1e-7
    assert outcomes.multiplier_metrics(calm) == {}
    equal = scenarios.pegged(kind(horizon=100, shock_region2=0.0075))
    paths = outcomes.response_table(equal)
    assert list(paths["consumption_1"]) == approx(list(paths["consumption_2"]), abs=1e-6)
    assert "local.h16" not in outcomes.multiplier_metrics(equal)


@pytest.mark.parametrize("kind", [Rank, Hank])
@pytest.mark.parametrize("switch", ["slow", "initial_guess", "imprecision_dividend"])
def test_numerical_switches_leave_the_answer(kind, switch, tmp_path):
    expected = six_multipliers(scenarios.pegged(kind(horizon=100)))
    for _ in range(2):  # The second start is from the stored path.
        comparison = scenarios.pegged(kind(horizon=100, **{switch: True}), tmp_path)
        assert six_multipliers(comparison) == approx(expected, abs=1e-5)
    assert any(tmp_path.rglob("*.npy")) == (switch == "initial_guess")


@settings(max_examples=15)
@given(
    home_bias=st.floats(0.1, 0.9),
    size_region1=st.floats(0.01, 0.5),
    ies=st.floats(0.5, 1.5),
    preferences=st.sampled_from(["leisure", "constant_frisch"]),
    tax_system=st.sampled_from(["linear", "benabou"]),
    calvo_aggregation=st.sampled_from(["published", "exact"]),
    markets=st.sampled_from(["bond", "complete"]),
    federal_taxes=st.booleans(),
    deficit_financing=st.booleans(),
)
def test_small_shocks_follow_the_linear_solution_and_walras(**values):
    values |= {"horizon": 120, "zeta_exit": 20, "shock_region1": 1e-3, "shock_region2": 2e-4}
    exact = scenarios.pegged(Rank(**values))
    linear = scenarios.pegged(Rank(**values, solution="linear"))
    assert six_multipliers(exact) == approx(six_multipliers(linear), abs=5e-4)
    assert walras_residual(exact.stimulus) < 1e-9


@pytest.mark.parametrize(
    "model",
    [
        Rank(horizon=50, size_region1=0.3, home_bias=0.7, calvo_aggregation="exact"),
        Rank(horizon=50, size_region1=0.3, markets="complete", federal_taxes=False),
        Hank(horizon=50, size_region1=0.3, federal_taxes=False, deficit_financing=True),
    ],
)
def test_the_jacobian_in_two_parts_inverts_the_whole_systems_differences(model):
    system = System(model, household_of(model), MonetaryRule(5.0, 0.3, 0.1))
    steady = np.array(Unknowns.at(system.household.steady))[:, None]
    move = 1e-7 * np.random.default_rng(0).standard_normal((7, 50))
    up, down = (
        np.array(system.evaluate(Unknowns._make(steady + d), Shocks(0.0, 0.0, 0.0)).gaps)
        for d in (move, -move)
    )
    assert jacobian_of(system).step((up - down) / 2) == approx(-move, abs=1e-10)


def test_a_failure_without_stages_does_not_claim_any():
    model = Rank(horizon=60)
    system = System(model, household_of(model), MonetaryRule(10))
    shocks = Shocks(np.full(60, 1e3), np.full(60, 1e3), np.zeros(60))
    with pytest.raises(ConvergenceError, match="No smaller shock was tried: the shock may be"):
        solve_nonlinear(system, shocks, "the shock", staged=False)
