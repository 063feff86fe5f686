"""However a model comes by a file, a change to it outdates the run, and other changes do not."""

import ast
import hashlib
import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from macrotrack import api, sourcecode
from macrotrack.experiment import Context
from macrotrack.project import PACKAGE, Project
from macrotrack.reporting.runs import open_run
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs import runner
from macrotrack.tracking.runs.changes import changed_packages
from macrotrack.tracking.runs.dependencies import Dependencies
from macrotrack.tracking.runs.rerun import drift_since
from macrotrack.tracking.sweeps.running import Sweep, run_sweep
from tests.projects import ROOT, forget_model_code, relink, write_files

pytestmark = pytest.mark.usefixtures("no_comparison")


def define(toy, value, top="", arguments=""):
    head = "import functools, glob, importlib, os\nfrom pathlib import Path\n"
    function = f"def line(x: int = 0, {arguments}):\n    return {{'value': x + float({value})}}"
    write_files(
        toy.root,
        {"toy.py": f"{head}{top}\n{function}", "conf/model/toy.yaml": "definition: toy:line"},
    )


def sweep(*overrides):
    """The statuses of the two points, and their runs."""
    project = Project.find()
    jobs = Composer(project).jobs(["model.x=0,10", *overrides], multirun=True)
    outcomes = run_sweep(project, Sweep.of(jobs)).outcomes
    assert [outcome.reason for outcome in outcomes] == ["", ""]
    return {outcome.status for outcome in outcomes}, [open_run(o.folder) for o in outcomes]


def inputs(run):
    return [item["path"] for item in run.provenance["inputs"]]


def save(path, value):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".parquet":
        pd.DataFrame({"v": [value]}).to_parquet(path)
    elif path.suffix == ".h5":
        import h5py

        with h5py.File(path, "w") as file:
            file["v"] = [value]
    else:
        path.write_text(f"V = {value}" if path.suffix == ".py" else str(value))


READ = "Path('d.txt').read_text()"
WAYS = {
    "a setting of type str": ("d.txt", "open(data).read()", "", "data: str = 'd.txt'"),
    "a name in the code": ("d.txt", READ),
    "at import": ("d.txt", "LEVEL", f"LEVEL = {READ}"),
    "cached": ("d.txt", "load()", f"load = functools.cache(lambda: {READ})"),
    "cached by a setting": (
        "d.txt", "load(data)", "load = functools.cache(lambda p: p.read_text())", "data: Path = 'd.txt'",
    ),
    "pyarrow": ("d.parquet", "pq.read_table('d.parquet')['v'][0].as_py()", "import pyarrow.parquet as pq"),
    "a dataset": ("set/a.parquet", "pd.read_parquet('set')['v'][0]", "import pandas as pd"),
    "h5py": ("d.h5", "read()", "import h5py\ndef read():\n with h5py.File('d.h5') as f: return f['v'][0]"),
    "outside the project": ("../d.txt", "open('../d.txt').read()"),
    "outside, with any ending": ("../.store/d.prn", "np.loadtxt('../.store/d.prn')", "import numpy as np"),
    "by another process": ("d.txt", "subprocess.check_output(['cat', 'd.txt'])", "import subprocess"),
    "a constant in a cached kernel": (
        "d.txt", "kernel()",
        f"import numba\nV = float({READ})\n@numba.njit(cache=True)\ndef kernel(): return V",
    ),
    "a helper of a cached kernel": (
        "helper.py", "kernel()",
        "import numba, helper\n@numba.njit('f8()', cache=True)\ndef kernel(): return helper.V",
    ),
    "a continued import": ("helper.py", "helper.V", "import math, \\\n    helper"),
    "an import after a colon": ("helper.py", "helper.V", "if True: import helper"),
    "an import by name": ("helper.py", "importlib.import_module('hel' + 'per').V"),
    "a folder put on the path": ("lib/far.py", "far.V", "import sys\nsys.path.append('lib')\nimport far"),
}  # fmt: skip


@pytest.mark.parametrize("way", WAYS)
def test_a_file_counts_however_it_is_read(toy, way):
    name, *model = WAYS[way]
    file = (toy.root / name).resolve()
    save(file, 1)
    define(toy, *model)
    for run in sweep()[1]:
        own_code = [
            label for label in run.provenance["code"] if not label.startswith("macrotrack/")
        ]
        assert sorted(inputs(run) + own_code) == sorted([Project.find().label(file), "toy.py"])
    (toy.root / ("notes.md" if way == "by another process" else "notes.txt")).write_text(
        "unrelated"
    )
    assert sweep()[0] == {"reused"}
    save(file, 2)
    assert [run.metrics["value"] for run in sweep()[1]] == [2, 12]


