"""Modes, samplers and marginal likelihoods, on posteriors that are known."""

from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from macrotrack import progress
from macrotrack.dsge.experiments.mode import mode_result
from macrotrack.experiment import Context
from macrotrack.inference import smc, threads
from macrotrack.inference.draws import harmonic_mean, summarise, unconverged
from macrotrack.inference.metropolis import metropolis
from macrotrack.inference.modes import approximate, find_modes
from macrotrack.inference.settings import ModeSettings
from tests.dsge.helpers import posterior

Y = 1 + np.random.default_rng(0).standard_normal(40)


@pytest.fixture
def target(mod):
    def make(equation, priors):
        text = f"var y; varexo e; parameters a b; a = 0; b = 0; model; y = {equation}; end;\n"
        text += f"shocks; var e = 1; end; varobs y; estimated_params; {priors} end;"
        return posterior(mod(text), pd.DataFrame({"y": Y}))

    return make


@pytest.fixture
def conjugate(target):
    """A normal mean and an inverse-gamma variance b, with the mean's prior variance b too."""
    shape, scale = 6, 5  # An inverse gamma of type 2 with mean 1 and standard deviation 0.5.
    spread = scale / shape * (np.eye(len(Y)) + 1)
    evidence = stats.multivariate_t(np.zeros(len(Y)), spread, df=2 * shape).logpdf(Y)
    variance = stats.invgamma(
        shape + len(Y) / 2, scale=scale + (Y @ Y - Y.sum() ** 2 / (len(Y) + 1)) / 2
    )
    return (
        target("sqrt(b)*(a + e)", "a, normal_pdf, 0, 1; b, inv_gamma2_pdf, 1, 0.5;"),
        variance,
        evidence,
    )


def chain(target, seed=0, steps=30_000, cache=None):
    mode = find_modes(target, 1, seed).modes[0]
    covariance = approximate(target, mode).covariance
    return metropolis(
        target, mode.centre, covariance, chains=3, steps=steps, burn_in=0.3, seed=seed, cache=cache
    )


def swarm(target, seed=0, steps=1000, cache=None):
    return smc.sequential_monte_carlo(
        target, populations=3, particles=steps, moves=4, seed=seed, cache=cache
    )


#: Steps or particles, where only the identity of the draws is checked.
SHORT = {chain: 500, swarm: 60}


@pytest.mark.parametrize("sampler", [chain, swarm])
def test_a_conjugate_posterior_and_its_marginal_likelihood(conjugate, sampler):
    target, variance, evidence = conjugate
    draws = sampler(target)
    summary = summarise(draws, target.priors)
    found = summary.iloc[1]
    assert found["mean"] == pytest.approx(
        variance.mean(), abs=4 * variance.std() / np.sqrt(found["ess"])
    )
    assert found["sd"] == pytest.approx(variance.std(), rel=0.06)
    assert variance.cdf(found["upper"]) - variance.cdf(found["lower"]) == pytest.approx(
        0.9, abs=0.02
    )
    assert harmonic_mean(draws) == pytest.approx(evidence, abs=0.1)
    assert_allclose(draws.log_evidence, evidence, atol=0.25)
    assert not unconverged(summary)
    assert 0.15 < draws.acceptance < 0.4
    assert_allclose(target.evaluate(draws.points[0, :5]).log_posterior, draws.log_posterior[0, :5])


def test_laplace_is_exact_for_a_normal_posterior(target):
    result = mode_result(target("a + e", "a, normal_pdf, 0, 2;"), ModeSettings(), Context())
    evidence = stats.multivariate_normal(cov=np.eye(len(Y)) + 4).logpdf(Y)
    assert result.metrics["log_marginal_likelihood.laplace"] == pytest.approx(evidence, abs=1e-4)
    assert result.metrics["mode.a"] == pytest.approx(Y.sum() / 40.25, abs=1e-5)
    assert result.tables["mode"]["standard_error"][0] == pytest.approx(40.25**-0.5, rel=1e-4)
    assert (result.metrics["modes"], result.warnings) == (1, [])


