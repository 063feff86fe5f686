"""Against closed forms and identities, and from Python."""

import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import macrotrack as mt
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.policy import discretion
from macrotrack.dsge.policy.minimising import minimise
from macrotrack.dsge.policy.welfare import welfare_of
from tests.dsge.helpers import run

LOSS = "pie^2 + weight*(x - target)^2"
OBJECTIVE = f"planner_objective {LOSS};"
SHARED_FILE = settings(
    max_examples=8, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)


def response(model, variable, periods=8):
    return model.solve().irf(periods, variable, "e")["value"].to_numpy()


@SHARED_FILE
@given(kappa=st.floats(0.01, 1), weight=st.floats(0.01, 2), rho=st.floats(0, 0.95))
def test_commitment_and_discretion_match_the_textbook(keynesian, kappa, weight, rho):
    """Clarida, Galí and Gertler (1999)."""
    model, beta, costs = mt.load_model(keynesian()), 0.99, rho ** np.arange(8)
    values = {"kappa": kappa, "weight": weight, "rho": rho}

    discretion = model.with_discretionary_policy(LOSS, "beta", replacing="rule").with_params(values)
    scale = 1 / (kappa**2 + weight * (1 - beta * rho))
    assert_allclose(response(discretion, "pie"), weight * scale * costs, atol=1e-9)
    assert_allclose(response(discretion, "x"), -kappa * scale * costs, atol=1e-9)
    per_cost = (weight**2 + weight * kappa**2) * scale**2
    welfare = discretion.welfare()
    assert welfare["unconditional"] == pytest.approx(per_cost / (1 - rho**2) / (1 - beta))
    expected = per_cost * beta / (1 - beta) / (1 - beta * rho**2)
    assert welfare["conditional"] == pytest.approx(expected)

    ramsey = discretion.with_ramsey_policy()
    a = weight / (weight * (1 + beta) + kappa**2)
    root = (1 - np.sqrt(1 - 4 * beta * a**2)) / (2 * a * beta)
    gap = -kappa * root / (weight * (1 - root * beta * rho))
    expected = gap * np.convolve(root ** np.arange(8), costs)[:8]
    assert_allclose(response(ramsey, "x"), expected, atol=1e-9)
    assert ramsey.welfare()["conditional"] < welfare["conditional"]


def test_an_output_target_biases_inflation_only_under_discretion(keynesian):
    ramsey = mt.load_model(keynesian(f"{OBJECTIVE} ramsey_model(planner_discount=beta);"))
    ramsey = ramsey.with_params(target=0.5)
    assert ramsey.steady_state()["pie"] == pytest.approx(0, abs=1e-12)
    bias = 0.2 * 0.25 * 0.5 / (0.01 * 0.25 + 0.2**2)
    assert ramsey.with_discretionary_policy().steady_state()["pie"] == pytest.approx(bias)
    welfare = ramsey.welfare()
    assert welfare["conditional_zero_multipliers"] < welfare["conditional"]


def test_the_best_rule_has_a_closed_form_without_persistence(keynesian):
    model = mt.load_model(keynesian()).with_params(rho=0, kappa=0.5)
    rule = model.optimal_simple_rule("phi_pi", {"pie": 1, "x": 0.25})
    assert rule.params["phi_pi"] == pytest.approx(0.5 / 0.25, abs=1e-8)
    assert rule.loss == pytest.approx(0.25 / (0.25 + 0.5**2), abs=1e-14)
    assert rule.model.parameters["phi_pi"] == rule.params["phi_pi"]
    assert not rule.warnings
    bounded = model.optimal_simple_rule("phi_pi", {"pie": 1, "x": 0.25}, {"phi_pi": (None, 1.8)})
    assert bounded.params["phi_pi"] == 1.8


@pytest.mark.parametrize(("weights", "doubt"), [({"x": 1}, "edge of"), ({"pie": 1}, "hardly")])
def test_a_rule_that_is_no_proper_minimum_is_flagged(keynesian, weights, doubt):
    rule = mt.load_model(keynesian()).optimal_simple_rule("phi_pi", weights)
    assert doubt in rule.warnings[0]
    assert rule.loss < rule.initial_loss


