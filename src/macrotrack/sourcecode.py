"""Which source files a module's results can depend on, as this process runs them."""

import importlib
import importlib.util
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import psutil

from macrotrack.files import text_hash
from macrotrack.forwarding import successors
from macrotrack.project import PACKAGE, Project

_FROM_IMPORT = re.compile(r"^[ \t]*from[ \t]+(\.*)([\w.]*)[ \t]+import[ \t]+(\([^)]*\)|.*)", re.M)
_IMPORT = re.compile(r"^[ \t]*import[ \t]+(.*)", re.M)
_PACKAGED_DATA = (".mod", ".csv", ".lark")


class _File(NamedTuple):
    path: Path
    #: As records name it.
    label: str
    #: The package that its relative imports start from; None for a data file.
    package: tuple[str, ...] | None


#: An edit does not reach a module that is imported already, so neither may it reach its hash.
_as_imported: dict[Path, str] = {}
_users_modules: dict[Path, str] = {}


def source_hashes(modules: Iterable[str], root: Path) -> dict[str, str]:
    """File -> hash, for these modules and all that they import from macrotrack or the user's code.

    Imports are read from the text, so that those inside functions count before they have run.
    """
    hashes: dict[str, str] = {}
    pending, seen = list(modules), set()
    folders = _users_folders(root, tuple(sys.path))
    while pending:
        module = pending.pop()
        if not module or module in seen:
            continue
        seen.add(module)
        pending.extend([module.rpartition(".")[0], *successors(module)])
        ours = module.partition(".")[0] == PACKAGE.name
        for file in _our_files(module) if ours else _users_files(module, root, folders):
            if file.package is None:
                hashes[file.label] = text_hash(file.path)
                continue
            if not ours:
                _users_modules[file.path] = module
            hashes[file.label] = digest = _running_hash(module, file.path)
            pending.extend(_imports(file.path, file.package, digest))
    return dict(sorted(hashes.items()))


def source_path(label: str, root: Path) -> Path:
    """The file that a run's record of its code names."""
    return (PACKAGE.parent if label.startswith(f"{PACKAGE.name}/") else root) / label


def prepare_import(module: str, root: Path) -> None:
    """Note the code that an import is about to load, and let edits to the user's code take effect.

    A notebook would otherwise go on running the version that it imported first.
    """
    _note_once(module, root)
    edited = (
        name
        for path, name in _users_modules.items()
        if _is_imported(name, path) and path.is_file() and text_hash(path) != _as_imported[path]
    )
    if any(edited):
        _forget_users_modules()
        importlib.invalidate_caches()
        source_hashes([module], root)


@cache
def _note_once(module: str, root: Path) -> None:
    source_hashes([module], root)


def _running_hash(module: str, path: Path) -> str:
    if path not in _as_imported and path in _users_modules and _may_be_outdated(module, path):
        _as_imported[path] = "unknown"
    elif path not in _as_imported or module not in sys.modules:
        _as_imported[path] = text_hash(path)
    return _as_imported[path]


def _may_be_outdated(module: str, path: Path) -> bool:
    """The user imported it before we saw it, and it was saved while this process ran."""
    return _is_imported(module, path) and path.stat().st_mtime > psutil.Process().create_time()


def _is_imported(module: str, path: Path) -> bool:
    return getattr(sys.modules.get(module), "__file__", None) == str(path)


def _forget_users_modules() -> None:
    """All of them, since one holds on to what it imported from another."""
    for path, module in _users_modules.items():
        if _is_imported(module, path):
            forgotten = sys.modules.pop(module)
            parent, _, name = module.rpartition(".")
            if getattr(sys.modules.get(parent), name, None) is forgotten:
                delattr(sys.modules[parent], name)
            # Python's own check misses an edit within the same second that keeps the size.
            Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)


@lru_cache(maxsize=16)
def _users_folders(root: Path, search_path: tuple[str, ...]) -> list[Path]:
    """The project, then what PYTHONPATH or an editable install adds. No installed library."""
    folders = (Path(entry) for entry in search_path if Path(entry).is_absolute())
    own = (
        folder
        for folder in folders
        if not folder.is_relative_to(Path(sys.base_prefix) / "lib")
        and not {"site-packages", "dist-packages"} & set(folder.parts)
        and folder not in (PACKAGE.parent, Path(sys.executable).parent)
    )
    return list(dict.fromkeys([root, *own]))


def _users_files(module: str, root: Path, folders: list[Path]) -> list[_File]:
    if module.partition(".")[0] in sys.stdlib_module_names:
        return []
    return next(filter(None, (_python_files(module, folder, root) for folder in folders)), [])


@cache
def _our_files(module: str) -> list[_File]:
    base = PACKAGE.parent
    folder = base.joinpath(*module.split("."))
    data = [file for file in folder.glob("*") if file.suffix in _PACKAGED_DATA]
    return [
        *_python_files(module, base, base),
        *(_File(file, file.relative_to(base).as_posix(), None) for file in data),
    ]


def _python_files(module: str, base: Path, labelled_from: Path) -> list[_File]:
    stem = base.joinpath(*module.split("."))
    return [
        _File(path, Project(labelled_from).label(path), path.parent.relative_to(base).parts)
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py"))
        if path.is_file()
    ]


@lru_cache(maxsize=2048)
def _imports(file: Path, package: tuple[str, ...], _digest: str) -> tuple[str, ...]:
    return tuple(_imported_names(file.read_text(encoding="utf-8", errors="replace"), package))


def _imported_names(text: str, package: tuple[str, ...]) -> Iterator[str]:
    for names in _IMPORT.findall(text):
        yield from re.findall(r"\w+(?:\.\w+)*", names)
    for dots, module, names in _FROM_IMPORT.findall(text):
        above = package[: len(package) + 1 - len(dots)] if dots else ()
        parent = [part for part in (*above, module) if part]
        # Any imported name may be a module; its parent is visited through it.
        yield from (".".join([*parent, name]) for name in re.findall(r"\w+|\*", names))
