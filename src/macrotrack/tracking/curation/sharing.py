"""Handing chosen runs to co-authors: their folders through DVC, their names and tags through git."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from macrotrack import progress
from macrotrack.errors import ConfigError, DataError, MacrotrackError
from macrotrack.files import whole_folder, write_json, write_text
from macrotrack.project import Project
from macrotrack.reporting.runs import (
    SWEEP_COMPARISON,
    SWEEP_RECORD,
    is_whole,
    read_sweep,
    run_folders,
)
from macrotrack.results import StoredRun
from macrotrack.tracking.curation.tagging import logged
from macrotrack.tracking.runs.folders import slug
from macrotrack.tracking.runs.lookup import Library, Selection, parent_ids
from macrotrack.tracking.store.annotations import adopt_shared, write_shared
from macrotrack.tracking.store.client import open_store, store_errors

#: One rule for all folders: the lines that DVC would add conflict when two authors share at once.
_GITIGNORE = "/*/\n"
_NAME_LENGTH = 40


@dataclass(frozen=True)
class Shared:
    runs: Sequence[StoredRun]
    #: In ``experiments/shared``.
    folders: Sequence[Path]


def share(project: Project, references: Sequence[str], push: bool = True) -> Shared:
    """Copy runs or sweeps to ``experiments/shared``, commit only that, and push data and commits."""
    if not (project.root / ".dvc").is_dir() or shutil.which("git") is None:
        raise ConfigError("Sharing needs git and DVC, as in a workspace from `macrotrack init`.")
    _run(project, "git", "rev-parse", "--git-dir")
    library = Library(project)
    selections = [library.select(reference) for reference in references]
    for run in (run for selection in selections for run in selection.runs):
        if not is_whole(run):
            raise DataError(f"{run.folder} has lost a file. Run it again before sharing it.")
    runs, folders = [], []
    with progress.step("Sharing"):
        for selection in selections:
            own = logged(project, selection.runs)
            runs += own
            folders += _copy(project, own, selection)
        runs = list({run.identity: run for run in runs}.values())
        folders = list(dict.fromkeys(folders))
        write_text(project.shared / ".gitignore", _GITIGNORE)
        files = [project.shared / ".gitignore", *_write_annotations(project, runs)]
        pointers = [f"{project.label(folder)}.dvc" for folder in folders]
        _run(project, "dvc", "add", *map(project.label, folders))
        names = ", ".join(run.name for run in library.annotated(runs[:1]))
        more = f" and {len(runs) - 1} more" if len(runs) > 1 else ""
        _commit(project, [*pointers, *map(project.label, files)], f"Share {names}{more}")
        if push:
            _push(project, pointers)
    return Shared(Library(project).annotated(runs), folders)


def _copy(project: Project, runs: Sequence[StoredRun], selection: Selection) -> list[Path]:
    source = selection.sweep_folder
    if source is None or (record := read_sweep(source)) is None:
        return [_copy_run(project, run) for run in runs]
    if source.parent == project.shared:
        return [source]
    first_id = next(iter(selection.parents), runs[0].provenance["mlflow_run_id"])
    target = _place(project, f"sweep {record['name']}", first_id)
    with whole_folder(target) as draft:
        for run in runs:
            _copy_files(run, draft / run.folder.name)
        left_out = {point.name for point in run_folders(source)} - {run.folder.name for run in runs}
        points = [name for name in record["points"] if name not in left_out]
        write_json(draft / SWEEP_RECORD, {**record, "points": points})
        if (source / SWEEP_COMPARISON).is_dir() and points == record["points"]:
            shutil.copytree(source / SWEEP_COMPARISON, draft / SWEEP_COMPARISON)
    return [target]


def _copy_run(project: Project, run: StoredRun) -> Path:
    if run.folder.is_relative_to(project.shared):
        return project.shared / run.folder.relative_to(project.shared).parts[0]
    target = _place(project, run.provenance["name"], run.provenance["mlflow_run_id"])
    with whole_folder(target) as draft:
        _copy_files(run, draft)
    return target


def _place(project: Project, name: str, run_id: str) -> Path:
    return project.shared / f"{slug(name, _NAME_LENGTH).lstrip('-')}_{run_id[:6]}"


def _copy_files(run: StoredRun, target: Path) -> None:
    """Only the run's own: the user may have put others there."""
    for name in run.provenance["files"]:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run.folder / name, target / name)


def _write_annotations(project: Project, runs: Sequence[StoredRun]) -> list[Path]:
    library, first_names = Library(project), {}
    for run in runs:
        first_names[run.provenance["mlflow_run_id"]] = run.provenance["name"]
        for parent in parent_ids(run):
            first_names[parent] = f"sweep {run.provenance['sweep']['name']}"
    for run_id, first_name in first_names.items():
        write_shared(project, run_id, first_name, library.annotation(run_id))
    with store_errors():
        adopt_shared(open_store(project))
    return [project.shared / f"{run_id}.json" for run_id in first_names]


def _commit(project: Project, files: Sequence[str], message: str) -> None:
    """Whatever else is staged stays so. The list goes by pipe, since Windows' command line is short."""
    listed, names = ("--pathspec-from-file=-",), "\n".join(files)
    _run(project, "git", "add", *listed, given=names)
    staged = _run(project, "git", "diff", "--cached", "--name-only", "--relative").splitlines()
    if set(staged) & set(files):
        _run(project, "git", "commit", "-m", message, *listed, given=names)


def _push(project: Project, pointers: Sequence[str]) -> None:
    """The data go first, so that no one pulls a commit whose data are missing."""
    steps = {
        ("dvc", "push", *pointers): "Is there a remote (`dvc remote add -d NAME PLACE`)?",
        ("git", "push"): "If a co-author has pushed since, `git pull` first.",
    }
    for command, advice in steps.items():
        try:
            _run(project, *command)
        except MacrotrackError as error:
            raise MacrotrackError(
                f"The runs are committed here, but not sent. {error}\n{advice} Then share again."
            ) from None


def _run(project: Project, program: str, *arguments: str, given: str | None = None) -> str:
    start = [sys.executable, "-m", "dvc"] if program == "dvc" else [program]
    done = subprocess.run(
        [*start, *arguments], cwd=project.root, env=os.environ | {"DVC_NO_ANALYTICS": "1"},
        input=given, capture_output=True, encoding="utf-8", errors="replace", check=False,
    )  # fmt: skip
    if done.returncode:
        reason = (done.stderr or done.stdout).strip()
        raise MacrotrackError(f"`{program} {arguments[0]}` failed: {reason}")
    return done.stdout
