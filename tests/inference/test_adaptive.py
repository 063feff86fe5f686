"""The default sampler, against grids and closed forms and over many seeds."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import macrotrack as mt
from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.inference import moves, stopping, threads
from macrotrack.inference.adaptive import Plan, adaptive
from macrotrack.inference.bridge import bridge_sampling
from macrotrack.inference.flags import NOT_CONVERGED, ONE_REGION
from macrotrack.inference.modes import find_modes
from macrotrack.inference.priors import to_real_line
from macrotrack.inference.proposals import Proposals
from macrotrack.inference.regions import RegionSearch, prior_cover, region_at
from macrotrack.inference.settings import SamplerSettings
from macrotrack.inference.surrogate import Surrogate
from tests.inference import known

TWO_MODES, ONE_MODE = ["moving_average", "unequal_modes"], ["ridge", "bound", "edge", "heavy_tails"]


def assert_as_stated(case, estimates):
    """Errors must be of the size that the runs state: none gross, and no bias across the seeds."""
    assert [found.flag for found in estimates] == [None] * len(estimates)
    means, shares, evidence = map(
        np.array, zip(*(known.errors(case, f) for f in estimates), strict=True)
    )
    for errors in (means, shares, evidence):
        assert abs(errors).max() < 4.5
        assert abs(errors.sum(axis=0)).max() / np.sqrt(len(errors)) < 4
    assert max(found.log_marginal_likelihood_se for found in estimates) < 0.06


@pytest.mark.parametrize("name", TWO_MODES + ONE_MODE)
def test_means_quantiles_and_marginal_likelihoods(name):
    case = getattr(known, name)()
    # With one mode, one wide search shows that it does no harm.
    starts = [4, 1, 1, 1] if name in ONE_MODE else [4] * 4
    estimates = [case.posterior.estimate(seed=seed, starts=n) for seed, n in enumerate(starts)]
    assert_as_stated(case, estimates)


@pytest.mark.parametrize(
    ("centres", "widths"),
    [
        ([[3, 2, -4], [-3, -1, 1]], [0.1, 1.2]),
        ([np.linspace(1, 3, 12), np.linspace(-3, -1, 12)], [0.3, 0.6]),
        ([[1] * 6, [1.05] * 6], [0.05, 1]),
    ],
    ids=["on the slope of a wide one", "in twelve parameters", "on top of a wide one"],
)
def test_a_narrow_mode_is_weighed_with_the_wide_one(centres, widths):
    case = known.normal_mixture([0.4, 0.6], centres, widths, prior_sd=3)
    estimates = [case.posterior.estimate(seed=seed, starts=2) for seed in range(2)]
    assert_as_stated(case, estimates)


@pytest.mark.parametrize(
    "image",
    [[-1, 2, -3, 4, -5, 6], [3, 4, 1, 2, 5, 6], [1, 1 / 2, 3, 8, 5, 6]],
    ids=["signs changed", "labels switched", "a root inverted"],
)
def test_a_mirror_image_is_found_though_it_is_too_narrow_to_be_drawn(image):
    case = known.normal_mixture([1, 1], [[1, 2, 3, 4, 5, 6], image], [0.01, 0.01])
    with threads.all_cores() as pool:
        search = RegionSearch(case.posterior, pool)
        search.add(to_real_line(case.posterior.priors, np.arange(1.0, 7)))
        search.climb_from_reflections()
    centres = case.posterior.from_real_line(np.array([each.centre for each in search.regions]))[0]
    assert len(centres) == 2
    assert abs(centres - image).max(axis=1).min() < 0.01


def test_twelve_parameters_on_curved_ridges_need_the_surrogate():
    case = known.twisted(6)
    found = case.posterior.estimate(starts=1)
    assert len(found.draws.state["surrogate_mean"])
    assert_as_stated(case, [found])


def test_simulation_based_calibration():
    """The rank of the truth among the draws is uniform (Talts et al. 2018). The sign of ``a`` is told
    by its prior alone, so most of these posteriors have two modes."""
    random, ranks = np.random.default_rng(0), []
    priors = [known.normal("a", 0.5, 1), mt.Prior.of("sd", "gamma", 0.5, 0.2)]
    for seed in range(40):
        a, sd = random.normal(0.5, 1), random.gamma(6.25, 0.08)
        y = random.normal(a**2, sd, (8, 1))

        def log_likelihood(x, y=y):
            return (-np.log(x[:, 1]) - ((y - x[:, 0] ** 2) / x[:, 1]) ** 2 / 2).sum(axis=0)

        posterior, truth = known.Vectorised(priors, log_likelihood), np.array([a, sd])
        plan = Plan(2, 300, 0.3, stopping.RULES["quick"], seed, searches_widely=False)
        centres = [mode.centre for mode in find_modes(posterior, 1, seed).modes]
        draws = adaptive(posterior, centres, plan, Context()).pooled
        fits = log_likelihood(draws) < log_likelihood(truth[None])
        ranks.append([*(draws < truth).mean(axis=0), fits.mean()])
    assert min(stats.kstest(each, "uniform").pvalue for each in np.array(ranks).T) > 0.003


@pytest.mark.parametrize("move", ["jump", "follow", "nudge", "walk", "redraw"])
def test_each_move_keeps_the_posterior_under_a_wrong_fit(move):
    """From exact draws, with proposals and surrogates that are fitted to something else."""
    random, count = np.random.default_rng(0), 12_000
    prior = known.normal("a", 0, 1, truncation=0)
    target = stats.Mixture(
        [stats.Normal(mu=-1, sigma=0.3), stats.Normal(mu=1.0)], weights=[0.3, 0.7]
    )
    posterior = known.Vectorised([prior], lambda x: target.logpdf(x[:, 0]) + x[:, 0] ** 2 / 2)
    regions = [
        replace(region_at(posterior, np.array([centre])), covariance=np.array([[variance]]))
        for centre, variance in ((-0.7, 0.2), (1.5, 0.6))
    ]
    fitted = Proposals.first(regions, prior_cover(posterior))
    grid = np.linspace(-3, 3, 200)
    fitted = fitted.trained(np.column_stack([grid, -abs(grid)]), 200, random)
    with threads.all_cores() as pool:
        moving = moves.Moves(posterior, pool)
        states = start = moving.states_at(target.sample((count, 1), rng=random))
        for _ in range(4):
            steps = 3 if move in ("jump", "follow") else 1
            states = getattr(moving, move)(states, fitted, steps, random)[:, -1]
    assert (states != start).mean() > 0.6
    assert stats.kstest(states[:, 0], target.cdf).pvalue > 0.003


def test_the_choice_among_a_paths_points_keeps_their_weights():
    """A path is listed from its present point to one end, and then from that point to the other."""
    random, weights = np.random.default_rng(0), np.array([0.3, 0.05, 0.4, 0.05, 0.15, 0.05])
    listed = np.array([[*range(j, 6), *range(j - 1, -1, -1)] for j in range(6)])
    paths = listed[np.repeat(np.arange(6), (weights * 100_000).round().astype(int))]
    chosen = moves._among(paths[..., None], np.log(weights)[paths], random)
    assert_allclose(np.bincount(chosen.ravel()) / chosen.size, weights, atol=0.001)


def test_the_compiled_surrogate_is_the_fitted_one():
    case, random = known.twisted(2), np.random.default_rng(0)
    region = region_at(case.posterior, find_modes(case.posterior, 1, 0).modes[0].centre)
    fitted = Proposals.first([region], prior_cover(case.posterior))
    with threads.all_cores() as pool:
        moving = moves.Moves(case.posterior, pool)
        states = moving.states_at(region.density.draw(1500, random))
        fitted = fitted.trained(states, 1500, random)
        paths = moving.follow(states[:50], fitted, 8, random)
    # A gradient at odds with the value would lose the energy, and a wrong value the acceptance.
    tried, passed = sum(moving.tallies)[0]
    assert passed / tried > 0.85
    assert np.diff(paths, axis=1).any(axis=2).mean() > 0.8


def test_a_surrogate_learns_a_curved_ridge_that_no_normal_density_fits():
    random = np.random.default_rng(0)
    first, across = random.standard_normal((2, 3000))
    points, values = np.column_stack([first, first**2 + across / 2]), -(first**2 + across**2) / 2
    normal = Surrogate.normal(points.mean(axis=0), np.cov(points.T), random)
    fitted = normal.trained(points[:2000], values[:2000], -20, 400, random)
    before, after = (np.std(each(points[2000:]) - values[2000:]) for each in (normal, fitted))
    assert before > 0.8
    assert after < 0.15


def test_the_bridge_states_its_own_error():
    random, errors = np.random.default_rng(0), []
    for _ in range(200):
        # Each draw is repeated, as by a chain that often stays.
        draws = random.standard_normal((2, 100)).repeat(3, axis=1)
        ratios = (
            3 + stats.norm.logpdf(x) - stats.norm.logpdf(x, 1, 2)
            for x in (draws, random.normal(1, 2, 300))
        )
        estimate, error = bridge_sampling(*ratios)
        errors.append((estimate - 3) / error)
    assert abs(np.mean(errors)) < 0.25
    assert np.std(errors) == pytest.approx(1, abs=0.15)


class TestOneRegion:
    def test_a_random_walk_in_one_of_two_modes_is_flagged(self):
        case = known.normal_mixture([0.6, 0.4], [[4], [-3]], [0.3, 0.4])
        found = case.posterior.estimate(sampler="metropolis", draws=1500, starts=8)
        assert found.flag == ONE_REGION == found.to_arviz()["posterior"].attrs["flag"]
        assert ONE_REGION in found.plot_posterior().get_supxlabel()
        missed = 1 - np.exp(found.log_marginal_likelihood - case.log_evidence)
        stated = int(found.warnings[0].partition("about ")[2].partition("%")[0])
        assert stated / 100 == pytest.approx(missed, abs=0.06)

    def test_a_mode_without_mass_raises_no_flag(self):
        case = known.normal_mixture([1e-4, 1], [[4], [-2]], [0.5, 0.5])
        found = case.posterior.estimate(sampler="metropolis", draws=1000, starts=8)
        assert (found.metrics["modes"], found.flag) == (2, None)

    def test_a_known_point_is_checked_but_not_started_from(self):
        case = known.normal_mixture([1, 1], [[4] * 8, [-4] * 8], [0.2, 0.2])
        case.posterior.known_points = {"the other": np.full(8, -4.1)}
        found = case.posterior.estimate(starts=1, draws=500)
        assert found.flag == ONE_REGION
        assert "the other holds about" in found.warnings[0]


def test_ends_on_one_curved_edge_are_one_mode():
    assert len(find_modes(known.edge().posterior, 8, 0).modes) == 1


class TestStopping:
    def test_one_lucky_look_does_not_stop_it(self, monkeypatch):
        looks = iter([(1, 9e9), (1, 9e9), (1, 9e9), (1.2, 50), (1, 9e9), (1, 9e9)])
        monkeypatch.setattr(
            "macrotrack.inference.adaptive.worst_diagnostics", lambda _: next(looks)
        )
        found = known.bound().posterior.estimate(starts=1)
        assert next(looks, None) is None
        assert "met the stopping rule" in found.account

    def test_the_budget_ends_a_run_that_cannot_pass(self, monkeypatch):
        monkeypatch.setitem(stopping.RULES, "quick", stopping.StoppingRule(1.03, 300, budget=20))
        found = known.bound().posterior.estimate(starts=1)
        assert (found.draws.points.shape[1], found.flag) == (14, NOT_CONVERGED)
        assert "budget ended" in found.account

    def test_its_diagnostics_are_those_of_arviz(self):
        found = known.ridge().posterior.estimate(starts=1, draws=1000)
        expected = found.metrics["r_hat.max"], found.metrics["ess.min"]
        r_hat, effective = stopping.worst_diagnostics(found.draws.points)
        assert (r_hat, effective) == (
            pytest.approx(expected[0], abs=1e-3),
            pytest.approx(expected[1], rel=0.02),
        )

    @pytest.mark.parametrize(("draws", "kept"), [(333, 167), (10_002, 2_501)])
    def test_a_set_length_is_kept_to(self, draws, kept):
        found = known.bound().posterior.estimate(starts=1, draws=draws, burn_in=0.5, chains=1)
        assert (found.draws.state["steps"], found.draws.points.shape) == (draws, (1, kept, 2))


def sample(seed=0, cache=None):
    settings = SamplerSettings(starts=1, draws=600)
    return mt.Estimate.of(known.twisted(8).posterior, settings, Context(seed=seed, cache=cache))


@pytest.fixture(scope="module")
def sampled():
    return sample()


def test_draws_depend_on_the_seed_and_not_on_the_cores(sampled, monkeypatch):
    assert len(sampled.draws.state["surrogate_mean"])
    monkeypatch.setattr(threads, "available_cores", lambda: 3)
    monkeypatch.setattr(threads, "_LEAST_SECONDS", 1e-12)
    again = sample()
    assert_array_equal(again.draws.points, sampled.draws.points)
    assert again.log_marginal_likelihood == sampled.log_marginal_likelihood
    assert not np.isin(sample(seed=1).draws.points, sampled.draws.points).any()


def test_an_interrupted_run_resumes_to_the_same_draws(sampled, tmp_path):
    def interrupting(stage):
        @contextmanager
        def display(description, _total):
            def advance(units):
                if units and description == stage:
                    raise KeyboardInterrupt

            yield advance

        return display

    for stage in ("Warming up", "Sampling"):
        with progress.shown_by(interrupting(stage)), pytest.raises(KeyboardInterrupt):
            sample(cache=tmp_path)
    resumed = sample(cache=tmp_path).draws
    assert resumed.resumed
    assert_array_equal(resumed.points, sampled.draws.points)


def test_finished_chains_go_on_where_they_ended(sampled):
    longer = sampled.extend(400)
    assert (sampled.draws.points.shape[1], longer.draws.points.shape[1]) == (420, 700)
    assert_array_equal(longer.draws.points[:, :300], sampled.draws.points[:, 120:])
    assert_allclose(longer.draws.pooled.mean(axis=0), known.twisted(8).means, atol=0.12)
    assert "met the stopping rule" in sampled.extend().account
    with pytest.raises(mt.ConfigError, match="Only sampler=adaptive"):
        known.bound().posterior.estimate(sampler="metropolis", draws=100, starts=1).extend(100)
