"""Saving the room that MLflow's copy of a pipeline's runs takes.

A run made by hand keeps two independent copies: its folder, and MLflow's. For the pipeline's runs,
DVC's cache holds a third, so the folder and MLflow can share their tables and figures by hard links.
"""

import filecmp
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from macrotrack.files import whole_file
from macrotrack.project import Project
from macrotrack.results import StoredRun
from macrotrack.tracking.store.database import ARTIFACTS

#: These stay copies, so that an edit to a folder's records never alters what MLflow holds.
_RECORDS = (".json", ".yaml", ".patch")
_WRITABLE = 0o222


def share_files(project: Project, runs: Iterable[StoredRun]) -> None:
    """Replace MLflow's copy of each file by a link, where the two are equal and the disk allows.

    Call it only once DVC has cached the runs: DVC would replace a linked file by a new copy.
    """
    if os.name == "nt":
        return  # Windows would refuse to delete the read-only files.
    for run in runs:
        for file, copy in _pairs(project, run):
            with suppress(OSError):
                _link_if_equal(file, copy)


def remove_shared_copies(project: Project, run: StoredRun) -> None:
    """Make way for logging a run's folder again: MLflow cannot copy over what was linked."""
    for file, copy in _pairs(project, run):
        with suppress(OSError):
            is_linked = file.samefile(copy) or not copy.stat().st_mode & _WRITABLE
            if is_linked and file.parent.resolve() != copy.parent.resolve():
                copy.unlink()


def _pairs(project: Project, run: StoredRun) -> Iterator[tuple[Path, Path]]:
    """Each file of a run that may be shared, and MLflow's copy of it."""
    if run_id := run.provenance["mlflow_run_id"]:
        copies = project.home / ARTIFACTS / run.provenance["study"] / run_id / "artifacts"
        for name in run.provenance["files"]:
            if not name.endswith(_RECORDS):
                yield run.folder / name, copies / name


def _link_if_equal(file: Path, copy: Path) -> None:
    # A symbolic link leads into DVC's cache, which `dvc gc` may empty.
    if file.is_symlink() or file.samefile(copy) or not filecmp.cmp(file, copy, shallow=False):
        return
    with whole_file(copy) as draft:
        os.link(file, draft)
        # An edit in place would alter MLflow's copy too, and `dvc checkout` would not undo that.
        draft.chmod(draft.stat().st_mode & ~_WRITABLE)
