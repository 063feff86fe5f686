"""The versions of Python and of the packages that a run uses."""

import importlib.util
import platform
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata

from macrotrack.tracking.runs.file_access import is_installed

#: These configure, schedule, store or display. Their versions are recorded, but outdate no result.
CANNOT_MOVE_A_NUMBER = frozenset({
    "dvc", "filelock", "hydra-core", "hydra-joblib-launcher", "jinja2", "joblib", "matplotlib",
    "mlflow", "omegaconf", "packaging", "platformdirs", "psutil", "pydantic", "pyyaml", "requests",
    "rich", "ruamel-yaml", "ruamel.yaml", "sqlalchemy", "threadpoolctl", "tomlkit", "tqdm", "uv",
})  # fmt: skip
#: Common libraries whose package has another name. Searching for one takes most of a second.
_PACKAGE_NAMES = {"mpl_toolkits": "matplotlib", "sklearn": "scikit-learn", "yaml": "pyyaml"}


def requirements() -> list[str]:
    """What macrotrack itself requires, without its extras."""
    return [line for line in metadata.requires("macrotrack") or () if "extra ==" not in line]


@cache
def package_versions() -> dict[str, str]:
    """Python, macrotrack, and the packages that it depends on."""
    names = ["macrotrack", *(re.split(r"[^\w.-]", line)[0] for line in requirements())]
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def library_versions(libraries: Iterable[str]) -> dict[str, str]:
    """The versions of the packages that hold these imported libraries."""
    outside = sorted(set(libraries) - sys.stdlib_module_names)
    return {name: installed_version(name) for library in outside for name in _packages_of(library)}


@cache
def _packages_of(library: str) -> list[str]:
    if not _is_installed(library):
        return []
    if library in _PACKAGE_NAMES:
        return [_PACKAGE_NAMES[library]]
    with suppress(metadata.PackageNotFoundError):
        return [metadata.distribution(library).name.lower().replace("_", "-")]
    return [name.lower() for name in _packages_by_library().get(library, ())]


def _is_installed(library: str) -> bool:
    """As against a folder of the user's, or an import that is tried and fails."""
    try:
        spec = importlib.util.find_spec(library)
    except (ImportError, ValueError):
        return False
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(place and is_installed(place) for place in places)


@cache
def _packages_by_library() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()


def numerical_versions(versions: Mapping[str, str] | None = None) -> dict[str, str]:
    """Those of these versions, by default the installed ones, that can move a number.

    Python counts by its first two numbers.
    """
    given = package_versions() if versions is None else versions
    return {
        name: ".".join(version.split(".")[:2]) if name == "python" else version
        for name, version in given.items()
        if name.lower() not in CANNOT_MOVE_A_NUMBER
    }


@cache
def installed_version(name: str) -> str:
    try:
        return package_versions().get(name) or metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"