@pytest.mark.parametrize(
    ("value", "top"),
    [
        ("len(glob.glob('more/*.txt'))", ""),
        ("COUNT", "COUNT = len(list(Path('more').iterdir()))"),
        ("Path('more/new.txt').exists()", ""),
        ("len(glob.glob('more/new.txt'))", ""),
        ("os.access('more/new.txt', os.R_OK)", ""),
        ("system('test ! -e more/n*') > 0", "from os import system"),
        ("os.path.isfile('more/new.txt')", ""),
        ("len(subprocess.check_output(['ls', 'more']).split())", "import subprocess"),
    ],
)
def test_a_file_that_appears_outdates_a_run_that_looked_for_it(toy, value, top):
    (toy.root / "more").mkdir()
    define(toy, value, top)
    sweep()
    (toy.root / "more/.DS_Store").touch()
    assert sweep()[0] == {"reused"}
    (toy.root / "more/.DS_Store").rename(toy.root / "more/new.txt")
    assert [run.metrics["value"] for run in sweep()[1]] == [1, 11]


def test_each_point_lists_its_own_files_and_none_that_it_wrote(toy):
    write_files(toy.root, {"0.txt": "1", "10.txt": "2", "log.txt": "old"})
    value = "Path(log).write_text('abc') * len(open(log).read()) * int(open(f'{x}.txt').read())"
    define(toy, value, arguments="log: str = 'log.txt'")
    assert [inputs(run) for run in sweep()[1]] == [["0.txt"], ["10.txt"]]
    assert sweep()[0] == {"reused"}


def test_a_file_edited_in_mid_sweep_is_not_credited_to_a_cached_value(toy):
    save(toy.root / "d.txt", 1)
    edit = "(x or os.system('echo 2 > d.txt')) * 0"
    define(toy, f"float(load()) + {edit}", f"load = functools.cache(lambda: {READ})")
    assert [run.metrics["value"] for run in sweep()[1]] == [1, 11]
    assert [run.metrics["value"] for run in sweep()[1]] == [2, 12]


@pytest.mark.parametrize("link", ["data.csv", "latest"])
def test_a_link_is_recorded_by_its_own_name(toy, cli, link):
    write_files(toy.root, {"v1/data.csv": "1", "v2/data.csv": "5"})
    target, name = ("{}/data.csv", link) if link == "data.csv" else ("{}", "latest/data.csv")
    relink(toy.root / link, target.format("v1"))
    run = api.run(f"model.data={name}", "label=first")
    assert inputs(run) == [name]
    relink(toy.root / link, target.format("v2"))
    printed = cli("rerun", "first", code=1)
    assert f"Data changed since the run:\n  {name}" in printed


def test_a_full_path_into_the_project_is_stored_relative(toy, cli, tmp_path, monkeypatch):
    (tmp_path / "way_in").symlink_to(toy.root)
    for start in (toy.root, tmp_path / "way_in"):
        run = api.run(f"model.data={start}/data.csv", f"out={start}/full")
        assert str(tmp_path) not in json.dumps([run.config, run.provenance])
    # As the first release stored it.
    shutil.copytree("full", "old")
    config = toy.root / "old/config.yaml"
    config.write_text(config.read_text().replace("data.csv", f"{toy.root}/data.csv"))
    monkeypatch.chdir(toy.root.rename(tmp_path / "renamed"))
    forget_model_code()
    assert all("results hold" in cli("rerun", name) for name in ("full", "old"))


def test_a_compiled_module_counts_as_code(toy):
    import _csv

    if not hasattr(_csv, "__file__"):
        pytest.skip("this Python has its C modules built in")
    (toy.root / "lib").mkdir()
    copy = Path(shutil.copy(_csv.__file__, "lib")).as_posix()
    define(toy, "1", "from lib import _csv")
    assert copy in api.run().provenance["code"]


