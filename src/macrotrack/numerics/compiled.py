"""Numba kernels whose on-disk cache notices edits to the kernels that they call."""

import hashlib
import inspect
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.dispatcher import Dispatcher

from macrotrack.files import sha256
from macrotrack.project import Project

F = TypeVar("F", bound=Callable[..., Any])

_source_keys: dict[str, str] = {}


def kernel(**options: Any) -> Callable[[F], F]:
    """``numba.njit`` with a cache, free of the GIL, and with NumPy's rules for division by zero.

    Numba checks only the kernel's own file, so it would keep a stale copy of a helper from another
    module. The cache folder is therefore named after the sources of all imported kernels as well.
    Constants are frozen into compiled code too: define them in the file that uses them.
    """

    def compile_lazily(function: F) -> F:
        chosen = numba.config.CACHE_DIR
        folder = _cache_folder(function, chosen)
        settings = {"cache": folder is not None, "nogil": True, "error_model": "numpy"} | options
        numba.config.CACHE_DIR = str(folder or chosen)
        try:
            return cast(F, numba.njit(**settings)(function))
        finally:
            numba.config.CACHE_DIR = chosen

    return compile_lazily


def _cache_folder(function: Callable[..., Any], chosen: str) -> Path | None:
    """Beside the source or, for a read-only installation, in the project. None if neither will do."""
    name = f"kernels-{_source_key(function)}"
    folder = Path(chosen or Path(inspect.getfile(function)).parent / "__pycache__") / name
    if _is_writable(folder):
        return folder
    folder = Project.find().cache / "kernels" / name
    return folder if _is_writable(folder) else None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _source_key(function: Callable[..., Any]) -> str:
    """Found anew for each kernel, since a notebook may import an edited module again."""
    module = function.__module__
    imported = {
        value.__name__ if isinstance(value, ModuleType) else value.py_func.__module__
        for value in function.__globals__.values()
        if isinstance(value, ModuleType | Dispatcher)
    } - {module}
    keys = [_source_keys[name] for name in sorted(imported & _source_keys.keys())]
    keys.append(sha256(Path(inspect.getfile(function))))
    _source_keys[module] = hashlib.sha256("".join(keys).encode()).hexdigest()[:16]
    return _source_keys[module]
