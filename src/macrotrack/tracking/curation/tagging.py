"""Naming and tagging runs, as MLflow's UI does."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.reporting.runs import open_run
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import MAX_NAME_LENGTH
from macrotrack.tracking.runs.lookup import Library
from macrotrack.tracking.store.annotations import is_users_tag, stored_annotations, write_changes
from macrotrack.tracking.store.client import MAX_TEXT, open_store, store_errors
from macrotrack.tracking.store.sync import sync

_TAG_KEY = re.compile(r"\w[\w.\- ]{0,249}")


def tag(
    project: Project, reference: str, tags: Mapping[str, str | None], name: str | None = None
) -> list[StoredRun]:
    """Set tags on a run or on a sweep and its runs, or rename either. A value of None drops a tag."""
    _check(tags, name)
    selection = Library(project).select(reference)
    if name and len(selection.runs) > 1 and not selection.parents:
        raise ConfigError(f"{reference} names {len(selection.runs)} runs. Rename one at a time.")
    runs = logged(project, selection.runs)
    run_ids = [run.provenance["mlflow_run_id"] for run in runs]
    renamed = (selection.parents or run_ids) if name else ()
    with store_errors():
        store, stored = open_store(project), stored_annotations(project)
        for run_id in (*run_ids, *selection.parents):
            if (old := stored.get(run_id)) and not old.is_deleted:
                kept = {k: v for k, v in {**old.tags, **tags}.items() if v is not None}
                new = replace(old, tags=kept, name=name if run_id in renamed else old.name)
                write_changes(store, old, new)
    return Library(project).annotated(runs)


def logged(project: Project, runs: Sequence[StoredRun]) -> list[StoredRun]:
    """The same runs once MLflow holds them, each with an id."""
    sync(project, [run.folder for run in runs])
    return [open_run(run.folder) for run in runs]


def _check(tags: Mapping[str, str | None], name: str | None) -> None:
    if not tags and name is None:
        raise ConfigError("Give a tag, such as paper=table2, or a name.")
    if name is not None and not 0 < len(name.strip()) <= len(name) <= MAX_NAME_LENGTH:
        raise ConfigError(f"A name has 1 to {MAX_NAME_LENGTH} characters.")
    for key, value in tags.items():
        if not _TAG_KEY.fullmatch(key):
            raise ConfigError(f"The tag {key!r} may hold letters, digits and _-. only.")
        if not is_users_tag(key):
            raise ConfigError(f"The tag {key} is macrotrack's own. Choose another word.")
        if len(value or "") > MAX_TEXT:
            raise ConfigError(f"The value of the tag {key} is longer than {MAX_TEXT:,} characters.")
