"""Python models that return a posterior: their own likelihood and priors, or ArviZ data."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import stats

from macrotrack import api
from macrotrack.errors import DataError, MacrotrackError
from macrotrack.inference.flags import NOT_CONVERGED, ONE_REGION
from macrotrack.inference.outside_draws import arviz_report
from macrotrack.reporting.comparison import Comparison

Y = np.array([1.2, 0.3, 2.1, 1.7, 0.9, 1.4])
SOURCE = f"""
import numpy as np
import xarray as xr
import macrotrack as mt

Y = np.array({Y.tolist()})

def mean(prior_sd: float = 2.0, power: int = 1, shift: float = 0.0) -> mt.LogPosterior:
    y = Y + shift
    def log_likelihood(p):
        return -((y - p["mu"] ** power) ** 2 + np.log(2 * np.pi)).sum() / 2
    return mt.LogPosterior([mt.Prior.of("mu", "normal", 0.2, prior_sd)], log_likelihood, data=y)

def outside() -> dict:
    draws = np.random.default_rng(0).normal(1.2, 0.4, (2, 300))
    groups = {{
        "posterior": xr.Dataset({{"mu": (("chain", "draw"), draws)}}),
        "sample_stats": xr.Dataset({{"log_marginal_likelihood": ("chain", [-9.0, -9.0])}}),
        "observed_data": xr.Dataset({{"y": ("t", Y)}}),
    }}
    return {{"fit": xr.DataTree.from_dict(groups), "seconds": 3}}
