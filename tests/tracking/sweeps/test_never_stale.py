"""After any edits, relinks, moves, deletions and interruptions, a repeated sweep equals a forced one."""

import itertools
import os
import shutil
import sys
from contextlib import suppress
from unittest import mock

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from macrotrack.project import Project
from macrotrack.reporting.runs import open_run
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs import runner
from macrotrack.tracking.store.client import StoreError
from macrotrack.tracking.sweeps.running import Sweep, run_sweep
from tests.projects import forget_model_code, relink, toy_project, write_files

MODEL = """
import functools, importlib
from pathlib import Path
import math, \\
    helper

def number(path):
    return float(Path(path).read_text())

AT_IMPORT = number("at_import.txt")
cached = functools.cache(number)

def line(x: int = 0, linked: Path = Path("latest.txt"), named: str = "named.txt", level: int = 0):
    return {
        "x": x, "level": level, "linked": number(linked), "named": number(named), "helper": helper.V,
        "at_import": AT_IMPORT, "cached": cached("cached.txt"),
        "by_name": importlib.import_module("by_" + "name").V,
        "listed": sum(map(number, Path("parts").glob("*.txt"))),
        "optional": number("optional.txt") if Path("optional.txt").exists() else -1,
    }
"""
FILES = {
    **dict.fromkeys(["v1.txt", "v2.txt", "named.txt", "at_import.txt", "cached.txt"], "{}"),
    **dict.fromkeys(["helper.py", "by_name.py"], "V = {}"),
    "conf/model/toy.yaml": "definition: toy:line\nlevel: {}",
}
OPTIONAL = ["parts/a.txt", "parts/b.txt", "optional.txt"]


class Paper(RuleBasedStateMachine):
    """Each change is followed by a sweep, so that none is hidden by the next."""

    def __init__(self, folder):
        super().__init__()
        self.numbers = itertools.count(1)
        self.root = toy_project(folder / "paper").root
        (self.root / "parts").mkdir()
        write_files(self.root, {"toy.py": MODEL})
        for name in FILES:
            self.write(name)
        relink(self.root / "latest.txt", "v1.txt")
        self.enter()

    def write(self, name):
        write_files(self.root, {name: FILES.get(name, "{}").format(next(self.numbers))})

    def enter(self):
        os.chdir(self.root)
        sys.path[:] = [entry for entry in sys.path if "paper" not in os.path.split(entry)[1]]
        forget_model_code()

    def sweep(self, *more, force=False):
        project = Project.find()
        jobs = Composer(project).jobs(["model.x=1,2", *(more or self.out)], multirun=True)
        return run_sweep(project, Sweep.of(jobs), force=force).outcomes

    def check(self):
        if not self.is_notebook:
            forget_model_code()
        self.points = [outcome.folder for outcome in self.sweep()]
        repeated = [open_run(folder).metrics for folder in self.points]
        assert repeated == [self.truth(1), self.truth(2)]

    def truth(self, x):
        def last_number(name):
            return float((self.root / name).read_text().split()[-1])

        files = {"linked": "latest.txt", "level": "conf/model/toy.yaml"}
        files |= {
            name.partition(".")[0]: name for name in FILES if name[0] != "v" and "/" not in name
        }
        present = [name for name in OPTIONAL if (self.root / name).exists()]
        return {key: last_number(name) for key, name in files.items()} | {
            "x": x,
            "listed": sum(last_number(name) for name in present if "/" in name),
            "optional": last_number("optional.txt") if "optional.txt" in present else -1,
        }

    @initialize(out=st.sampled_from([[], ["out=made"]]), is_notebook=st.booleans())
    def start(self, out, is_notebook):
        self.out, self.is_notebook = out, is_notebook
        self.check()

    @rule(name=st.sampled_from([*FILES, *OPTIONAL]))
    def edit(self, name):
        self.write(name)
        self.check()

    @rule(target_file=st.sampled_from(["v1.txt", "v2.txt"]))
    def change_link(self, target_file):
        relink(self.root / "latest.txt", target_file)
        self.check()

    @rule(names=st.permutations(["v1.txt", "named.txt", "cached.txt", "at_import.txt"]))
    def swap_two_files(self, names):
        first, second, aside = (self.root / name for name in (*names[:2], "aside"))
        for source, target in ((first, aside), (second, first), (aside, second)):
            source.rename(target)
        self.check()

    @rule()
    def move_project(self):
        self.root = self.root.rename(self.root.with_name(f"paper {next(self.numbers)}"))
        self.enter()
        self.check()

    @rule(name=st.sampled_from([*OPTIONAL, "a point", "a point's file"]))
    def delete(self, name):
        if name == "a point":
            shutil.rmtree(self.points[0])
        else:
            file = self.root / name if name in OPTIONAL else self.points[1] / "metrics.json"
            file.unlink(missing_ok=True)
        self.check()

    @rule(
        name=st.sampled_from(list(FILES)),
        step=st.sampled_from(["solve", "write_run", "open_run"]),
    )
    def interrupt_then_undo_an_edit(self, name, step):
        before = (self.root / name).read_text()
        self.write(name)
        effects = [mock.DEFAULT, KeyboardInterrupt]
        stopping = mock.Mock(wraps=getattr(runner, step), side_effect=effects)
        with mock.patch.object(runner, step, stopping), suppress(KeyboardInterrupt):
            self.sweep()
        (self.root / name).write_text(before)
        self.check()

    def teardown(self):
        if hasattr(self, "points") and sys.exception() is None:
            assert {outcome.status for outcome in self.sweep()} == {"reused"}
            forced = self.sweep("out=forced", force=True)
            assert [open_run(o.folder).metrics for o in forced] == [self.truth(1), self.truth(2)]


def test_a_repeated_sweep_equals_a_forced_one(toy, tmp_path_factory, no_comparison, monkeypatch):
    """MACROTRACK_SEQUENCES=100 makes a longer search, and one with MLflow logging."""
    if "MACROTRACK_SEQUENCES" not in os.environ:
        for module in ("store.client", "sweeps.groups"):
            outage = mock.Mock(side_effect=StoreError("No store."))
            monkeypatch.setattr(f"macrotrack.tracking.{module}.open_store", outage)
    size = int(os.environ.get("MACROTRACK_SEQUENCES", 4))
    run_state_machine_as_test(
        lambda: Paper(tmp_path_factory.mktemp("case")),
        settings=settings(
            max_examples=size, stateful_step_count=8, suppress_health_check=list(HealthCheck)
        ),
    )
