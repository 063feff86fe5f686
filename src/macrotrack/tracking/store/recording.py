"""What MLflow is told about a run. All of it comes from the run folder, so it can be told again.

The entries are plain values, so that they can be sent to the process that holds the store.
"""

import json
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from macrotrack.experiment import Study
from macrotrack.project import Project
from macrotrack.reporting.cautions import banners_of, sentence
from macrotrack.reporting.curves import lines_of
from macrotrack.reporting.runs import settings_of
from macrotrack.results import StoredRun
from macrotrack.tracking.runs.stopping import describe_failure, status_after
from macrotrack.tracking.store.client import AUTHOR, DESCRIPTION, MAX_TEXT, Store
from macrotrack.tracking.store.database import location_of

#: Logging takes about a second for every ten thousand points.
MAX_STEPPED_POINTS = 2000
_MAX_WARNINGS = 3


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


def milliseconds(timestamp: str) -> int:
    return int(datetime.fromisoformat(timestamp).timestamp() * 1000)


def safe_key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]


def author_tag(author: str | None) -> dict[str, str]:
    """MLflow fills its User column from this tag, and only when a run is created."""
    return {AUTHOR: author[:250]} if author else {}


def record_start(
    store: Store, run_id: str, config: Mapping[str, Any], provenance: Mapping[str, Any]
) -> None:
    start_entries(config, provenance).write(store, run_id)


def record_result(store: Store, run_id: str, run: StoredRun) -> None:
    result_entries(store.project, run).write(store, run_id)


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


def start_entries(config: Mapping[str, Any], provenance: Mapping[str, Any]) -> StartEntries:
    # Here, so that the second process does not import Hydra.
    from macrotrack.tracking.configuration.overrides import spell

    parameters = {safe_key(key): spell(value) for key, value in settings_of(config).items()}
    git = provenance["git"]
    tags = {
        "mlflow.source.git.commit": git["commit"],
        "mlflow.source.git.branch": git["branch"],
        "mlflow.source.name": "macrotrack run",
        "git.dirty": spell(git["dirty"]),
        "git.uncommitted": ", ".join(git["uncommitted"]),
        "dvc.stage": provenance["dvc"].get("stage"),
        "dvc.experiment": provenance["dvc"].get("experiment"),
    }
    return StartEntries(parameters, tags)


def result_entries(project: Project, run: StoredRun) -> ResultEntries:
    metrics = [(name, value, 0) for name, value in run.metrics.items()]
    tags = {
        DESCRIPTION: description_of(run),
        "data": run.standing,
        "flag": run.summary["flag"],
        "folder": project.label(run.folder),
    }
    inputs, ended = run.provenance["inputs"], milliseconds(run.provenance["finished"])
    return ResultEntries(run.folder, inputs, [*metrics, *_stepped(run)], tags, ended)


def description_of(run: StoredRun) -> str:
    """One paragraph: whether the data are made up, what was found, and the first warnings."""
    flag, warnings = run.summary["flag"], list(dict.fromkeys(run.summary["warnings"]))
    made_up = [part for part in banners_of([run]) if part not in (flag or "").split(" | ")]
    parts = [*map(sentence, made_up), run.summary["summary"]]
    # A flag has its own column, and a warning that explains it.
    if cautions := warnings[:_MAX_WARNINGS] or ([flag] if flag else []):
        parts += ["Caution:", *map(sentence, cautions)]
    if len(warnings) > _MAX_WARNINGS:
        parts.append(f"summary.json holds all {len(warnings)} warnings.")
    if "figures_not_drawn" in run.provenance:
        reference = (run.provenance["mlflow_run_id"] or "")[:8]
        parts.append(f"For its figures, run `macrotrack rerun {reference}`.")
    return " ".join(filter(None, parts))


def _tags(tags: Mapping[str, str | None]) -> list[Any]:
    from mlflow.entities import RunTag

    return [RunTag(key, value[:MAX_TEXT]) for key, value in tags.items() if value]


def _stepped(run: StoredRun) -> Iterator[tuple[str, float, int]]:
    """Whole paths over whole-numbered dates, for MLflow's own line charts, while there is room."""
    room = MAX_STEPPED_POINTS
    for line in lines_of(run):
        if len(line.x) > room:
            return
        if (line.x == line.x.round()).all():
            room -= len(line.x)
            key = safe_key(f"path.{line.key}")
            yield from ((key, float(y), int(x)) for x, y in zip(line.x, line.y, strict=True))
