"""What a run depends on beyond its declared inputs, and whether that is still the same.

Files that a user's code reads become inputs, and modules that it imports become code. The rest is
recorded as ``lookups``, which decide only whether a sweep may reuse the run.
"""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from macrotrack import sourcecode
from macrotrack.experiment import Context, Input
from macrotrack.files import as_named, exists, fingerprint, is_newer, text_hash
from macrotrack.project import Project
from macrotrack.reporting.runs import COMPARISON_RECORD, SWEEP_RECORD
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.configuration.paths import named_paths
from macrotrack.tracking.runs import watching
from macrotrack.tracking.runs.file_access import Kind, is_bookkeeping
from macrotrack.tracking.runs.watching import Access, Origin, Watch, state_of

#: What these libraries read cannot be seen: they start processes, or open files from C themselves.
_UNSEEN_READERS = frozenset({
    "cffi", "concurrent", "ctypes", "dask", "duckdb", "fastexcel", "joblib", "julia", "juliacall",
    "loky", "matlab", "multiprocess", "multiprocessing", "netCDF4", "oct2py", "pathos", "polars",
    "pyogrio", "pyreadr", "pyreadstat", "pystata", "python_calamine", "rpy2", "subprocess", "tables",
})  # fmt: skip
#: No such library is taken to read a paper's text, figures or logs.
_NO_DATA = frozenset({
    ".aux", ".bib", ".dvc", ".html", ".ipynb", ".lock", ".log", ".md", ".pdf", ".png", ".tex",
})  # fmt: skip
_MODEL_TEXT = (".inc", ".m", ".mod", ".py")


def modules_of(job: Job) -> list[str]:
    references = (job.config["model"]["definition"], job.procedure.function)
    return [reference.partition(":")[0] for reference in references]


class Dependencies:
    """Those of one run. They are complete once the block of ``observed`` has ended."""

    def __init__(self, project: Project, job: Job) -> None:
        self.project = project
        self.sources = sourcecode.sources_of(modules_of(job), project.root)
        self._started = time.time()
        self.lookups: dict[str, Any] = {}
        self._config = job.config
        self._settings = _named_in(job.config)

    @contextmanager
    def observed(self, context: Context) -> Iterator[None]:
        """Watch the model that runs inside the block, and add what it read to the context."""
        files = [path for path in self._settings if path.is_file()]
        if self.sources.libraries & _UNSEEN_READERS:
            self.lookups["project"] = _project_state(self.project)
            files += data_quoted_in(sorted(self.sources.users_files), Path.cwd())
        at_import = (a.path for a, origin in self._held_from_earlier().items() if origin.at_import)
        sourcecode.drop_outdated_kernels(self.sources, at_import)
        named = [Access("passed", path, state_of("passed", path)) for path in files]
        with watching.watching(self.project) as watch:
            yield
        self._tidy_memory(watch)
        earlier = self._held_from_earlier()
        self._add_imports([*watch.accesses, *earlier])
        unwritten = [access for access in named if access.path not in watch.written]
        self._add_files(context, watch, unwritten, earlier)

    def _setting_behind(self, path: Path) -> Path | None:
        return next(
            (s for s in self._settings if path.is_relative_to(s) or path == s.resolve()), None
        )

    def _tidy_memory(self, watch: Watch) -> None:
        for access in list(watch.accesses):
            is_output = access.path in watch.written and access.kind != "read"
            is_temporary = not (
                access.path.is_relative_to(self.project.root) or exists(access.path)
            )
            if is_output or (is_temporary and access.state is not None):
                del watch.accesses[access]
                watching.remembered.pop(access, None)
            elif (origin := watching.remembered.get(access)) and not origin.at_import:
                origin.setting = self._setting_behind(access.path)

    def _held_from_earlier(self) -> dict[Access, Origin]:
        """What this model's modules accessed in this process, and so may hold in a cache."""
        files, held = set(self.sources.users_files), dict[Access, Origin]()
        while True:
            more = {
                access: origin
                for access, origin in watching.remembered.items()
                if access not in held
                and origin.files & files
                and origin.setting in (None, *self._settings)
            }
            if not more:
                return held
            held |= more
            files |= {access.path for access in more if access.kind == "imported"}

    def _add_imports(self, accesses: list[Access]) -> None:
        """Modules that no import statement names, and those that they import in turn."""
        imported = {
            access.path: access.state
            for access in accesses
            if access.kind == "imported" and access.path not in self.sources.users_files
        }
        if not imported:
            return
        more = sourcecode.sources_of(sourcecode.imported_from(imported), self.project.root)
        hashes = {self.project.label(path): state or "" for path, state in imported.items()}
        self.sources = sourcecode.Sources(
            dict(sorted((more.hashes | hashes | self.sources.hashes).items())),
            self.sources.users_files | more.users_files | set(imported),
            self.sources.libraries | more.libraries,
        )
        if self.sources.libraries & _UNSEEN_READERS and "project" not in self.lookups:
            self.lookups["project"] = _project_state(self.project)

    def _add_files(
        self, context: Context, watch: Watch, named: list[Access], earlier: Mapping[Access, Origin]
    ) -> None:
        own = [*named, *watch.accesses]
        # Which earlier reads matter is unknown. They count as inputs of a run that made none itself.
        reads_itself = any(
            _is_read(access) and not origin.at_import and not self._setting_behind(access.path)
            for access, origin in watch.accesses.items()
        )
        held = [a for a, origin in earlier.items() if origin.at_import or not reads_itself]
        changed = {a for a in (*own, *earlier) if state_of(a.kind, a.path) != a.state}
        for access in (*own, *held) if self.sources.users_files else ():
            is_code = access.path in self.sources.users_files
            if _is_read(access) and not is_code and not self._is_output(access, access in changed):
                context.inputs.setdefault(access.path, _input(access, access in changed))
        for kind, path, state in (*own, *earlier):
            if path not in context.inputs and path not in self.sources.users_files:
                self.lookups.setdefault(kind, {})[self.project.label(path)] = state
        seen = {*context.inputs, *(access.path for access in own)}
        if unsure := [a.path for a in earlier if _is_read(a) and a.path not in seen]:
            self.lookups["held"] = [self.project.label(path) for path in dict.fromkeys(unsure)]
        if outputs := [path for path in _named_in(self._config) if path in watch.written]:
            self.lookups["written"] = [self.project.label(path) for path in outputs]
        if changed or watch.used_other_runs:
            self.lookups["repeatable"] = False

    def _is_output(self, access: Access, has_changed: bool) -> bool:
        """Whether a library or another process made this file during the run."""
        if has_changed:
            return access.kind == "passed" or not exists(access.path)
        return is_newer(access.path, self._started)


