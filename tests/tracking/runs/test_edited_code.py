"""A run's record names the code that ran, also where that code is edited in mid-process."""

import hashlib
import importlib
import sys

import pytest

from macrotrack import api
from macrotrack.reporting.runs import open_run

MODEL = """
from own import helper

def solve(x: int = 1):
    return {"value": helper.FACTOR * x}
"""


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.fixture(params=["", "src"], ids=["in the project", "on the path"])
def helper(request, toy, monkeypatch):
    (package := toy.root / request.param / "own").mkdir(parents=True)
    (package / "model.py").write_text(MODEL)
    (package / "helper.py").write_text("FACTOR = 2")
    (toy.root / "conf/model/toy.yaml").write_text("definition: own.model:solve")
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield package / "helper.py"
    for name in ("own", "own.model", "own.helper"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("first", [api.run, lambda: importlib.import_module("own.model")])
def test_a_notebook_runs_the_code_as_it_now_is(toy, helper, first):
    first()
    helper.write_text("FACTOR = 3")
    run = api.run()
    assert run.metrics == {"value": 3}
    assert run.provenance["code"][helper.relative_to(toy.root).as_posix()] == digest("FACTOR = 3")


def test_an_edit_during_a_sweep_is_not_credited_to_its_later_points(
    toy, helper, cli, no_comparison
):
    editing = f"    open({str(helper)!r}, 'w').write('FACTOR = 3')\n    return"
    helper.with_name("model.py").write_text(MODEL.replace("    return", editing))
    for factor in (2, 3):
        assert "Reusing" not in cli("run", "-m", "model.x=1,10", "out=sweep")
        runs = [open_run(folder) for folder in sorted(toy.root.glob("sweep/[01]*"))]
        assert [run.metrics["value"] for run in runs] == [factor, 10 * factor]
        assert all(digest(f"FACTOR = {factor}") in run.provenance["code"].values() for run in runs)
