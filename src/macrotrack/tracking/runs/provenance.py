"""What a run's numbers rest on: code, packages, machine and data."""

import getpass
import importlib.util
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from macrotrack.datasets.stages import StudyData
from macrotrack.errors import MacrotrackError
from macrotrack.experiment import Input
from macrotrack.files import matches_text, sha256
from macrotrack.project import Project
from macrotrack.results import StoredRun
from macrotrack.sourcecode import source_hashes, source_path
from macrotrack.tracking.configuration import paths
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs import dependencies
from macrotrack.tracking.runs.file_access import is_installed
from macrotrack.tracking.runs.watching import listing

#: Only these enter the stored patch, so that no edited data file is copied into a run.
_CODE_PATTERNS = ("*.py", "*.mod", "*.yaml", "*.toml")
_MAX_PATCH_BYTES = 2**20
#: These configure, schedule, store or display. Their versions are recorded, but outdate no result.
CANNOT_MOVE_A_NUMBER = frozenset({
    "dvc", "filelock", "hydra-core", "hydra-joblib-launcher", "jinja2", "joblib", "matplotlib",
    "mlflow", "omegaconf", "packaging", "platformdirs", "psutil", "pydantic", "pyyaml", "requests",
    "rich", "ruamel-yaml", "ruamel.yaml", "sqlalchemy", "threadpoolctl", "tomlkit", "tqdm", "uv",
})  # fmt: skip
#: Common libraries whose package has another name. Searching for one takes most of a second.
_PACKAGE_NAMES = {"mpl_toolkits": "matplotlib", "sklearn": "scikit-learn", "yaml": "pyyaml"}


@dataclass(frozen=True)
class GitState:
    commit: str | None = None
    branch: str | None = None
    #: Changed and untracked paths.
    uncommitted: tuple[str, ...] = ()
    patch: bytes = b""
    author: str | None = None

    @classmethod
    def of(cls, project: Project) -> "GitState":
        """Outside a git repository, only the author is known."""
        # DVC rewrites its lock file between the stages of one pipeline run.
        status = git_output(
            project, "status", "--porcelain=v2", "--branch", "--no-renames", "-z", "."
        )
        lines = status.decode(errors="replace").split("\0")
        header = dict(line[2:].split(" ", 1) for line in lines if line.startswith("# "))
        fields = {"1": 8, "u": 10, "?": 1}
        named = [line.split(" ", fields[line[0]])[-1] for line in lines if line[:1] in fields]
        changed = tuple(path for path in named if Path(path).name != "dvc.lock")
        commit = header.get("branch.oid", "(initial)")
        if commit == "(initial)":
            return cls(uncommitted=changed, author=author_of(project))
        diff = ("diff", "--no-ext-diff", "--no-color", "HEAD", "--", *_CODE_PATTERNS)
        patch = git_output(project, *diff) if changed else b""
        if len(patch) > _MAX_PATCH_BYTES:
            patch = b""
        return cls(commit, header["branch.head"], changed, patch, author_of(project))

    def record(self) -> dict[str, Any]:
        return {
            "commit": self.commit,
            "branch": self.branch,
            "dirty": bool(self.uncommitted),
            "uncommitted": list(self.uncommitted),
        }


def author_of(project: Project) -> str | None:
    """The name that git would put on a commit here, or else the login name."""
    name = os.environ.get("GIT_AUTHOR_NAME")
    name = name or git_output(project, "config", "user.name").decode(errors="replace").strip()
    try:
        return name or getpass.getuser()
    except (ImportError, KeyError, OSError):  # A container's user may have no name.
        return None


def git_output(project: Project, *arguments: str) -> bytes:
    """What git prints. Nothing, if it fails or is not installed."""
    command = ["git", "--no-optional-locks", *arguments]
    try:
        return subprocess.run(command, cwd=project.root, capture_output=True, check=False).stdout
    except FileNotFoundError:
        return b""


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


def changed_packages(run: StoredRun) -> list[str]:
    """The packages of a stored run that can move a number and now have another version."""
    then = numerical_versions(run.provenance["packages"])
    return changed_keys(then, numerical_versions({name: installed_version(name) for name in then}))


@cache
def installed_version(name: str) -> str:
    try:
        return package_versions().get(name) or metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def machine() -> dict[str, Any]:
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
    }


def working_directory(project: Project) -> str:
    return project.label(Path.cwd().resolve())


def code_hashes(project: Project, job: Job) -> dict[str, str]:
    """The source files that the job's numbers can depend on."""
    return source_hashes(dependencies.modules_of(job), project.root)


def named_paths(job: Job) -> list[Path]:
    """The user's files and folders that the job's settings name."""
    return paths.named_paths(job.config)


def folder_listings(job: Job) -> dict[str, list[str]]:
    """A file added to a user's folder can change a result without changing any file that was read."""
    folders = filter(Path.is_dir, named_paths(job))
    return {folder.as_posix(): listing(folder) for folder in folders}


def input_record(project: Project, item: Input) -> dict[str, Any]:
    return {
        "name": item.name,
        "path": project.label(item.path),
        "sha256": item.sha256,
        "role": item.role,
        "data": item.standing,
    }


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def changed_inputs(project: Project, run: StoredRun) -> list[str]:
    """The paths among a stored run's inputs that would hold other bytes if it ran now."""
    inputs = run.provenance["inputs"]
    if any(item["role"] == "interim" for item in inputs):
        try:
            StudyData(project, run.provenance["study"]).make_interim()
        except MacrotrackError:
            return [item["path"] for item in inputs]
    return [item["path"] for item in inputs if not _is_unchanged(project, item)]


def _is_unchanged(project: Project, item: Mapping[str, str]) -> bool:
    file = project.root / item["path"]
    if not file.is_file():
        return False
    if item["role"] == "model":
        return matches_text(file, item["sha256"])
    return sha256(file) == item["sha256"]


def changed_code(project: Project, run: StoredRun, job: Job) -> list[str]:
    """The source files that differ, line ends aside, between a stored run and its job now."""
    then, now = run.provenance["code"], code_hashes(project, job)

    def is_unchanged(label: str) -> bool:
        file = source_path(label, project.root)
        if label not in then or not file.is_file():
            return False
        # Before line ends were ignored, the hash was that of the author's own bytes.
        return matches_text(file, then[label]) and (
            label not in now or matches_text(file, now[label])
        )

    return [label for label in changed_keys(then, now) if not is_unchanged(label)]


def still_holds(project: Project, run: StoredRun, job: Job) -> bool:
    """Whether running ``job`` now would repeat this run: same settings, code, packages and data."""
    # The same relative path names another file when it is typed in another folder.
    reads_own_files = run.provenance.get("lookups") or any(
        item["role"] in ("user", "model") for item in run.provenance["inputs"]
    )
    return (
        run.config == job.config
        and (run.provenance["directory"] == working_directory(project) or not reads_own_files)
        and not changed_code(project, run, job)
        and not changed_packages(run)
        and run.provenance["folders"] == folder_listings(job)
        and not changed_inputs(project, run)
        and dependencies.lookups_hold(project, run, job)
    )
