"""Forecasts beside closed forms, simulations and the perfect-foresight solver."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import macrotrack as mt
from macrotrack.dsge.forecasting.outlook import Outlook, mixture_table
from macrotrack.errors import ConfigError, DataError, SolverError
from tests.dsge.continued.oracle import MODELS
from tests.dsge.helpers import ar1, run

TAXED = """var y q; varexo e; varexo_det tax;
model(linear); y = 0.5*y(-1) - tax + 0.3*tax(-1) + 0.01*q + e; q = 0.9*q(+1) + y + tax(+1); end;
shocks; var e; stderr 1; var tax; periods 2:3 9; values 1 2; end;
"""


@pytest.fixture(scope="module")
def solution():
    return mt.load_model(MODELS / "conditions.mod").solve()


def test_an_autoregression_has_its_closed_form(mod):
    command = "histval; y(0) = 3; end; stoch_simul(irf=0); forecast(periods=6, conf_sig=0.8);"
    result, ahead = run("file", mod(ar1(command=command))), np.arange(1, 7)
    table, sd = result.tables["forecast"], 2 * np.sqrt((1 - 0.25**ahead) / 0.75)
    np.testing.assert_allclose(table["value"], 3 * 0.5**ahead)
    np.testing.assert_allclose(table["upper"], stats.norm.ppf(0.9, 3 * 0.5**ahead, sd))
    np.testing.assert_allclose(table["lower"], stats.norm.ppf(0.1, 3 * 0.5**ahead, sd))
    assert result.metrics["forecast.y"] == pytest.approx(3 / 64)
    assert "forecast" in result.figures
    assert "skipped" not in result.tables
    from_python = mt.load_model(mod(ar1())).solve().forecast(6, initial={"y": 3}, coverage=0.8)
    np.testing.assert_allclose(from_python[["value", "upper"]], table[["value", "upper"]])


def test_parameters_reach_a_forecast(mod):
    command = "start = 1;\nhistval; y(0) = start; end; stoch_simul(irf=0); forecast(periods=2);"
    result = run("file", mod(ar1(command=command)), params={"rho": 0.9, "start": 2})
    assert result.metrics["forecast.y"] == pytest.approx(2 * 0.81)


def test_foreseen_shocks_give_the_perfect_foresight_path(mod):
    forecast = run("file", mod(TAXED + "stoch_simul(irf=0); forecast(periods=6);")).tables[
        "forecast"
    ]
    path = mt.load_model(mod(TAXED + "simul(periods=300);", "path.mod")).path()
    np.testing.assert_allclose(
        forecast["value"], path.query("1 <= period <= 6")["value"], atol=1e-10
    )


def test_loglinear_forecasts_are_in_logs(mod):
    text = """var y; varexo e; varexo_det d; model; y = 2*(y(-1)/2)^0.5*exp(e + d); end;
    initval; y = 2; end; shocks; var e = 1; end; stoch_simul(order=1, loglinear);"""
    table = mt.load_model(mod(text)).solve().forecast(2, initial={"y": 8}, foreseen={"d": [0, 0.1]})
    np.testing.assert_allclose(table["value"], np.log([4, 2 * 2**0.5 * np.exp(0.1)]))


def test_foreseen_paths_may_be_a_table_with_gaps(mod):
    text = "var y; varexo e; varexo_det d; model; y = 0.5*y(-1) + d + e; end;"
    paths = pd.DataFrame({"d": [2, None, 1]}, dtype="Float64")
    table = mt.load_model(mod(text)).solve().forecast(3, foreseen=paths)
    np.testing.assert_allclose(table["value"], [2, 1, 1.5])


def test_what_needs_an_equation_for_each_variable_is_refused_under_discretion(mod):
    text = """var pi x; varexo e; varexo_det d; parameters kappa; kappa = 0.1;
    model(linear); pi = 0.99*pi(+1) + kappa*x + d + e; end; shocks; var e = 1; end;
    planner_objective pi^2 + x^2; varobs pi;
    discretionary_policy(instruments=(x), planner_discount=0.99, irf=0); identification;"""
    model = mt.load_model(file := mod(text))
    for call in (model.identification, lambda: model.solve().forecast(foreseen={"d": [1]})):
        with pytest.raises(ConfigError, match="discretionary_policy"):
            call()
    assert "not built for discretionary_policy" in run("file", file).warnings[0]


def test_conditional_bands_are_those_of_a_simulation(solution):
    linear, draws, path = solution.linear, 40_000, [1, None, 0.8]
    table = solution.conditional_forecast({"r": path}, "e_r", 5, "y")
    rate, output, shock = (
        *(linear.variables.index(v) for v in ("r", "y")),
        linear.shocks.index("e_r"),
    )
    random, current = np.random.default_rng(0), np.zeros((len(linear.columns), draws))
    for row, target in zip(table.itertuples(), [*path, None, None], strict=True):
        shocks = linear.impulses @ random.standard_normal((3, draws))
        shocks[shock] = 0
        current = linear.on_states @ current[linear.states] + linear.on_shocks @ shocks
        if target:
            needed = (target - 0.5 - current[rate]) / linear.on_shocks[rate, shock]
            current += np.outer(linear.on_shocks[:, shock], needed)
        quantiles = np.quantile(current[output], [0.1, 0.5, 0.9])
        np.testing.assert_allclose(quantiles, [row.lower, row.value, row.upper], atol=0.06)


def test_the_band_over_draws_is_that_of_the_mixture():
    parts = [Outlook(["y"], np.array([[m]]), np.array([[s]])) for m, s in ((0.0, 1.0), (3.0, 0.5))]
    row = mixture_table(parts, ["y"], 0.9).iloc[0]
    assert row["value"] == 1.5
    for end, probability in ((row["lower"], 0.05), (row["upper"], 0.95)):
        assert stats.norm.cdf(end, [0, 3], [1, 0.5]).mean() == pytest.approx(probability)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.forecast(0), ConfigError, "periods must be"),
        (lambda s: s.forecast(coverage=90), ConfigError, "between 0 and 1"),
        (lambda s: s.forecast(initial={"rr": 1}), ConfigError, "Did you mean r"),
        (lambda s: s.conditional_forecast({"r": 1}, "e_r"), ConfigError, "must be a list"),
        (lambda s: s.conditional_forecast({"r": {2: 1}}, "e_r"), ConfigError, "must be a list"),
        (lambda s: s.conditional_forecast({"r": [1] * 3}, "e_r", 2), ConfigError, "1 to 2 finite"),
        (lambda s: s.conditional_forecast({"r": [1]}, ["e_r", "e_g"]), ConfigError, "as many"),
        (lambda s: s.conditional_forecast({"r": [1]}, "e_a"), SolverError, "e_a cannot hold r"),
    ],
)
def test_bad_arguments(solution, call, error, message):
    with pytest.raises(error, match=message):
        call(solution)


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ("steady; forecast;", "forecast needs a stoch_simul"),
        ("stoch_simul; forecast(conf_sig=90);", "conf_sig must lie"),
        ("conditional_forecast(controlled_varexo=(e));", "holds 0 variable"),
        ("conditional_forecast_paths; var y; periods 1 2; values 1; end;", "one value for each"),
        ("conditional_forecast_paths; var e; periods 1; values 1; end;", "not declared by var"),
        ("stoch_simul; smoother2histval;", "needs a smoother"),
    ],
)
def test_mistakes_in_a_file(mod, commands, message):
    with pytest.raises(DataError, match=f"line 6: .*{message}"):
        run("file", mod(ar1(command=commands)))


def test_at_second_order_only_a_cubic_error_remains(mod):
    """Dynare's own error is quadratic here, so the nonlinear path is the reference."""
    text = (MODELS / "foreseen.mod").read_text(encoding="utf-8").partition("shocks;")[0]
    errors = []
    for size in (0.04, 0.004):
        taxed = f"{text}shocks; var tax; periods 2:3 7; values {0.1 + size} {0.1 - size}; end;\n"
        forecast = run("file", mod(taxed + "stoch_simul(irf=0); forecast;")).tables["forecast"]
        path = mt.load_model(mod(taxed + "simul(periods=250);")).path().query("1 <= period <= 5")
        errors.append(abs(forecast["value"].to_numpy() - path["value"].to_numpy()).max())
    assert errors[0] / errors[1] == pytest.approx(1000, rel=0.1)


def test_a_conditional_forecast_leaves_its_solution_alone(mod):
    solution = mt.load_model(mod(ar1())).solve()
    solution.conditional_forecast({"y": [1]}, "e", 3)
    np.testing.assert_allclose(solution.irf(2)["value"], [2, 1])


def test_the_band_has_the_shocks_in_force_and_the_rule_of_the_solution(mod):
    commands = "stoch_simul; rho = 0.9; shocks; var e; stderr 3; end; forecast(periods=2);"
    table = run("file", mod(ar1(command=commands))).tables["forecast"]
    np.testing.assert_allclose(table["upper"], stats.norm.ppf(0.95) * 3 * np.sqrt([1, 1.25]))


def test_a_loglinear_forecast_says_that_it_is_in_logs(mod):
    text = """var y; varexo e; model; log(y) = 1 + 0.5*log(y(-1)) + e; end; initval; y = 7; end;
    shocks; var e = 1; end; stoch_simul(order=1, loglinear); forecast;"""
    result = run("file", mod(text))
    np.testing.assert_allclose(result.tables["forecast"]["value"], 2)
    assert "in logs" in mt.load_model(mod(text)).solve().plot_forecast().get_suptitle()
