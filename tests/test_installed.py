"""macrotrack as a package, away from its checkout: a workspace, its tutorial, and its export."""

import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator
from pytest import approx

from macrotrack.project import PACKAGE
from macrotrack.reporting.runs import open_run
from tests.projects import ROOT, Sandbox, commands_in, copy_of_checkout


def install(uv, source, folder):
    """A new environment with macrotrack from ``source``. It borrows this one's other packages."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    Sandbox(folder).shell(
        f"{uv} pip install -q --no-deps --compile-bytecode --python bin/python '{source}'"
    )
    return {
        "PATH": f"{folder / 'bin'}:{Sandbox(folder).environment()['PATH']}",
    }


def lend_kernels(environment):
    """Spare an installed copy its compiling. Numba ignores a kernel whose source differs."""
    (package,) = environment.glob("lib/python*/site-packages/macrotrack")
    for cache in PACKAGE.glob("dsge/**/__pycache__/kernels-*/*/"):
        place = package / cache.parent.relative_to(PACKAGE)
        name = UserProvidedCacheLocator.get_suitable_cache_subpath(place.parents[1] / "any.py")
        shutil.copytree(
            cache, place / name, ignore=shutil.ignore_patterns("*.tmp*"), dirs_exist_ok=True
        )


def installed_files(environment):
    (package,) = environment.glob("lib/python*/site-packages/macrotrack")
    files = (file for file in package.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(package): file.read_bytes() for file in files}


def test_a_wheel_runs_in_an_empty_folder_and_git_installs_the_same(program, tmp_path):
    checkout, uv = copy_of_checkout(tmp_path / "checkout"), program("uv")
    checkout.shell(f"{uv} build -q --wheel --python {sys.executable} --out-dir {tmp_path}")
    environment = install(uv, *tmp_path.glob("*.whl"), tmp_path / "env")
    install(uv, f"git+{checkout.root.as_uri()}", tmp_path / "from_git")
    assert installed_files(tmp_path / "from_git") == installed_files(tmp_path / "env")
    (empty := Sandbox(tmp_path / "empty")).root.mkdir()
    assert str(tmp_path) in empty.shell(
        "python -c 'import macrotrack; print(macrotrack.__file__)'", **environment
    )
    empty.shell("macrotrack run model=rank experiment=zlb", **environment)
    assert open_run(*empty.folders()).metrics["local.h16"] == approx(0.0854, abs=1e-4)
    log = empty.shell("macrotrack init paper && cd paper && dvc repro report@growth", **environment)
    assert "3 of 3 runs finished" in log


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Built by the tutorial's own commands."""
    home = Sandbox(tmp_path_factory.mktemp("home"))
    logs = [
        home.shell(f"cd paper 2>/dev/null || true\n{block}")
        for block in commands_in(ROOT / "docs/tutorial-own-model.md")
    ]
    workspace = Sandbox(home.root / "paper")
    workspace.log = "".join(logs)
    return workspace


def test_the_tutorial_ends_in_two_compared_posteriors(workspace):
    assert "Bayes factors" in workspace.log
    assert (workspace.root / "reports/posteriors/figures/densities.png").exists()
    with_, without = (
        open_run(workspace.root / "experiments/runs/posteriors" / name).metrics
        for name in ("smoothing", "no_smoothing")
    )
    # The data were simulated with smoothing of 0.7.
    assert with_["posterior.rho_rate.mean"] == approx(0.7, abs=3 * with_["posterior.rho_rate.sd"])
    assert with_["log_marginal_likelihood"] > without["log_marginal_likelihood"] + 10
    assert "up to date" in workspace.shell("dvc repro")


def test_a_package_reproduces_its_tables_by_its_own_readme(workspace, program, tmp_path):
    workspace.shell(f"macrotrack export {tmp_path}/sent.zip")
    Sandbox(tmp_path).shell("python -m zipfile -e sent.zip .")
    package = Sandbox(tmp_path / "sent")
    (commands,) = commands_in(package.root / "README.md")
    setup, _, rest = commands.partition("pip install -r requirements.txt\n")
    assert "venv" in setup
    assert "numpy==" in (package.root / "requirements.txt").read_text()
    # Of its requirements only macrotrack is installed anew; the pinned packages are these ones.
    environment = install(program("uv"), package.root / "vendor/macrotrack", tmp_path / "env")
    lend_kernels(tmp_path / "env")
    package.shell(rest, **environment)
    tables = [
        path for path in (package.root / "results").rglob("tables/*.csv") if path.name != "runs.csv"
    ]
    assert len(tables) > 20
    for table in tables:
        assert (
            package.root / table.relative_to(package.root / "results")
        ).read_bytes() == table.read_bytes()
    assert not (package.root / ".git").exists()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("conf/model/growth.yaml", "0.25", "0.25\nyears: 9"), ("params.yaml", "seed: 0", "seed: 1")],
)
def test_export_refuses_results_that_an_edited_setting_has_outdated(
    workspace, cli, monkeypatch, tmp_path, file, old, new
):
    monkeypatch.chdir(shutil.copytree(workspace.root, tmp_path / "edited"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert f"{file} changed since it ran" in cli("export", code=1)
    assert not Path("replication.zip").exists()


def test_undeclared_data_are_described_and_left_out(toy, cli):
    (toy.root / "data.csv").write_text("123456.789")
    (toy.root / "data").mkdir()
    (toy.root / "data/private.yaml").write_text("income: 123456.789")
    cli("run", "label=a | <b>", "out=kept")
    assert "left out: data.csv" in cli("export", "package", "--run", "kept")
    files = [file for file in Path("package").rglob("*") if file.is_file()]
    assert not [file for file in files if b"123456.789" in file.read_bytes()]
    assert r"a \| \<b\>" in Path("package/README.md").read_text()
    assert "exists already" in cli("export", "package", "--run", "kept", code=1)
    (toy.root / "data.csv").write_text("2")
    assert "would not reproduce" in cli("export", "again", "--run", "kept", code=1)


def test_init_refuses_a_folder_with_files(toy, cli):
    assert "not empty" in cli("init", "conf", code=1)
