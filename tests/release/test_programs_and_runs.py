"""The Python examples of a release run unchanged, and the runs that it stored still work.

The archive holds run folders as that release wrote them, with the figures emptied, and their inputs.
"""

import runpy
import sys
import tarfile
from pathlib import Path

import pytest
from pytest import approx

from macrotrack import api
from macrotrack.exhibits import Score

RELEASE = Path(__file__).parent / "15a61f8"

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture
def paper(toy):
    with tarfile.open(RELEASE / "runs.tar.xz") as archive:
        archive.extractall(toy.root, filter="data")
    return toy


def example(name, **given):
    return runpy.run_path(str(RELEASE / "examples" / f"{name}.txt"), given)


def test_estimating_from_a_data_frame(paper):
    names = example("estimation")
    assert names["result"].metrics["r_hat.max"] < 1.05
    assert names["solution"].variables


def test_reading_a_table(paper):
    (paper.root / "my_data").mkdir()
    (paper.root / "my_data/Jobs.csv").write_text("person_id;year;pay\n007;2001;1,5\n007;2002;2,5\n")
    assert example("files")["jobs"]["earnings"].tolist() == [1.5, 2.5]


def test_the_notebook_interface(toy):
    names = example("notebooks")
    assert names["run"].metrics["local.h16"] == approx(0.0854, abs=1e-4)
    assert "responses" in names["result"].figures


def test_a_papers_scores():
    assert [score.kind for score in example("scores", Score=Score)["scores"]({})] == [
        "printed",
        "input",
    ]


def test_writing_the_county_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["write_tables.py", str(tmp_path / "my_data")])
    example("write_tables")
    assert (tmp_path / "my_data/counties.csv").is_file()


def test_stored_runs_open_and_compare(paper, cli):
    runs = api.load_runs().set_index("run")
    assert sorted(runs.index) == ["hank", "nk_estimate", "nk_hawkish", "nk_irf", "rank_zlb"]
    assert runs.loc["rank_zlb", "zlb_spell"] == 13
    assert set(api.load_table("responses")["run"]) == {"hank", "rank_zlb"}
    assert "model.params.beta" in cli("compare", "nk_irf", "nk_hawkish")
    api.run("model=rank", "experiment=zlb", "model.ies=0.5", "label=today")
    assert "model.ies" in cli("compare", "rank_zlb", "today")
    assert "log_marginal_likelihood" in cli("compare", "nk_estimate", "nk_irf")


@pytest.mark.parametrize("name", ["rank_zlb", "hank", "nk_hawkish"])
def test_a_stored_runs_results_hold(paper, cli, name):
    assert "The results hold" in cli("rerun", name)
