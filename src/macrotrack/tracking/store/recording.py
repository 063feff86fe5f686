"""What MLflow is told about a run. All of it comes from the run folder, so it can be told again."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from macrotrack.project import Project
from macrotrack.reporting.cautions import banners_of, sentence
from macrotrack.reporting.curves import lines_of
from macrotrack.reporting.runs import settings_of
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.overrides import spell
from macrotrack.tracking.store.client import AUTHOR, DESCRIPTION, Store
from macrotrack.tracking.store.entries import ResultEntries, StartEntries
from macrotrack.tracking.store.entries import record_inputs as record_inputs

#: Logging takes about a second for every ten thousand points.
MAX_STEPPED_POINTS = 2000
_MAX_WARNINGS = 3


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


def start_entries(config: Mapping[str, Any], provenance: Mapping[str, Any]) -> StartEntries:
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
