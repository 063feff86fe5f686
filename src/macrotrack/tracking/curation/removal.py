"""Removing runs for good: their folders, MLflow's copies, and MLflow's records."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import discard, is_clutter
from macrotrack.project import Project
from macrotrack.reporting.runs import (
    COMPARISON_RECORD,
    SWEEP_COMPARISON,
    SWEEP_RECORD,
    foreign_file,
    is_run,
    open_run,
    read_sweep,
)
from macrotrack.results import StoredRun
from macrotrack.tracking.runs.lookup import Library, Selection, parent_ids, runs_in
from macrotrack.tracking.store import database
from macrotrack.tracking.store.annotations import stored_annotations
from macrotrack.tracking.store.client import open_store, store_errors


@dataclass(frozen=True)
class Removal:
    """What would be removed. Nothing is until ``carry_out``."""

    project: Project
    runs: Sequence[StoredRun]
    #: Every copy of these runs.
    folders: Sequence[Path]
    #: The parent runs of the sweeps that go as a whole.
    parents: Sequence[str]

    def carry_out(self) -> None:
        """MLflow first: if this is interrupted, the runs are hidden and can be removed again."""
        ids = [*filter(None, (run.provenance["mlflow_run_id"] for run in self.runs)), *self.parents]
        _erase_in_mlflow(self.project, ids)
        for folder in self.folders:
            discard(folder)
        for folder in {folder.parent for folder in self.folders}:
            with suppress(DataError):  # A sweep.json that is not ours.
                _tidy_sweep(folder)
        for place in {place for folder in self.folders for place in (folder, folder.parent)}:
            if place.parent == self.project.shared and not place.exists():
                place.with_name(f"{place.name}.dvc").unlink(missing_ok=True)
        for run_id in filter(str.isalnum, ids):
            (self.project.shared / f"{run_id}.json").unlink(missing_ok=True)
            for copy in (self.project.home / database.ARTIFACTS).glob(f"*/{run_id}"):
                shutil.rmtree(copy, ignore_errors=True)


def plan_removal(project: Project, references: Sequence[str]) -> Removal:
    """Raises ``ConfigError`` if a reference names no run, or a folder holds a file of the user's."""
    library, everything = Library(project), Library(project, with_deleted=True)
    selections = [_select(library, everything, reference) for reference in references]
    runs = {run.identity: run for selection in selections for run in selection.runs}
    copies = [*runs.values(), *everything.copies, *_first_folders(project, list(runs.values()))]
    folders = list(dict.fromkeys(copy.folder for copy in copies if copy.identity in runs))
    for folder in folders:
        if name := foreign_file(folder):
            raise ConfigError(f"{folder} holds {name}, which is not the run's. Move it out first.")
        if Path.cwd().is_relative_to(folder):
            raise ConfigError(f"{folder} holds the working directory. Leave it first.")
    # A sweep's earlier points may still be listed under its parent.
    needed = {p for run in library.runs if run.identity not in runs for p in parent_ids(run)}
    parents = {parent for selection in selections for parent in selection.parents} - needed
    return Removal(project, list(runs.values()), folders, sorted(parents))


def _select(library: Library, everything: Library, reference: str) -> Selection:
    """A name means the run that it means elsewhere; only if there is none, a deleted one."""
    if ambiguity := library.ambiguity_of(reference):
        raise ConfigError(ambiguity)
    try:
        selection = library.select(reference)
    except ConfigError:
        return everything.select(reference)
    if selection.sweep_folder:
        return everything.select(str(selection.sweep_folder))
    return selection


def _first_folders(project: Project, runs: Sequence[StoredRun]) -> Iterator[StoredRun]:
    """What now lies where these runs were written, which ``out=`` may have put anywhere."""
    for run in runs:
        if is_run(folder := project.root / run.provenance.get("written_to", run.folder)):
            with suppress(DataError):
                yield open_run(folder)


def _erase_in_mlflow(project: Project, run_ids: Sequence[str]) -> None:
    with store_errors():
        store = open_store(project)
        if store.uri is None:
            database.purge(project.home, run_ids)
            return
        stored = stored_annotations(project)
        for annotation in (stored[run_id] for run_id in run_ids if run_id in stored):
            if annotation.store_id and not annotation.is_deleted:
                store.client.delete_run(annotation.store_id)


def _tidy_sweep(folder: Path) -> None:
    """Its comparison shows the removed run. With no run left, the sweep's folder goes too."""
    if not read_sweep(folder):
        return
    comparison = folder / SWEEP_COMPARISON
    if comparison.is_dir() and not foreign_file(comparison, COMPARISON_RECORD):
        discard(comparison)
    if not runs_in(folder):
        (folder / SWEEP_RECORD).unlink()
        if all(is_clutter(path.name) for path in folder.iterdir()):
            discard(folder)
