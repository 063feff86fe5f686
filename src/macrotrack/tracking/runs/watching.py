"""Which file accesses are a model's, and which of them its modules may still hold in a cache."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from macrotrack import sourcecode
from macrotrack.files import fingerprint, sha256, text_hash
from macrotrack.project import Project
from macrotrack.tracking.runs import file_access
from macrotrack.tracking.runs.file_access import IMPORT_SYSTEM, Kind, is_bookkeeping, is_installed

#: What these modules touch is no input of the model that called them, or is recorded otherwise.
_NOT_THE_MODEL = (
    *IMPORT_SYSTEM, "importlib.metadata", "importlib_metadata", "linecache", "numba.core",
    "macrotrack.tracking", "macrotrack.sourcecode", "macrotrack.project",
    "macrotrack.datasets.stages", "macrotrack.numerics.compiled",
)  # fmt: skip
#: A larger file that is only tested for is known by its size and time, and not hashed.
_MAX_HASHED_BYTES = 2**22


class Access(NamedTuple):
    kind: Kind
    path: Path
    #: What was found there: see ``state_of``.
    state: str | None


@dataclass
class Origin:
    """Who made an access."""

    #: The user's source files on the stack. None are, for a built-in model.
    files: set[Path]
    at_import: bool = False
    #: The file or folder in a run's settings that led to it, if any did.
    setting: Path | None = None


@dataclass(eq=False)
class Watch:
    """What happened during one run."""

    accesses: dict[Access, Origin] = field(default_factory=dict)
    written: set[Path] = field(default_factory=set)
    #: Whether the model made or loaded other runs, on which its result then depends.
    used_other_runs: bool = False


#: All that users' modules have accessed since they were imported. They may hold it in a cache.
remembered: dict[Access, Origin] = {}
_watches: list[Watch] = []
_projects: set[Project] = set()


def state_of(kind: Kind, path: Path) -> str | None:
    """What an access of this kind would now find, to compare for equality. None if nothing."""
    try:
        if kind == "listed":
            return fingerprint(listing(path))
        if path.is_dir():
            return "folder"
        if not path.is_file():
            return None
        if kind == "tested" and (status := path.stat()).st_size > _MAX_HASHED_BYTES:
            return f"{status.st_size} bytes at {status.st_mtime_ns}"
        return text_hash(path) if kind == "imported" else sha256(path)
    except (OSError, ValueError):
        return None


def listing(folder: Path) -> list[str]:
    return sorted(entry.name for entry in folder.iterdir() if not is_bookkeeping(entry.name))


def forget_if_changed() -> None:
    """Have users' modules imported anew if a file that they may hold has changed since."""
    if any(state_of(kind, path) != state for kind, path, state in list(remembered)):
        sourcecode.forget_users_modules()
        remembered.clear()


def note_use_of_other_runs() -> None:
    for watch in _watches:
        watch.used_other_runs = True


@contextmanager
def watching(project: Project) -> Iterator[Watch]:
    """Collect the accesses of the model that is imported or run inside the block."""
    # It goes on listening afterwards: a notebook may call a model's helper directly.
    file_access.listeners.add(_note)
    _projects.add(project)
    _watches.append(watch := Watch())
    try:
        with file_access.reporting_all():
            yield watch
    finally:
        _watches.remove(watch)


def _note(kind: Kind, path: Path) -> None:
    if kind != "loaded" and (origin := _origin(kind)) and _counts(kind, path, origin):
        _store(kind, path, origin)


def _store(kind: Kind, path: Path, origin: Origin) -> None:
    if kind == "written":
        for watch in _watches:
            watch.written.add(path)
        return
    if any(path in watch.written for watch in _watches):
        return
    if kind == "imported":
        if not path.is_file():
            return
        sourcecode.note_import(path)
        _drop_reads_of(path)
    if kind == "passed" and path.is_dir():  # a dataset in many files
        _store("listed", path, origin)
        for entry in (path / name for name in listing(path) if not _is_project(path)):
            _store(kind, entry, origin)
        return
    access = Access(kind, path, state_of(kind, path))
    records = [watch.accesses for watch in _watches]
    for record in [*records, remembered] if origin.files else records:
        known = record.setdefault(access, Origin(set()))
        known.files |= origin.files
        known.at_import |= origin.at_import
        known.setting = None


def _drop_reads_of(source: Path) -> None:
    """A module that is imported anew holds nothing of what it read before."""
    for access, origin in list(remembered.items()):
        origin.files.discard(source)
        if not origin.files:
            del remembered[access]


def _origin(kind: Kind) -> Origin | None:
    """None if the access under way is not a model's."""
    files, module = set(), ""
    # A stack that ends without any of our frames is that of a thread which the model started.
    is_in_run = True
    for frame in file_access.callers():
        module = file_access.module_of(frame)
        is_importing = kind == "imported" and module.startswith(IMPORT_SYSTEM)
        if module.startswith(_NOT_THE_MODEL) and not is_importing:
            is_in_run = frame.f_code.co_name == "solve" or kind == "imported"
            break
        if module != "__main__" and (file := file_access.users_source(frame.f_code.co_filename)):
            files.add(file)
    if not _watches:
        files = set(filter(sourcecode.is_model_code, files))
    if files or (_watches and is_in_run):
        return Origin(files, at_import=module.startswith(IMPORT_SYSTEM))
    return None


def _is_project(path: Path) -> bool:
    return any(project.root.is_relative_to(path) for project in _projects)


def _counts(kind: Kind, path: Path, origin: Origin) -> bool:
    if is_installed(f"{path}{os.sep}"):
        return False
    root = next((p.root for p in list(_projects) if path.is_relative_to(p.root)), None)
    if root is not None:
        return not any(map(is_bookkeeping, path.relative_to(root).parts))
    if not origin.files:
        return False
    is_hidden = any(part.startswith(".") for part in path.parts)
    if kind in ("listed", "imported", "written") and not is_hidden:
        return True
    return file_access.is_data_elsewhere(path)
