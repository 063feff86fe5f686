"""Every module, public name and argument of a release still works."""

import dataclasses
import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

from macrotrack.moved import ARGUMENTS
from macrotrack.project import PACKAGE
from macrotrack.sourcecode import source_hashes

RELEASED = json.loads((Path(__file__).parent / "15a61f8/interface.json").read_text())


def has_field(owner, name):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    annotated = any(name in vars(base).get("__annotations__", ()) for base in owner.__mro__)
    return annotated or name in {field.name for field in fields}


def argument_names(function):
    """Today's, with each renamed one under its released name."""
    function = getattr(function, "py_func", function)
    released = {
        new: old
        for package, renamed in ARGUMENTS.items()
        if function.__module__.startswith(f"macrotrack.{package}")
        for old, new in renamed.items()
    }
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    return names, [released.get(name, name) for name in names]


def faults_of(module, name, arguments):
    owner_name, _, last = name.rpartition(".")
    owner = importlib.import_module(module)
    for part in filter(None, owner_name.split(".")):
        owner = getattr(owner, part, None)
    if not hasattr(owner, last):
        if not (inspect.isclass(owner) and has_field(owner, last)):
            yield f"{module}.{name} is gone"
        return
    value = getattr(owner, last)
    if arguments and (inspect.isroutine(value) or hasattr(value, "py_func")):
        kept = [[item for item in names if item in arguments] for names in argument_names(value)]
        if arguments not in kept:
            yield f"{module}.{name} no longer takes {arguments}"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_name_takes_its_released_arguments():
    for module in RELEASED:
        importlib.import_module(module)
    faults = [
        fault
        for module, names in RELEASED.items()
        for name, arguments in names.items()
        for fault in faults_of(module, name, arguments)
    ]
    assert faults == []


def python(program, *flags):
    command = [sys.executable, *flags, "-c", program]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_a_moved_module_is_the_new_one_and_warns_at_the_users_line():
    done = python(
        "import macrotrack.tracking.overrides as old\n"
        "import macrotrack.tracking.configuration.overrides as new\n"
        "from macrotrack.tracking.export.readme import readme as old_readme\n"
        "from macrotrack.tracking.workspaces.export import readme\n"
        "assert old is new and old_readme is readme and new.__spec__.name == new.__name__"
    )
    assert "<string>:1: DeprecationWarning: macrotrack.tracking.overrides is now" in done.stderr


def test_a_renamed_name_warns():
    from macrotrack.studies.elasticity.report import selection

    with pytest.warns(DeprecationWarning, match="RunsByScenario"):
        assert selection.Shelf is selection.RunsByScenario
    assert not hasattr(selection, "Cupboard")


def test_a_renamed_argument_warns():
    from macrotrack.studies.elasticity.report import main_figures, selection

    nothing_run = selection.RunsByScenario.of({})
    with (
        pytest.warns(DeprecationWarning, match="by_scenario"),
        pytest.raises(selection.NotRunError),
    ):
        main_figures.bounds(shelf=nothing_run)


def test_todays_code_uses_no_released_name():
    python(
        "import importlib, pkgutil, warnings, macrotrack\n"
        "warnings.filterwarnings('error', '.*macrotrack.* is now', DeprecationWarning)\n"
        "for found in pkgutil.walk_packages(macrotrack.__path__, 'macrotrack.'):\n"
        "    if not found.name.endswith('__main__'):\n"
        "        importlib.import_module(found.name)"
    )


def test_a_users_import_of_a_moved_module_records_the_code_that_runs(tmp_path):
    (tmp_path / "mine.py").write_text("from macrotrack.studies.multiplier.plots import PERCENT")
    recorded = source_hashes(["mine"], tmp_path)
    assert f"{PACKAGE.name}/studies/multiplier/figures.py" in recorded
