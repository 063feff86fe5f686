"""For notebooks and scripts: run experiments, and load, compare and look after their runs.

A reference to a run is its folder, its MLflow id or the first six characters, its name (the latest
run of that name), a tag such as ``paper=table2``, or a sweep's folder, id or name. One that names
no run raises ``ConfigError``. Runs that were deleted in MLflow are never found.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from macrotrack.errors import ConfigError, DataError
from macrotrack.project import Project
from macrotrack.reporting.runs import settings_of
from macrotrack.results import Result, StoredRun
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.curation import removal, sharing, tagging
from macrotrack.tracking.curation.filters import filtered
from macrotrack.tracking.runs import file_access, runner
from macrotrack.tracking.runs.dependencies import Dependencies
from macrotrack.tracking.runs.lookup import Library
from macrotrack.tracking.runs.watching import note_use_of_other_runs

if TYPE_CHECKING:
    import pandas as pd

    from macrotrack.tracking.curation.notebook import ComparedRuns

__all__ = [
    "compare", "load_run", "load_runs", "load_table", "remove", "run", "share", "solve", "tag",
]  # fmt: skip

Reference = str | Path | StoredRun


def run(*overrides: str) -> StoredRun:
    """One tracked run, as on the command line: ``run("model=rank", "experiment=zlb")``.

    Raises ``ConfigError`` for a bad setting, ``DataError`` for a bad file, and ``SolverError`` if
    the model has no solution.
    """
    project = _project()
    (job,) = Composer(project).jobs(overrides)
    return runner.run_job(project, job).run


def solve(*overrides: str) -> Result:
    """As ``run``, without tracking: no run is stored, and the result holds live figures."""
    project = _project()
    (job,) = Composer(project).jobs(overrides)
    dependencies = Dependencies(project, job)
    context = runner.context_for(project, job, dependencies)
    with dependencies.observed(context):
        result = runner.solve(job, context)
    runner.discard_checkpoints(context)
    if banner := runner.banner_of(job, context, result):
        from macrotrack.figures import stamp

        for figure in result.figures.values():
            stamp(figure, banner)
        return replace(result, warnings=[banner, *result.warnings])
    return result


def load_run(reference: Reference) -> StoredRun:
    """The one run that a reference names."""
    return _loaded([Library(_project()).one(_text(reference))])[0]


def load_runs(
    *references: Reference,
    where: str | Sequence[str] = (),
    tag: str | Sequence[str] = (),
    author: str | None = None,
    study: str | None = None,
    since: date | str | None = None,
) -> pd.DataFrame:
    """One row a run, with its settings, metrics and tags. With no reference, all finished runs.

    Settings have the keys of the command line, and tags are prefixed ``tags.``. A metric is
    prefixed ``metrics.`` only where another column has the same name. The filters are those of
    ``macrotrack runs``, as in ``load_runs(where="local.h16>0.1", tag="paper")``.
    """
    import pandas as pd

    runs = filtered(
        _find(references), where=_listed(where), tags=_listed(tag), author=author, study=study,
        since=None if since is None else pd.Timestamp(since).date(),
    )  # fmt: skip
    rows = []
    for stored in _loaded(runs):
        row = _identity(stored) | {
            "folder": stored.folder,
            "started": pd.Timestamp(stored.provenance["started"]),
        }
        row |= settings_of(stored.config)
        row |= {f"metrics.{k}" if k in row else k: v for k, v in stored.metrics.items()}
        row |= {"run_author": stored.author}
        rows.append(row | {f"tags.{key}": value for key, value in stored.tags.items()})
    return pd.DataFrame(rows)


def load_table(name: str, *references: Reference) -> pd.DataFrame:
    """One table from each run that has it, stacked, with columns that say which run.

    Raises ``DataError`` if none has it.
    """
    import pandas as pd

    runs = [stored for stored in _find(references) if name in stored.table_names]
    if not runs:
        raise DataError(f"None of these runs has a table named {name!r}.")
    return pd.concat(
        [stored.table(name).assign(**_identity(stored)) for stored in _loaded(runs)],
        ignore_index=True,
    )


def compare(*references: Reference) -> ComparedRuns:
    """What ``macrotrack compare`` shows, with ``tables``, ``figures()`` and ``save(folder)``."""
    from macrotrack.reporting.comparison import Comparison
    from macrotrack.tracking.curation.notebook import ComparedRuns

    return ComparedRuns(Comparison(_loaded(_find(_required(references)))))


def tag(
    reference: Reference,
    tags: Mapping[str, object] | None = None,
    /,
    *,
    name: str | None = None,
    **more_tags: object,
) -> list[StoredRun]:
    """Tag or rename a run or sweep, and return its runs: ``tag("baseline", paper="table2")``.

    A value of None takes a tag off.
    """
    given = {**(tags or {}), **more_tags}
    texts = {key: None if value is None else str(value) for key, value in given.items()}
    return tagging.tag(_project(), _text(reference), texts, name)


def remove(*references: Reference) -> list[str]:
    """Remove runs or sweeps for good, without asking. Returns the names of the runs."""
    plan = removal.plan_removal(_project(), _required(references))
    plan.carry_out()
    return [stored.name for stored in plan.runs]


def share(*references: Reference, push: bool = True) -> list[StoredRun]:
    """Commit runs or sweeps for co-authors and, with ``push``, send them. Returns the runs."""
    return list(sharing.share(_project(), _required(references), push).runs)


def _project() -> Project:
    note_use_of_other_runs()  # A model may call these functions itself.
    return Project.find()


def _loaded(runs: list[StoredRun]) -> list[StoredRun]:
    """A script that is a stage depends on the runs that it gets, not on all that were searched."""
    for stored in runs:
        file_access.report("loaded", stored.folder)
    return runs


def _text(reference: Reference) -> str:
    if isinstance(reference, StoredRun):
        return reference.provenance["mlflow_run_id"] or str(reference.folder)
    return str(reference)


def _required(references: Sequence[Reference]) -> list[str]:
    if not references:
        raise ConfigError("Name at least one run.")
    return list(map(_text, references))


def _listed(texts: str | Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def _find(references: Sequence[Reference]) -> list[StoredRun]:
    library = Library(_project())
    return library.find(list(map(_text, references))) if references else library.runs


def _identity(stored: StoredRun) -> dict[str, object]:
    run_id = stored.provenance["mlflow_run_id"]
    return {
        "run": stored.name,
        "run_id": run_id,
        "run_data": stored.standing,
        "run_caution": stored.banner,
    }
