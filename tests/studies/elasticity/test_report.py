from importlib import resources

import pytest
from pytest import approx

from macrotrack.errors import DataError
from macrotrack.exhibits import FigureExhibit, TableExhibit
from macrotrack.published import read_published
from macrotrack.reporting.scorecard import judge_all
from macrotrack.studies.elasticity.report import build
from macrotrack.studies.elasticity.scores import scores
from tests.studies.elasticity.support import paper_runs

PAPER = {
    *(f"table_{number:02}" for number in range(1, 5)),
    *(f"table_a{number:02}" for number in range(1, 18)),
    *(f"figure_{part}{number:02}" for part in ("", "a") for number in range(1, 10)),
    "table_annual_dleu_pf2",
    "table_annual_dleu_cs",
}


def exhibits_of(runs):
    return {exhibit.name: exhibit for exhibit in build(runs).exhibits}


@pytest.fixture(scope="module")
def real_runs(us):
    return paper_runs(us, "real")


@pytest.fixture(scope="module")
def real(real_runs):
    return exhibits_of(real_runs)


@pytest.fixture(scope="module")
def made_up_runs(stand_in):
    return paper_runs(stand_in, "stand-in")


def verdicts_of(runs):
    published = read_published(resources.files("macrotrack.studies.elasticity") / "published.csv")
    return {verdict.score.key: verdict for verdict in judge_all(published, scores(runs))}


@pytest.mark.real_data
def test_every_published_figure_is_reproduced_but_three_that_were_cut_off(real_runs):
    verdicts = verdicts_of(real_runs)
    others = {key: verdict for key, verdict in verdicts.items() if verdict.status != "matches"}
    assert len(verdicts) == 1667
    assert {key: verdict.ours for key, verdict in others.items()} == approx(
        {
            "regression.upstream.slope": 0.0659,
            "text.tfp_trend.noprofit.rise_1990_2000": 1.065,
            "text.tfp_trend.noprofit.fall_2000_2010": 1.189,
        },
        rel=6e-4,
    )
    assert all("cut off" in verdict.reason for verdict in others.values())


def test_no_figure_is_scored_on_the_stand_in_and_each_names_its_own_run(made_up_runs):
    verdicts = verdicts_of(made_up_runs)
    assert {(verdict.status, verdict.ours) for verdict in verdicts.values()} == {
        ("stand-in data", None)
    }
    (run,) = verdicts["summary.private_noip.invcost.median"].score.runs
    assert [run.config["model"][key] for key in ("capital", "gov", "ip")] == [
        "invcost",
        False,
        False,
    ]


@pytest.mark.real_data
def test_cells_with_no_published_copy_are_produced(real):
    for name, rows in {"table_a09": 46, "table_a10": 46, "table_a11": 46, "table_a17": 71}.items():
        table = real[name].table
        ours = table[[column for column in table if not column.endswith("published")]]
        assert len(ours.dropna()) == rows
    assert "inside the bounds in 47 of 71 years" in real["figure_02"].note


@pytest.mark.real_data
def test_ours_stands_above_the_published_row(real):
    means = real["table_02"].table.set_index(["Coverage", "Capital cost", "Source"])["Mean"]
    assert means["All industries", "No profit", "Ours"] == approx(0.336613, abs=6e-7)
    assert means["All industries", "No profit", "Published"] == 0.337


def test_the_stand_in_gives_every_exhibit_and_no_published_number(made_up_runs):
    exhibits = exhibits_of(made_up_runs)
    assert exhibits.keys() >= PAPER
    for exhibit in exhibits.values():
        assert exhibit.runs
        if isinstance(exhibit, TableExhibit):
            assert "published" not in exhibit.table.to_csv().lower()
            assert exhibit.table.notna().all(axis=None)
        if isinstance(exhibit, FigureExhibit):
            labels = [axes.get_legend_handles_labels()[1] for axes in exhibit.figure.axes]
            assert not any("Published" in panel for panel in labels)


def test_an_exhibit_names_its_runs_and_one_without_them_is_left_out(made_up_runs):
    runs = {
        name: run
        for name, run in made_up_runs.items()
        if run.config["model"]["capital"] != "usercost"
    }
    report = build(runs)
    exhibits = {exhibit.name: exhibit for exhibit in report.exhibits}
    rules = [run.config["model"]["capital"] for run in exhibits["figure_01"].runs]
    assert rules == ["noprofit", "deprcost"]
    assert "table_a17" not in exhibits
    assert "table_a17" in report.introduction
    with pytest.raises(DataError, match="none of the scenarios"):
        build({})