def test_maximum_likelihood(target):
    metrics = mode_result(
        target("a + e", "a, 0; stderr e, 2, 0, 9;"), ModeSettings(), Context()
    ).metrics
    assert (metrics["mode.a"], metrics["mode.stderr_e"]) == pytest.approx(
        (Y.mean(), Y.std()), abs=1e-5
    )


def test_two_modes_are_found_and_weighed(target):
    two = target("a^2 + e", "a, normal_pdf, 0.4, 1;")
    assert [np.sign(mode.point[0]) for mode in find_modes(two, 10, 0).modes] == [1, -1]
    grid = np.linspace(-3, 3, 6001)
    logs = stats.norm(0.4).logpdf(grid) + stats.norm.logpdf(Y - grid[:, None] ** 2).sum(axis=1)
    draws = swarm(two)
    assert (draws.pooled < 0).mean() == pytest.approx(
        special.softmax(logs)[grid < 0].sum(), abs=0.04
    )
    assert_allclose(draws.log_evidence, special.logsumexp(logs) + np.log(1e-3), atol=0.2)


def test_prior_mass_outside_the_bounds_is_not_given_back(target):
    half = target("0*a + e", "a, 0.5, 0, 9, normal_pdf, 0, 1;")
    evidence = stats.norm.logpdf(Y).sum() + np.log(0.5)
    assert_allclose([*swarm(half).log_evidence, harmonic_mean(chain(half))], evidence, atol=0.08)


@pytest.mark.parametrize(
    ("equation", "priors", "expected"),
    [
        ("a + b*e", "a, 0.1, 0, 0.3, normal_pdf, 0, 1; b, gamma_pdf, 1, 0.5;", ["At a bound: a."]),
        ("a*b + e", "a, normal_pdf, 1, 1; b, gamma_pdf, 1, 0.2;", ["Not identified: a, b."]),
        (
            "a + e",
            "a, normal_pdf, 0, 1; b, uniform_pdf, , , 0, 1;",
            ["not positive definite", "Not identified: b."],
        ),
    ],
)
def test_awkward_modes_are_named_and_can_still_be_sampled(target, equation, priors, expected):
    awkward = target(equation, priors)
    warnings = mode_result(awkward, ModeSettings(starts=1), Context()).warnings
    assert len(warnings) == len(expected)
    assert all(text in warning for text, warning in zip(expected, warnings, strict=True))
    assert not unconverged(summarise(chain(awkward, steps=10_000), awkward.priors))


@pytest.mark.parametrize("sampler", [chain, swarm])
def test_draws_depend_on_the_seed_and_not_on_the_cores(conjugate, sampler, monkeypatch):
    found = []
    for cores, seed in ((1, 0), (5, 0), (1, 1)):
        for module in (threads, smc):
            monkeypatch.setattr(module, "available_cores", lambda cores=cores: cores)
        found.append(sampler(conjugate[0], seed, steps=SHORT[sampler]).points)
    assert_array_equal(found[0], found[1])
    assert not np.isin(found[0], found[2]).any()


@pytest.mark.parametrize("sampler", [chain, swarm])
@pytest.mark.parametrize("after", [3, 12])
def test_an_interrupted_sampler_resumes_to_the_same_draws(conjugate, sampler, after, tmp_path):
    @contextmanager
    def interrupting(description, _total):
        calls = []

        def advance(units):
            calls.append(units)
            if len(calls) == after and description in ("Sampling", "Tempering"):
                raise KeyboardInterrupt

        yield advance

    with progress.shown_by(interrupting), pytest.raises(KeyboardInterrupt):
        sampler(conjugate[0], steps=SHORT[sampler], cache=tmp_path)
    assert not sampler(conjugate[0], seed=1, steps=SHORT[sampler], cache=tmp_path).resumed
    resumed = sampler(conjugate[0], steps=SHORT[sampler], cache=tmp_path)
    assert resumed.resumed
    assert_array_equal(resumed.points, sampler(conjugate[0], steps=SHORT[sampler]).points)
    assert not list(tmp_path.rglob("*.npz"))
