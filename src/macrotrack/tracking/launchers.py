"""Handing a sweep's points to one of Hydra's launchers: joblib for cores, submitit for Slurm."""

import logging
import os
import shutil
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.types import HydraContext

from macrotrack.errors import ConfigError
from macrotrack.files import read_json, write_json
from macrotrack.project import Project
from macrotrack.reporting.runs import is_run
from macrotrack.tracking.jobs import Job
from macrotrack.tracking.provenance import GitState
from macrotrack.tracking.runner import Membership
from macrotrack.tracking.sweeps import Launcher, Outcome, attempt, one_by_one

log = logging.getLogger(__name__)


def is_launcher_override(argument: str) -> bool:
    return argument.lstrip("+").startswith(("hydra/launcher=", "hydra.launcher."))


def choose_launcher(project: Project, overrides: Sequence[str]) -> Launcher:
    if set(overrides) <= {"hydra/launcher=basic"}:
        return one_by_one
    launcher = HydraLauncher(overrides)
    with initialize_config_dir(str(project.conf), version_base="1.3"):
        launcher.configuration(project.cache)
    return launcher


@dataclass(frozen=True)
class HydraLauncher:
    overrides: Sequence[str]

    def configuration(self, scratch: Path) -> Any:
        quiet = ["hydra/job_logging=none", "hydra/hydra_logging=none", "hydra.output_subdir=null"]
        try:
            config = compose("config", [*self.overrides, *quiet], return_hydra_config=True)
        except HydraException as error:
            detail = " ".join(str(error).split("Config search path")[0].split())
            missing = "Could not find 'hydra/launcher/submitit" in detail
            extra = ". Slurm needs the extra: uv sync --extra slurm." * missing
            raise ConfigError(f"Cannot set up the launcher. {detail}{extra}") from None
        config.hydra.sweep.dir = str(scratch)
        return config

    def __call__(
        self, project: Project, jobs: Mapping[Path, Job], membership: Membership, git: GitState
    ) -> list[Outcome]:
        # Each worker reads its own job from a file: sending all to all would be quadratic.
        scratch = project.cache / "launches" / uuid.uuid4().hex
        for index, (folder, job) in enumerate(jobs.items()):
            order = {"config": job.config, "overrides": job.overrides, "label": job.run.label}
            write_json(scratch / f"{index}.json", order | {"folder": str(folder)})
        lost = f"Its worker was lost. Any logs are in {project.label(scratch)}."
        with initialize_config_dir(str(project.conf), version_base="1.3"):
            config = self.configuration(scratch)
            task = partial(_work, project, scratch, Path.cwd(), membership, git)
            context = HydraContext(GlobalHydra.instance().config_loader(), Callbacks(config))
            launcher = Plugins.instance().instantiate_launcher(context, task, config)
            log.info("Handing %d runs to %s.", len(jobs), type(launcher).__name__)
            try:
                launcher.launch([[] for _ in jobs], initial_job_idx=0)
            except Exception as error:
                reason = str(error).strip().partition("\n")[0]
                lost = f"{type(error).__name__}: {reason} {lost}"
        outcomes = [
            _outcome(scratch / f"{index}.outcome.json", job, folder, lost)
            for index, (folder, job) in enumerate(jobs.items())
        ]
        if all(outcome.reason != lost for outcome in outcomes):
            shutil.rmtree(scratch, ignore_errors=True)
        return outcomes


def _outcome(report: Path, job: Job, folder: Path, lost: str) -> Outcome:
    if is_run(folder):
        return Outcome(job.name, folder, "finished")
    return Outcome(job.name, folder, "failed", read_json(report) if report.exists() else lost)


def _work(
    project: Project, scratch: Path, directory: Path, membership: Membership, git: GitState, _: Any
) -> None:
    """One point, in a worker process."""
    os.chdir(directory)
    _log_to_terminal()
    index = HydraConfig.get().job.num
    order = read_json(scratch / f"{index}.json")
    job = Job.from_config(project, order["config"] | {"label": order["label"]}, order["overrides"])
    outcome = attempt(project, job, Path(order["folder"]), membership, git)
    if outcome.status == "failed":
        write_json(scratch / f"{index}.outcome.json", outcome.reason)


def _log_to_terminal() -> None:
    logger = logging.getLogger("macrotrack")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler())
        logger.setLevel(logging.INFO)
        logger.propagate = False