def test_line_ends_change_no_code(toy):
    model = toy.root / "toy.py"
    text = model.read_bytes()
    run = api.run()
    windows = text.replace(b"\n", b"\r\n")
    model.write_bytes(windows)
    assert api.run().provenance["code"] == run.provenance["code"]
    # The first release stored the hash of the author's own bytes.
    run.provenance["code"]["toy.py"] = hashlib.sha256(windows).hexdigest()
    model.write_bytes(text)
    assert drift_since(Project.find(), run) == []
    model.write_bytes(text + b"#")
    assert [drift.names for drift in drift_since(Project.find(), run)] == [["toy.py"]]


def test_only_packages_that_can_move_a_number_outdate_a_run(toy):
    define(toy, "1", "import sortedcontainers")
    run = api.run()
    versions = run.provenance["packages"]
    versions |= {
        "rich": "1",
        "filelock": "1",
        "python": versions["python"].rpartition(".")[0] + ".99",
    }
    assert drift_since(Project.find(), run) == []
    assert "sortedcontainers" in versions
    versions |= {"numpy": "1.0", "sortedcontainers": "0.1"}
    (drift,) = drift_since(Project.find(), run)
    assert "pip install numpy==1.0 sortedcontainers==0.1" in drift.remedy
    assert changed_packages(run) == ["numpy", "sortedcontainers"]


def test_stale_bytecode_is_not_run(toy, monkeypatch):
    """Python itself would take a file of the same size and second for the same."""
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    define(toy, "helper.V", "import helper")
    for value in (1, 2):
        save(toy.root / f"v{value}.py", value)
        os.utime(toy.root / f"v{value}.py", (1e9, 1e9))
        relink(toy.root / "helper.py", f"v{value}.py")
        assert api.solve().metrics == {"value": value}
        forget_model_code()


def test_a_checkpoint_outlives_all_but_the_writing_of_its_run(toy, monkeypatch):
    top = "from macrotrack.experiment import Context"
    value = "context.discard_when_stored(Path('chain')) or int(context.code[:8], 16)"
    define(toy, value, top, "context: Context = None")
    (chain := toy.root / "chain").touch()
    with monkeypatch.context() as patch:
        patch.setattr("macrotrack.tracking.runs.folders.write_json", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            api.run()
    assert chain.exists()
    code = api.run().metrics
    assert not chain.exists()
    assert api.solve("model.x=0").metrics == code
    define(toy, value, f"{top}  # edited", "context: Context = None")
    assert api.solve().metrics != code


def test_the_quick_reading_of_our_own_imports_misses_none():
    for file in PACKAGE.rglob("*.py"):
        whole, quick = ast.parse(file.read_bytes()), sourcecode._our_import_statements(file)
        assert set(sourcecode._imported_names(whole, ())) <= set(
            sourcecode._imported_names(quick, ())
        ), file


def test_the_lazy_interface_counts_only_for_code_that_uses_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sourcecode, "_interface", lambda: ["macrotrack.api"])
    uses = {
        "import macrotrack as mt": True,
        "from macrotrack import load_runs": True,
        "from macrotrack import figures": False,
        "from macrotrack.results import Result": False,
    }
    for number, (line, expected) in enumerate(uses.items()):
        (tmp_path / f"m{number}.py").write_text(line)
        hashes = sourcecode.source_hashes([f"m{number}"], tmp_path)
        assert ("macrotrack/api.py" in hashes) == expected


def test_a_built_in_model_depends_on_what_it_looked_for_and_not_on_the_whole_project(toy):
    shutil.copy(ROOT / "examples/dynare/nk.mod", toy.root)
    project, overrides = Project.find(), ["model=dynare", "experiment=irf", "model.file=nk.mod"]
    (job,) = Composer(project).jobs(overrides)
    dependencies = Dependencies(project, job)
    with dependencies.observed(context := Context()):
        runner.solve(job, context)
    assert dependencies.lookups.keys() == {"tested"}
    assert dependencies.lookups["tested"]["nk_steadystate.m"] is None


def test_a_point_of_the_first_release_is_not_reused(toy):
    define(toy, "1")
    for run in sweep()[1]:
        del run.provenance["lookups"]
        (run.folder / "provenance.json").write_text(json.dumps(run.provenance))
    assert sweep()[0] == {"finished"}


def test_a_seed_that_nothing_reads_draws_a_warning(toy, cli):
    assert "no effect" not in cli("run", "seed=1")
    define(toy, "1")
    assert "seed=2 had no effect" in cli("run", "-m", "seed=1,2")