def test_what_the_search_for_a_rule_ignores_is_pointed_out(keynesian):
    computed = mt.load_model(keynesian("kappa = phi_pi/10; stoch_simul;"))
    rule = computed.optimal_simple_rule("phi_pi", {"pie": 1}, {"phi_pi": (1.5, 2)})
    assert rule.model.parameters["kappa"] == 0.15
    assert "computes kappa from the rule's parameters" in rule.warnings[0]
    ending = """osr_params phi_pi; optim_weights; pie 0; end;
    osr_params_bounds; rho, 0, 1; end; osr(irf=0);"""
    flat, unused = run("file", keynesian(ending)).warnings
    assert "hardly changes" in flat
    assert "osr_params omits rho" in unused


@pytest.mark.parametrize("start", [(0.3, 0.1), (-0.5, 0.5), (0.0, -0.9)])
def test_the_search_slides_along_an_edge(start):
    def in_a_disc(x):
        return 5 - x[0] - x[1] if x @ x < 1 else np.inf

    found = minimise(in_a_disc, np.array(start), np.full(2, -np.inf), np.full(2, np.inf))
    assert found.loss == pytest.approx(5 - np.sqrt(2), abs=1e-7)
    assert found.at_edge.all()


def test_a_planner_without_promises_has_all_lags_of_the_multipliers_at_zero(keynesian, mod):
    planner = f"target = 0.5; {OBJECTIVE} ramsey_model(planner_discount=beta); steady;"
    text = keynesian(planner).read_text().replace("stderr 1", "stderr 0")
    text = (
        text.replace("beta*pie(+1)", "0.5*pie(+1) + 0.3*pie(+2)") + "{} evaluate_planner_objective;"
    )
    text += "\nset_param_value('target', {});\nsteady; stoch_simul(order=1, irf=0, periods=0);"
    field = "oo_.planner_objective_value.conditional"
    by_rule = text.format("stoch_simul(order=2, irf=0);", f"{field}.zero_initial_multiplier")
    by_path = text.format("histval; u(0) = 0; end; simul(periods=300);", field)
    rule, path = run("file", mod(by_rule)), run("file", mod(by_path))
    welfare = rule.metrics["planner.conditional_zero_multipliers"]
    assert welfare == pytest.approx(path.metrics["planner.conditional"], rel=1e-9)
    assert welfare < rule.metrics["planner.conditional"] - 1e-3
    for parameters in (rule.tables["parameters_2"], path.tables["parameters"]):
        assert parameters.set_index("parameter")["value"]["target"] == pytest.approx(welfare)


def test_a_path_without_steady_says_that_the_multipliers_are_zero(keynesian):
    ending = f"target = 0.5; {OBJECTIVE} ramsey_model(planner_discount=beta); simul(periods=50);"
    assert "multipliers are zero" in run("path", keynesian(ending)).warnings[0]
    assert not run("path", keynesian(ending.replace("simul", "steady; simul"))).warnings


def test_a_rule_that_keeps_jumping_is_given_up_early(keynesian, monkeypatch):
    draws = np.random.default_rng(0)
    monkeypatch.setattr(discretion._Choice, "_best", lambda *_: draws.normal(size=(4, 2)))
    with pytest.raises(mt.ConvergenceError, match="after 200 iterations"):
        mt.load_model(keynesian(f"{OBJECTIVE} discretionary_policy;")).solve()


def test_matlab_code_reads_the_best_rule(keynesian):
    ending = """osr_params phi_pi; optim_weights; pie 1; i 1; end; osr(irf=0); stoch_simul(irf=0);
    set_param_value('kappa', oo_.osr.objective_function/oo_.osr.optim_params.phi_pi);
    stoch_simul(irf=0);"""
    result = run("file", keynesian(ending))
    kappa = result.tables["parameters_3"].set_index("parameter")["value"]["kappa"]
    assert kappa == result.metrics["osr.loss"] / result.metrics["osr.params.phi_pi"]


