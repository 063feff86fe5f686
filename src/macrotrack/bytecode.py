"""Keeping the bytecode of installed libraries even where ``PYTHONDONTWRITEBYTECODE`` is set.

Containers often set it, and count on pip to have compiled what it installed. uv does not, so every
run would compile MLflow, pandas and SciPy again, which takes three times as long as importing them.
The user's own modules still leave no bytecode.
"""

import os
import site
import sys
from importlib import machinery
from pathlib import Path
from types import CodeType

_INSTALLED = tuple(f"{folder}{os.sep}" for folder in site.getsitepackages())


class CachingLoader(machinery.SourceFileLoader):
    """Writes a module's bytecode even if the environment has switched that off."""

    def get_code(self, fullname: str) -> CodeType | None:
        if not is_switched_off():
            return super().get_code(fullname)
        sys.dont_write_bytecode = False
        try:
            return super().get_code(fullname)
        finally:
            sys.dont_write_bytecode = True


def _finder(folder: str) -> machinery.FileFinder:
    if not (f"{folder}{os.sep}".startswith(_INSTALLED) and Path(folder).is_dir()):
        raise ImportError(f"{folder} is left to Python's own finder.")
    return machinery.FileFinder(
        folder,
        (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
        (CachingLoader, machinery.SOURCE_SUFFIXES),
        (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
    )


def is_switched_off() -> bool:
    """Whether the environment stops Python from writing bytecode."""
    return sys.dont_write_bytecode and bool(os.environ.get("PYTHONDONTWRITEBYTECODE"))


def keep_for_libraries() -> None:
    """From now on, have each library's module leave its bytecode when it is first imported."""
    if is_switched_off() and _finder not in sys.path_hooks:
        sys.path_hooks.insert(0, _finder)
        for folder in list(sys.path_importer_cache):
            if f"{folder}{os.sep}".startswith(_INSTALLED):
                del sys.path_importer_cache[folder]
