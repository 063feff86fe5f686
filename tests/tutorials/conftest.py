"""The tutorials are followed as a reader would: with macrotrack installed, away from its checkout."""

import sys

import pytest

from tests.copies import copy_of_checkout, install


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    return copy_of_checkout(tmp_path_factory.mktemp("checkout"))


@pytest.fixture(scope="session")
def from_wheel(checkout, program, tmp_path_factory):
    """An environment with macrotrack installed from its wheel."""
    folder, uv = tmp_path_factory.mktemp("from_wheel"), program("uv")
    checkout.shell(f"{uv} build -q --wheel --python {sys.executable} --out-dir {folder}")
    return install(uv, *folder.glob("*.whl"), folder / "env")


@pytest.fixture(scope="session")
def from_git(checkout, program, tmp_path_factory):
    """An environment with macrotrack installed from a git URL."""
    url = f"git+{checkout.root.as_uri()}"
    return install(program("uv"), url, tmp_path_factory.mktemp("from_git"))