def _named_in(config: Mapping[str, Any]) -> list[Path]:
    return [as_named(path) for path in named_paths(config)]


def data_quoted_in(programs: Iterable[Path], directory: Path) -> list[Path]:
    """What these programs may read unseen: the files that they name, text and figures aside."""
    files = (
        file for program in programs for file in sourcecode.files_quoted_in(program, directory)
    )
    return [file for file in dict.fromkeys(files) if file.suffix.lower() not in _NO_DATA]


def _is_read(access: Access) -> bool:
    return access.kind in ("read", "passed") and access.state not in (None, "folder")


def _input(access: Access, has_changed: bool) -> Input:
    path, digest = access.path, access.state or ""
    if path.suffix.lower() in _MODEL_TEXT:
        return Input(path.name, path, digest if has_changed else text_hash(path), "none", "model")
    return Input(path.name, path, digest, "user", "user")


def changed_lookups(project: Project, run: StoredRun) -> list[str]:
    """The folders that the run listed and the files that it looked for, if they now differ."""
    lookups = run.provenance.get("lookups", {})
    kinds: tuple[Kind, ...] = ("read", "passed", "tested", "listed")
    changed = (
        label
        for kind in kinds
        for label, state in lookups.get(kind, {}).items()
        if state_of(kind, project.root / label) != state
    )
    return list(dict.fromkeys(changed))


def lookups_hold(project: Project, run: StoredRun, job: Job) -> bool:
    """Whether all that the run looked at, its inputs aside, is as it was."""
    if (lookups := run.provenance.get("lookups")) is None:
        return False  # The first release did not record all that a run read.
    known = {item["path"] for item in run.provenance["inputs"]}
    known |= {*lookups.get("passed", ()), *lookups.get("written", ()), *run.provenance["code"]}
    return (
        lookups.get("repeatable", True)
        and all(project.label(path) in known for path in _named_in(job.config) if path.is_file())
        and not changed_lookups(project, run)
        and ("project" not in lookups or lookups["project"] == _project_state(project))
    )


def _project_state(project: Project) -> str:
    """A hash of the name, size and time of each file in the project that could be data or code."""
    files, seen = {}, set()
    outputs = (project.sweeps, project.root / "reports", project.root / "conf")
    records = {"provenance.json", SWEEP_RECORD, COMPARISON_RECORD, "pyvenv.cfg"}
    for name, children, names in os.walk(project.root, followlinks=True):
        folder = Path(name)
        is_skipped = folder != project.root and (folder in outputs or records & set(names))
        if is_skipped or folder.resolve() in seen:
            children.clear()
            continue
        seen.add(folder.resolve())
        children[:] = sorted(c for c in children if c[0] != "." and not is_bookkeeping(c))
        for file in (folder / n for n in names if not is_bookkeeping(n)):
            if file.suffix.lower() not in _NO_DATA:
                with suppress(OSError):
                    status = file.stat()
                    files[str(file)] = status.st_size, status.st_mtime_ns, status.st_ino
    return fingerprint(files)
