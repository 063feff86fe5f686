"""Copying into a package. Only what is known to be code or shareable is ever copied."""

import json
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from macrotrack.datasets.sources import RECEIPTS
from macrotrack.errors import DataError
from macrotrack.files import write_text
from macrotrack.project import BUILT_IN, PACKAGE
from macrotrack.tracking.runs.provenance import requirements
from macrotrack.tracking.workspaces.creation import write_dvc_setup
from macrotrack.tracking.workspaces.export.inventory import Inventory

RESULTS = "results"

_PROJECT_FILES = (
    "dvc.yaml",
    "params.yaml",
    "LICENSE*",
    "CITATION.cff",
    ".dvcignore",
    "data/sources.yaml",
    "data/own_files.yaml",
)
_CODE = (
    "conf/**/*.yaml",
    "experiments/*.yaml",
    "*.py",
    "*.mod",
    "models/**/*.py",
    "models/**/*.mod",
)
_CHECKOUT = ("pyproject.toml", "uv.lock", "docs/**/*", "src/**/*", "examples/workspace/**/*")
_BUILT_IN = ("conf/**/*", "data/sources.yaml", "examples/workspace/**/*")
_RECORDS = ("config.yaml", "metrics.json", "provenance.json", "summary.json")


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_matching(root: Path, patterns: tuple[str, ...], folder: Path) -> None:
    for file in (file for pattern in patterns for file in root.glob(pattern)):
        if file.is_file() and "__pycache__" not in file.relative_to(root).parts:
            _copy(file, folder / file.relative_to(root))


def copy_code(inventory: Inventory, folder: Path) -> None:
    root = inventory.project.root
    _copy_matching(root, _PROJECT_FILES + _CODE + _CHECKOUT * inventory.is_checkout, folder)
    for run in inventory.runs:
        own = [name for name in run.provenance["code"] if not name.startswith(f"{PACKAGE.name}/")]
        for name in own + [
            item["path"] for item in run.provenance["inputs"] if item["role"] == "model"
        ]:
            if not Path(name).is_absolute():
                _copy(root / name, folder / name)
            elif not Path(name).is_relative_to(PACKAGE):
                raise DataError(
                    f"The run {run.name!r} reads {name}. Move it into the project and run again."
                )
        # Its relative paths start there.
        if not Path(run.provenance["directory"]).is_absolute():
            (folder / run.provenance["directory"]).mkdir(parents=True, exist_ok=True)
    write_dvc_setup(folder, with_git=False)
    if not inventory.is_checkout:
        _vendor_macrotrack(folder / "vendor" / "macrotrack")
        write_text(
            folder / "requirements.txt", "\n".join([*sorted(_pins()), "./vendor/macrotrack", ""])
        )


def _vendor_macrotrack(folder: Path) -> None:
    """The very code that made the results, as an installable source tree."""
    _copy_matching(PACKAGE, ("**/*",), folder / "macrotrack")
    _copy_matching(BUILT_IN, _BUILT_IN, folder / "macrotrack" / "built_in")
    lines = [
        "[project]", 'name = "macrotrack"', f'version = "{metadata.version("macrotrack")}"',
        'license = "MIT"', f"dependencies = {json.dumps(requirements())}",
        'scripts.macrotrack = "macrotrack.cli:main"',
        "[build-system]", 'requires = ["hatchling"]', 'build-backend = "hatchling.build"', "",
    ]  # fmt: skip
    write_text(folder / "pyproject.toml", "\n".join(lines))


def _pins() -> Iterator[str]:
    """Every installed package at its version: a user's model may import any of them."""
    versions = {d.name.lower(): d.version for d in metadata.distributions()}
    ours = {"macrotrack", "pip", "uv"}
    return (f"{name}=={version}" for name, version in versions.items() if name not in ours)


def copy_data(inventory: Inventory, folder: Path) -> None:
    project = inventory.project
    for file in inventory.data:
        source = project.root / file.path
        if file.study:
            # The raw folder is there also in a clone that pulled its data instead of fetching it.
            source = project.raw(file.study) / source.relative_to(project.downloads(file.study))
        if file.included:
            _copy(source, folder / file.path)
    _copy_matching(
        project.root, ("data/downloads/*/.gitkeep", f"data/downloads/*/{RECEIPTS}"), folder
    )


def copy_results(inventory: Inventory, folder: Path) -> None:
    """Kept apart from where ``dvc repro`` writes, so that a replicator can compare the two."""
    project = inventory.project
    reports = [
        out for stage in inventory.stages for out in stage.outputs if out.startswith("reports/")
    ]
    _copy_matching(project.root, (*reports, *(f"{out}/**/*" for out in reports)), folder / RESULTS)
    for run in inventory.runs:
        place = folder / RESULTS / stored_at(inventory, run.folder)
        for name in run.provenance["files"] if inventory.shareable(run) else _RECORDS:
            if name != "uncommitted.patch":
                _copy(run.folder / name, place / name)


def stored_at(inventory: Inventory, run_folder: Path) -> str:
    """A run's place in the package, under ``results/`` and again once it is reproduced."""
    if run_folder.is_relative_to(inventory.project.runs):
        return inventory.project.label(run_folder)
    name = run_folder.parent.name if run_folder.name == "artifacts" else run_folder.name
    return f"experiments/runs/{name}"
