"""Recipes in a project: a Python model's argument, sweeps, a stage, and a package."""

import sys
from pathlib import Path

import pandas as pd
import pytest

from macrotrack.reporting.runs import open_run
from tests.projects import write_files

RECIPE = """frequency: year
vintage: 2020-01-31
series: {gdp: {fred: GDPCA}, people: {file: people.csv}}
observables: {income: gdp / people}
"""
MODELS = """from pathlib import Path

import pandas as pd


def total(data: pd.DataFrame = "data/us.yaml"):
    return {"total": data["income"].sum()}


def length(data: Path = Path("data/us.yaml")):
    return {"length": len(data.read_text())}
"""


def yearly(heading, *values):
    rows = [f"{2000 + year}-01-01,{value}" for year, value in enumerate(values)]
    return "\n".join([f"observation_date,{heading}", *rows])


@pytest.fixture
def paper(toy, blank_figures):
    files = {
        "data/us.yaml": RECIPE,
        "data/people.csv": yearly("people", 1, 2, 4),
        "data/fred/GDPCA_2010-01-31.csv": yearly("GDPCA_20100131", 8, 8, 8),
        "data/fred/GDPCA_2020-01-31.csv": yearly("GDPCA_20200131", 8, 8, 16),
        "incomes.py": MODELS,
        "conf/model/total.yaml": "definition: incomes:total",
        "conf/model/length.yaml": "definition: incomes:length",
    }
    write_files(toy.root, files)
    sys.modules.pop("incomes", None)
    return toy


def inputs(run):
    return {item["name"]: item["role"] for item in run.provenance["inputs"]}


def test_a_sweep_of_vintages_runs_again_only_where_a_raw_file_changed(paper, cli, no_comparison):
    def sweep():
        vintages = "model.vintage=2010-01-31,2020-01-31"
        cli(
            "run",
            "-m",
            "model=total",
            "model.first_period=2001",
            vintages,
            "out=experiments/runs/s",
        )
        return [open_run(folder) for folder in paper.folders()]

    before = sweep()
    assert [run.metrics["total"] for run in before] == [6, 8]
    assert before[0].table("observables").to_numpy().tolist() == [[2001, 4], [2002, 2]]
    assert (before[0].folder / "figures/observables.png").exists()
    assert inputs(before[0]) == {
        "us.yaml": "model",
        "GDPCA_2010-01-31.csv": "user",
        "people.csv": "user",
    }
    Path("data/fred/GDPCA_2020-01-31.csv").write_text(yearly("GDPCA_20200131", 8, 8, 20))
    after = sweep()
    assert [run.metrics["total"] for run in after] == [6, 9]
    assert after[0].identity == before[0].identity


def test_a_path_to_a_recipe_records_the_files_behind_it_and_a_package_describes_them(paper, cli):
    cli("run", "model=length", "out=kept")
    assert inputs(open_run(Path("kept"))).keys() == {
        "us.yaml",
        "GDPCA_2020-01-31.csv",
        "people.csv",
    }
    Path("data/own_files.yaml").write_text("- {file: data/people.csv, redistributable: true}")
    cli("export", "package", "--run", "kept")
    shipped = {file.name for file in Path("package/data").rglob("*.*")}
    assert shipped == {"us.yaml", "people.csv", "own_files.yaml"}
    readme = Path("package/README.md").read_text()
    assert "vintage_date=2020-01-31" in readme.replace("\\", "")
    assert "macrotrack fetch data/us.yaml" in readme


def test_the_stage_writes_a_table_and_asks_for_the_files_behind_it(paper, cli, monkeypatch):
    stage = ("stage", "observables", "data/us.yaml")
    cli(*stage, "made/us.csv", "last_period=2001", "vintage=2010-01-31")
    assert pd.read_csv("made/us.csv").to_numpy().tolist() == [[2000, 8], [2001, 4]]
    assert "Name the table" in cli(*stage, code=1)
    assert "first_period=..." in cli(*stage, "us.csv", "first=2001", code=1)
    assert "The recipe reads" in cli(*stage, "data/people.csv", code=1)
    pipeline = "stages: {us: {cmd: macrotrack stage observables, deps: [data/us.yaml, data/fred]}}"
    write_files(paper.root, {"dvc.yaml": pipeline, ".dvc/config": "[core]\nno_scm = true"})
    monkeypatch.setenv("DVC_STAGE", "us")
    assert "data/fred, data/people.csv]" in cli(*stage, "us.csv", code=1)
    assert not Path("us.csv").exists()


def test_the_us_data_never_replace_a_users_own_recipe(paper, cli):
    assert "exists with other content" in cli("stage", "macrodata", "data", code=1)
    assert Path("data/us.yaml").read_text() == RECIPE
    assert not Path("data/macrodata.csv").exists()
