import os
import shutil
import sys

import pytest
from hypothesis import settings

from tests.projects import ROOT, toy_project

os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="1")
# The tests run in parallel, where more BLAS threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("MLFLOW_TRACKING_URI", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A study's tests share one worker, and so its caches. The long end-to-end files start first."""
    items.sort(key=lambda item: item.path.parent != ROOT / "tests")
    for item in items:
        parts = item.path.relative_to(ROOT / "tests").with_suffix("").parts
        item.add_marker(
            pytest.mark.xdist_group("dsge" if parts[0] == "dsge" else "_".join(parts[:2]))
        )


def lacking(reason):
    """Skip on a developer's machine; where the full suite is demanded, fail."""
    if os.environ.get("MACROTRACK_TEST_ALL"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def downloads():
    """``downloads(study)`` is the folder of that study's real files."""

    def folder(study):
        path = ROOT / "data" / "downloads" / study
        if not any(not file.name.startswith(".") for file in path.glob("*")):
            lacking(f"needs `macrotrack fetch {study}`")
        return path

    return folder


@pytest.fixture(scope="session")
def program():
    """``program(name, ...)`` is the path of the first of these programs that is installed."""

    def find(*names):
        return next(filter(None, map(shutil.which, names)), None) or lacking(f"needs {names[0]}")

    return find


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """Creating a store takes a second, so projects copy this one."""
    from macrotrack.tracking.store import database

    home = tmp_path_factory.mktemp("store")
    database.prepare(home)
    return home / database.DATABASE


@pytest.fixture
def toy(tmp_path, empty_store, monkeypatch):
    """A project with one small Python model, as the working directory."""
    project = toy_project(tmp_path / "project", empty_store)
    monkeypatch.chdir(project.root)
    monkeypatch.setattr(sys, "path", list(sys.path))
    sys.modules.pop("toy", None)
    return project


@pytest.fixture
def cli(capsys):
    """``cli(*arguments)`` runs the command line in this process and returns what it printed."""
    from macrotrack.cli import main

    def call(*arguments, code=0):
        actual = main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert actual == code, printed
        return printed

    return call
