"""Agreement with real Dynare: its stored answers for our models, and live on its own examples."""

import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.dsge.estimation.smoother import smooth
from macrotrack.dsge.experiments.opening import solve_at
from macrotrack.dsge.experiments.simulation import simulation_result
from macrotrack.dsge.interpreter.loading import first_simulation
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import UnsupportedError
from macrotrack.dsge.solution.responses import impulse_responses
from macrotrack.experiment import Context
from tests.conftest import lacking
from tests.dsge import oracle
from tests.dsge.helpers import posterior, run, solved

ESTIMATED = ["growth", "keynesian", "money", "countries"]
EXAMPLES = Path("/usr/share/doc/dynare/examples")
SIMULATED_EXAMPLES = [
    "example1",
    "example2",
    "example3",
    "bkk",
    "agtrend",
    "Gali_2015",
    "fs2000",
    "fs2000_nonstationary",
]
SECTORAL_VARIANTS = [
    {},
    {"perfect_mobility": True, "variable_intensity": False},
    {"common_markup": True, "fixed_cost": False},
    {"shopping_shocks": False, "observe_utilization": False},
]
RESPONSES = "stoch_simul(order=1, irf=40, nograph, nomoments, noprint);\n"


def assert_same_responses(solution, answers):
    responses, compared = impulse_responses(solution, 40), 0
    for i, variable in enumerate(solution.variables):
        for j, shock in enumerate(solution.shocks):
            theirs = answers["irf"].get(f"{variable}_{shock}", np.zeros(40))
            assert_allclose(responses[:, i, j], theirs, atol=1e-8, rtol=0, err_msg=variable + shock)
            compared += np.any(theirs)
    assert compared >= len(solution.variables) / 2


@pytest.mark.parametrize("name", [*ESTIMATED, "matlab", "functions", "trends"])
def test_responses_and_steady_state(name):
    answers = oracle.stored_answers(name)["simulation"]
    solution = solved(oracle.MODELS / f"{name}.mod")
    assert solution.variables == answers["variables"]
    assert_same_responses(solution, answers)
    levels = solution.steady_state[: len(solution.variables)]
    assert_allclose(levels, answers["steady_state"], atol=1e-9)


@pytest.mark.parametrize("name", [*ESTIMATED, "matlab", "functions"])
def test_moments_and_variance_shares(name):
    answers = oracle.stored_answers(name)["simulation"]
    session = Session(oracle.MODELS / f"{name}.mod", Context())
    tables = simulation_result(session, first_simulation(session), with_figure=False).tables
    moments, count = tables["moments"], len(answers["variables"])
    covariance = np.array(answers["var"])
    sd = np.sqrt(covariance.diagonal())
    assert_allclose(moments["sd"], sd, rtol=1e-7)
    assert_allclose(
        tables["correlations"]["correlation"], (covariance / np.outer(sd, sd)).ravel(), atol=1e-7
    )
    assert_allclose(moments["autocorrelation_3"], np.diagonal(answers["autocorr"][2]), atol=1e-7)
    shares = tables["variance_decomposition"]["percent"].to_numpy().reshape(count, -1)
    stationary = np.isfinite(sd)
    theirs = np.array(answers["variance_decomposition"])
    assert_allclose(
        shares[stationary], theirs if len(theirs) < count else theirs[stationary], atol=1e-6
    )
    if conditional := answers.get("conditional_variance_decomposition"):
        ours = tables["conditional_variance_decomposition"]["percent"]
        assert_allclose(ours, 100 * np.swapaxes(conditional, 0, 1).ravel(), atol=1e-6)


@pytest.mark.parametrize("name", ESTIMATED)
def test_prior_and_likelihood(name):
    answers = oracle.stored_answers(name)["estimation"]
    metrics = run("likelihood", oracle.MODELS / f"{name}.mod").metrics
    assert metrics["log_prior"] == pytest.approx(answers["log_prior"], abs=1e-8)
    assert metrics["log_likelihood"] == pytest.approx(answers["log_likelihood"], abs=1e-7)
    assert metrics["log_likelihood.exact"] == pytest.approx(
        answers["exact_log_likelihood"], abs=1e-7
    )


@pytest.mark.parametrize("name", ESTIMATED)
def test_smoothed_shocks(name):
    answers = oracle.stored_answers(name)["estimation"]["smoothed_shocks"]
    problem = posterior(oracle.MODELS / f"{name}.mod").problem
    shocks = smooth(problem, problem.solve(problem.start)).shocks
    # Under lik_init=2 the first period's shocks have no meaning.
    first = int(problem.filter_start == "lik_init_2")
    for ours, shock in zip(shocks.T, problem.system.shocks, strict=True):
        assert_allclose(ours[first:], answers[shock][first:], atol=1e-6)


@pytest.fixture(scope="module")
def example(program):
    program("octave")
    if not EXAMPLES.is_dir():
        lacking("needs Dynare's examples (dynare-doc)")
    return lambda name: EXAMPLES / f"{name}.mod"


@pytest.fixture(scope="module")
def example_answers(example):
    jobs = {}
    for name in SIMULATED_EXAMPLES:
        text = example(name).read_text(encoding="utf-8")
        head = re.split(r"^(?:stoch_simul|estimated_params)", text, flags=re.MULTILINE)[0]
        # Dynare's default tolerance for the steady state is too loose to compare responses to 1e-8.
        jobs[name] = example(name), f"{head}steady(tolf=1e-13);\n{RESPONSES}", oracle.SIMULATION
    text = example("fs2000").read_text(encoding="utf-8")
    text = text.replace("mh_replic=2000", "mh_replic=0, mode_compute=0, nograph")
    jobs["likelihood"] = example("fs2000"), text, oracle.ESTIMATION
    return dict(zip(jobs, oracle.run_dynare_on_all(list(jobs.values())), strict=True))


@pytest.mark.dynare
@pytest.mark.parametrize("name", SIMULATED_EXAMPLES)
def test_responses_of_dynares_own_examples(example, example_answers, name):
    session = Session(example(name), Context())
    assert_same_responses(solve_at(session, first_simulation(session)), example_answers[name])


@pytest.mark.dynare
def test_likelihood_of_dynares_own_example(example, example_answers):
    answers = example_answers["likelihood"]
    metrics = run("likelihood", example("fs2000")).metrics
    assert metrics["log_prior"] == pytest.approx(answers["log_prior"], abs=1e-8)
    assert metrics["log_likelihood"] == pytest.approx(answers["log_likelihood"], abs=1e-4)


@pytest.mark.dynare
def test_a_transition_has_no_responses(example):
    with pytest.raises(UnsupportedError, match=r"ramst.mod, line \d+: .*perfect foresight"):
        run("irf", example("ramst"))


@pytest.mark.dynare
def test_dynare_runs_the_sectoral_variants(program, mod):
    program("octave")
    source = files("macrotrack.studies") / "utilization" / "sectoral.mod"
    text = source.read_text(encoding="utf-8")
    head, file, jobs = text[: text.index("stoch_simul")], mod(text), []
    for defines in SECTORAL_VARIANTS:
        switches = "".join(f"@#define {name} = {str(on).lower()}\n" for name, on in defines.items())
        jobs.append((file, switches + head + RESPONSES, oracle.SIMULATION))
    for defines, answers in zip(SECTORAL_VARIANTS, oracle.run_dynare_on_all(jobs), strict=True):
        assert_same_responses(solved(file, defines=defines), answers)
