"""Checking that dvc.yaml lists all that a stage reads. DVC would not notice edits to the rest."""

import json
import logging
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from macrotrack.errors import ConfigError, listed
from macrotrack.files import as_named, exists, read_yaml
from macrotrack.project import PACKAGE, Project
from macrotrack.results import StoredRun
from macrotrack.sourcecode import files_quoted_in, source_path
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs.lookup import runs_in
from macrotrack.tracking.runs.provenance import code_hashes
from macrotrack.tracking.runs.rerun import job_of
from macrotrack.tracking.workspaces.opened import files_opened
from macrotrack.tracking.workspaces.programs import is_program, with_own_imports
from macrotrack.tracking.workspaces.stages import StageDefinition, bare_name, is_under, read_stages
from macrotrack.tracking.workspaces.vendoring import holds_macrotrack

log = logging.getLogger(__name__)


def running_stage(project: Project, also_in_checkout: bool = False) -> StageDefinition | None:
    """The workspace's stage that DVC started this process for, if any.

    It warns of other stages whose commands or scripts name an unlisted file, since macrotrack is not
    there when they run. The checkout's own stages are checked by its tests instead.
    """
    address, is_checkout = os.environ.get("DVC_STAGE"), holds_macrotrack(project.root)
    if not address or (is_checkout and not also_in_checkout):
        return None
    stages, here = read_stages(project), Path.cwd().resolve()
    name = bare_name(address)
    found = (s for s in stages if bare_name(s.name) == name)
    running = min(found, key=lambda stage: stage.directory.resolve() != here, default=None)
    for stage in stages:
        if stage is not running and stage.kind != "script" and not is_checkout:
            warn_of_unlisted(project, stage)
    return running


def programs_run_by(project: Project, stage: StageDefinition) -> list[Path]:
    """The project's programs that a stage's command names, and the modules that they import."""
    words = stage.words
    if module := stage.word_after("-m"):
        stem = module.replace(".", "/")
        words = [*words, f"{stem}.py", f"{stem}/__main__.py"]
    named = (Path(os.path.normpath(stage.directory / word)) for word in words)
    scripts = (
        path
        for path in named
        if path.is_relative_to(project.root)
        and os.path.isfile(path)  # noqa: PTH113  Path.is_file raises on a long word.
        and is_program(path)
        and not is_under(path, [*stage.outputs, project.root / ".venv"])
    )
    files = (file for script in scripts for file in with_own_imports(script, stage.directory))
    return list(dict.fromkeys(files))


def files_named_by(project: Project, stage: StageDefinition) -> list[Path]:
    """The project's files that a stage's command or programs name, apart from its outputs."""
    programs = [] if holds_macrotrack(project.root) else programs_run_by(project, stage)
    quoted = [file for program in programs for file in files_quoted_in(program, stage.directory)]
    named = [as_named(stage.directory / w) for w in stage.words if exists(stage.directory / w)]
    own = [*stage.outputs, project.root / ".venv"]
    return [
        file
        for file in dict.fromkeys([*programs, *quoted, *named])
        if file.is_relative_to(project.root) and file.is_file() and not is_under(file, own)
    ]


def warn_of_unlisted(project: Project, stage: StageDefinition) -> None:
    """Only a warning, since a script may name a file that it does not read."""
    if missing := unlisted(stage, files_named_by(project, stage)):
        log.warning("%s", lines_to_add(project, stage, missing))


def warn_of_folders(project: Project, stage: StageDefinition, folders: Iterable[Path]) -> None:
    """Only a warning, since a folder that holds the stage's outputs cannot be listed."""
    for folder in unlisted(stage, [path for path in folders if project.root in path.parents]):
        log.warning(
            "The stage %s looked through %s. Unless its deps list that folder, a new file there "
            "goes unnoticed.",
            stage.name,
            project.label(folder),
        )


def unlisted(stage: StageDefinition, files: Iterable[Path]) -> list[Path]:
    """Those of these files whose edits DVC would not notice."""
    places = [*stage.dependencies, *stage.params, *stage.outputs]

    def is_listed(file: Path) -> bool:
        # DVC does not follow a link to a folder that lies inside a listed folder.
        return any(
            file.is_relative_to(place)
            and not any(step.is_symlink() for step in file.parents if place in step.parents)
            for place in places
        )

    return [file for file in dict.fromkeys(files) if not is_listed(file)]


def lines_to_add(
    project: Project, stage: StageDefinition, files: Sequence[Path], params: Sequence[str] = ()
) -> str:
    """A message that ends in what dvc.yaml lacks, ready to paste."""

    def spelt(path: Path) -> str:
        inside = path.is_relative_to(project.root)
        name = Path(os.path.relpath(path, stage.directory) if inside else path).as_posix()
        return name if re.fullmatch(r"[\w./-]+", name) else json.dumps(name, ensure_ascii=False)

    lines = [
        f"The stage {stage.name} reads what {project.label(stage.file)} does not list for it, so "
        "`dvc repro` would miss edits there. Give the stage, in place of what it has:"
    ]
    if files:
        lines.append(f"    deps: [{', '.join(map(spelt, [*stage.dependencies, *files]))}]")
    if params:
        default = project.root / "params.yaml"
        tracked = {**stage.params, default: [*stage.params.get(default, ()), *params]}
        entries = (
            ", ".join(keys)
            if file == stage.directory / "params.yaml" and keys
            else f"{{{spelt(file)}: [{', '.join(keys)}]}}"
            for file, keys in tracked.items()
        )
        lines.append(f"    params: [{', '.join(entries)}]")
    if "@" in stage.name:
        added = ", ".join([*map(spelt, files), *params])
        lines.append(f"Its lines serve all the items of a foreach or matrix, so add just: {added}")
    return "\n".join(lines)


