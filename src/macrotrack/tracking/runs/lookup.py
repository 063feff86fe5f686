"""Finding stored runs by folder, id, name or sweep."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import exists, whole_folder
from macrotrack.project import Project
from macrotrack.reporting.runs import is_run, is_whole, open_run, read_sweep, run_folders
from macrotrack.results import StoredRun
from macrotrack.tracking.store import database
from macrotrack.tracking.store.client import open_store, store_errors


class Library:
    """A project's finished runs. One that failed or was killed has no folder, so is never found."""

    def __init__(self, project: Project) -> None:
        self.project = project

    @cached_property
    def runs(self) -> list[StoredRun]:
        """Latest first. MLflow's copies stand in for folders that were replaced or lie elsewhere."""
        found: dict[tuple[str, str], StoredRun] = {}
        for place in (self.project.runs, self.project.home / database.ARTIFACTS):
            for folder in run_folders(place):
                with suppress(DataError):
                    run = open_run(folder)
                    if is_whole(run):
                        found.setdefault(run.identity, run)
        return [found[key] for key in sorted(found, reverse=True)]

    def find(self, references: Sequence[str]) -> list[StoredRun]:
        """The runs that these references name, in order, each once."""
        runs = (run for reference in references for run in self._resolve(reference))
        return list({run.identity: run for run in runs}.values())

    def one(self, reference: str) -> StoredRun:
        runs = self._resolve(reference)
        if len(runs) > 1:
            raise ConfigError(
                f"{reference} names {len(runs)} runs; choose one, such as {runs[0].folder}."
            )
        return runs[0]

    def _resolve(self, reference: str) -> list[StoredRun]:
        for folder in (Path(reference).expanduser(), self.project.runs / reference):
            if reference and exists(folder) and (runs := runs_in(folder.resolve())):
                return runs
        matches = (
            self._named(reference) or self._by_id(reference) or list(self._on_server(reference))
        )
        if not matches:
            latest = "; ".join(dict.fromkeys(run.name for run in self.runs[:5])) or "none"
            raise ConfigError(
                f"No finished run or sweep has the folder, id or name {reference!r}. Runs that "
                f"failed or were killed have no results. The latest runs: {latest}."
            )
        return matches

    def _named(self, name: str) -> list[StoredRun]:
        """The latest run or sweep of this name."""
        for run in self.runs:
            if run.name == name:
                return [run]
            if (sweep := run.provenance["sweep"]) and name in (
                sweep["name"],
                f"sweep {sweep['name']}",
            ):
                return self._sweep_of(run)
        return []

    def _sweep_of(self, run: StoredRun) -> list[StoredRun]:
        """Its folder knows best: a resumed sweep keeps points from before, and replaces others."""
        if folder := sweep_folder(self.project, run):
            return runs_in(folder)
        sweep = run.provenance["sweep"]
        return [other for other in reversed(self.runs) if other.provenance["sweep"] == sweep]

    def _by_id(self, prefix: str) -> list[StoredRun]:
        """A run's id, or a sweep's, or at least their first six characters."""
        latest: dict[str, StoredRun] = {}
        for run in self.runs if len(prefix) >= 6 else ():
            parents = (run.provenance["sweep"] or {}).get("parents", {}).values()
            for run_id in filter(None, [run.provenance["mlflow_run_id"], *parents]):
                if run_id.startswith(prefix):
                    latest.setdefault(run_id, run)
        if len(latest) > 1:
            raise ConfigError(f"Several ids begin with {prefix}: {', '.join(latest)}.")
        for run_id, run in latest.items():
            return [run] if run_id == run.provenance["mlflow_run_id"] else self._sweep_of(run)
        return []

    def _on_server(self, run_id: str) -> Iterator[StoredRun]:
        """A colleague's run on a shared server is downloaded once."""
        if not (os.environ.get("MLFLOW_TRACKING_URI") and re.fullmatch("[0-9a-f]{32}", run_id)):
            return
        folder = self.project.cache / "downloaded" / run_id
        if not is_run(folder):
            with store_errors():
                store = open_store(self.project)
                if (run := store.find(run_id)) is None or run.info.status != "FINISHED":
                    return
                with whole_folder(folder) as draft:
                    store.client.download_artifacts(run_id, "", str(draft))
        yield open_run(folder)


def sweep_folder(project: Project, run: StoredRun) -> Path | None:
    """Where the sweep of this run, or of this copy of a run, still lies."""
    for point in (run.folder, project.root / run.provenance.get("written_to", run.folder)):
        record = read_sweep(point.parent)
        if record and record["parents"] == run.provenance["sweep"]["parents"]:
            return point.parent
    return None


def runs_in(folder: Path) -> list[StoredRun]:
    """A run, the finished points of a sweep, or whatever runs lie below a folder."""
    if sweep := read_sweep(folder):
        points = (folder / name for name in sweep["points"])
        return [open_run(point) for point in points if is_run(point)]
    return [open_run(found) for found in run_folders(folder)]
