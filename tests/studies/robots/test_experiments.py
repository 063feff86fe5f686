import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from macrotrack.errors import ConfigError, ConvergenceError
from macrotrack.experiment import Context
from macrotrack.studies.robots import ROBOTS, ROBOTS_STATIC
from macrotrack.studies.robots.planner import plans
from macrotrack.studies.robots.settings import RobotSettings, StaticSettings
from tests.studies.robots.economies import context_of, run

FIXED = {"calibrate": False}


@pytest.mark.parametrize(
    ("definition", "name"),
    [(model, name) for model in (ROBOTS, ROBOTS_STATIC) for name in model.experiments],
)
def test_every_experiment_gives_finite_metrics_and_says_what_it_is(stand_in, definition, name):
    result = run(name, context_of(stand_in), definition=definition)
    assert all(type(value) is float and np.isfinite(value) for value in result.metrics.values())
    assert "re-derivation" in result.notes[0]
    assert not result.warnings
    assert result.curves
    for curve in result.curves:
        assert {curve.x, *curve.y, *curve.by} <= set(result.tables[curve.table])
    assert all(line.published is None for line in result.headline)


@pytest.mark.real_data
def test_the_published_taxes_stand_beside_the_baseline_only(real):
    baseline = run("optimal_tax", context_of(real, "real"), FIXED)
    pairs = [(round(line.value, 2), line.published) for line in baseline.headline[:3]]
    assert pairs == [(3.98, 5.1), (1.66, 2.2), (0.41, 0.6)]
    assert baseline.metrics["tau_pct.2048"] == 0
    assert baseline.metrics["gain_pct"] == pytest.approx(0.03926, abs=1e-5)
    other = run("optimal_tax", context_of(real, "real"), FIXED, variant="from_1988")
    assert other.metrics["tau_pct.1988"] == pytest.approx(8.1017, abs=1e-4)
    assert all(line.published is None for line in other.headline)


def test_an_uncertified_tax_is_never_called_optimal(stand_in):
    result = run("optimal_tax", context_of(stand_in), FIXED, sigma_scale=4.0)
    assert result.flag == "Not certified as optimal"
    assert result.metrics["certificate_excess"] > 1e-8
    assert result.metrics["certified"] == 0
    assert "candidate_tau_pct.2018" in result.metrics
    assert not [name for name in result.metrics if name.startswith(("tau_pct", "gain"))]
    assert not result.tables["plan"]["certified"].any()
    assert all("candidate" in line.label for line in result.headline)
    assert "Lagrangian" in result.warnings[0]


def test_no_gain_is_reported_over_an_uncertified_plan(stand_in):
    result = run("optimal_tax", context_of(stand_in), FIXED, variant="first_best", sigma_scale=4.0)
    assert result.metrics["certified"] == 1
    assert "gain_pct" not in result.metrics
    assert "There is no gain_pct" in result.warnings[0]


def test_a_stalled_solve_is_an_error(stand_in, monkeypatch):
    monkeypatch.setattr(plans, "MOST_DIRECT_ITERATIONS", 1)
    monkeypatch.setattr(plans, "MOST_CLIMBS", 1)
    with pytest.raises(ConvergenceError, match="No optimal tax found for the variant baseline"):
        run("optimal_tax", context_of(stand_in), FIXED)


def test_a_users_premium_replaces_the_interpolation(stand_in, tmp_path):
    file = tmp_path / "premium.csv"
    pd.DataFrame({"year": range(1987, 2018), "premium": np.geomspace(1.2, 1.4, 31)}).to_csv(file)
    context = context_of(stand_in, "real")
    own = run("status_quo", context, FIXED | {"premium_file": str(file)})
    anchors = {"premium_1987": 1.2, "premium_2017": 1.4}
    interpolated = run("status_quo", context_of(stand_in), FIXED | anchors)
    assert own.metrics == pytest.approx(interpolated.metrics, abs=1e-9)
    assert context.standing == "user"
    assert "interpolated" in " ".join(interpolated.notes)
    assert "interpolated" not in " ".join(own.notes)


def test_a_target_out_of_reach_is_warned_of(stand_in):
    result = run("status_quo", context_of(stand_in), {"eps": 1.5})
    assert "on a bound" in result.warnings[0]
    assert "misses its" in result.warnings[-1]


def test_a_path_of_equal_rates_is_a_flat_tax_and_a_sweep_repeats_single_runs(stand_in):
    def tax(**settings):
        return run("robot_tax", context_of(stand_in), FIXED, **settings)

    flat = tax(rate=0.1, years=20)
    assert tax(path=(0.1, 0.1, 0.1, 0.1), step_years=5).metrics == flat.metrics
    swept = tax(rate=0.02, years=20, sweep=(0.1, 0.0)).tables["sweep"]
    assert list(swept["rate_pct"].unique()) == [0, 2, 10]
    at_ten = swept.query("rate_pct == 10").drop(columns="rate_pct")
    pd.testing.assert_frame_equal(at_ten, flat.tables["generations"])
    permanent = tax(rate=0.1, years=None).tables["paths"].set_index("year")["robot_tax_pct"]
    assert list(permanent[[2017, 2018, 2088]]) == [0, 10, 10]


def test_the_static_reform_favours_the_better_paid():
    metrics = run("reform_2017", Context(), definition=ROBOTS_STATIC).metrics
    assert metrics["workers_gain_pct.routine"] < 0 < metrics["workers_gain_pct.non_routine"]
    nothing = run("reform_2017", Context(), {"reform_gamma_change": 0.0}, ROBOTS_STATIC).metrics
    assert not any(nothing.values())


@pytest.mark.parametrize(
    ("settings", "values"),
    [
        *((RobotSettings, {name: 0.0}) for name in ("beta", "nu", "sigma", "phi_0", "g_phi")),
        *((RobotSettings, {name: 1.0}) for name in ("beta", "eps", "premium_1987", "premium_2017")),
        (RobotSettings, {"period_years": 3}),
        (StaticSettings, {"gamma": 1.0}),
        (StaticSettings, {"phi_min": 0.5}),
        (StaticSettings, {"phi_step": 1e-9}),
    ],
)
def test_values_out_of_range_are_refused(settings, values):
    with pytest.raises(ValidationError, match=next(iter(values))):
        settings(**values)


def test_settings_that_contradict_each_other_are_refused():
    with pytest.raises(ConfigError, match="whole number of periods"):
        run("optimal_tax", Context(), {"planner_horizon": 205})
    with pytest.raises(ConfigError, match="lasts 120 years"):
        run("robot_tax", Context(), years=120)
    with pytest.raises(ConfigError, match="below 1"):
        run("reform_2017", Context(), {"reform_gamma_change": 0.9}, ROBOTS_STATIC)
