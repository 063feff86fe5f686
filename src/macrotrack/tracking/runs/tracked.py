"""A run's MLflow side. A failure there is a warning: the result still goes to disk."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from macrotrack import progress
from macrotrack.project import Project
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs.stopping import describe_failure, status_after
from macrotrack.tracking.store.client import StoreError, store_errors
from macrotrack.tracking.store.process import StoreProcess, call
from macrotrack.tracking.store.recording import (
    Inputs,
    abort_run,
    author_tag,
    finish_run,
    milliseconds,
    result_entries,
    start_entries,
    start_run,
)

log = logging.getLogger(__name__)

T = TypeVar("T")


class TrackedRun:
    """With a ``process``, the run is started there, and nothing waits until its id is needed."""

    def __init__(self, project: Project, job: Job, process: StoreProcess | None) -> None:
        self._project, self._job, self._process = project, job, process
        self._wait_for_id: Callable[[], str | None] = lambda: None

    def start(self, record: Mapping[str, Any], tags: Mapping[str, str]) -> None:
        job, started = self._job, milliseconds(record["started"])
        tags = {**tags, **author_tag(record["author"])}
        first = start_entries(job.config, record)
        arguments = (job.definition.study, job.name, tags, started, os.getpid(), first)
        try:
            with progress.step("Opening MLflow"):
                self._wait_for_id = self._begin(start_run, *arguments)
        except StoreError as error:
            _warn(error)

    @cached_property
    def run_id(self) -> str | None:
        """None if MLflow could not be told."""
        try:
            with progress.step("Opening MLflow"):
                return self._wait_for_id()
        except StoreError as error:
            _warn(error)
            return None

    def finish(self, run: StoredRun) -> str | None:
        """Returns the link to the run's page, if MLflow could be told."""
        if self.run_id is None:
            return None
        study = self._job.definition.study
        try:
            with store_errors():
                last = result_entries(self._project, run)
            return self._begin(finish_run, self.run_id, study, last)()
        except StoreError as error:
            self.abort(error, [])
            _warn(error)
            return None

    def abort(self, error: BaseException, inputs: Inputs) -> None:
        if self.run_id is not None:
            ending = status_after(error), describe_failure(error)
            # If even this fails, the next process to open the store closes the run.
            with suppress(StoreError):
                self._begin(abort_run, self.run_id, *ending, inputs)()

    def _begin(self, function: Callable[..., T], *arguments: Any) -> Callable[[], T]:
        if self._process:
            return self._process.begin(self._project, function, *arguments)
        value = call(self._project, function, *arguments)
        return lambda: value


def _warn(error: StoreError) -> None:
    log.warning("%s The result is kept on disk; log it later with `macrotrack sync`.", error)
