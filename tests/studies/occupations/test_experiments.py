"""Whole experiments, as the tracker calls them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError

from macrotrack.errors import ConfigError, SolverError
from macrotrack.exhibits import TableExhibit
from macrotrack.results import StoredRun, finite
from macrotrack.studies.occupations import OCCUPATIONS, report
from macrotrack.studies.occupations.equilibrium import paths
from macrotrack.studies.occupations.experiments import fits, samples, solving
from macrotrack.studies.occupations.experiments.estimate_tables import wald_tests
from macrotrack.studies.occupations.report import selection
from macrotrack.studies.occupations.settings import OccupationsSettings
from tests.studies.occupations.economies import context
from tests.studies.occupations.running import run

QUICK = {"workers": 4_000, "replications": 4}
SHORT = {"periods": 12, "histories": 1_000}

#: From an independent implementation, with the reference supply and the Danish data.
CROSS_CHECKS = {
    ("small", "imports"): {
        "gdp": (3.649, 3.750, 3.658, -3.172), "sectors": (2.877, 3.124, 2.925, 3.286),
        "lowest": (1.951, 1), "shares": (64.2, 63.2, 2.1, 52.2, 45.2, 1.8, 18.3, 16.9, 1.1),
        "expected": (3.852, 0.00), "histories": (3.9, 8.2),
    },
    ("full", "imports"): {
        "gdp": (3.633, 3.745, 3.638, -3.184), "sectors": (2.688, 3.226, 2.989, 3.160),
        "lowest": (-0.553, 6), "shares": (52.2, 51.2, 4.3, 54.2, 48.8, 2.2, 21.9, 21.1, 1.6),
        "expected": (3.852, 0.02), "histories": (3.9, 10.3),
    },
    ("full", "offshoring"): {
        "gdp": (-0.213, -0.139, -0.189, -0.640), "sectors": (-2.029, 0.129, 0.142, -0.283),
        "lowest": (-10.817, 11), "shares": (53.1, 52.1, 4.8, 93.4, 89.5, 21.8, 65.2, 63.1, 7.5),
        "expected": (-0.769, 96.9), "histories": (-0.75, 87),
    },
}  # fmt: skip


@pytest.mark.real_data
@pytest.mark.parametrize(("preset", "scenario"), CROSS_CHECKS)
def test_reference_scenarios_match_the_cross_check(downloads, preset, scenario):
    expected = CROSS_CHECKS[preset, scenario]
    result = run(scenario, context(downloads("occupations")), supply="reference", preset=preset)
    metrics, tables = result.metrics, result.tables
    names = ("gdp_period1", "gdp_steady", "gdp_period1_myopic", "price_level_steady")
    assert [metrics[name] for name in names] == pytest.approx(expected["gdp"], abs=6e-4)
    sectors = tables["sector_prices"].query("period == 1")["real"]
    assert list(sectors) == pytest.approx(expected["sectors"], abs=6e-4)
    lowest = tables["skill_prices"].query("period == 1").nsmallest(1, "real").iloc[0]
    assert (lowest["real"], lowest["cell"]) == pytest.approx(expected["lowest"], abs=6e-4)
    shares = [value for name, value in metrics.items() if name.startswith("variance_share")]
    assert shares == pytest.approx(expected["shares"], abs=0.051)
    assert metrics["expected_lifetime_mean"] == pytest.approx(expected["expected"][0], abs=6e-4)
    assert metrics["expected_lifetime_losers_pct"] == pytest.approx(
        expected["expected"][1], abs=0.05
    )
    # Both sides are random, and the cross-check is rounded.
    assert metrics["histories_mean"] == pytest.approx(expected["histories"][0], abs=0.15)
    assert metrics["histories_losers_pct"] == pytest.approx(expected["histories"][1], abs=0.8)


@pytest.mark.real_data
def test_one_linear_step_understates_the_gain(downloads):
    data = context(downloads("occupations"))
    result = run("imports", data, SHORT, supply="reference", price_update="linear")
    assert result.metrics["gdp_steady"] == pytest.approx(3.612, abs=5e-4)


@pytest.mark.real_data
def test_the_young_men_do_not_identify_theta(downloads):
    data = context(downloads("occupations"))
    result = run("estimate", data, panel="males", replications=4)
    assert "theta is not identified" in result.summary
    assert (result.metrics["theta_identified"], data.standing) == (0, "real")
    assert result.flag
    assert "cost_in_income" not in result.metrics
    assert abs(result.metrics["theta"]) < 0.25 < result.metrics["theta_se_workers"]
    assert result.metrics["mean_cost"] == pytest.approx(1.3, abs=0.05)
    assert result.metrics["type_share.2"] == pytest.approx(0.43, abs=0.005)
    psi = result.tables["parameters"].query("parameter == 'psi' and type == 1")["estimate"]
    assert psi.round(2).between(-0.63, -0.51).all()
    with pytest.raises(SolverError, match="not run, because theta is not identified"):
        run("imports", data, panel="males", replications=4)


def test_no_shock_has_no_effect_and_no_variance_shares():
    metrics = run("imports", context(), SHORT | {"shock_scale": 0}, supply="reference").metrics
    assert metrics["gdp_period1"] == metrics["histories_losers_pct"] == 0
    assert "variance_share.short_run.cell" not in metrics


@pytest.mark.parametrize("change", [{"beta": 0.9}, {"task_dimensions": 1}, {"trim": 0.01}])
def test_a_fit_after_another_equals_the_same_fit_alone(change):
    def outcome(**model):
        settings = OccupationsSettings(workers=2_000, replications=2, human_capital=False, **model)
        return finite(fits.fit_of(settings, data := context()).metrics), data.inputs

    first, after = outcome(), outcome(**change)
    samples.SAMPLES.forget()
    assert outcome(**change) == after != first


def test_the_seed_and_the_effort_reach_the_sample():
    settings = OccupationsSettings(workers=1_500)
    first, again, other, full = (
        samples.sample_of(settings, context(**options)).panel
        for options in ({}, {}, {"seed": 1}, {"effort": "full"})
    )
    assert first.rows is again.rows
    assert first.unit != other.unit
    assert len(first.cells) == 12 < len(full.cells)


@pytest.fixture(scope="module")
def short_settling():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "SETTLING_PERIODS", 12)
        yield
    solving.BASELINES.forget()


@pytest.fixture(scope="module")
def sweep(tmp_path_factory, short_settling):
    """The study's own sweep, shrunk, on stand-in data; and how often it estimated in all."""
    listing = Path(__file__).parents[3] / "experiments" / "occupations.yaml"
    runs, estimations, estimate = {}, [], fits.estimate
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fits, "estimate", lambda *args: estimations.append(1) or estimate(*args))
        samples.SAMPLES.forget()
        for name, line in yaml.safe_load(listing.read_text())["runs"].items():
            words = {
                key: yaml.safe_load(x) for key, x in (word.split("=") for word in line.split())
            }
            panel = words.pop("model").partition("_")[2] or "simulated"
            experiment = words.pop("experiment")
            model = QUICK | {key.removeprefix("model."): x for key, x in words.items()}
            if experiment == "estimate" and name != "estimate":
                model["replications"] = 0
            options = {} if experiment == "estimate" else SHORT
            result = run(experiment, context(), options, panel=panel, **model)
            folder = tmp_path_factory.mktemp(name)
            (folder / "tables").mkdir()
            for title, table in result.tables.items():
                table.to_csv(folder / "tables" / f"{title}.csv", index=False)
            runs[name] = StoredRun(folder, {}, result.metrics, {}, {"summary": result.summary})
            if name == "offshoring":
                shared = len(estimations)
    return runs, shared


