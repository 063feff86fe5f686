"""The tutorial on real US data, by its own commands, and the figures that it states."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from statsmodels.tsa.filters.hp_filter import hpfilter

from macrotrack.project import Project
from macrotrack.reporting.runs import open_run
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from tests.pages import commands_in, stated
from tests.projects import ROOT, Sandbox

PAGE = ROOT / "docs/tutorial-real-data.md"
ERAS = ("before_1979", "after_1984")


@pytest.fixture(scope="module")
def fed(tmp_path_factory, from_git):
    home = Sandbox(tmp_path_factory.mktemp("home"), from_git)
    workspace = Sandbox(home.root / "fed")
    workspace.log = home.shell("\n".join(commands_in(PAGE)))
    return workspace


def test_both_eras_converge_on_real_data_to_the_stated_estimates(fed):
    for column, era in enumerate(ERAS, 1):
        run = open_run(fed.root / "experiments/runs/eras" / era)
        assert run.standing == "real"
        assert run.metrics["r_hat.max"] < 1.02
        assert run.metrics["ess.min"] > 400
        for name in ("phi_pi", "phi_y", "kappa"):
            mean, sd = stated(PAGE, f"`{name}`,")[column]
            assert run.metrics[f"posterior.{name}.mean"] == approx(mean, abs=0.005 + 0.15 * sd)
            assert run.metrics[f"posterior.{name}.sd"] == approx(sd, abs=0.005 + 0.15 * sd)
        at_edge = any("edge of the region" in warning for warning in run.summary["warnings"])
        assert at_edge == (era == "before_1979")
        assert not any("looks like" in warning for warning in run.summary["warnings"])


def test_the_restriction_to_determinacy_binds_as_stated(fed):
    random = np.random.default_rng(0)
    priors = {name: stated(PAGE, f"`{name}`,")[0] for name in ("phi_pi", "phi_y", "kappa")}
    draws = [{k: random.gamma((m / s) ** 2, s**2 / m, 10**5) for k, (m, s) in priors.items()}]
    for era in ERAS:
        with xr.open_datatree(fed.root / "experiments/runs/eras" / era / "draws.nc") as tree:
            draws.append({name: tree["posterior"][name].to_numpy() for name in priors})
    for column, drawn in enumerate(draws):
        response = drawn["phi_pi"] + drawn["phi_y"] * (1 - 0.99) / drawn["kappa"]
        determinate = response > 1 - 1e-3
        assert determinate.mean() == (1 if column else approx(0.86, abs=0.01))
        shares = {"a long-run": response < 1.1, "`phi_pi` below": drawn["phi_pi"] < 1}
        for row, chosen in shares.items():
            assert 100 * chosen[determinate].mean() == approx(stated(PAGE, row)[column][0], abs=5)


def test_the_revision_is_compared_and_undone(fed):
    runs = fed.root / "experiments/runs"
    (table,) = runs.glob("comparisons/*/tables/revisions.csv")
    revisions = pd.read_csv(table).set_index("series")
    assert revisions["revised"].to_dict() == {"output": 96, "inflation": 0, "rate": 0}
    shock = np.append(np.zeros(95), 100 * np.log(13191.249 / 13391.249))
    assert revisions.at["output", "largest"] == approx(hpfilter(shock, 1600)[0][-1])
    assert (table.parents[1] / "figures/revisions.png").exists()
    assert "Parameters that moved most" in fed.log
    assert open_run(runs / "revised").standing == "user"
    original = runs / "eras/after_1984/tables/observables.csv"
    assert pd.read_csv(fed.root / "data/us.csv").equals(pd.read_csv(original))
    assert fed.shell("git status --porcelain") == ""


def test_the_checkouts_pipeline_runs_the_same_example():
    roots = ROOT, ROOT / "examples/workspace"
    ours, theirs = (load_sweep(Composer(Project(root)), "policy").jobs for root in roots)
    assert list(ours) == list(theirs) == list(ERAS)
    for era in ERAS:
        assert ours[era].experiment == theirs[era].experiment
        same = [job.model.model_dump(exclude={"file", "data"}) for job in (ours[era], theirs[era])]
        assert same[0] == same[1]
