"""Refusing to export results that the package's files would not reproduce."""

import logging
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path

from macrotrack.errors import DataError, listed
from macrotrack.project import PACKAGE, Project
from macrotrack.reporting.runs import settings_of
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs.dependencies import changed_lookups
from macrotrack.tracking.runs.lookup import runs_in
from macrotrack.tracking.runs.rerun import drift_since
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from macrotrack.tracking.workspaces.environment import LOCK
from macrotrack.tracking.workspaces.stage_checks import (
    params_read,
    programs_run_by,
    require_listed,
    warn_of_unlisted,
)
from macrotrack.tracking.workspaces.stages import StageDefinition, shell_word
from macrotrack.tracking.workspaces.vendoring import holds_macrotrack

log = logging.getLogger(__name__)


@dataclass
class SoftwareChanges:
    """How today's software differs from that of the runs. Only running them again tells if it matters."""

    macrotrack: bool = False
    #: As in ``numpy 2.3.1 -> 2.4.6``.
    packages: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.macrotrack or bool(self.packages)


def require_current(
    project: Project, stages: Sequence[StageDefinition], runs: Sequence[StoredRun]
) -> SoftwareChanges:
    """Raises ``DataError`` if data, settings or the authors' code have changed since a result."""
    software = SoftwareChanges()
    for run in runs:
        # The first release hashed only declared files, so only a check can tell if others changed.
        software.macrotrack |= "lookups" not in run.provenance and bool(run.provenance["inputs"])
        # Only a warning, since folders differ between clones in ways that move no number.
        if looked_for := changed_lookups(project, run):
            log.warning(
                "The run %r listed or looked for %s, which changed since. It may be outdated.",
                run.name,
                listed(looked_for),
            )
        for drift in drift_since(project, run):
            names = drift.names
            if drift.what == "Packages":
                ours = [name for name in names if name.startswith(f"{PACKAGE.name} ")]
                software.macrotrack |= bool(ours)
                software.packages += [n for n in names if n not in [*ours, *software.packages]]
                continue
            if drift.what == "Code" and not holds_macrotrack(project.root):
                names = [name for name in names if not name.startswith(f"{PACKAGE.name}/")]
                software.macrotrack |= names != drift.names
            if names:
                raise DataError(
                    f"The package would not reproduce the run {run.name!r}. {drift.what} changed "
                    f"since it was made: {', '.join(names[:5])}. Run it again first (`dvc repro`, "
                    "with -f if DVC sees no change)."
                )
    for stage in stages:
        if changes := stage.changes(project):
            raise DataError(
                f"The package would not reproduce the stage {stage.name}: {', '.join(changes)} "
                f"changed since it ran. {_remedy(project, stage)}"
            )
        if not holds_macrotrack(project.root):
            require_listed(project, stage, programs_run_by(project, stage))
            _require_same_settings(project, stage)
            if stage.kind != "script":
                warn_of_unlisted(project, stage)
    return software


def _remedy(project: Project, stage: StageDefinition) -> str:
    remedy = "Run `dvc repro` first"
    if set(stage.changed) & set(stage.outputs):
        remedy += ", or `dvc pull` if a co-author ran it"
        if not holds_macrotrack(project.root) and not (project.root / LOCK).exists():
            remedy += ". If a file manager left its files there, `macrotrack init --update` helps"
    return f"{remedy}."


def _require_same_settings(project: Project, stage: StageDefinition) -> None:
    """DVC misses a file of conf/ that did not exist, or did not matter, when the stage ran."""
    name = stage.word_after("sweep")
    if stage.kind != "sweep" or name is None:
        return
    with chdir(stage.directory):
        jobs = load_sweep(Composer(project), name).jobs
    stored = {run.folder.name: run for run in runs_in(project.runs / name)}
    changed = sorted(stored.keys() ^ jobs.keys())
    for point in stored.keys() & jobs.keys():
        then, now = settings_of(stored[point].config), settings_of(jobs[point].config)
        keys = {key for key in then.keys() & now.keys() if then[key] != now[key]}
        if unread := keys & ({"seed", "effort"} - jobs[point].overrides.keys()):
            keys -= unread - params_read(project, jobs[point])
        # The first release stored a full path as it was typed.
        changed += [key for key in sorted(keys) if not Path(str(then[key])).is_absolute()]
    if changed := [key for key in dict.fromkeys(changed) if key != "require_real_data"]:
        raise DataError(
            f"The package would not reproduce the stage {stage.name}: {listed(changed)} changed "
            f"since it ran. Run `dvc repro -f {shell_word(stage.name)}` first."
        )