def test_the_search_follows_a_curved_valley_to_rounding_error():
    def valley(x):
        return 1 + (1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2 if x[0] > -1.5 else np.inf

    found = minimise(valley, np.array([-1.2, 1.0]), np.full(2, -np.inf), np.full(2, np.inf))
    assert_allclose(found.x, 1, atol=1e-7)
    assert found.is_stationary


@pytest.mark.parametrize("order", [1, 2, 3])
def test_welfare_equals_a_recursive_variable(case, mod, order):
    text = case("second_order").read_text().replace("var c h", "var w c h")
    text = text.replace("model;", "model; w = log(c) - chi*h^2/2 + beta*w(+1);", 1)
    text = text.replace("c = share*h;", "c = share*h; w = (log(c) - chi*h^2/2)/(1 - beta);")
    solution = mt.load_model(mod(text)).solve(order)
    planner, start = solution.structure.planner, {("a", 0): 0.05, ("eg", 1): 0.02}
    found = welfare_of(solution, planner.objective, planner.discount, order, start)
    point = {"constant": 1, "a(-1)": 0.05, "eg": 0.02}
    rules = solution.decision_rules("w")
    powers = [np.prod([point.get(name, 0) for name in term.split("*")]) for term in rules["term"]]
    assert found.conditional == pytest.approx(rules["coefficient"] @ powers, abs=1e-10)
    # The multiplier of its definition has a unit root, which the objective ignores.
    without = mt.load_model(case("second_order")).welfare(order=order)
    assert found.unconditional == pytest.approx(without["unconditional"], abs=1e-10)


def test_all_ways_to_the_planners_steady_state_agree(case):
    model = mt.load_model(case("first_order"))
    expected = model.steady_state()

    def given_the_rate(v):
        pie = v["beta"] * v["R"]
        share = 1 - v["gbar"] - v["phi"] / 2 * (pie - 1) ** 2
        cost = 5 / 6 + (1 - v["beta"]) * (pie - 1) * pie * v["phi"] * share / 6
        h = (cost / (v["chi"] * share * v["R"] ** v["advance"])) ** 0.5
        return {"c": share * h, "h": h, "pie": pie, "R": v["R"], "a": 0, "g": v["gbar"]}

    fixed = "R = 1/beta; pie = 1; a = 0; g = gbar; h = sqrt(5/6/chi/0.8/R^advance); c = 0.8*h;"
    for method in (given_the_rate, fixed):
        assert_allclose(model.with_steady_state(method).steady_state(), expected, atol=1e-10)
    assert abs(expected["pie"] - 1) > 1e-4


def test_an_edit_reaches_the_planners_conditions(keynesian):
    ramsey = mt.load_model(keynesian(f"{OBJECTIVE} ramsey_policy(planner_discount=beta);"))
    edited = ramsey.with_equation(1, "pie = beta*pie(+1) + 2*kappa*x + u")
    edited = pickle.loads(pickle.dumps(edited))
    assert_allclose(response(edited, "x"), response(ramsey.with_params(kappa=0.4), "x"))


@pytest.mark.parametrize("change", ["with_ramsey_policy", "with_discretionary_policy"])
def test_an_objective_may_hold_lags_and_shocks(keynesian, mod, change):
    def under(file, objective):
        return getattr(mt.load_model(file), change)(objective, 0.99, replacing="rule")

    direct = under(keynesian(), "pie^2 + x^2 + (i - i(-1) + e)^2")
    text = keynesian().read_text().replace("var pie", "var d pie")
    text = text.replace("  u = rho", "d = i - i(-1) + e; u = rho")
    defined = under(mod(text, "defined.mod"), "pie^2 + x^2 + d^2")
    assert_allclose(response(direct, "i"), response(defined, "i"), atol=1e-10)
    assert_allclose(direct.welfare(), defined.welfare())


def test_repeats_are_numbered_and_the_discount_stays_in_force(keynesian):
    ending = f"""{OBJECTIVE} ramsey_policy(planner_discount=beta, irf=3) pie MULT_1;
    shocks; var e; stderr 2; end;
    beta = 0.99; ramsey_policy(irf=0);"""
    result = run("file", keynesian(ending))
    assert set(result.tables["irf"]["variable"]) == {"pie", "MULT_1"}
    first, second = (result.metrics[f"planner.conditional{end}"] for end in ("", "_2"))
    assert second == pytest.approx(4 * first)


def test_a_rule_after_a_simulation_keeps_its_plain_names(keynesian):
    ending = """stoch_simul(irf=0); osr_params phi_pi; optim_weights; pie 1; x 0.01; end;
    osr_params_bounds; phi_pi, 1.1, 3; end; osr(opt_algo=9, irf=0); stoch_simul(irf=0);"""
    metrics = run("file", keynesian(ending)).metrics
    assert metrics["osr.params.phi_pi"] == 3
    assert metrics["sd.pie"] > metrics["sd.pie_2"] == metrics["sd.pie_3"]


def test_without_discounting_there_is_a_policy_but_no_welfare(keynesian):
    for command in ("ramsey_policy", "discretionary_policy(instruments=(i))"):
        result = run("file", keynesian(f"{OBJECTIVE} {command};"))
        assert result.metrics["sd.pie"] > 0
        assert not any(name.startswith("planner") for name in result.metrics)
        assert any("planner_discount below 1" in note for note in result.notes)


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("ramsey_policy;", "line 10: ramsey_policy needs a planner_objective"),
        ("planner_objective pi^2; ramsey_policy;", "pi is not declared. Did you mean pie"),
        ("planner_objective beta; ramsey_policy;", "objective holds no variable"),
        (f"{OBJECTIVE} ramsey_model(instruments=(beta));", "'beta' is not declared by var"),
        (f"{OBJECTIVE} discretionary_policy(instruments=(i, x));", "needs 1 instrument"),
        (f"{OBJECTIVE} discretionary_policy; ramsey_policy;", "either Ramsey policy or discretion"),
        (f"{OBJECTIVE} discretionary_policy; simul(periods=9);", "path under discretion is not"),
        (f"{OBJECTIVE} ramsey_policy; ramsey_constraints; i = 0; end;", "does not bound"),
        (f"{OBJECTIVE} osr(order=2, planner_discount=beta);", "planner_objective as the loss"),
        ("osr;", "osr needs osr_params and optim_weights"),
        ("optim_weights; pie; end; osr;", "neither 'y weight;'"),
        ("optim_weights; pie 1; x 1; pie 5; end; osr;", "holds pie twice"),
        ("osr_params_bounds; phi_pi, 2, 1; end; osr;", "leave no values"),
        ("stoch_simul; evaluate_planner_objective;", "needs ramsey_model"),
    ],
)
def test_mistakes_in_a_file_are_named(keynesian, ending, message):
    with pytest.raises(ModelFileError, match=message):
        run("file", keynesian(ending))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.with_ramsey_policy(LOSS, "beta"), "nothing to choose"),
        (lambda m: m.with_ramsey_policy(LOSS, replacing=4), "give both"),
        (lambda m: m.with_ramsey_policy(LOSS, 0.9, replacing="taylor"), "or a name: rule"),
        (lambda m: m.with_ramsey_policy(LOSS, "-beta", replacing=4).solve(), "above 0, not -0.99"),
        (lambda m: m.welfare(LOSS, "x"), "only parameters"),
        (lambda m: m.welfare(LOSS, 1), "between 0 and 1"),
        (lambda m: m.optimal_simple_rule("phi", {"x": 1}), "params cannot be 'phi'"),
        (lambda m: m.optimal_simple_rule("phi_pi", {"y": 1}), "weights cannot be 'y'"),
        (lambda m: m.optimal_simple_rule("phi_pi", {"x": 1}, {"phi_pi": 3}), "lower, upper"),
        (lambda m: m.with_discretionary_policy(LOSS, 0.9, replacing=4).solve(2), "to order 1"),
        (lambda m: m.with_discretionary_policy("u^2", 0.9, replacing=4).solve(), "not determine"),
        (lambda m: m.with_params(phi_pi=0.5).optimal_simple_rule("phi_pi", {"x": 1}), "indeterm"),
    ],
)
def test_mistakes_from_python_are_named(keynesian, call, message):
    with pytest.raises(mt.MacrotrackError, match=message):
        call(mt.load_model(keynesian()))
