"""For notebooks and scripts: run an experiment, and load runs as DataFrames."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from macrotrack.errors import DataError
from macrotrack.project import Project
from macrotrack.reporting.runs import settings_of
from macrotrack.results import Result, StoredRun
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs import runner
from macrotrack.tracking.runs.lookup import Library

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_run", "load_runs", "load_table", "run", "solve"]


def run(*overrides: str) -> StoredRun:
    """One tracked run, as on the command line: ``run("model=rank", "experiment=zlb")``."""
    project = Project.find()
    (job,) = Composer(project).jobs(overrides)
    return runner.run_job(project, job).run


def solve(*overrides: str) -> Result:
    """The same without tracking: no run is stored, and the result holds live figures."""
    project = Project.find()
    (job,) = Composer(project).jobs(overrides)
    context = runner.context_for(project, job)
    result = runner.solve(job, context)
    runner.discard_checkpoints(context)
    if banner := runner.banner_of(job, context, result):
        from macrotrack.figures import stamp

        for figure in result.figures.values():
            stamp(figure, banner)
        return replace(result, warnings=[banner, *result.warnings])
    return result


def load_run(reference: str | Path) -> StoredRun:
    """A run by its folder, MLflow id or name."""
    return Library(Project.find()).one(str(reference))


def load_runs(*references: str | Path) -> pd.DataFrame:
    """One row a run, with its settings and its metrics. With no reference, all finished runs.

    Settings have the keys of the command line. A metric is prefixed ``metrics.`` only where a
    setting has the same name.
    """
    import pandas as pd

    rows = []
    for stored in _find(references):
        row = _identity(stored) | {
            "folder": stored.folder,
            "started": pd.Timestamp(stored.provenance["started"]),
        }
        row |= settings_of(stored.config)
        rows.append(row | {f"metrics.{k}" if k in row else k: v for k, v in stored.metrics.items()})
    return pd.DataFrame(rows)


def load_table(name: str, *references: str | Path) -> pd.DataFrame:
    """One table from each run that has it, stacked, with columns that say which run."""
    import pandas as pd

    runs = [
        stored for stored in _find(references) if f"tables/{name}.csv" in stored.provenance["files"]
    ]
    if not runs:
        raise DataError(f"None of these runs has a table named {name!r}.")
    return pd.concat(
        [stored.table(name).assign(**_identity(stored)) for stored in runs], ignore_index=True
    )


def _find(references: tuple[str | Path, ...]) -> list[StoredRun]:
    library = Library(Project.find())
    return (
        library.find([str(reference) for reference in references]) if references else library.runs
    )


def _identity(stored: StoredRun) -> dict[str, object]:
    run_id = stored.provenance["mlflow_run_id"]
    return {
        "run": stored.name,
        "run_id": run_id,
        "run_data": stored.standing,
        "run_caution": stored.banner,
    }
