"""Seeing which files Python code opens, lists and looks for, whether or not it declares them.

Python's audit hook reports what is opened, listed and imported from Python. It does not report
tests for existence, nor the paths given to readers written in C, so the functions that those pass
through are wrapped while a model or a script runs.
"""

import functools
import os
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from macrotrack.files import as_named, is_clutter
from macrotrack.project import PACKAGE

#: ``passed`` is a path given to a library that opens it from C, to read or to write. ``loaded`` is
#: the folder of a run that was found through ``macrotrack.api``.
Kind = Literal["read", "written", "passed", "tested", "listed", "imported", "loaded"]

IMPORT_SYSTEM = ("importlib._bootstrap", "_frozen_importlib", "macrotrack.forwarding")

_OWN_NAMES = frozenset({".git", ".dvc", ".cache", ".venv", "__pycache__", "mlruns"})
#: Where Python is installed through links, as by Homebrew, its own library has two paths.
_INSTALLED = tuple(
    f"{folder}{os.sep}"
    for folder in (PACKAGE, sysconfig.get_path("stdlib"), Path(os.__file__).parent)
)
_DATA_SUFFIXES = frozenset({
    ".arrow", ".csv", ".dat", ".db", ".dta", ".feather", ".gz", ".h5", ".hdf5", ".json", ".m",
    ".mat", ".mod", ".nc", ".npy", ".npz", ".ods", ".parquet", ".pickle", ".pkl", ".rda", ".rdata",
    ".rds", ".sas7bdat", ".sav", ".sqlite", ".toml", ".tsv", ".txt", ".xls", ".xlsx", ".xml",
    ".yaml", ".yml", ".zip",
})  # fmt: skip
_READERS_IN_C = ("pyarrow", "h5py", "polars", "xarray")
#: These open only the files that they are given.
_PLAIN_READERS = (
    *_READERS_IN_C, "bz2", "codecs", "configparser", "genericpath", "glob", "gzip", "lzma", "numpy",
    "pandas.io", "pandas.util", "pathlib", "scipy.io", "tarfile", "zipfile",
)  # fmt: skip
_SYSTEM_FOLDERS = ("/dev", "/proc", "/sys")

#: Each is told of every access. Their errors are dropped.
listeners: set[Callable[[Kind, Path], None]] = set()
_thread = threading.local()


def is_bookkeeping(name: str) -> bool:
    """Whether a file or folder of this name is kept by git, DVC, MLflow, Python or a file manager."""
    return name in _OWN_NAMES or name.lstrip(".").startswith("mlflow.db") or is_clutter(name)


def is_installed(file: str) -> bool:
    return file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file


@functools.lru_cache(maxsize=4096)
def users_source(file: str) -> Path | None:
    """The path of a Python file that is no part of an installed library."""
    return as_named(file) if file.endswith(".py") and not is_installed(file) else None


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def callers() -> Iterator[FrameType]:
    """For a listener: the frames that led to the access, innermost first."""
    frame = sys._getframe().f_back
    while frame is not None and frame.f_code is not report.__code__:
        frame = frame.f_back
    while frame is not None:
        if module_of(frame) != __name__:
            yield frame
        frame = frame.f_back


def modules_between() -> list[str]:
    """For a listener: the installed modules through which the user's code made the access."""
    frames = takewhile(lambda frame: not users_source(frame.f_code.co_filename), callers())
    return [module_of(frame) for frame in frames]


def is_data_elsewhere(path: Path) -> bool:
    """For a listener: whether a file outside the project is the user's, and no font or cache.

    It is if the user's code opens it, or if a library does and its name is that of a data file.
    """
    if path.name.startswith(".") or any(map(path.is_relative_to, _SYSTEM_FOLDERS)):
        return False
    modules = modules_between()
    if any(module.startswith(IMPORT_SYSTEM) for module in modules):
        return False
    is_direct = all(module.startswith(_PLAIN_READERS) for module in modules)
    is_hidden = any(part.startswith(".") for part in path.parts)
    return is_direct or (path.suffix.lower() in _DATA_SUFFIXES and not is_hidden)


def report(kind: Kind, name: Any) -> None:
    """Tell the listeners. This must never raise, since it runs inside the user's calls."""
    is_path = isinstance(name, str | bytes | os.PathLike)
    if not listeners or not is_path or getattr(_thread, "is_unobserved", False):
        return
    with unobserved():
        for listener in list(listeners):
            with suppress(Exception):
                text = os.fsdecode(name).removeprefix("file:").partition("?mode=")[0]  # SQLite's
                listener(kind, as_named(text))


@contextmanager
def unobserved() -> Iterator[None]:
    """What this thread accesses inside the block is not reported."""
    before, _thread.is_unobserved = getattr(_thread, "is_unobserved", False), True
    try:
        yield
    finally:
        _thread.is_unobserved = before


@contextmanager
def reporting_all() -> Iterator[None]:
    """Outside such a block, listeners hear only what the audit hook reports."""
    _install_hook()
    # A function is in place already in an inner block, or someone else has replaced it.
    wrappers = {p: new for p, new in _wrappers().items() if getattr(*p) is new.__wrapped__}
    for (owner, name), wrapper in wrappers.items():
        setattr(owner, name, wrapper)
    try:
        yield
    finally:
        for (owner, name), wrapper in wrappers.items():
            setattr(owner, name, wrapper.__wrapped__)


@functools.cache
def _install_hook() -> None:
    """A hook cannot be removed."""
    kinds: dict[str, Kind] = {
        "open": "read",
        "sqlite3.connect": "passed",
        "os.listdir": "listed",
        "os.scandir": "listed",
        "exec": "imported",
        "import": "imported",
    }

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in kinds:
            return
        if event == "open":
            name, _mode, flags = arguments
            if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                report("read", name)
            if flags & (os.O_WRONLY | os.O_RDWR):
                report("written", name)
        elif event == "exec":
            if users_source(file := getattr(arguments[0], "co_filename", "<")):
                report("imported", file)
        elif event == "import":  # Only a compiled module, as from f2py, comes with its file.
            module, file = arguments[:2]
            # On Windows, Python's own lie outside its library's folder.
            if file and module not in sys.stdlib_module_names and not is_installed(str(file)):
                report("imported", file)
        else:
            report(kinds[event], "." if arguments[0] is None else arguments[0])

    sys.addaudithook(hook)


@functools.cache
def _wrappers() -> dict[tuple[Any, str], Any]:
    tests = [(os, "stat"), (os, "access")]
    tests += [(os.path, name) for name in ("exists", "lexists", "isfile", "isdir")]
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
        counts = kind == "tested" or module_of(sys._getframe(1)).startswith(_READERS_IN_C)
        if arguments and counts:
            report(kind, arguments[0])
        return function(*arguments, **options)

    return wrapper
