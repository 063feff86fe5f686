"""A run's entries in the store, as plain values that can be sent to another process."""

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from macrotrack.experiment import Study
from macrotrack.tracking.runs.stopping import describe_failure, status_after
from macrotrack.tracking.store.client import MAX_TEXT, Store
from macrotrack.tracking.store.database import location_of

Inputs = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class StartEntries:
    """Parameters and the state of the code, which a failed run should show too."""

    parameters: Mapping[str, str]
    tags: Mapping[str, str | None]

    def write(self, store: Store, run_id: str) -> None:
        from mlflow.entities import Param

        parameters = [Param(key, value[:MAX_TEXT]) for key, value in self.parameters.items()]
        store.client.log_batch(run_id, params=parameters, tags=_tags(self.tags))


@dataclass(frozen=True)
class ResultEntries:
    """What a finished run adds."""

    folder: Path
    inputs: Inputs
    #: Name, value and step.
    metrics: Sequence[tuple[str, float, int]]
    tags: Mapping[str, str | None]
    ended_ms: int

    def write(self, store: Store, run_id: str) -> None:
        """Files first and metrics last, so that a run cut short in between shows no numbers."""
        from mlflow.entities import Metric

        if store.client.get_run(run_id).info.artifact_uri != location_of(self.folder):
            store.client.log_artifacts(run_id, str(self.folder))
        record_inputs(store, run_id, self.inputs)
        now = int(time.time() * 1000)
        metrics = [Metric(name, value, now, step) for name, value, step in self.metrics]
        store.client.log_batch(run_id, metrics=metrics, tags=_tags(self.tags))
        store.client.set_terminated(run_id, "FINISHED", self.ended_ms)


def start_run(
    store: Store,
    study: Study,
    name: str,
    tags: Mapping[str, str],
    started_ms: int,
    pid: int,
    entries: StartEntries,
) -> str:
    """Returns the run's id."""
    run_id = store.start(study, name, tags, started_ms, pid)
    try:
        entries.write(store, run_id)
    except BaseException as error:
        with suppress(Exception):
            store.abort(run_id, status_after(error), describe_failure(error))
        raise
    return run_id


def finish_run(store: Store, run_id: str, study: Study, entries: ResultEntries) -> str:
    """Returns the link to the run's page."""
    entries.write(store, run_id)
    return store.run_link(store.experiment(study), run_id)


def abort_run(store: Store, run_id: str, status: str, reason: str, inputs: Inputs) -> None:
    store.abort(run_id, status, reason)
    record_inputs(store, run_id, inputs)


def record_inputs(store: Store, run_id: str, inputs: Sequence[Mapping[str, Any]]) -> None:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    datasets = [
        DatasetInput(
            # A digest holds 36 characters at most; the whole hash is in the tag.
            Dataset(item["name"], item["sha256"][:32], "local", json.dumps({"uri": item["path"]})),
            [InputTag("mlflow.data.context", item["role"]), InputTag("sha256", item["sha256"])],
        )
        for item in inputs
    ]
    if not datasets:
        return
    try:
        store.client.log_inputs(run_id, datasets)
    except Exception:  # Two runs that both see a dataset first collide; now it exists.
        store.client.log_inputs(run_id, datasets)


def _tags(tags: Mapping[str, str | None]) -> list[Any]:
    from mlflow.entities import RunTag

    return [RunTag(key, value[:MAX_TEXT]) for key, value in tags.items() if value]
