"""Copying into a package. Only what is known to be code or shareable is ever copied."""

import json
import shutil
import stat
from pathlib import Path

import tomlkit
from packaging.utils import canonicalize_name

from macrotrack.datasets.sources import RECEIPTS
from macrotrack.errors import DataError
from macrotrack.files import fingerprint, write_json
from macrotrack.tracking.configuration.paths import respelt
from macrotrack.tracking.runs.folders import slug, write_config
from macrotrack.tracking.workspaces.creation import write_dvc_setup
from macrotrack.tracking.workspaces.environment import (
    LOCK,
    requirements_of,
    with_vendored_macrotrack,
    write_environment,
)
from macrotrack.tracking.workspaces.export.full_paths import PathChanges, is_full
from macrotrack.tracking.workspaces.export.inventory import DataFile, Inventory
from macrotrack.tracking.workspaces.export.sources import texts_in
from macrotrack.tracking.workspaces.packages import Pin, pins_for
from macrotrack.tracking.workspaces.stages import is_under
from macrotrack.tracking.workspaces.vendoring import VENDORED, vendor_macrotrack

RESULTS = "results"
REQUIREMENTS = "requirements.txt"

_RECORDS = ("config.yaml", "metrics.json", "provenance.json", "summary.json")


def results_folder(inventory: Inventory) -> str:
    """Where the authors' results go: never where a stage reads or writes."""
    root = inventory.project.root
    used = [*inventory.code, *(root / file.path for file in inventory.data)]
    used += [output for stage in inventory.pipeline for output in stage.outputs]
    tops = {path.relative_to(root).parts[0].lower() for path in used if root in path.parents}
    name = RESULTS
    while name in tops:
        name = f"authors_{name}"
    return name


