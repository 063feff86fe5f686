"""Searches and samplers on a likelihood in plain Python, whose posterior is known."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import macrotrack as mt
from macrotrack.experiment import Context
from macrotrack.inference.settings import SamplerSettings

COUNTS = np.array([3, 1, 4, 1, 5, 9, 2, 6])
CONSTANT = sum(math.lgamma(count + 1) for count in COUNTS)
# Poisson counts with a gamma prior of shape 4 and rate 2.
PRIOR = mt.Prior.of("rate", "gamma", 2, 1)
EXACT = stats.gamma(4 + COUNTS.sum(), scale=1 / (2 + len(COUNTS)))


def poisson(p):
    return COUNTS.sum() * math.log(p["rate"]) - len(COUNTS) * p["rate"] - CONSTANT


EVIDENCE = poisson({"rate": 3}) + stats.gamma(4, scale=0.5).logpdf(3) - EXACT.logpdf(3)


@pytest.mark.parametrize("options", [{"draws": 3000}, {"sampler": "smc", "moves": 2}])
def test_a_conjugate_posterior_and_its_marginal_likelihood(options):
    found = mt.LogPosterior([PRIOR], poisson).estimate(seed=1, **options)
    (row,) = found.summary().itertuples()
    assert row.mean == pytest.approx(EXACT.mean(), abs=4 * EXACT.std() / math.sqrt(row.ess))
    assert row.sd == pytest.approx(EXACT.std(), rel=0.08)
    assert found.log_marginal_likelihood == pytest.approx(EVIDENCE, abs=0.12)
    assert found.converged
    assert float(found.to_arviz()["posterior"]["rate"].mean()) == pytest.approx(row.mean)


def test_the_mode_and_maximum_likelihood():
    mode = mt.LogPosterior([PRIOR], poisson).find_mode(starts=2)
    assert mode.point["rate"] == pytest.approx((3 + COUNTS.sum()) / 10, abs=1e-4)
    flat = mt.LogPosterior([mt.Prior.flat("rate", lower=1e-9)], poisson, {"rate": 1})
    (row,) = flat.find_mode(starts=1).summary().itertuples()
    assert row.value == pytest.approx(COUNTS.mean(), abs=1e-4)
    assert row.standard_error == pytest.approx(math.sqrt(COUNTS.mean() / len(COUNTS)), rel=1e-3)
    with pytest.raises(mt.ConfigError, match="needs priors"):
        flat.estimate()


def test_points_without_a_solution_are_never_drawn():
    def bounded(p):
        if p["rate"] > 4:
            raise mt.DeterminacyError("no solution")
        return poisson(p) if p["rate"] > 1.9 else math.nan

    draws = mt.LogPosterior([PRIOR], bounded).estimate(draws=500, starts=1).draws.pooled
    assert 1.9 < draws.min() < 3.8 < draws.max() <= 4


def test_chains_that_have_not_converged_say_so_wherever_they_are_shown(caplog):
    found = mt.LogPosterior([PRIOR], poisson).estimate(draws=100, chains=1, starts=1)
    assert not found.summary()["converged"].any()
    assert found.to_arviz()["posterior"].attrs["converged"] == "no"
    shown = [repr(found), found._repr_html_(), caplog.text, found.plot_posterior().get_supxlabel()]
    assert all("Chains not converged" in text for text in shown)


@pytest.mark.parametrize("options", [{"draws": 200}, {"sampler": "smc", "particles": 50}])
def test_a_checkpoint_outlives_the_sampler_and_is_keyed_on_code_and_values(tmp_path, options):
    def sample(code, likelihood=poisson):
        context, settings = Context(cache=tmp_path, code=code), SamplerSettings(chains=1, **options)
        found = mt.Estimate.of(mt.LogPosterior([PRIOR], likelihood), settings, context)
        assert [path.is_file() for path in context.discardable] == [True]
        return found.draws

    first, again = sample("one"), sample("one")
    assert (first.resumed, again.resumed) == (False, True)
    assert_array_equal(first.points, again.points)
    assert not sample("two").resumed
    assert not sample("one", lambda p: 2 * poisson(p)).resumed


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: mt.Prior.of("a", "cauchy", 0, 1), "none of beta, gamma"),
        (lambda: mt.Prior.of("a", "beta", 0.5, 0.6), "beta prior of a is impossible"),
        (lambda: mt.LogPosterior([PRIOR, PRIOR], poisson), "rate has two priors"),
        (lambda: mt.LogPosterior([PRIOR], poisson, {"rat": 1}), "rat, which has no prior"),
        (lambda: mt.LogPosterior([mt.Prior.flat("rate")], poisson), "finite number for rate"),
        (lambda: mt.LogPosterior([PRIOR], lambda p: COUNTS).find_mode(), "must return one number"),
        (lambda: mt.LogPosterior([PRIOR], lambda p: "-1").find_mode(), "must return one number"),
        (lambda: mt.LogPosterior([PRIOR], lambda p: np.complex128(1j)).find_mode(), "one number"),
        (lambda: mt.LogPosterior([PRIOR], poisson).estimate(draw=5), "no option draw"),
        (lambda: mt.LogPosterior([PRIOR], poisson).estimate(draws=5), "draws=5: .* 100"),
        (lambda: mt.LogPosterior([PRIOR], poisson).estimate(moves=5), "needs sampler=smc"),
        (lambda: mt.LogPosterior([PRIOR], poisson).estimate(seed=-1), "seed must be"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(mt.ConfigError, match=message):
        action()
