"""Finding stored runs by folder, id, name, tag or sweep."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import exists, whole_folder
from macrotrack.project import Project
from macrotrack.reporting.runs import is_run, is_whole, open_run, read_sweep, run_folders
from macrotrack.results import StoredRun
from macrotrack.tracking.runs.file_access import unobserved
from macrotrack.tracking.store import database
from macrotrack.tracking.store.annotations import Annotation, annotations
from macrotrack.tracking.store.client import open_store, store_errors

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    """The runs that one reference names."""

    runs: list[StoredRun]
    #: If it names a sweep as a whole: the ids of its parent runs, and its folder if that is known.
    parents: Sequence[str] = ()
    sweep_folder: Path | None = None


class Library:
    """A project's finished runs, under the names and tags that they have in MLflow.

    One that failed or was killed has no folder, so is never found. One that was deleted in MLflow
    is found only ``with_deleted``.
    """

    def __init__(self, project: Project, with_deleted: bool = False) -> None:
        self.project, self.with_deleted = project, with_deleted

    @cached_property
    def copies(self) -> list[StoredRun]:
        """Every whole run folder. MLflow's stand in for those that were replaced or lie elsewhere."""
        project, found = self.project, []
        places = (project.runs, project.shared, project.home / database.ARTIFACTS)
        with unobserved():
            for folder in (folder for place in places for folder in run_folders(place)):
                with suppress(DataError):
                    if is_whole(run := open_run(folder)):
                        found.append(run)
        return found

    @cached_property
    def runs(self) -> list[StoredRun]:
        """Each run once, latest first."""
        found = {run.identity: run for run in reversed(self.copies)}
        return self.annotated(found[key] for key in sorted(found, reverse=True))

    @cached_property
    def _annotations(self) -> dict[str, Annotation]:
        with unobserved():
            return annotations(self.project)

    def annotation(self, run_id: str | None) -> Annotation:
        return self._annotations.get(run_id or "") or Annotation()

    def is_deleted(self, run: StoredRun) -> bool:
        return self.annotation(run.provenance["mlflow_run_id"]).is_deleted

    def annotated(self, runs: Iterable[StoredRun]) -> list[StoredRun]:
        """Without the deleted ones, and with their names and tags. A sweep's tags hold for its runs."""
        kept = []
        for run in runs:
            own = self.annotation(run.provenance["mlflow_run_id"])
            if self.with_deleted or not own.is_deleted:
                tags = {k: v for _, p in self._parents(run) for k, v in p.tags.items()}
                kept.append(replace(run, given_name=own.name, tags={**tags, **own.tags}))
        return kept

    def _parents(self, run: StoredRun) -> list[tuple[str, Annotation]]:
        parents = ((parent, self.annotation(parent)) for parent in parent_ids(run))
        return [
            (key, parent) for key, parent in parents if self.with_deleted or not parent.is_deleted
        ]

    def tagged(self, tag: str) -> list[StoredRun]:
        """The runs with a tag, given as ``paper`` or as ``paper=table2``."""
        return [run for run in self.runs if has_tag(run, tag)]

    def tagged_but_absent(self, tag: str) -> list[str]:
        """The names of runs and sweeps that have this tag, and no folder here."""
        here = {i for run in self.runs for i in (run.provenance["mlflow_run_id"], *parent_ids(run))}
        return [
            annotation.name or run_id
            for run_id, annotation in self._annotations.items()
            if tag in annotation.tags and not annotation.is_deleted and run_id not in here
        ]

    def find(self, references: Sequence[str]) -> list[StoredRun]:
        """The runs that these references name, in order, each once."""
        runs = (run for reference in references for run in self.select(reference).runs)
        return list({run.identity: run for run in runs}.values())

    def one(self, reference: str) -> StoredRun:
        runs = self.select(reference).runs
        if len(runs) > 1:
            raise ConfigError(
                f"{reference} names {len(runs)} runs; choose one, such as {runs[0].folder}."
            )
        return runs[0]

    def select(self, reference: str) -> Selection:
        """Raises ``ConfigError`` if the reference names no run."""
        if selection := self._search(reference):
            if ambiguity := self.ambiguity_of(reference):
                log.warning("%s This takes the folder.", ambiguity)
            return selection
        if not self.with_deleted and Library(self.project, with_deleted=True)._search(reference):
            raise ConfigError(
                f"{reference} was deleted in MLflow, or removed. Restore it there, or run it again "
                "(for a stage of the pipeline, with `dvc repro -f`)."
            )
        latest = "; ".join(dict.fromkeys(run.name for run in self.runs[:5])) or "none"
        raise ConfigError(
            f"No finished run or sweep has the folder, id or name {reference!r}. Runs that "
            f"failed or were killed have no results. The latest runs: {latest}."
        )

    def ambiguity_of(self, reference: str) -> str | None:
        """What to say if a word is both a folder of runs and the name of a run that is not in it."""
        is_word = reference == Path(reference).name
        folder = self._in_folder(reference) if reference and is_word else None
        if folder is None or (named := self._named(reference)) is None:
            return None
        inside = {run.identity for run in folder.runs}
        if (other := next((run for run in named.runs if run.identity not in inside), None)) is None:
            return None
        return (
            f"{reference} is a folder of runs, and also the name of "
            f"{self.project.label(named.sweep_folder or other.folder)}. Give the path to choose."
        )

    def _search(self, reference: str) -> Selection | None:
        ways = (self._in_folder, self._named, self._by_id, self._first_named, self._by_tag)
        for way in ways if reference else ():
            if (selection := way(reference)) and selection.runs:
                return selection
        runs = self.annotated(self._on_server(reference))
        return Selection(runs) if runs else None

    def _in_folder(self, reference: str) -> Selection | None:
        for folder in (Path(os.path.expanduser(reference)), self.project.runs / reference):  # noqa: PTH111
            if exists(folder) and (selection := self._folder_selection(folder.resolve())).runs:
                return selection
        return None

    def _folder_selection(self, folder: Path) -> Selection:
        runs = self.annotated(runs_in(folder))
        if record := read_sweep(folder):
            return Selection(runs, list(record["parents"].values()), folder)
        return Selection(runs)

    def _named(self, name: str) -> Selection | None:
        """The latest run or sweep that has this name now."""
        for run in self.runs:
            if run.name == name:
                return Selection([run])
            for _, parent in self._parents(run):
                shown = parent.name or f"sweep {run.provenance['sweep']['name']}"
                if shown in (name, f"sweep {name}"):
                    return self._sweep_of(run)
        return None

    def _first_named(self, name: str) -> Selection | None:
        """A script that uses a run's first name goes on working after a renaming."""
        for run in self.runs:
            if run.provenance["name"] == name:
                return Selection([run])
            sweep = run.provenance["sweep"]
            stands = sweep and (self._parents(run) or not sweep["parents"])
            if stands and name in (sweep["name"], f"sweep {sweep['name']}"):
                return self._sweep_of(run)
        return None

    def _by_tag(self, tag: str) -> Selection | None:
        return Selection(self.tagged(tag)[::-1]) if "=" in tag else None

    def _sweep_of(self, run: StoredRun) -> Selection:
        """Its folder knows best: a resumed sweep keeps points from before, and replaces others."""
        for copy in (copy for copy in self.copies if copy.identity == run.identity):
            if folder := sweep_folder(self.project, copy):
                return self._folder_selection(folder)
        sweep = run.provenance["sweep"]
        runs = [other for other in reversed(self.runs) if other.provenance["sweep"] == sweep]
        return Selection(runs, parent_ids(run))

    def _by_id(self, prefix: str) -> Selection | None:
        """A run's id, or a sweep's, or at least their first six characters."""
        latest: dict[str, StoredRun] = {}
        for run in self.runs if len(prefix) >= 6 else ():
            parents = (parent for parent, _ in self._parents(run))
            for run_id in filter(None, [run.provenance["mlflow_run_id"], *parents]):
                if run_id.startswith(prefix):
                    latest.setdefault(run_id, run)
        if len(latest) > 1:
            raise ConfigError(f"Several ids begin with {prefix}: {', '.join(latest)}.")
        for run_id, run in latest.items():
            is_own = run_id == run.provenance["mlflow_run_id"]
            return Selection([run]) if is_own else self._sweep_of(run)
        return None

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


def has_tag(run: StoredRun, tag: str) -> bool:
    key, equals, value = tag.partition("=")
    return run.tags.get(key) == value if equals else key in run.tags


def parent_ids(run: StoredRun) -> list[str]:
    """The MLflow runs that group this run's sweep."""
    return list((run.provenance["sweep"] or {}).get("parents", {}).values())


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
