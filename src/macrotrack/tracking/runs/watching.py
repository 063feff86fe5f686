"""Seeing which files a model opens, lists and looks for, whether or not it declares them.

Python's audit hook reports what is opened, listed and imported from Python. It does not report
tests for existence, nor the paths given to readers written in C, so the functions that those pass
through are wrapped while a model runs.
"""

import functools
import os
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any, Literal, NamedTuple

from macrotrack import sourcecode
from macrotrack.files import as_named, fingerprint, is_clutter, sha256, text_hash
from macrotrack.project import PACKAGE, Project

#: ``passed`` is a path given to a library that opens it from C, to read or to write.
Kind = Literal["read", "passed", "tested", "listed", "imported"]

_OWN_NAMES = frozenset({".git", ".dvc", ".cache", ".venv", "__pycache__", "mlruns"})
_INSTALLED = (f"{PACKAGE}{os.sep}", sysconfig.get_path("stdlib") + os.sep)
#: Outside the project, only such files count. Libraries open many others there.
_DATA_SUFFIXES = frozenset({
    ".arrow", ".csv", ".dat", ".db", ".dta", ".feather", ".gz", ".h5", ".hdf5", ".json", ".m",
    ".mat", ".mod", ".nc", ".npy", ".npz", ".ods", ".parquet", ".pickle", ".pkl", ".rda", ".rdata",
    ".rds", ".sas7bdat", ".sav", ".sqlite", ".toml", ".tsv", ".txt", ".xls", ".xlsx", ".xml",
    ".yaml", ".yml", ".zip",
})  # fmt: skip
_READERS_IN_C = ("pyarrow", "h5py", "polars", "xarray")
_IMPORT_SYSTEM = ("importlib._bootstrap", "_frozen_importlib", "macrotrack.forwarding")
#: What these modules touch is no input of the model that called them, or is recorded otherwise.
_NOT_THE_MODEL = (
    *_IMPORT_SYSTEM, "importlib.metadata", "importlib_metadata", "linecache", "numba.core",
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
_thread = threading.local()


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


def is_bookkeeping(name: str) -> bool:
    """Whether a file or folder of this name is kept by git, DVC, MLflow, Python or a file manager."""
    return name in _OWN_NAMES or name.startswith("mlflow.db") or is_clutter(name)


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
    _install_hook()
    _projects.add(project)
    watch, originals = Watch(), {}
    if not _watches:
        for (owner, name), wrapper in _wrappers().items():
            if getattr(owner, name) is wrapper.__wrapped__:  # else someone else has replaced it
                originals[owner, name] = wrapper.__wrapped__
                setattr(owner, name, wrapper)
    _watches.append(watch)
    try:
        yield watch
    finally:
        _watches.remove(watch)
        for (owner, name), original in originals.items():
            setattr(owner, name, original)


@functools.cache
def _install_hook() -> None:
    """A hook cannot be removed. It stays useful: a notebook may call a model's helper directly."""
    kinds: dict[str, Kind] = {
        "open": "read",
        "sqlite3.connect": "passed",
        "os.listdir": "listed",
        "os.scandir": "listed",
        "exec": "imported",
    }

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in kinds:
            return
        if event == "open":
            name, _mode, flags = arguments
            if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                _note("read", name)
            if flags & (os.O_WRONLY | os.O_RDWR):
                _note(None, name)
        elif event == "exec":
            if _users_source(file := getattr(arguments[0], "co_filename", "<")):
                _note("imported", file)
        else:
            _note(kinds[event], "." if arguments[0] is None else arguments[0])

    sys.addaudithook(hook)


@functools.cache
def _wrappers() -> dict[tuple[Any, str], Any]:
    tests = [(os, "stat"), (os.path, "exists"), (os.path, "isfile"), (os.path, "isdir")]
    wrappers = {place: _wrap(getattr(*place), "tested") for place in tests}
    for place in ((os.path, "expanduser"), (os, "fsencode")):
        wrappers[place] = _wrap(getattr(*place), "passed")
    # shutil looks ``os.stat`` up in these.
    for functions in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        if os.stat in functions:
            functions.add(wrappers[os, "stat"])
    return wrappers


def _wrap(function: Callable[..., Any], kind: Kind) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        counts = kind == "tested" or _module_of(sys._getframe(1)).startswith(_READERS_IN_C)
        if arguments and counts:
            _note(kind, arguments[0])
        return function(*arguments, **options)

    return wrapper


def _note(kind: Kind | None, name: Any) -> None:
    """A kind of None is a write. This must never raise, since it runs inside the model's calls."""
    if getattr(_thread, "is_noting", False) or not isinstance(name, str | bytes | os.PathLike):
        return
    _thread.is_noting = True
    try:
        with suppress(Exception):
            if (origin := _origin(kind)) and _counts(kind, path := _path_of(name), origin):
                _store(kind, path, origin)
    finally:
        _thread.is_noting = False


def _path_of(name: Any) -> Path:
    return as_named(os.fsdecode(name).removeprefix("file:").partition("?mode=")[0])


def _store(kind: Kind | None, path: Path, origin: Origin) -> None:
    if kind is None:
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


def _origin(kind: Kind | None) -> Origin | None:
    """None if the access under way is not a model's."""
    files, frame = set(), sys._getframe().f_back
    module = ""
    while frame is not None:
        module = _module_of(frame)
        passes = module == __name__ or (kind == "imported" and module.startswith(_IMPORT_SYSTEM))
        if module.startswith(_NOT_THE_MODEL) and not passes:
            break
        if module != "__main__" and (file := _users_source(frame.f_code.co_filename)):
            files.add(file)
        frame = frame.f_back
    if not _watches:
        files = set(filter(sourcecode.is_model_code, files))
    # A stack that ends without any of our frames is that of a thread which the model started.
    is_in_run = frame is None or frame.f_code.co_name == "solve" or kind == "imported"
    if files or (_watches and is_in_run):
        return Origin(files, at_import=module.startswith(_IMPORT_SYSTEM))
    return None


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def is_installed(file: str) -> bool:
    return file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file


@functools.lru_cache(maxsize=4096)
def _users_source(file: str) -> Path | None:
    return as_named(file) if file.endswith(".py") and not is_installed(file) else None


def _is_project(path: Path) -> bool:
    return any(project.root.is_relative_to(path) for project in _projects)


def _counts(kind: Kind | None, path: Path, origin: Origin) -> bool:
    if is_installed(f"{path}{os.sep}"):
        return False
    root = next((p.root for p in list(_projects) if path.is_relative_to(p.root)), None)
    if root is not None:
        return not any(map(is_bookkeeping, path.relative_to(root).parts))
    if not origin.files or any(part.startswith(".") for part in path.parts):
        return False
    return kind in ("listed", "imported", None) or path.suffix.lower() in _DATA_SUFFIXES
