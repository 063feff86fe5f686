import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="1")
os.environ.pop("MLFLOW_TRACKING_URI", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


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
