import pytest
from pydantic import ValidationError

from macrotrack.errors import ConfigError
from macrotrack.experiment import Context
from macrotrack.studies.multiplier import HANK, RANK
from macrotrack.studies.multiplier.experiment_settings import NormalTimes, Recession
from macrotrack.studies.multiplier.settings import Hank, Rank


def run(model, experiment="benchmark", **values):
    definition = (HANK if isinstance(model, Hank) else RANK).experiments[experiment]
    return definition.load()(model, definition.settings(**values), Context())


def published_beside(result):
    return {line.label: line.published for line in result.headline if line.published is not None}


def test_the_recession_is_reported_with_the_pegged_multipliers_beside_the_articles():
    result = run(Rank(), "zlb")
    assert result.metrics["zlb_spell"] == 13
    assert result.metrics["pegged.local.h16"] == pytest.approx(0.0912, abs=1e-4)
    assert list(published_beside(result).values()) == [0.09, 0.06]
    assert set(result.figures) == {"responses", "channels", "recession"}


def test_published_values_stand_only_beside_the_economy_that_they_describe():
    assert published_beside(run(Hank(horizon=100)))["Local multiplier, 16 quarters"] == 0.2
    assert (
        published_beside(run(Hank(horizon=100, federal_taxes=False)))[
            "Local multiplier, 16 quarters"
        ]
        == 0.26
    )
    assert not published_beside(run(Hank(horizon=100, home_bias=0.7)))


@pytest.mark.parametrize("model", [Rank(), Hank()], ids=lambda x: type(x).__name__)
def test_steady_state_alone(model):
    result = run(model, "steady_state")
    assert result.metrics["assets_to_income"] == pytest.approx(1.2)
    assert "local.h16" not in result.metrics
    assert ("households" in result.figures) == isinstance(model, Hank)


def test_switches_that_only_add_output():
    result = run(Rank(horizon=60, calculate_counterfactuals=False, mpc_calculation=False))
    assert not [name for name in result.metrics if name.startswith(("channel", "mpc"))]


def test_warnings():
    (alive,) = run(Rank(horizon=60), "normal_times", persistence=0.97).warnings
    assert "spending shock is still" in alive
    (pole,) = run(Hank(horizon=100, peg_quarters=28)).warnings
    assert "pole" in pole


def test_a_switch_changes_defaults_but_never_a_given_value():
    assert Hank(annual_calibration=True).rho_x == 0.92
    assert Hank(annual_calibration=True, rho_x=0.955).rho_x == 0.955
    assert Rank(slow=True).horizon == 400
    assert Rank(preferences="constant_frisch").labour_curvature == pytest.approx(0.58 / 0.42)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"nominal_bond_targeting": True, "deficit_financing": True}, "deficit_financing"),
        ({"nominal_bond_targeting": True, "endogenous_r": True}, "endogenous_r"),
        ({"markets": "complete"}, "model=rank"),
        ({"capital_share": 0.3}, "no capital"),
        ({"asset_min": -1, "borrowing_wedge": -0.005}, "premium"),
        ({"calvo_aggregation": "best_fit", "solution": "nonlinear"}, "first order"),
        ({"tax_system": 2}, "benabou"),
        ({"peg_quarters": 300}, "peg_quarters"),
        ({"size_region1": 0.9}, "trade cannot balance"),
    ],
)
def test_impossible_models_are_refused_by_name(values, named):
    with pytest.raises(ValidationError, match=named):
        Hank(**values)


@pytest.mark.parametrize("experiment", [Recession(), NormalTimes()], ids=lambda x: type(x).__name__)
@pytest.mark.parametrize("switch", ["nominal_bond_targeting", "endogenous_r", "annual_calibration"])
def test_impossible_pairs_are_refused_by_name(experiment, switch):
    with pytest.raises(ConfigError, match=switch):
        experiment.check(Rank(**{switch: True}))
