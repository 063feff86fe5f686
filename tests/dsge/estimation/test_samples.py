"""Recipes, dates and vintages on their way to a likelihood, and the warnings about the data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.stats import norm

import macrotrack as mt
from macrotrack.datasets.macrodata import write_macrodata
from macrotrack.dsge.experiments.mode import mode_result
from macrotrack.experiment import Context
from macrotrack.inference.settings import ModeSettings
from tests.dsge.helpers import run
from tests.projects import ROOT

RULE = ROOT / "examples/workspace/models/policy_rule.mod"
US = sm.datasets.macrodata.load_pandas().data
US.index = pd.period_range("1959Q1", periods=len(US), freq="Q")
NOISE = "var y; varexo e; model; y = e; end; shocks; var e = 1; end; varobs y;"
VALUES = np.array([0.3, -1.1, 0.8, 0.1, -0.4, 1.5, -0.2, 0.6])


def by_hand(first, last):
    sample, inflation = US.loc[first:last], (100 * np.log(US["cpi"]).diff()).loc[first:last]
    output = sm.tsa.filters.hpfilter(100 * np.log(sample["realgdp"]), 1600)[0]
    table = pd.DataFrame({"output": output, "inflation": inflation, "rate": sample["tbilrate"] / 4})
    return table - table.mean()


@pytest.fixture
def dated(tmp_path):
    quarters = pd.period_range("2000Q1", periods=len(VALUES), freq="Q")
    pd.DataFrame({"date": quarters, "y": VALUES}).to_csv(tmp_path / "d.csv", index=False)


def test_a_recipe_gives_the_likelihood_of_the_same_steps_by_hand(tmp_path):
    write_macrodata(tmp_path)
    recipe, model, context = tmp_path / "us.yaml", mt.load_model(RULE), Context()
    assert model.log_likelihood(recipe) == approx(model.log_likelihood(by_hand("1984", "2007")))
    early = approx(model.log_likelihood(by_hand("1960Q1", "1979Q2")))
    assert model.log_likelihood(recipe, first_period=1960, last_period="1979Q2") == early
    # The file's own dates reach the recipe's filter too.
    options = "datafile='us.yaml', first_obs=1960Q1, last_obs=1979Q2, mode_compute=0, mh_replic=0"
    (file := tmp_path / "rule.mod").write_text(RULE.read_text().replace("mh_replic=20000", options))
    result = run("file", file, context)
    assert result.metrics["log_likelihood"] == early
    stored = result.tables["observables"].set_index("period")
    assert stored.to_numpy() == approx(by_hand("1960Q1", "1979Q2").to_numpy(), abs=1e-8)
    assert {"observables", "smoothed_shocks"} <= result.figures.keys()
    roles = {item.name: item.role for item in context.inputs.values()}
    assert roles == {"rule.mod": "model", "us.yaml": "model", "macrodata.csv": "user"}
    assert (context.standing, result.warnings) == ("real", [])


@pytest.mark.parametrize(
    ("options", "settings", "rows"),
    [
        ("first_obs=2000Q3, last_obs=2001q2", {}, slice(2, 6)),
        ("first_obs=dates('2000Q3'), nobs=2", {}, slice(2, 4)),
        ("first_obs=2000Q3, last_obs=7", {}, slice(2, 7)),
        ("first_obs=2, last_obs=2000Y", {}, slice(1, 4)),
        ("first_obs=2, nobs=3", {"first_period": 2001}, slice(4, 7)),
        ("first_obs=2, nobs=3", {"last_period": "2001Q2"}, slice(1, 6)),
        ("first_obs=2001Q1", {"first_period": "2000-04-01"}, slice(1, 8)),
    ],
)
def test_dates_and_rows_choose_the_sample(mod, dated, options, settings, rows):
    result = run("likelihood", mod(f"{NOISE} estimation(datafile=d, {options});"), **settings)
    assert result.metrics["log_likelihood"] == approx(norm.logpdf(VALUES[rows]).sum())
    assert any("replaces" in note for note in result.notes) == bool(settings)


def test_a_trend_starts_at_the_first_row_of_the_data_however_the_sample_is_cut(mod, dated):
    text = f"{NOISE} observation_trends; y (0.1); end; estimation(datafile=d, first_obs=2000Q3);"
    expected = norm.logpdf(VALUES - 0.1 * np.arange(1, 9))[2:].sum()
    assert mt.load_model(mod(text)).log_likelihood() == approx(expected)


@pytest.mark.parametrize(
    ("options", "settings", "message"),
    [
        ("datafile=d, first_obs=1999Q1", {}, "outside the data, which cover 2000Q1 to 2001Q4"),
        ("datafile=d, first_obs=2001", {}, "A date is written as 1984Q1 or 1984Y"),
        ("datafile=d, nobs=2, last_obs=2001Q1", {}, "nobs or last_obs, not both"),
        ("datafile=d", {"vintage": "2020-01-31"}, "only a recipe has vintages"),
        ("datafile=d", {"last_period": "soon"}, "not a date"),
        ("datafile=script", {"first_period": 2000}, "script.m: .* have no dates"),
    ],
)
def test_a_sample_that_cannot_be_had_is_refused(mod, dated, tmp_path, options, settings, message):
    (tmp_path / "script.m").write_text("y = [1; 2; 3];")
    with pytest.raises((mt.DataError, mt.ConfigError), match=message):
        run("likelihood", mod(f"{NOISE} estimation({options});"), **settings)


@pytest.mark.parametrize(
    ("name", "values", "slip"),
    [
        ("output", np.log(US["realgdp"]), "a trending level"),
        ("inflation", np.log(US["cpi"]), "a trending level"),
        ("inflation", US["infl"], "an annual rate"),
        ("rate", US["tbilrate"], "an annual rate"),
    ],
)
@pytest.mark.parametrize("prefilter", [0, 1])
def test_a_slip_draws_one_warning(mod, name, values, slip, prefilter):
    model = mt.load_model(mod(RULE.read_text().replace("mh_replic=20000", f"{prefilter=}")))
    (warning,) = model.posterior(by_hand("1960", "1978").assign(**{name: values})).early_warnings()
    assert warning.startswith(f"{name} looks like {slip}")


@pytest.mark.parametrize(
    "text",
    [
        f"{NOISE} observation_trends; y (1); end;",
        NOISE.replace("y = e", "y = y(-1) + e") + " estimation(lik_init=2);",
    ],
)
def test_a_model_may_give_a_series_its_trend(mod, text):
    data = pd.DataFrame({"y": np.arange(1, 61) + np.random.default_rng(0).normal(size=60)})
    assert mt.load_model(mod(text)).posterior(data).early_warnings() == []


def test_the_warning_comes_before_the_search(monkeypatch, caplog):
    posterior = mt.load_model(RULE).posterior(by_hand("1984", "2007").assign(rate=US["tbilrate"]))
    monkeypatch.setattr(posterior, "evaluate_mapped", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        mode_result(posterior, ModeSettings(starts=1), Context())
    assert "rate looks like an annual rate" in caplog.text
