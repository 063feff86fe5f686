"""Edits that a stage of the pipeline must not miss, and what a sweep prints."""

from pathlib import Path

from macrotrack.cli.sweep_summary import distinct_warnings
from macrotrack.project import PACKAGE
from macrotrack.results import StoredRun
from macrotrack.sourcecode import source_hashes
from tests.projects import write_files


def test_a_run_is_made_again_once_its_figures_are_wanted(toy, cli):
    for drawn in ("", "main"):
        sweep = f"figures: [{drawn}]\nruns: {{main: model.mode=figure}}"
        write_files(toy.root, {"experiments/paper.yaml": sweep})
        cli("stage", "sweep", "paper")
        assert (toy.root / "experiments/runs/paper/main/figures").exists() == bool(drawn)


def test_a_checkouts_sweep_must_list_a_users_own_files(toy, cli, monkeypatch):
    files = {
        "src/macrotrack/__init__.py": "",
        ".dvc/config": "[core]\nno_scm = true",
        "dvc.yaml": "stages: {paper: {cmd: python src/stage.py sweep paper, deps: [toy.py]}}",
        "experiments/paper.yaml": "figures: []\nruns: {main: model=toy}",
    }
    write_files(toy.root, files)
    monkeypatch.setenv("DVC_STAGE", "paper")
    assert "deps: [toy.py, data.csv]" in cli("stage", "sweep", "paper", code=1)


def test_every_file_beside_the_models_code_counts_as_their_source():
    parts = ("studies", "dsge", "inference", "sequence_space", "numerics")
    files = (file for part in parts for file in (PACKAGE / part).rglob("[!.]*.*"))
    data = [f for f in files if f.suffix != ".py" and "__pycache__" not in f.parts]
    names = [file.relative_to(PACKAGE.parent) for file in data]
    hashed = source_hashes({".".join(name.parent.parts) for name in names}, Path.cwd())
    assert names
    assert {name.as_posix() for name in names} <= hashed.keys()


def test_warnings_that_differ_only_in_a_list_of_names_are_shown_once():
    given = {"a": "At a bound: habit, xi.", "b": "At a bound: sd_z.", "c": "Not identified: xi."}
    runs = [StoredRun(None, {}, {}, {"name": k}, {"warnings": [v]}) for k, v in given.items()]
    assert distinct_warnings(runs) == [
        "a: At a bound: habit, xi. (Likewise in b.)",
        "c: Not identified: xi.",
    ]


def test_a_condition_with_a_mistyped_sign_is_refused(toy, cli):
    assert "Cannot read the condition" in cli("runs", "--where", "height=>2", code=1)
