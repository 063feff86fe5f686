"""What an installed macrotrack holds, and that it needs no checkout."""

import pytest
from pytest import approx

from macrotrack.reporting.runs import open_run
from macrotrack.tracking.workspaces.vendoring import vendor_macrotrack
from tests.copies import libraries_of
from tests.projects import ROOT, Sandbox


def package_files(parent):
    files = (file for file in (parent / "macrotrack").rglob("*") if file.is_file())
    return {
        file.relative_to(parent): file.read_bytes()
        for file in files
        if "__pycache__" not in file.parts
    }


def test_a_wheel_git_and_a_vendored_copy_hold_the_same(from_wheel, from_git, tmp_path):
    in_wheel = package_files(libraries_of(from_wheel))
    assert package_files(libraries_of(from_git)) == in_wheel
    vendor_macrotrack(tmp_path / "vendored")
    assert package_files(tmp_path / "vendored") == in_wheel


def test_a_wheel_runs_a_study_in_an_empty_folder(from_wheel, tmp_path):
    empty = Sandbox(tmp_path, from_wheel)
    assert str(from_wheel) in empty.shell("python -c 'import macrotrack as m; print(m.__file__)'")
    empty.shell("macrotrack run model=rank experiment=zlb")
    assert open_run(*empty.folders()).metrics["local.h16"] == approx(0.0854, abs=1e-4)


@pytest.mark.parametrize("name", ["rank", "hank"])
def test_a_workspace_gets_the_checkouts_example(name):
    ours, theirs = (ROOT / "examples" / place for place in ("dynare", "workspace/models"))
    assert (ours / f"{name}.mod").read_bytes() == (theirs / f"{name}.mod").read_bytes()
