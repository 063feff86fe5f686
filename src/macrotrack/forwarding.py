"""Makes what ``moved`` lists work under its released name, with a ``DeprecationWarning``."""

import functools
import importlib
import inspect
import pkgutil
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import FunctionType, ModuleType
from typing import Any

from macrotrack.bytecode import CachingLoader
from macrotrack.moved import ARGUMENTS, MODULES, NAMES

_PREFIX = "macrotrack."


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def successors(module: str) -> list[str]:
    """The modules that now hold a released module's names; none if it has not moved."""
    if not module.startswith(_PREFIX):
        return []
    package, inside = module.removeprefix(_PREFIX), ""
    while package:
        if package in MODULES:
            return [_PREFIX + new + inside for new in MODULES[package]]
        package, _, last = package.rpartition(".")
        inside = f".{last}{inside}"
    return []


def _warn(old: str, new: str, stacklevel: int) -> None:
    warnings.warn(f"{old} is now {new}.", DeprecationWarning, stacklevel=stacklevel + 1)


def _exists(module: str) -> bool:
    """Whether it has a source file. An upgrade can leave folders that hold only bytecode."""
    from macrotrack.project import PACKAGE

    stem = PACKAGE.parent.joinpath(*module.split("."))
    return stem.with_suffix(".py").is_file() or (stem / "__init__.py").is_file()


def _other_homes(module: str) -> list[str]:
    """Where else to look for a name: in the other parts of a module that was split."""
    short = module.removeprefix(_PREFIX)
    parts = [new for old, new in MODULES.items() if short in (old, new[0])]
    return [_PREFIX + part for new in parts for part in new if part != short]


def _renamed_arguments(module: str) -> dict[str, str]:
    return {
        old: new
        for package, renamed in ARGUMENTS.items()
        if f"{module}.".startswith(f"{_PREFIX}{package}.")
        for old, new in renamed.items()
    }


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        if successors(name) and not _exists(name):
            new = next(filter(_exists, successors(name)), None)
            return ModuleSpec(name, _AliasLoader(new)) if new else None  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path, target)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _ForwardingLoader(name, spec.loader.path)
        return spec


class _AliasLoader:
    """Gives the very module that took the old one's place, so that patching one patches both."""

    def __init__(self, new: str) -> None:
        self._new = new

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, self._new, stacklevel=2)
        _alias(module.__name__, self._new)


def _alias(old: str, new: str) -> None:
    sys.modules[old] = module = importlib.import_module(new)
    # Importing a submodule later would bind it in the package, over any function of its name.
    for part in pkgutil.iter_modules(getattr(module, "__path__", [])):
        _alias(f"{old}.{part.name}", f"{new}.{part.name}")


class _ForwardingLoader(CachingLoader):
    """Loads one of today's modules, and adds the names and keywords that it had before."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if self.name.removeprefix(_PREFIX) in NAMES or _other_homes(self.name):
            vars(module)["__getattr__"] = functools.partial(_find_moved, self.name)
        if renamed := _renamed_arguments(self.name):
            for name, value in list(vars(module).items()):
                if getattr(value, "__module__", None) == self.name and not name.startswith("_"):
                    _accept_keywords(module, name, renamed)


def _find_moved(module: str, name: str) -> Any:
    # Python asks for a submodule by attribute before it imports it.
    if not name.startswith("__") and not _exists(f"{module}.{name}"):
        for home in (module, *_other_homes(module)):
            new = NAMES.get(home.removeprefix(_PREFIX), {}).get(name, name)
            names = vars(importlib.import_module(home))
            if new in names:
                _warn(f"{module}.{name}", f"{home}.{new}", stacklevel=2)
                return names[new]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _accept_keywords(owner: Any, name: str, renamed: Mapping[str, str]) -> None:
    value = vars(owner)[name]
    if isinstance(value, type) and "__init__" in vars(value):
        _accept_keywords(value, "__init__", renamed)
    elif isinstance(value, FunctionType):
        keywords = inspect.signature(value).parameters
        own = {old: new for old, new in renamed.items() if new in keywords and old not in keywords}
        if own:
            setattr(owner, name, _with_keywords(value, own))


def _with_keywords(function: Callable[..., Any], renamed: Mapping[str, str]) -> Callable[..., Any]:
    @functools.wraps(function)
    def forward(*arguments: Any, **keywords: Any) -> Any:
        for old in keywords.keys() & renamed.keys():
            _warn(f"The argument {old} of {function.__qualname__}", renamed[old], stacklevel=2)
            keywords[renamed[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    return forward
