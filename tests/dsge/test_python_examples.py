"""The tour and the reference pages run as they are written."""

import re
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

from tests.projects import ROOT

TOUR = ROOT / "examples" / "tour.ipynb"
PAGES = [(ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("python.md", "matlab.md")]
EXAMPLES = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", "".join(PAGES), re.DOTALL)


@pytest.mark.parametrize(
    ("code", "output"), EXAMPLES, ids=["model", "edit", "any likelihood", "steady-state file"]
)
def test_the_reference_page_prints_what_it_shows(code, output, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out.split() == output.split()


def results_of(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [output.data for output in outputs if output.output_type == "execute_result"]


def test_the_tour_runs_and_shows_what_is_committed(tmp_path, empty_store):
    shutil.copytree(TOUR.with_name("dynare"), tmp_path / "dynare")
    shutil.copy(empty_store, tmp_path)
    (tmp_path / "experiments" / "runs").mkdir(parents=True)
    notebook = nbformat.read(TOUR, 4)
    committed = results_of(notebook)

    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()

    for ours, shown in zip(results_of(notebook), committed, strict=True):
        assert ours.keys() == shown.keys()
        # A chain's digits differ from one processor to another.
        if "Posterior" in shown["text/plain"]:
            assert "Warning" not in ours["text/plain"]
        else:
            assert ours["text/plain"] == shown["text/plain"]
    assert len(list(tmp_path.glob("experiments/runs/*/metrics.json"))) == 2
    assert not re.search(r"/(home|tmp|Users)/|site-packages", TOUR.read_text(encoding="utf-8"))