def _write(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_without_paths(source: Path, target: Path, changes: PathChanges) -> None:
    content = source.read_bytes()
    if b"\0" in content or source.suffix.lower() == ".pdf":
        changes.refuse_in(source, content)
    else:
        text = changes.applied_to(content.decode(errors="surrogateescape"))
        content = text.encode(errors="surrogateescape")
    _write(target, content)


def copy_code(inventory: Inventory, folder: Path) -> None:
    """Programs, settings and the environment. Raises ``DataError`` for a full path in a program."""
    root, changes = inventory.project.root, PathChanges(inventory)
    macrotracks = [root / name for name in ("src", "docs", "examples")]
    for file in inventory.code:
        target = folder / file.relative_to(root)
        if inventory.is_checkout and is_under(file, macrotracks):
            _copy(file, target)
        elif file.suffix in (".yaml", ".yml"):
            _copy_without_paths(file, target, changes)
        else:
            content = _without_outputs(file) if file.suffix == ".ipynb" else file.read_bytes()
            changes.refuse_in(file, content)
            _write(target, content)
        target.chmod(target.stat().st_mode | file.stat().st_mode & stat.S_IXUSR)
    # Commands start in these folders, and scripts expect those of their outputs.
    places = [root / run.provenance["directory"] for run in inventory.runs]
    for stage in inventory.pipeline:
        places += [stage.directory, *(output.parent for output in stage.outputs)]
    for place in places:
        if place.is_relative_to(root):
            (folder / place.relative_to(root)).mkdir(parents=True, exist_ok=True)
    write_dvc_setup(folder, with_git=False)
    if not inventory.is_checkout:
        _write_environment(inventory, folder)


def _without_outputs(notebook: Path) -> bytes:
    """A notebook's cells may show confidential data."""
    try:
        content = json.loads(notebook.read_bytes())
        for cell in content["cells"]:
            if cell["cell_type"] == "code":
                cell |= {"outputs": [], "execution_count": None}
        content.get("metadata", {}).pop("widgets", None)
    except (ValueError, KeyError, TypeError):
        raise DataError(f"{notebook} is no notebook that Jupyter could open.") from None
    return json.dumps(content, indent=1, ensure_ascii=False).encode()


def needed_packages(inventory: Inventory) -> tuple[dict[str, str], list[Pin]]:
    """The package's own requirements by name, and every installed package behind them."""
    if inventory.is_checkout:
        return {}, pins_for(["macrotrack"])
    wanted = requirements_of(inventory.project.root, inventory.code)
    covered = {"python", *(pin.name for pin in pins_for(wanted.values()))}
    recorded = {
        canonicalize_name(name) for run in inventory.runs for name in run.provenance["packages"]
    }
    wanted |= {name: name for name in sorted(recorded - covered)}
    return wanted, pins_for(wanted.values())


def is_unobtainable(pin: Pin) -> bool:
    """Whether a library was installed from the authors' own disk."""
    return pin.name != "macrotrack" and pin.origin is not None and pin.origin.path is not None


def _write_environment(inventory: Inventory, folder: Path) -> None:
    """The versions in use, and the very source of macrotrack."""
    wanted, pins = needed_packages(inventory)
    vendor_macrotrack(folder / VENDORED)
    pins = with_vendored_macrotrack([pin for pin in pins if not is_unobtainable(pin)], folder)
    wanted = {pin.name: wanted[pin.name] for pin in pins if pin.name in wanted}
    write_environment(folder, tomlkit.document(), wanted, pins, REQUIREMENTS)
    root = inventory.project.root
    for name in (LOCK, "uv.lock"):
        if any(root / name in stage.dependencies for stage in inventory.pipeline):
            _copy(folder / REQUIREMENTS if name == LOCK else root / name, folder / name)


def source_of(inventory: Inventory, file: DataFile) -> Path:
    """Where the authors have a data file."""
    project, path = inventory.project, inventory.project.root / file.path
    if file.study is None:
        return path
    # The raw folder is there also in a clone that pulled its data instead of fetching it.
    return project.raw(file.study) / path.relative_to(project.downloads(file.study))


def copy_data(inventory: Inventory, folder: Path) -> None:
    """The data that may be shared, byte for byte."""
    root, changes = inventory.project.root, PathChanges(inventory)
    for file in inventory.data:
        target = folder / changes.place_of(root / file.path)
        target.parent.mkdir(parents=True, exist_ok=True)
        if file.included:
            _copy(source_of(inventory, file), target)
    for pattern in ("data/downloads/*/.gitkeep", f"data/downloads/*/{RECEIPTS}"):
        for note in root.glob(pattern):
            _copy_without_paths(note, folder / note.relative_to(root), changes)


def copy_results(inventory: Inventory, folder: Path) -> None:
    """Kept apart from where ``dvc repro`` writes, so that a replicator can compare the two."""
    results, changes = folder / results_folder(inventory), PathChanges(inventory)
    for file in (file for stage in inventory.stages for file in stage.files):
        _copy_without_paths(file, results / inventory.project.label(file), changes)
    for run in inventory.runs:
        place = results / stored_at(inventory, run.folder)
        names = run.provenance["files"] if inventory.shareable(run) else _RECORDS
        names = [name for name in names if name != "uncommitted.patch"]
        for name in names:
            _copy_without_paths(run.folder / name, place / name, changes)
        # In the file, YAML may have broken a long path over lines, or escaped some of its letters.
        write_config(place, respelt(run.config, changes.applied_to))
        record = json.loads((place / "provenance.json").read_bytes())
        # The names of the authors' other files are not the replicator's business.
        record["git"]["uncommitted"] = []
        record.pop("lookups", None)
        update = {"folders": {}, "files": names, "written_to": stored_at(inventory, run.folder)}
        write_json(place / "provenance.json", record | update)


def stored_at(inventory: Inventory, run_folder: Path) -> str:
    """A run's place in the package, under ``results/`` and again once it is reproduced."""
    project = inventory.project
    outputs = (output for stage in inventory.pipeline for output in stage.outputs)
    if is_under(run_folder, outputs) and run_folder.is_relative_to(project.root):
        return project.label(run_folder)
    run = next((run for run in inventory.extra_runs if run.folder == run_folder), None)
    if run and any(is_full(text) for text in texts_in(run.provenance["overrides"])):
        # The folder's name spells out the path.
        return (
            f"experiments/runs/{slug(run.config['model']['name'])}_{fingerprint(run.identity)[:8]}"
        )
    if is_under(run_folder, [project.runs, project.shared]):
        return project.label(run_folder)
    name = run_folder.parent.name if run_folder.name == "artifacts" else run_folder.name
    twins = [other for other in inventory.extra_runs if other.folder.name == name]
    suffix = f"_{fingerprint(run.identity)[:8]}" if run and len(twins) > 1 else ""
    return f"experiments/runs/{name}{suffix}"
