"""A sweep's points in other processes: the orders that they get, and how they carry them out."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from hydra.core.hydra_config import HydraConfig

from macrotrack.files import read_json, replace_json, write_json
from macrotrack.project import Project
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs.git_state import GitState
from macrotrack.tracking.runs.runner import Membership
from macrotrack.tracking.runs.stopping import describe_failure
from macrotrack.tracking.sweeps.running import attempt


@dataclass(frozen=True)
class Orders:
    """A file for each point: sending all jobs to all workers would be quadratic."""

    folder: Path
    count: int

    def place(self, index: int, job: Job, folder: Path) -> None:
        order = {"config": {**job.config, "label": job.run.label}, "overrides": job.overrides}
        write_json(self.folder / f"{index}.json", order | {"folder": str(folder)})

    def take(self, index: int) -> Any:
        """None if another worker was first."""
        try:
            # Unlike a renaming, this succeeds for one process only on Windows too.
            (self.folder / f"{index}.taken").touch(exist_ok=False)
            return self.read(index)
        except (FileExistsError, FileNotFoundError):
            return None

    def read(self, index: int) -> Any:
        """The order stays, since a scheduler may stop a job and queue it again."""
        return read_json(self.folder / f"{index}.json")

    def waiting(self) -> int:
        return sum(not (self.folder / f"{index}.taken").exists() for index in range(self.count))

    def fail(self, index: int, reason: str) -> None:
        replace_json(self.folder / f"{index}.failure", reason)

    def failure(self, index: int) -> str | None:
        report = self.folder / f"{index}.failure"
        return read_json(report) if report.exists() else None


@dataclass(frozen=True)
class Worker:
    """Its public methods are Hydra tasks, so they are given a configuration that they ignore."""

    project: Project
    orders: Orders
    membership: Membership
    git: GitState
    directory: Path
    sweep_process: int

    def run_own_point(self, _config: Any) -> None:
        index = HydraConfig.get().job.num
        self._run(index, self.orders.read(index))

    def run_free_points(self, _config: Any) -> None:
        for index in range(self.orders.count):
            if not self._sweep_is_alive():
                return  # The sweep was killed outright.
            if order := self.orders.take(index):
                self._run(index, order)

    def _sweep_is_alive(self) -> bool:
        """On Windows, an environment's python.exe stands between a process and its children."""
        if self.sweep_process == os.getpid():
            return True
        return any(parent.pid == self.sweep_process for parent in psutil.Process().parents())

    def _run(self, index: int, order: Any) -> None:
        os.chdir(self.directory)
        _log_to_terminal()
        try:
            job = Job.from_config(self.project, order["config"], order["overrides"])
        except Exception as error:  # The model's file may have been edited since the sweep began.
            self.orders.fail(index, describe_failure(error))
            return
        outcome = attempt(self.project, job, Path(order["folder"]), self.membership, self.git)
        if outcome.status == "failed":
            self.orders.fail(index, outcome.reason)


def _log_to_terminal() -> None:
    logger = logging.getLogger("macrotrack")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler())
        logger.setLevel(logging.INFO)
        logger.propagate = False