"""


@pytest.fixture
def models(toy, blank_figures):
    (toy.root / "toy.py").write_text(SOURCE)
    (toy.root / "conf/model/toy.yaml").write_text("definition: toy:mean")
    (toy.root / "conf/model/outside.yaml").write_text("definition: toy:outside")


def bayes_factors(*runs):
    return {section.name: section for section in Comparison(runs).sections()}.get("bayes_factors")


def evidence(prior_sd):
    return stats.multivariate_normal(np.full(6, 0.2), np.eye(6) + prior_sd**2).logpdf(Y)


def test_own_likelihoods_and_arviz_data_are_compared_alike(models):
    short = "experiment.draws=500", "experiment.starts=1"
    wide, narrow = api.run(*short), api.run(*short, "model.prior_sd=0.3")
    outside = api.run("model=outside")
    assert wide.metrics["posterior.mu.mean"] == pytest.approx((Y.sum() + 0.05) / 6.25, abs=0.07)
    assert outside.metrics["seconds"] == 3
    shared = {"posterior.mu.lower", "r_hat.max", "ess.min", "converged"}
    for run in (wide, outside):
        assert shared <= set(run.metrics)
        assert {"posterior", "densities", "chains"} <= set(run.table_names)
        assert (run.folder / "figures/prior_posterior.png").is_file()
    table = bayes_factors(wide, narrow, outside).table
    expected = np.array([evidence(2), evidence(0.3), -9])
    factors = table["log Bayes factor against the best"]
    assert factors.tolist() == pytest.approx(expected - expected.max(), abs=0.1)
    assert 0 < table["standard error"][1] < 0.05
    assert bayes_factors(wide, api.run(*short, "model.shift=1")) is None


def test_a_run_in_one_of_two_regions_says_so_in_its_bayes_factor(models):
    walk = "experiment.sampler=metropolis", "experiment.draws=1000"
    model = "model.power=2", "model.shift=20", "model.prior_sd=4"
    local, whole = api.run(*model, *walk), api.run(*model, "experiment.draws=500")
    assert (local.summary["flag"], whole.summary["flag"]) == (ONE_REGION, None)
    assert (local.metrics["one_region"], local.metrics["converged"]) == (1, 1)
    section = bayes_factors(local, whole)
    assert section.table["caution"].tolist() == [ONE_REGION, ""]
    assert "too low" in section.note


def test_a_stored_run_is_extended(models):
    first = api.run("experiment.draws=300", "experiment.burn_in=0", "out=first")
    more = "experiment.extend=first", "experiment.draws=200"
    second = api.run(*more, "experiment.burn_in=0")
    before, after = (
        xr.load_datatree(run.folder / "draws.nc", engine="h5netcdf")["posterior"]["mu"].values
        for run in (first, second)
    )
    assert after.shape == (4, 500)
    assert_array_equal(after[:, :300], before)
    for change, message in [
        ("model.prior_sd=1", "another posterior"),
        ("experiment.chains=2", "has 4 chain"),
        ("experiment.sampler=metropolis", "needs experiment.sampler=adaptive"),
    ]:
        with pytest.raises(MacrotrackError, match=message):
            api.run(*more, change)
    with pytest.raises(MacrotrackError, match=r"not the sampler\.npz"):
        api.run("experiment.extend=data.csv")


def tree(statistics=None, **variables):
    groups = {"posterior": xr.Dataset(variables), "sample_stats": xr.Dataset(statistics)}
    return xr.DataTree.from_dict(groups)


AXES, DRAWS = ("chain", "draw"), np.random.default_rng(0).standard_normal((4, 200, 2))


def test_arrays_become_one_parameter_for_each_element():
    beta = xr.DataArray(DRAWS + np.array([0, 5]), dims=(*AXES, "k"), coords={"k": ["y[t]", "π"]})
    result = arviz_report(tree(beta=beta.transpose("k", ...), one=(AXES, np.ones((4, 200)))))
    assert result.tables["posterior"]["parameter"].tolist() == ["beta.y_t_", "beta.π"]
    assert result.metrics["posterior.beta.π.mean"] == pytest.approx(5 + DRAWS[..., 1].mean())
    assert result.flag is None
    assert "never change: one" in result.notes[0]


def test_chains_that_disagree_or_diverge_are_flagged():
    apart = DRAWS[..., 0] + np.arange(4)[:, None]
    assert arviz_report(tree(a=(AXES, apart))).flag == NOT_CONVERGED
    diverged = tree({"diverging": (AXES, DRAWS[..., 1] > 2)}, a=(AXES, DRAWS[..., 0]))
    assert arviz_report(diverged).flag == NOT_CONVERGED
    by_method = tree({"diverging": ((*AXES, "method"), DRAWS > 2)}, a=(AXES, DRAWS[..., 0]))
    assert arviz_report(by_method).metrics["divergences"] == (DRAWS > 2).sum()


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_one_chain_of_a_correlation_matrix_without_lp(precision):
    angles = (1 + DRAWS[:1, :, 0] / 10).astype(precision)
    one = np.sin(angles) ** 2 + np.cos(angles) ** 2
    matrix = np.moveaxis([[one, np.cos(angles)], [np.cos(angles), one]], (0, 1), (2, 3))
    labels = {"row": ["y", "c"], "column": ["y", "c"]}
    data = tree(corr=xr.DataArray(matrix, dims=(*AXES, *labels), coords=labels))
    data["warmup_posterior"] = xr.Dataset({"corr": (AXES, DRAWS[:1, :, 1] + 50)})
    summary = arviz_report(data).tables["posterior"]
    assert summary["parameter"].tolist() == ["corr.y.c", "corr.c.y"]
    assert summary["mean"].tolist() == pytest.approx([np.cos(angles).mean()] * 2)


def test_both_of_pymcs_layouts_of_marginal_likelihoods():
    ragged = np.empty((1, 2), object)
    ragged[0, 0], ragged[0, 1] = [np.nan, -9.0], [np.nan, np.nan, -10.0]
    for stages in (ragged, np.array([[np.nan, -9.0], [np.nan, -10.0]], object)):
        data = tree({"log_marginal_likelihood": (AXES, stages)}, a=(AXES, DRAWS[:2, :, 0]))
        metrics = arviz_report(data).metrics
        assert metrics["log_marginal_likelihood"] == pytest.approx(
            np.logaddexp(-9, -10) - np.log(2)
        )
        assert metrics["log_marginal_likelihood.se"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tree(), "no group posterior"),
        (tree(a=("draw", np.arange(9.0))), "by chain and draw"),
        (tree(a=(AXES, np.full((2, 9), np.nan))), "not finite"),
        (tree(a=((*AXES, "t"), np.zeros((1, 9, 600)))), "Leave out a"),
    ],
)
def test_unusable_arviz_data_name_the_cause(data, message):
    with pytest.raises(DataError, match=message):
        arviz_report(data)
