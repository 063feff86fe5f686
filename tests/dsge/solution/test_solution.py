import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from macrotrack.dsge.solution.moments import moments
from macrotrack.dsge.solution.responses import impulse_responses, simulate
from macrotrack.dsge.solution.steady import SteadyStateError
from macrotrack.errors import DeterminacyError, SolverError
from tests.dsge.helpers import run, solved
from tests.dsge.oracle import MODELS


def model(variables, equations, rest=""):
    return f"var {variables}; varexo e;\nmodel;\n{equations}\nend;\nshocks; var e = 1; end;\n{rest}"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    alpha=st.floats(0.1, 0.8),
    beta=st.floats(0.8, 0.999),
    scale=st.floats(0.1, 30),
    guess=st.floats(0.2, 5),
)
def test_the_growth_model_with_a_closed_form(mod, alpha, beta, scale, guess):
    equations = f"c + k = {scale}*exp(e)*k(-1)^{alpha};\n"
    equations += f"c(+1)/c = {beta * alpha * scale}*exp(e(+1))*k^({alpha - 1});"
    capital = (alpha * beta * scale) ** (1 / (1 - alpha))
    start = f"initval; k = {guess * capital}; c = {capital}; end;\nstoch_simul(loglinear);"
    solution = solved(mod(model("k c", equations, start)))
    assert solution.steady_state[0] == pytest.approx(np.log(capital), abs=1e-9)
    assert_allclose(impulse_responses(solution, 9)[:, 1, 0], alpha ** np.arange(9), atol=1e-9)


@pytest.mark.parametrize(
    ("equations", "level"),
    [
        ("log(x) = 0.5*log(x(-1)) + 1 + e;\ny = 1/x;", np.exp(2)),
        ("exp(x) = 40*exp(0.3*x(-1) + e);\nexp(y) = exp(x)^2;", np.log(40) / 0.7),
        ("atan(x - 9) = e;\nsqrt(y - 3) = x;", 9),
    ],
)
def test_a_steady_state_is_found_with_no_guess_at_all(mod, equations, level):
    rest = "initval; y = 4; end;" if "sqrt" in equations else ""
    assert solved(mod(model("x y", equations, rest))).steady_state[0] == pytest.approx(level)


def test_homotopy_ends_at_its_last_value(mod):
    text = "parameters a; a = 1;\n" + model("x", "x^3 = a + e;", "initval; x = 1; end;")
    assert solved(mod(text + "homotopy_setup; a, 27; end;\nsteady;")).steady_state[
        0
    ] == pytest.approx(3)


def test_a_steady_state_that_is_not_unique_keeps_its_guess_and_says_so(mod):
    result = run("irf", mod(model("x y", "x = x(-1) + e;\ny = x^2;", "initval; x = 3; end;")))
    assert result.metrics["steady_state.y"] == pytest.approx(9)
    assert "not unique" in result.warnings[0]


@pytest.mark.parametrize(
    ("equations", "rest", "message"),
    [
        (
            "x = 1;\n[name='never']\ny^2 + x = e;",
            "",
            r"equation 2 'never' \(model.mod, line 5\): residual 1",
        ),
        ("x = 1;\nexp(y) = e;", "", "No steady state"),
        (
            "x = 1 + e;\ny = 2*x;",
            "steady_state_model; x = 1; y = 3; end;",
            "equation 2 .*residual 1",
        ),
        (
            "x = e;\ny = x;",
            "steady_state_model;\nx = log(-1); y = x; end;",
            "line 8: .* value for x",
        ),
    ],
)
def test_a_failed_steady_state_names_the_equations(mod, monkeypatch, equations, rest, message):
    monkeypatch.setattr("macrotrack.dsge.solution.steady._EFFORT", 0.1)
    with pytest.raises(SteadyStateError, match=message):
        solved(mod(model("x y", equations, rest)))


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (
            "x = 2*x(+1) + e; y = x;",
            r"0 root.* for 1 forward-looking variable\(s\) \(x\).*indeterminate",
        ),
        ("x = 2*x(-1) + e; y = 0.5*y(+1) + x;", r"2 root.* for 1 .*\(y\).*explosive"),
        ("x = 2*x(-1) + e; y = 2*y(+1);", "rank condition fails"),
        ("x + y = e;\n2*x + 2*y = 2*e;", "singular.* x, y.*line 3.*line 4"),
        ("x(+1) + y(-1) = e;\n2*x(+1) + 2*y(-1) = 2*e;", "singular"),
    ],
)
def test_blanchard_kahn_failures_are_told_apart(mod, equations, message):
    with pytest.raises(DeterminacyError, match=message):
        solved(mod(model("x y", equations)))


def test_an_infinite_derivative_is_named(mod):
    with pytest.raises(SolverError, match=r"equation 2 .* with respect to x is -inf"):
        solved(mod(model("x y", "x = e;\ny = sqrt(x);")))


def test_units_do_not_matter(mod):
    equations = "x = 0.9*x(-1) + 1e-9*e;\n1e-9*y = 0.5e-9*y(+1) + 1e9*x;"
    response = impulse_responses(solved(mod(model("x y", equations))), 1)[0, 1, 0]
    assert response == pytest.approx(1e9 / 0.55, rel=1e-12)


def test_unit_roots_leave_the_other_moments(mod):
    found = moments(
        solved(
            mod(
                model("p pi gap q", "pi = 0.5*pi(-1) + e; p = p(-1) + pi;\nq = p(-1); gap = p - q;")
            )
        )
    )
    assert_allclose(found.sd, [np.nan, np.sqrt(4 / 3), np.sqrt(4 / 3), np.nan])


def test_perfectly_correlated_shocks_and_impossible_ones(mod):
    text = "var x; varexo e u; model; x = e + u; end; shocks; var e = 1; var u = 4; corr e, u = {}; end;"
    assert_allclose(impulse_responses(solved(mod(text.format(1))), 1)[0, 0], [3, 0])
    with pytest.raises(SolverError, match="not positive semidefinite"):
        solved(mod(text.format(1.1)))


def test_a_long_simulation_has_the_theoretical_moments():
    solution = solved(MODELS / "countries.mod")
    levels = simulate(solution, 40_000, np.random.default_rng(0))
    assert_allclose(np.corrcoef(levels.T), moments(solution).correlations, atol=0.03)
    assert_allclose(levels.std(axis=0), moments(solution).sd, rtol=0.03)


@pytest.mark.parametrize("equations", ["y = y(-1) + 0.3 + e; x = 1", "y = y(-1) + x + e; x = 0.3"])
def test_a_drift_has_no_steady_state(mod, equations):
    with pytest.raises(SolverError, match="No steady state was found"):
        solved(mod(f"var y x; varexo e; model; {equations}; end; stoch_simul(order=1);"))
