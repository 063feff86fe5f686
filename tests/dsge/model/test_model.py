"""A model's numbers and transformations, against closed forms and against edited files."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import macrotrack as mt
from macrotrack.dsge.symbolic.graph import symbols_in
from tests.dsge.helpers import ar1
from tests.dsge.oracle import MODELS

STEADY = "k = (alpha*beta)^(1/(1 - alpha)); c = k^alpha - k; z = 0;"


def capital(alpha=0.3, rate=0.04):
    return (alpha / (1 + rate)) ** (1 / (1 - alpha))


def steady_function(p):
    k = (p["alpha"] * p["beta"]) ** (1 / (1 - p["alpha"]))
    return {"k": k, "c": k ** p["alpha"] - k, "z": 0}


def test_values_that_the_file_computes_follow_and_the_model_stays(growth):
    changed = growth.with_params(rate=0.1).with_params({"alpha": 0.4}, stderr_e=0.5)
    assert changed.parameters["beta"] == pytest.approx(1 / 1.1)
    assert changed.steady_state()["k"] == pytest.approx(capital(0.4, 0.1))
    assert changed.shock_covariance.loc["e", "e"] == 0.25
    assert growth.solve().steady_state["k"] == pytest.approx(capital())


def test_nothing_that_a_model_hands_out_changes_it(growth):
    before, parameters = growth.solve().irf(), growth.parameters
    parameters["rho"] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        growth.source = None
    with pytest.raises(TypeError):
        growth.calibration.values["rho"] = 0
    with pytest.raises(ValueError, match="read-only"):
        growth.calibration.covariance[0, 0] = 1
    growth.structure.file.path.unlink()
    growth.with_equation(3, "z = diff(z(-1))/9 + EXPECTATION(-1)(x*z)/2 + e", {"x": 1}).solve()
    growth.derivatives(3)
    assert_frame_equal(growth.with_params(rho=0.9).solve().irf(), before, check_exact=True)
    assert growth.structure.file.names.other_states is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpah": 0.3}, "no such parameter.*Did you mean alpha"),
        ({"alpha": "0.3"}, "alpha must be a finite number"),
        ({"alpha": np.nan}, "alpha must be a finite number"),
        ({"alpha": 10**400}, "alpha must be a finite number"),
        ({"k": 1}, "no such parameter"),
    ],
)
def test_a_bad_parameter_is_refused_at_once(growth, changes, message):
    with pytest.raises(mt.ConfigError, match=message):
        growth.with_params(changes)


def test_a_parameter_that_only_estimation_reads_does_not_stop_solving(growth):
    noisy, data = growth.with_params(stderr_c=0.01), growth.solve().simulate(20)
    assert_frame_equal(noisy.solve().irf(), growth.solve().irf())
    assert noisy.log_likelihood(data) != pytest.approx(growth.log_likelihood(data))


def test_solving_and_estimating_each_take_the_values_at_their_own_command(mod):
    text = ar1(command="stoch_simul; rho = 0; varobs y; estimation(mode_compute=0);")
    model = mt.load_model(mod(text))
    assert model.parameters["rho"] == 0.5
    expected = -np.log(2 * np.pi * 4) - 1 / 4
    assert model.log_likelihood(pd.DataFrame({"y": [1.0, 1.0]})) == pytest.approx(expected)


def test_an_edited_equation_is_solved_and_estimated_as_in_an_edited_file(growth, mod):
    text = growth.structure.file.path.read_text()
    text = text.replace("z(-1) + e", "z(-1) + echo*z(-2) + output*e").replace("rate;", "rate echo;")
    by_hand = mt.load_model(mod(text, "other.mod")).with_params(echo=-0.2)
    new = "z = rho*z(-1) + echo*z(-2) + output*e; // with a second lag"
    edited = growth.with_equation("Technology", new, {"echo": 0.05}).with_params(echo=-0.2)
    assert_frame_equal(edited.solve().irf(), by_hand.solve().irf())
    data = by_hand.solve().simulate(30)
    assert edited.log_likelihood(data) == pytest.approx(by_hand.log_likelihood(data))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((4, "z = e"), "from 1 to 3, or a name: Euler, Technology"),
        ((3, "z = rhoo*z(-1)"), "the new equation, line 1: rhoo is not declared"),
        ((3, "z = e; c = 1"), "one equation is needed, not 2"),
        ((3, "z = e; end; steady; model"), "give only what stands between"),
        ((3, "z = e", {"output": 1}), "cannot name a new parameter"),
        ((3, "z = e", {"unused": 1}), "nothing reads it"),
        ((True, "z = e"), "No equation is True"),
        ((3, "[static] z = 0"), "cannot be added"),
    ],
)
def test_a_bad_edit_is_refused(growth, arguments, message):
    with pytest.raises(mt.MacrotrackError, match=message):
        growth.with_equation(*arguments)


def test_a_new_parameter_cannot_replace_a_matlab_variable(mod):
    model = mt.load_model(mod(ar1("half_life = 4;\nrho = 0.5^(1/half_life);")))
    with pytest.raises(mt.ConfigError, match=r"MATLAB variable \(model.mod, line 3"):
        model.with_equation(1, "y = rho*y(-1) + half_life*e", {"half_life": 1})


def test_a_new_parameter_stands_beside_a_steady_state_file():
    model = mt.load_model(MODELS.parent / "matlab" / "models" / "steady_file.mod")
    edited = model.with_equation(5, "a = decay*a(-1) + e", {"decay": 0.5})
    assert_frame_equal(edited.solve().irf(), model.with_params(rho=0.5).solve().irf())


def test_a_new_steady_state_does_not_overwrite_a_given_parameter(growth):
    with pytest.raises(mt.ConfigError, match="beta: steady_state_model sets it"):
        growth.with_params(beta=0.5).with_steady_state(f"beta = 0.7; {STEADY}")


def test_a_correlation_has_one_name_at_a_time(mod):
    text = """var y z; varexo e u; model; y = e; z = u; end; shocks; var e = 1; var u = 1; end;
        stoch_simul; varobs y z; estimated_params; corr e, u, 0.1; end;"""
    reversed_name = mt.load_model(mod(text)).with_params(corr_u_e=0.5)
    assert reversed_name.shock_covariance.loc["e", "u"] == 0.5
    with pytest.raises(mt.ConfigError, match="are one correlation"):
        reversed_name.with_params(corr_e_u=0.2)
    with pytest.raises(mt.ConfigError, match="corr_u_e is estimated as corr_e_u"):
        reversed_name.log_likelihood(pd.DataFrame({"y": [1.0, 0], "z": [1.0, 0]}))


def test_a_transition_reads_no_standard_error(mod):
    model = mt.load_model(mod(ar1(command="simul(periods=5);")))
    with pytest.raises(mt.ConfigError, match="stderr_e"):
        model.with_params(stderr_e=1)


@pytest.mark.parametrize("lags", [range(1, 3), np.arange(1, 3), pd.Index([1.0, 2.0])])
def test_numpys_values_serve_as_macro_variables(mod, lags):
    text = "var y; varexo e; model; y = e\n@#for k in lags\n+ @{k/10 + base}*y(-@{k})\n@#endfor\n;"
    file = mod(text + "end; shocks; var e = 1; end;")
    model = mt.load_model(file, {"lags": lags, "base": np.float64(0.1)})
    assert list(model.solve().irf(3)["value"]) == pytest.approx([1, 0.2, 0.34])
    with pytest.raises(mt.ConfigError, match=r"defines\.base: give .* not NoneType"):
        mt.load_model(file, {"lags": lags, "base": None})


@pytest.mark.parametrize("method", [STEADY, steady_function])
def test_each_way_to_the_steady_state_gives_the_same_posterior(growth, method):
    replaced, data = growth.with_steady_state(method), growth.solve().simulate(30)
    assert replaced.with_params(rate=0.2).steady_state()["k"] == pytest.approx(capital(rate=0.2))
    points = np.array([[0.3, 0.9], [0.31, 0.5]])
    assert_allclose(
        replaced.posterior(data).evaluate(points).log_posterior,
        growth.posterior(data).evaluate(points).log_posterior,
        rtol=1e-8,
    )


def test_a_function_picks_the_root_and_sets_parameters_at_every_draw(mod):
    text = """var y; varexo e; parameters a target; a = 2;
        model; y^2 = target + e; end; initval; y = 1; end; shocks; var e = 1; end;
        varobs y; estimated_params; a, 2; end;"""
    model = mt.load_model(mod(text)).with_steady_state(
        lambda p: {"y": -p["a"], "target": p["a"] ** 2}, sets=["target"]
    )
    assert model.with_params(a=3).solve().parameters["target"] == 9
    found = model.posterior(pd.DataFrame({"y": [-3.0]})).evaluate(np.array([3.0]))
    assert found.log_likelihood[0] == pytest.approx(-np.log(2 * np.pi / 36) / 2)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("k = 1; c = 1;", "(?s)do not solve.*Euler"),
        (lambda p: {"k": 1, "c": 1, "z": 0}, "steady-state function do not solve"),
        (lambda p: {"k": 1}, "No value for c, z"),
        (lambda p: {"k": (-1) ** 0.5, "c": 1, "z": 0}, "no real, finite value for k"),
        (lambda p: steady_function(p) | {"rho": 0.1}, "rho is changed.*name it in sets"),
    ],
)
def test_a_wrong_steady_state_is_an_error(growth, method, message):
    with pytest.raises(mt.MacrotrackError, match=message):
        growth.with_steady_state(method).solve()


def assert_one_period_away(model):
    for symbol in symbols_in(model.structure.residuals):
        assert abs(symbol.lead or 0) <= (0 if symbol.name in model.shocks else 1), symbol.name


@pytest.mark.parametrize("name", ["growth", "keynesian", "money", "countries", "functions"])
def test_auxiliaries_leave_the_first_order_solution_alone(name):
    model = mt.load_model(MODELS / f"{name}.mod")
    shortened = model.with_auxiliaries()
    assert_one_period_away(shortened)
    assert_frame_equal(shortened.solve().irf(), model.solve().irf(), atol=1e-10)


def test_a_nonlinear_term_with_a_long_lead_becomes_one_auxiliary(mod):
    text = """var x bond; varexo e; model; x = 0.5*x(-3) + e + e(-2);
        bond = x(+1)*exp(x(+3) + e(+2)) - 2*x(+2)/exp(x(-1)); end; shocks; var e = 1; end;"""
    model = mt.load_model(mod(text))
    shortened = model.with_auxiliaries()
    assert_one_period_away(shortened)
    assert_frame_equal(shortened.solve().irf(), model.solve().irf(), atol=1e-12)
    # The curvature of exp lies in an auxiliary's own equation, under its expectation.
    second = shortened.derivatives(2).table()
    (row,) = second.query("argument_1 == argument_2 == 'x(+1)'").itertuples()
    assert (row.equation > 2, row.value) == (True, -1)
    path = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)), columns=["x", "bond", "e"])
    assert_allclose(shortened.derivatives(0, path).values[:, :2], model.derivatives(0, path).values)
