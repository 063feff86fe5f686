"""Many jobs as one group, which survives bad points and can be picked up where it stopped."""

import logging
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from macrotrack import progress
from macrotrack.errors import ConfigError, DataError, MacrotrackError
from macrotrack.files import fingerprint, read_json, whole_file, write_json
from macrotrack.project import Project
from macrotrack.reporting.runs import (
    FORMAT_VERSION,
    SWEEP_RECORD,
    check_replaceable,
    is_run,
    open_run,
)
from macrotrack.tracking.folders import fresh_name, slug
from macrotrack.tracking.jobs import MAX_NAME_LENGTH, Job
from macrotrack.tracking.lookup import runs_in
from macrotrack.tracking.overrides import spell
from macrotrack.tracking.provenance import GitState, still_holds
from macrotrack.tracking.runner import Membership, run_job
from macrotrack.tracking.stopping import describe_failure, sigterm_interrupts, status_after
from macrotrack.tracking.store import DESCRIPTION, StoreError, open_store, store_errors
from macrotrack.tracking.sync import sync

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sweep:
    name: str
    #: By the name of each job's folder.
    jobs: Mapping[str, Job]

    @classmethod
    def of(cls, jobs: Sequence[Job]) -> "Sweep":
        """A command line's sweep, named after what it varies."""
        values = {
            key: dict.fromkeys(spell(job.overrides[key]) for job in jobs)
            for key in jobs[0].overrides
        }
        label = jobs[0].run.label
        values = {key: spelt for key, spelt in values.items() if key not in ("out", "label")}
        name = " ".join(f"{key}={_abridged(list(spelt))}" for key, spelt in values.items())
        if label and len(jobs) > 1:
            # The label names the sweep; its points keep the names that tell them apart.
            jobs = [replace(job, run=job.run.model_copy(update={"label": None})) for job in jobs]
        width = len(str(len(jobs) - 1))
        folders = {f"{index:0{width}}_{slug(job.name)}": job for index, job in enumerate(jobs)}
        return cls(label or name[:MAX_NAME_LENGTH] or jobs[0].name, folders)


def _abridged(values: list[str]) -> str:
    return ",".join(values if len(values) <= 4 else [values[0], "…", values[-1]])


@dataclass(frozen=True)
class Outcome:
    name: str
    folder: Path
    status: Literal["finished", "reused", "failed"]
    reason: str = ""


@dataclass(frozen=True)
class SweepResult:
    folder: Path
    outcomes: Sequence[Outcome]
    links: Sequence[str]
    #: The page that compares the finished runs, if there are two.
    page: Path | None

    @property
    def failed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == "failed"]


#: Runs the given jobs, each into its folder.
Launcher = Callable[[Project, Mapping[Path, Job], Membership, GitState], Sequence[Outcome]]


def attempt(
    project: Project, job: Job, folder: Path, membership: Membership, git: GitState
) -> Outcome:
    """Run one point. Its failure is an outcome, and does not stop the others."""
    try:
        run = run_job(project, job, folder, membership, git).run
    except Exception as error:
        expected = isinstance(error, MacrotrackError | OSError)
        log.info("failed    %s", job.name, exc_info=not expected)
        return Outcome(job.name, folder, "failed", describe_failure(error))
    log.info("finished  %s%s", job.name, f"  [{run.banner}]" if run.banner else "")
    for warning in run.summary["warnings"]:
        log.warning("%s: %s", job.name, warning)
    return Outcome(job.name, folder, "finished")


def one_by_one(
    project: Project, jobs: Mapping[Path, Job], membership: Membership, git: GitState
) -> list[Outcome]:
    outcomes = []
    with progress.step(f"Sweep of {len(jobs)} runs", len(jobs)) as advance:
        for folder, job in jobs.items():
            outcomes.append(attempt(project, job, folder, membership, git))
            advance(1)
    return outcomes


def run_sweep(
    project: Project,
    sweep: Sweep,
    *,
    folder: Path | None = None,
    launcher: Launcher = one_by_one,
    force: bool = False,
) -> SweepResult:
    """Run every job that has not finished already with the same settings, code and data."""
    folder = folder or _folder_for(project, sweep, force)
    if is_run(folder):
        raise ConfigError(f"out={folder} is a single run's folder. Choose another for a sweep.")
    jobs = {folder / name: job for name, job in sweep.jobs.items()}
    outcomes = {
        path: Outcome(job.name, path, "reused")
        for path, job in jobs.items()
        if not force and _reusable(project, path, job)
    }
    pending = {path: job for path, job in jobs.items() if path not in outcomes}
    for path in pending:
        check_replaceable(path)
    for path in filter(Path.exists, pending):
        # An outdated point must not pass for this sweep's if its rerun fails.
        shutil.rmtree(path)
    if outcomes:
        log.info("Reusing %d finished runs; --force runs them again.", len(outcomes))
    with sigterm_interrupts():
        membership = _open_group(project, sweep, folder, resumed=bool(outcomes))
        try:
            done = launcher(project, pending, membership, GitState.of(project)) if pending else []
            outcomes |= {outcome.folder: outcome for outcome in done}
            return _close_group(project, sweep, folder, membership, [outcomes[p] for p in jobs])
        except BaseException as error:
            _abort_group(project, membership, error)
            raise