def test_scenarios_share_one_estimation_and_equal_their_lone_runs(sweep):
    runs, estimations = sweep
    assert estimations == 2  # with human capital, and without it for the bias ratio
    samples.SAMPLES.forget()
    solving.BASELINES.forget()
    alone = run("gradual", data := context(), SHORT, **QUICK)
    assert alone.metrics == runs["gradual"].metrics
    assert "synthetic" in data.simulation
    restless = any("not quite steady" in warning for warning in alone.warnings)
    assert restless == (alone.metrics["steady_wage_change"] > 0.0025)


def test_estimated_supply_gives_nearly_the_true_gain(sweep):
    estimated, true = (sweep[0][name].metrics for name in ("imports", "imports_reference"))
    assert estimated["gdp_steady"] == pytest.approx(true["gdp_steady"], rel=0.05)
    assert estimated["largest_residual"] < 1e-9


def test_the_report_has_every_exhibit(sweep):
    runs = sweep[0]
    exhibits = {exhibit.name: exhibit for exhibit in report.build(runs).exhibits}
    numbered = [f"figure_0{n}" for n in range(1, 9)] + [
        f"table_0{n}" for n in (1, 2, 3, 4, 5, 6, 8, 9)
    ]
    others = ["table_a10", "appendix_i_variance", "offshoring_ages", "recovery", "headline_figures"]
    assert set(exhibits) >= {*numbered, *others}
    for exhibit in exhibits.values():
        if isinstance(exhibit, TableExhibit):
            assert exhibit.table.select_dtypes("number").notna().any(axis=None), exhibit.name
    occupations = exhibits["table_08"].table.set_index("Between").loc["Occupation"]
    share = runs["imports"].metrics["variance_share.short_run.occupation"]
    assert occupations["Short-run differences"] == share
    estimators = exhibits["table_05"].table.set_index("Estimator")
    assert estimators.loc["No tenure", "θ"] == runs["no_tenure"].metrics["theta"]
    assert estimators.loc["Both, as in the author's EM", "θ"] == runs["authors_em"].metrics["theta"]
    assert estimators.loc["Truth", "Over the truth"] == 1
    for axes in exhibits["figure_08"].figure.axes:
        low, high = axes.get_ylim()
        assert all(low < y < high for line in axes.lines for y in line.get_ydata())


