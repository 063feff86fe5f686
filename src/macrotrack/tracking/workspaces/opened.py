"""The authors' files that a script, or the composing of a job, opens."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from macrotrack.files import exists, is_newer
from macrotrack.project import BUILT_IN, Project
from macrotrack.tracking.runs import file_access
from macrotrack.tracking.runs.file_access import IMPORT_SYSTEM, Kind, is_bookkeeping, is_installed
from macrotrack.tracking.workspaces.programs import is_leftover
from macrotrack.tracking.workspaces.stages import is_under

#: These look through folders for modules or runs, not for the script's data.
_SEARCHERS = (*IMPORT_SYSTEM, "importlib", "macrotrack.")


@dataclass
class Opened:
    """Each path is in the list of its first use."""

    #: Files, and the folders of runs that were loaded.
    read: list[Path] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)
    #: Folders whose contents were asked for, as by a glob.
    listed: list[Path] = field(default_factory=list)


@contextmanager
def files_opened(project: Project) -> Iterator[Opened]:
    """What is given is filled in when the block ends, with the paths that then exist."""
    opened, started = Opened(), time.time()
    first_uses: dict[Path, list[Path]] = {}

    def note(kind: Kind, path: Path) -> None:
        if kind == "tested" or path in first_uses or not _is_authors(project, kind, path):
            return
        if kind == "listed":
            first_uses[path] = opened.listed
        elif kind == "written" or (kind == "passed" and not exists(path)):
            first_uses[path] = opened.written
        elif (kind != "read" or path.is_file()) and not is_newer(path, started):
            first_uses[path] = opened.read

    file_access.listeners.add(note)
    try:
        with file_access.reporting_all():
            yield opened
    finally:
        file_access.listeners.remove(note)
        for path, use in first_uses.items():
            if exists(path):
                use.append(path)


def _is_authors(project: Project, kind: Kind, path: Path) -> bool:
    if is_installed(str(path)) or project.root.is_relative_to(path):
        return False
    if kind == "listed" and any(m.startswith(_SEARCHERS) for m in file_access.modules_between()):
        return False
    if path.is_relative_to(project.root):
        parts = path.relative_to(project.root).parts
        is_dvcs = path.name in ("dvc.yaml", "dvc.lock")
        return not is_dvcs and not any(is_bookkeeping(part) or is_leftover(part) for part in parts)
    if is_under(path, [BUILT_IN / "conf", BUILT_IN / "data"]):
        return False
    return kind in ("imported", "loaded") or file_access.is_data_elsewhere(path)