def _reusable(project: Project, folder: Path, job: Job) -> bool:
    try:
        return is_run(folder) and still_holds(project, open_run(folder), job)
    except DataError:
        return False


def _folder_for(project: Project, sweep: Sweep, force: bool) -> Path:
    """This sweep's latest folder if all that it holds is still valid; otherwise a new one."""
    if out := next(iter(sweep.jobs.values())).run.out:
        return Path(out).expanduser().resolve()
    key = fingerprint([[name, job.overrides] for name, job in sweep.jobs.items()])[:8]
    records = project.runs.glob(f"*_{key}/{SWEEP_RECORD}")
    latest = max(records, key=lambda record: record.stat().st_mtime_ns, default=None)
    if latest and not force:
        points = ((latest.parent / name, job) for name, job in sweep.jobs.items())
        if all(_reusable(project, path, job) for path, job in points if path.exists()):
            return latest.parent
    return project.runs / f"{fresh_name(f'sweep {sweep.name}')}_{key}"


def _open_group(project: Project, sweep: Sweep, folder: Path, resumed: bool) -> Membership:
    """Start or resume the parent runs. This also creates the store before any worker can race."""
    record = folder / SWEEP_RECORD
    parents = read_json(record)["parents"] if resumed and record.exists() else {}
    with suppress(StoreError), store_errors(), progress.step("Opening MLflow"):
        store = open_store(project)
        if resumed and not (parents and all(map(store.find, parents.values()))):
            sync(project, [folder])  # The finished points are from an outage, or a lost store.
        studies = {job.definition.study.name: job.definition.study for job in sweep.jobs.values()}
        for study in studies.values():
            parent = store.find(parents.get(study.name))
            if parent and parent.info.lifecycle_stage == "active":
                store.resume(parent.info.run_id)
            else:
                tags = {"sweep": sweep.name, "folder": project.label(folder)}
                parents[study.name] = store.start(study, f"sweep {sweep.name}", tags)
    membership = Membership(sweep.name, parents)
    with whole_file(record) as draft:
        points = {"format_version": FORMAT_VERSION, "points": list(sweep.jobs)}
        write_json(draft, points | asdict(membership))
    return membership


def _close_group(
    project: Project, sweep: Sweep, folder: Path, membership: Membership, outcomes: list[Outcome]
) -> SweepResult:
    links: list[str] = []
    result = SweepResult(folder, outcomes, links, _compare(sweep, folder))
    done = len(outcomes) - len(result.failed)
    account = f"Sweep of {sweep.name}: {done} of {len(outcomes)} runs finished."
    account += "".join(f" Failed, {bad.name}: {bad.reason}" for bad in result.failed)
    with suppress(StoreError), store_errors():
        store = open_store(project)
        store.close_dead_runs()
        for parent in membership.parents.values():
            if result.page:
                store.client.log_artifacts(parent, str(result.page.parent))
            store.client.set_tag(parent, DESCRIPTION, account[:5000])
            store.client.set_terminated(parent, "FAILED" if result.failed else "FINISHED")
            links.append(store.table_link(store.client.get_run(parent).info.experiment_id))
    return result


def _compare(sweep: Sweep, folder: Path) -> Path | None:
    from macrotrack.reporting.comparison import Comparison
    from macrotrack.reporting.comparison_files import write_comparison

    if len(runs := runs_in(folder)) < 2:
        return None
    try:
        return write_comparison(Comparison(runs), folder / "_comparison", f"Sweep {sweep.name}")
    except (MacrotrackError, OSError) as error:
        log.warning("The runs are stored, but their comparison is not: %s", error)
        return None


def _abort_group(project: Project, membership: Membership, error: BaseException) -> None:
    with suppress(StoreError), store_errors():
        store = open_store(project)
        for parent in membership.parents.values():
            store.abort(parent, status_after(error), describe_failure(error))
        store.close_dead_runs()
