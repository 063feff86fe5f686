"""Repeating a stored run from its record, and saying whether its numbers hold."""

from __future__ import annotations

import os
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING

from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import MAX_NAME_LENGTH, Job
from macrotrack.tracking.configuration.paths import respelt
from macrotrack.tracking.runs.changes import changed_code, changed_inputs, changed_packages
from macrotrack.tracking.runs.dependencies import changed_lookups
from macrotrack.tracking.runs.runner import Finished, run_job
from macrotrack.tracking.runs.versions import installed_version
from macrotrack.tracking.store.process import StoreProcess

if TYPE_CHECKING:
    import pandas as pd

#: Differences below this are rounding, whatever the size of the number.
ABSOLUTE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Drift:
    """Something that has changed since a run, and how to get the old state back."""

    what: str
    names: list[str]
    remedy: str


def _directory(project: Project, run: StoredRun) -> Path:
    """Where the run's relative paths start from."""
    folder = project.root / run.provenance["directory"]
    return folder if folder.is_dir() else project.root


def job_of(project: Project, run: StoredRun) -> Job:
    """The stored configuration, not today's conf/, decides what runs."""
    config = {**run.config, "label": f"rerun of {run.name}"[:MAX_NAME_LENGTH]}
    relocated = partial(_relocated, project, run)
    config, overrides = respelt([config, run.provenance["overrides"]], relocated)
    try:
        return Job.from_config(project, config, overrides)
    except ConfigError as error:
        raise ConfigError(
            f"Today's code refuses this run's settings: {error} {_old_code(run)}"
        ) from None


def _relocated(project: Project, run: StoredRun, text: str) -> str:
    """Earlier releases stored a full path into the project as it was typed."""
    if PurePosixPath(text).is_absolute() or PureWindowsPath(text).is_absolute():
        inputs = [item["path"] for item in run.provenance["inputs"]]
        slashed = text.replace("\\", "/")
        inside = [name for name in inputs if slashed.endswith(f"/{name}")]
        if inside and slashed not in inputs:
            return str(project.root / max(inside, key=len))
    return text


def drift_since(project: Project, run: StoredRun) -> list[Drift]:
    """The data, code and packages that have changed since the run, and could move its numbers."""
    record = run.provenance
    code = changed_code(project, run, job_of(project, run))
    inputs = changed_inputs(project, run)
    models = [item["path"] for item in record["inputs"] if item["role"] == "model"]
    data = [
        item for item in record["inputs"] if item["path"] in inputs and item["path"] not in models
    ]
    packages = [
        f"{name} {record['packages'][name]} -> {installed_version(name)}"
        for name in changed_packages(run)
    ]
    drifts = [
        Drift(
            "Data", [f"{item['path']} (was {item['sha256'][:12]})" for item in data], _old_data(run)
        ),
        Drift("Code", code + [path for path in inputs if path in models], _old_code(run)),
        Drift("Packages", packages, _old_packages(project, run)),
    ]
    return [drift for drift in drifts if drift.names]


def other_changes(project: Project, run: StoredRun) -> list[Drift]:
    """What the run did not read, but would now find different: a new file in a folder, say."""
    names = changed_lookups(project, run)
    remedy = "The run listed these folders, or looked for these files."
    return [Drift("Other files", names, remedy)] if names else []


def _old_packages(project: Project, run: StoredRun) -> str:
    then = run.provenance["packages"]
    changed = changed_packages(run)
    advice = [f"use Python {then['python']}"] if "python" in changed else []
    if pins := [
        f"{name}=={then[name]}" for name in changed if name not in ("python", "macrotrack")
    ]:
        advice.append(f"`pip install {' '.join(pins)}` (or `uv pip install`)")
    if (project.root / "pyproject.toml").is_file():
        advice.append("check out the run's commit and `uv sync`")
    else:
        advice.append("from now on, record them with `macrotrack init --update`")
    return f"To get the old versions: {'; or '.join(advice)}."


def _old_code(run: StoredRun) -> str:
    git, patch = run.provenance["git"], run.folder / "uncommitted.patch"
    if git["commit"] is None:
        return "The run was made outside git, so only a copy of your own has the old files."
    quoted = f'"{patch}"' if os.name == "nt" else shlex.quote(str(patch))
    apply = f" and `git apply {quoted}`" if patch.exists() else ""
    untracked = " Files that git did not track then cannot be restored." if git["dirty"] else ""
    return f"To get the old code: `git checkout {git['commit'][:12]}`{apply}.{untracked}"


def _old_data(run: StoredRun) -> str:
    study, commit = run.provenance["study"], (run.provenance["git"]["commit"] or "COMMIT")[:12]
    if run.lacks_real_data:
        return f"The run used stand-ins, as a clone with no {study} downloads still does."
    if any(item["role"] == "raw" for item in run.provenance["inputs"]):
        return (
            f"To get the published files back: `macrotrack fetch {study}`. For another vintage: "
            f"`git checkout REVISION -- dvc.lock && dvc checkout raw@{study}`, where REVISION "
            f"recorded the run (it began at {commit}), then `macrotrack fetch {study} --from data/raw`."
        )
    return f"Restore your files: `git checkout {commit} -- FILE`, or `dvc checkout` if DVC tracks them."


def rerun(project: Project, run: StoredRun, process: StoreProcess | None = None) -> Finished:
    """Checkpoints are hidden from it, so that every draw is made again."""
    with chdir(_directory(project, run)), tempfile.TemporaryDirectory() as empty:
        return run_job(project, job_of(project, run), cache=Path(empty), process=process)


def differences(
    old: StoredRun, new: StoredRun, tolerance: float
) -> Iterator[tuple[str, object, object]]:
    """Each stored metric, and each stored table's first cell, that the new run does not repeat."""
    import numpy as np

    for name, value in old.metrics.items():
        again = new.metrics.get(name)
        if again is None or not np.isclose(again, value, tolerance, ABSOLUTE_TOLERANCE):
            yield name, value, again
    for name in old.table_names:
        if name not in new.table_names:
            yield f"tables/{name}.csv", "present", "absent"
        elif old.table_file(name).read_bytes() != new.table_file(name).read_bytes():
            yield from _table_difference(f"{name}.csv", old.table(name), new.table(name), tolerance)


def _table_difference(
    name: str, old: pd.DataFrame, new: pd.DataFrame, tolerance: float
) -> Iterator[tuple[str, object, object]]:
    import numpy as np

    if len(old) != len(new) or not set(old.columns) <= set(new.columns):
        yield f"tables/{name}, shape", old.shape, new.shape
        return
    for column in old.columns:
        was, now = old[column], new[column]
        if was.dtype.kind in "if" and now.dtype.kind in "if":
            same = np.isclose(now, was, tolerance, ABSOLUTE_TOLERANCE, equal_nan=True)
        else:
            same = ((was == now) | (was.isna() & now.isna())).to_numpy()
        if not same.all():
            row = int(np.argmin(same))
            yield f"tables/{name}, row {row + 2}, {column}", was.iloc[row], now.iloc[row]
            return
