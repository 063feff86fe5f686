"""The compiled kernels against a dense normal density and the QZ solution."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from macrotrack.dsge.estimation.smoother import smooth
from macrotrack.dsge.solution.responses import simulate
from macrotrack.errors import SolverError
from macrotrack.inference.priors import draw_from, to_real_line
from tests.dsge.helpers import dense_log_likelihood, posterior, solved
from tests.dsge.oracle import MODELS

SECTORAL = files("macrotrack.studies") / "utilization" / "sectoral.mod"


def simulated(file, periods):
    solution = solved(file)
    return pd.DataFrame(
        simulate(solution, periods, np.random.default_rng(0)), columns=solution.variables
    )


def dense_or_zero(problem, point):
    try:
        return dense_log_likelihood(problem, point)
    except SolverError:
        return -np.inf


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("growth", "stationary"),
        ("growth", "wide"),
        ("money", "stationary"),
        ("money", "wide"),
        ("keynesian", "wide"),
    ],
)
def test_at_draws_from_the_prior(name, start):
    target = posterior(MODELS / f"{name}.mod", start=start)
    found = target.evaluate(draw_from(target.priors, 12, np.random.default_rng(0)))
    inside = np.isfinite(found.log_prior)
    expected = [dense_or_zero(target.problem, point) for point in found.points[inside]]
    assert np.isfinite(expected).sum() >= 5
    assert_allclose(found.log_likelihood[inside], expected, rtol=1e-8, atol=1e-6)


@pytest.mark.parametrize("start", ["wide", "stationary"])
def test_the_sectoral_model_whose_filter_never_settles(start):
    data = simulated(SECTORAL, 120)
    data.loc[:11, ["utilD", "utilND"]] = np.nan
    target = posterior(SECTORAL, data, start)
    point = target.problem.start
    assert target.evaluate(point).log_likelihood[0] == pytest.approx(
        dense_log_likelihood(target.problem, point), abs=1e-6
    )
    point[target.names.index("habit")] = 0.9
    assert target.evaluate(point).log_likelihood[0] == -np.inf


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 11), st.sampled_from(["wide", "stationary"]))
def test_random_models_are_accepted_and_rejected_as_by_qz(mod, seed, count, start):
    random = np.random.default_rng(seed)
    terms = [f"x{j}({lead})" for j in range(count) for lead in (-2, -1, 0, 1)]
    equations = [
        f"x{i} = e{i} + 1"
        + "".join(f" + {random.normal(0, 0.4):.3f}*a*{t}" for t in random.choice(terms, 3))
        + ";"
        for i in range(count)
    ]
    names, observed = (
        " ".join(f"x{i}" for i in range(count)),
        [f"x{i}" for i in range(min(count, 9))],
    )
    text = (
        f"var {names}; varexo {names.replace('x', 'e')}; parameters a; model; {' '.join(equations)} end;\n"
        f"shocks; {' '.join(f'var e{i} = 1;' for i in range(count))} end;\n"
        f"varobs {' '.join(observed)}; estimated_params; a, 0.1; end;"
    )
    data = pd.DataFrame(random.standard_normal((25, len(observed))), columns=observed)
    target = posterior(mod(text), data.mask(random.random(data.shape) < 0.02 * (seed % 3)), start)
    points = np.array([[0.3], [0.9], [1.7], [3.1], [0.3]])
    expected = [dense_or_zero(target.problem, point) for point in points]
    assert_allclose(target.evaluate(points).log_likelihood, expected, rtol=1e-6)


def test_every_operation_in_the_compiled_tape(mod):
    text = (MODELS / "functions.mod").read_text().replace("(1-rho)*0.3", "(1-rho)*rho/2")
    text = text.replace("erf(x)", "erf(x) + sinh(x) + cosh(x) + tanh(x) + (x < 1) + min(x, 1)")
    file = mod(
        text
        + "varobs trig roots kinks normal;\nshocks; var trig = 1; var roots = 1; var kinks = 1; end;\n"
        + "estimated_params; rho, 0.6; end;"
    )
    target = posterior(file, simulated(file, 9), "wide")
    expected = dense_log_likelihood(target.problem, np.array([0.5]))
    assert target.evaluate(np.array([0.5])).log_likelihood[0] == pytest.approx(expected, abs=1e-7)


def test_a_model_that_the_kernel_cannot_settle_goes_to_the_sure_solver(mod):
    # The unit root leaves Newton's method a singular matrix.
    file = mod(
        "var p pi y; varexo e; parameters mu; model; p = p(-1) + pi; pi = e; y = mu + pi; end;\n"
        "shocks; var e = 1; end; varobs y; estimated_params; mu, 0; end;"
    )
    target = posterior(file, pd.DataFrame({"y": [1.0, 3.0]}), "wide")
    expected = -np.log(2 * np.pi) - np.array([1, 2, 5])
    assert_allclose(target.evaluate(np.array([[2.0], [1], [0]])).log_likelihood, expected)


def test_the_map_to_the_real_line_and_its_jacobian():
    for name in ("keynesian", "countries"):
        target = posterior(MODELS / f"{name}.mod")
        mapped = to_real_line(target.priors, target.problem.start)
        points, jacobian = target.from_real_line(mapped)
        assert_allclose(points, target.problem.start)
        slopes = (
            target.from_real_line(mapped + 1e-6)[0] - target.from_real_line(mapped - 1e-6)[0]
        ) / 2e-6
        assert jacobian == pytest.approx(np.log(abs(slopes)).sum(), abs=1e-6)


@pytest.mark.parametrize("start", ["file", "wide"])
def test_the_decomposition_adds_up_to_the_data(start):
    problem = posterior(MODELS / "keynesian.mod", start=start).problem
    found = problem.solve(problem.start)
    total = smooth(problem, found).contributions[:, problem.observed].sum(axis=2)
    assert_allclose(total + found.means, problem.observations.values, atol=1e-9)


def test_a_determinate_region_other_than_that_of_the_start(mod):
    # Leeper (1991): active money with passive debt, or the reverse; the other two regions have no
    # unique solution.
    file = mod(
        "var pi b; varexo e u; parameters phi root;\n"
        "model; pi(+1) = phi*pi + e; b = root*b(-1) - pi + u; end;\n"
        "shocks; var e = 1; var u = 1; end; varobs pi b;\n"
        "estimated_params; phi, 1.5; root, 0.9; end;"
    )
    target = posterior(file, pd.DataFrame({"pi": [0.3, -0.2, 0.5], "b": [1.0, 0.4, -0.6]}))
    points = np.array([[1.5, 0.9], [0.5, 1.02], [0.9, 1.3], [0.5, 0.9], [1.5, 1.02]])
    expected = [dense_or_zero(target.problem, point) for point in points]
    assert list(np.isfinite(expected)) == [True, True, True, False, False]
    assert_allclose(target.evaluate(points).log_likelihood, expected, rtol=1e-9)


def solved_by_qz(target, points, monkeypatch):
    """The log likelihood at the points, and how many of them the kernel left to QZ."""
    left, by_qz = [], target._solve_by_qz
    monkeypatch.setattr(target, "_solve_by_qz", lambda *given: left.append(by_qz(*given)))
    return target.evaluate(np.array(points)[:, None]).log_likelihood, len(left)


@pytest.mark.parametrize(
    ("equation", "side"), [("x = x(+1)/a + e", 1), ("x = a*x(-1) + e", -1)], ids=["lead", "lag"]
)
def test_the_kernel_decides_points_beside_the_edge_of_determinacy(mod, monkeypatch, equation, side):
    # A search for a mode on that edge tries thousands of them.
    file = mod(
        f"var x y; varexo e; parameters a; model(linear); {equation}; y = 0.5*y(-1) + x; end;\n"
        f"shocks; var e = 1; end; varobs y; estimated_params; a, {1 + side / 2}; end;"
    )
    target = posterior(file, pd.DataFrame({"y": [0.3, -0.2, 0.5]}))
    gaps = np.outer([1, -1], np.geomspace(1e-8, 1e-3, 6)).ravel()
    found, left = solved_by_qz(target, target.problem.criterion + side * gaps, monkeypatch)
    assert list(np.isfinite(found)) == list(gaps > 0)
    assert left == 0


def test_rounding_does_not_make_a_repeated_unit_root_explosive(mod, monkeypatch):
    # (1 - L)^2 (1 - a L) x = e
    file = mod(
        "var x; varexo e; parameters a;\n"
        "model(linear); x = (2 + a)*x(-1) - (1 + 2*a)*x(-2) + a*x(-3) + e; end;\n"
        "shocks; var e = 1; end; varobs x; estimated_params; a, 0.5; end;"
    )
    target = posterior(file, pd.DataFrame({"x": [0.3, -0.2, 0.5]}), "wide")
    found, _ = solved_by_qz(target, np.linspace(-0.9, 0.99, 40), monkeypatch)
    assert np.isfinite(found).all()