def test_a_runs_own_table_of_estimators_equals_the_reports(sweep):
    runs = sweep[0]
    options = {"alternatives": True, "trade_facts": False}
    result = run("estimate", context(), options, workers=QUICK["workers"], replications=0)
    table = result.tables["estimators"].set_index("estimator")
    assert table.loc["This run", "theta"] == runs["estimate"].metrics["theta"]
    for label, other in selection.estimator_runs(runs).items():
        assert table.loc[label, "theta"] == other.metrics["theta"]
    assert table["theta"].nunique() == len(table) == 12
    assert table.loc["Truth", "theta"] == result.metrics["true_theta"]
    over_truth = table["cost_over_truth"]
    assert over_truth["No tenure and no types"] / over_truth["This run"] == pytest.approx(
        result.metrics["bias_ratio"]
    )


def test_descriptives_add_up(sweep):
    stored = sweep[0]["estimate"]
    assert stored.table("mobility").sum(
        axis="columns", numeric_only=True
    ).tolist() == pytest.approx([1])
    rates = stored.table("transitions")
    assert rates.groupby("origin")["rate"].sum().tolist() == pytest.approx([1] * 12)
    stays = rates.query("origin == destination")["rate"].to_numpy()
    assert stored.table("cells")["exit_rate"].tolist() == pytest.approx(1 - stays)
    assert stored.table("sample")["employed"][0] == pytest.approx(0.88, abs=0.01)
    assert stored.table("tenure_profile")["log_earnings"].is_monotonic_increasing
    facts = stored.table("trade_facts")
    assert ((facts["exposure"] > 0) == (facts["sector"] == "M")).all()


def test_under_myopia_an_announcement_changes_nothing():
    options = SHORT | {"expectations": "myopic", "shock_period": 5}
    gdp = run("timing", data := context(), options, supply="reference").tables["aggregates"][
        "real_gdp"
    ]
    assert (gdp[:4] == 0).all()
    assert gdp[4] > 0.1
    assert "synthetic" in data.simulation


def test_the_wald_test_on_known_numbers():
    table = pd.DataFrame(
        {"parameter": "b_ten", "type": np.nan, "estimate": [0, 0.98], "se_workers": [0.3, 0.4]}
    )
    assert wald_tests(table).loc[0, "p_value"] == pytest.approx(0.05, abs=1e-4)


def test_an_interval_that_covers_zero_is_not_identified_even_if_theta_is_positive():
    fit = fits.fit_of(OccupationsSettings(**QUICK), context())
    wide = replace(fit.bootstraps["years"], draws={"theta": np.array([0.0, 1.5, 3.0])})
    assert fit.doubt is None
    assert "covers 0" in replace(fit, bootstraps=fit.bootstraps | {"years": wide}).doubt


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"files": {"deflator": "x.csv"}}, "model.panel=PATH"),
        ({"panel": "x.csv", "columns": {"wage": "w"}}, "no key wage"),
        ({"age_min": 57}, "at least 6 ages"),
        ({"replications": 1}, "at least 2"),
    ],
)
def test_contradictory_settings(model, message):
    with pytest.raises(ValidationError, match=message):
        OccupationsSettings(**model)


@pytest.mark.parametrize(
    ("name", "options", "model", "message"),
    [
        ("imports", {}, {"replications": 0}, "takes a bootstrap"),
        ("imports", {}, {"supply": "reference", "panel": "males"}, "reads no panel"),
        ("estimate", {"export_panel": "csv"}, {"panel": "x.csv"}, "model.panel=simulated"),
    ],
)
def test_experiments_refuse_models_that_they_cannot_run(name, options, model, message):
    with pytest.raises(ConfigError, match=message):
        OCCUPATIONS.experiments[name].settings(**options).check(OccupationsSettings(**model))


def test_every_setting_called_unread_exists():
    models = [
        OccupationsSettings(supply="reference"),
        OccupationsSettings(panel="males", human_capital=False),
    ]
    for experiment in OCCUPATIONS.experiments.values():
        for model in models:
            assert set(experiment.settings().unread_in(model)) <= set(
                OccupationsSettings.model_fields
            )