def require_listed(
    project: Project, stage: StageDefinition, files: Iterable[Path], params: Sequence[str] = ()
) -> None:
    """Raises ``ConfigError``, with the lines to add, unless the stage lists these."""
    missing = unlisted(stage, files)
    params = _unlisted_params(project, stage, params)
    if missing or params:
        raise ConfigError(lines_to_add(project, stage, missing, params))


def _unlisted_params(project: Project, stage: StageDefinition, keys: Iterable[str]) -> list[str]:
    file = project.root / "params.yaml"
    tracked = stage.params.get(file)
    if tracked == [] or is_under(file, stage.dependencies):
        return []
    return [key for key in keys if key not in (tracked or ())]


def check_jobs(
    project: Project, stage: StageDefinition, jobs: Iterable[Job], also: Iterable[Path] = ()
) -> None:
    """Check what can be known before solving: configuration, code and parameters."""
    kinds = {_kind_of(job): job for job in jobs}
    composer = Composer(project)
    with files_opened(project) as opened:
        for job in kinds.values():
            composer.job(job.overrides)
    conf = [file for file in opened.read if file.is_relative_to(project.root / "conf")]
    code = [file for job in kinds.values() for file in own_code(project, code_hashes(project, job))]
    read = {key for job in kinds.values() for key in params_read(project, job)}
    # While it only names defaults that no run takes, no number depends on it.
    base = project.root / "conf" / "config.yaml"
    is_idle = base in conf and _only_names_a_default_model(base)
    is_idle &= all("model" in job.overrides for job in kinds.values())
    needed = [file for file in conf if file != base or not is_idle]
    require_listed(project, stage, [*also, *needed, *code], sorted(read & composer.params.keys()))
    perhaps = {key for job in kinds.values() for key in params_read(project, job, perhaps=True)}
    if keys := _unlisted_params(project, stage, sorted(perhaps & composer.params.keys())):
        log.warning(
            "The stage %s may use %s: list that under its params.", stage.name, listed(keys)
        )
    if is_idle and unlisted(stage, [base]):
        log.warning(
            "If you ever edit conf/config.yaml, first add it to the deps of %s.", stage.name
        )


def _kind_of(job: Job) -> tuple[object, ...]:
    """Jobs of one kind read the same configuration, code and parameters."""
    given = job.overrides
    return given.get("model"), given.get("experiment"), "seed" in given, "effort" in given


def _only_names_a_default_model(file: Path) -> bool:
    content = read_yaml(file)
    idle = ("_self_", {"experiment": None})
    return content.keys() <= {"defaults"} and all(
        entry in idle or list(entry) == ["model"] for entry in content.get("defaults", ())
    )


def own_code(project: Project, labels: Iterable[str]) -> list[Path]:
    """The user's files among those that a run records as its code."""
    return [project.root / name for name in labels if not name.startswith(f"{PACKAGE.name}/")]


def params_read(project: Project, job: Job, perhaps: bool = False) -> set[str]:
    """Which of ``seed`` and ``effort`` the job's code takes from params.yaml.

    A built-in experiment imports modules that it may not call. They count only with ``perhaps``.
    """
    module = job.procedure.function.partition(":")[0].replace(".", "/")
    ours = "macrotrack/" if perhaps else (f"{module}.py", f"{module}/")
    labels = [name for name in code_hashes(project, job) if name.endswith(".py")]
    built_in = [source_path(name, project.root) for name in labels if name.startswith(ours)]
    own_text, our_text = (
        "\n".join(file.read_text(encoding="utf-8", errors="replace") for file in files)
        for files in (own_code(project, labels), built_in)
    )
    return {
        key
        for key in {"seed", "effort"} - job.overrides.keys()
        if f"context.{key}" in our_text
        or ("Context" in own_text and re.search(rf"\.{key}\b(?!\()", own_text))
    }


def reads_own_files(project: Project, run: StoredRun) -> bool:
    """Whether a run read any code or file that is neither macrotrack's nor a study's data."""
    return bool(_own_files(project, run))


def _own_files(project: Project, run: StoredRun) -> list[Path]:
    inputs = (item for item in run.provenance["inputs"] if item["role"] in ("user", "model"))
    files = own_code(project, run.provenance["code"])
    files += [as_named(project.root / item["path"]) for item in inputs]
    return [file for file in files if not file.is_relative_to(PACKAGE)]


def check_runs(project: Project, stage: StageDefinition, runs: Iterable[StoredRun]) -> None:
    """Check the files that finished runs did read."""
    files: list[Path] = []
    folders: list[Path] = []
    for run in runs:
        folders += map(project.root.joinpath, run.provenance.get("lookups", {}).get("listed", ()))
        files += _own_files(project, run)
        if any(item["role"] == "raw" for item in run.provenance["inputs"]):
            study = run.provenance["study"]
            places = (project.downloads(study), project.raw(study), project.interim(study))
            if places[0].is_dir() and not any(map(stage.reads, places)):
                files.append(places[0])
    require_listed(project, stage, files)
    warn_of_folders(project, stage, folders)


def check_finished_stage(project: Project) -> None:
    """After ``macrotrack run`` in a stage of dvc.yaml, check the runs among its outputs."""
    if stage := running_stage(project):
        runs = [run for output in stage.outputs for run in runs_in(output)]
        sweep = project.sweeps / f"{stage.word_after('--sweep')}.yaml"
        jobs = [job_of(project, run) for run in runs]
        check_runs(project, stage, runs)
        check_jobs(project, stage, jobs, [sweep] if sweep.is_file() else [])
