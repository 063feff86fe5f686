"""The tutorial on HANK and the page on heterogeneous households, by their own commands."""

import doctest
import re

import pandas as pd
import pytest
from pytest import approx

from macrotrack.reporting.runs import open_run
from tests.pages import blocks_in, commands_in, stated
from tests.projects import ROOT, Sandbox, write_files

PAGE, REFERENCE = ROOT / "docs/tutorial-hank.md", ROOT / "docs/heterogeneous.md"


@pytest.fixture(scope="module")
def paper(tmp_path_factory, from_wheel):
    home = Sandbox(tmp_path_factory.mktemp("home"), from_wheel)
    (home.root / "examples").symlink_to(ROOT / "examples")
    # Sampling takes a minute and is a benchmark: here one search for the mode stands in for it.
    commands = "\n".join(commands_in(PAGE))
    home.shell(commands.replace("experiment=estimate", "experiment=mode experiment.starts=1"))
    return Sandbox(home.root / "paper", from_wheel)


def runs(paper, sweep):
    return [
        open_run(folder)
        for folder in sorted((paper.root / "experiments/runs" / sweep).glob("[01]*"))
    ]


def test_the_quoted_lines_are_those_of_the_files():
    rank, *hank = blocks_in(PAGE.read_text("utf-8"), "")
    files = [(ROOT / f"examples/dynare/{name}.mod").read_text("utf-8") for name in ("rank", "hank")]
    assert all(line in files[0] for line in rank.splitlines())
    assert [block in files[1] for block in hank] == [True] * 3


def test_the_responses_are_as_stated_and_overlaid(paper):
    twins = runs(paper, "twins")
    for column, run in enumerate(twins):
        impact = run.table("irf").query("variable == 'output' and period == 1").set_index("shock")
        for shock, row in (
            ("e_spending", "output, after spending"),
            ("e_policy", "output, after a"),
        ):
            assert impact.at[shock, "value"] == approx(stated(PAGE, row)[column][0], abs=0.005)
    parts = (
        twins[1].table("channels").query("shock == 'e_policy' and variable == 'c' and period == 1")
    )
    assert parts.set_index("source").at["r", "value"] / parts["value"].sum() == approx(
        0.6, abs=0.005
    )
    assert twins[1].metrics["at_lower_bound.a"] == approx(0.45, abs=0.005)
    assert twins[1].metrics["top_10.a"] == approx(0.64, abs=0.005)
    assert list(paper.root.glob("experiments/runs/comparisons/*/figures/irf.png"))


def test_more_risk_needs_less_patience(paper):
    safe, risky = runs(paper, "risk")
    assert safe.metrics["calibrated.beta"] > risky.metrics["calibrated.beta"]


def test_the_modes_on_real_data_lie_near_the_stated_means(paper):
    for column, run in enumerate(runs(paper, "fits")):
        assert run.standing == "real"
        mode = run.table("mode").set_index("parameter")["value"]
        for name in ("phi_pi", "phi_y", "rho_rate", "stderr_e_spending"):
            mean, sd = stated(PAGE, f"`{name}`,")[column]
            assert mode[name] == approx(mean, abs=sd)
        # Laplace's approximation at the mode, against the sampler's figure.
        (marginal,) = stated(PAGE, "log marginal likelihood")[column]
        assert run.metrics["log_marginal_likelihood.laplace"] == approx(marginal, abs=1)
    assert [status for _, status in paper.statuses()].count("FINISHED") >= 6


def test_the_session_on_the_reference_page(monkeypatch):
    monkeypatch.chdir(ROOT)
    found = doctest.testfile(str(REFERENCE), module_relative=False, encoding="utf-8")
    assert (found.failed, found.attempted) == (0, 5)


def test_a_sequence_jacobian_model_is_tracked(paper):
    pytest.importorskip("sequence_jacobian")
    section = REFERENCE.read_text("utf-8").partition("## Tracking a")[2]
    definition, command = re.findall(r"`((?:definition|macrotrack run).*?)`", section)
    program = blocks_in(section, "python")[0]
    files = {"models/krusell_smith.py": program, "conf/model/krusell_smith.yaml": definition}
    write_files(paper.root, files)
    paper.shell(f"{command} out=experiments/runs/tracked")
    brief, lasting = runs(paper, "tracked")
    # Capital is given on impact, so output moves with productivity alone.
    assert brief.metrics["output_on_impact"] == approx(0.01)
    paths = pd.concat([run.table("path")["K"] for run in (brief, lasting)], axis=1)
    assert paths.iloc[:, 0].max() < paths.iloc[:, 1].max()
    assert (paper.root / "experiments/runs/tracked/_comparison/figures/path.png").exists()
