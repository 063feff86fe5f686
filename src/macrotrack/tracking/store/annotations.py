"""What users do to a run after it is made: rename it, tag it, delete it.

MLflow holds all three, so that its UI and macrotrack agree. A shared run's name and tags travel in
a small file, which is merged with what the receiver has set.
"""

import json
import logging
import os
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pydantic import BaseModel

from macrotrack.files import fingerprint, read_json, replace_json
from macrotrack.project import Project
from macrotrack.tracking.store import database
from macrotrack.tracking.store.client import FAILURE, Store, StoreError, open_store, store_errors

log = logging.getLogger(__name__)

#: The id that a run or sweep had in its folder, where a server has given it another.
ORIGINAL_ID = "macrotrack.original_id"
#: Hashes of the name and tags last taken from a shared run's file, which tell what is new in it.
_RECEIVED = "macrotrack.received"
_OWN_TAGS = frozenset({"data", "flag", "folder", "started", "sweep", FAILURE})
_OWN_PREFIXES = ("mlflow.", "macrotrack.", "git.", "dvc.")


def is_users_tag(key: str) -> bool:
    return key not in _OWN_TAGS and not key.startswith(_OWN_PREFIXES)


class SharedAnnotation(BaseModel):
    """The file ``experiments/shared/<id>.json``."""

    first_name: str
    name: str
    tags: dict[str, str]

    def hashes(self) -> dict[str, str]:
        """By tag, with the name under the empty key."""
        return {key: _short_hash(text) for key, text in {"": self.name, **self.tags}.items()}


def _short_hash(text: str) -> str:
    return fingerprint(text)[:8]


@dataclass(frozen=True)
class Annotation:
    """A run, or the parent run of a sweep, as MLflow shows it."""

    #: None if the store lacks the run.
    store_id: str | None = None
    name: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    is_deleted: bool = False
    is_finished: bool = False
    received: Mapping[str, str] = field(default_factory=dict)

    def merged(self, sent: SharedAnnotation) -> "Annotation":
        """With what the sender has changed since last time. The rest stays as it was set here."""
        before, now = {"": _short_hash(sent.first_name), **self.received}, sent.hashes()
        changed = {key for key in before.keys() | now.keys() if before.get(key) != now.get(key)}
        tags = {key: value for key, value in self.tags.items() if key not in changed}
        tags |= {key: value for key, value in sent.tags.items() if key in changed}
        name = sent.name if "" in changed else self.name
        return replace(self, name=name, tags=tags, received=now)


def annotations(project: Project) -> dict[str, Annotation]:
    """By the id that the run's folder holds. A store that cannot be read draws a warning."""
    try:
        found = stored_annotations(project)
    except (StoreError, sqlite3.Error) as error:
        log.warning("What was renamed, tagged or deleted in MLflow is not known: %s", error)
        found = {}
    for run_id, sent in _shared(project).items():
        found[run_id] = found.get(run_id, Annotation(name=sent.first_name)).merged(sent)
    return found


def stored_annotations(project: Project) -> dict[str, Annotation]:
    """Those in the store alone."""
    on_server = os.environ.get("MLFLOW_TRACKING_URI")
    return {
        row.tags.get(ORIGINAL_ID, row.run_id): Annotation(
            row.run_id,
            row.name,
            {key: value for key, value in row.tags.items() if is_users_tag(key)},
            row.is_deleted,
            row.status == "FINISHED",
            json.loads(row.tags.get(_RECEIVED, "{}")),
        )
        for row in (_server_rows(project) if on_server else database.rows(project.home))
    }


def _server_rows(project: Project) -> list[database.Row]:
    with store_errors():
        runs = [(run.info, run.data.tags) for run in open_store(project).all_runs()]
    return [
        database.Row(
            info.run_id, info.run_name, info.status, info.lifecycle_stage != "active", tags
        )
        for info, tags in runs
    ]


def _shared(project: Project) -> dict[str, SharedAnnotation]:
    found = {}
    for file in sorted(project.shared.glob("*.json")):
        try:
            sent = SharedAnnotation.model_validate(read_json(file))
        except ValueError:
            log.warning(
                "%s is damaged, or has a merge conflict. It is ignored.", project.label(file)
            )
        else:
            sent.tags = {
                key: value for key, value in sent.tags.items() if key and is_users_tag(key)
            }
            found[file.stem] = sent
    return found


def write_shared(project: Project, run_id: str, first_name: str, annotation: Annotation) -> None:
    name, tags = annotation.name or first_name, dict(sorted(annotation.tags.items()))
    sent = SharedAnnotation(first_name=first_name, name=name, tags=tags)
    replace_json(project.shared / f"{run_id}.json", sent.model_dump())


def adopt_shared(store: Store) -> None:
    """Tell MLflow the names and tags that have come with shared runs."""
    shared = _shared(store.project)
    stored = stored_annotations(store.project) if shared else {}
    for run_id in shared.keys() & stored.keys():
        old = stored[run_id]
        new = old.merged(shared[run_id])
        if new != old and old.store_id and not old.is_deleted:
            write_changes(store, old, new)
            store.client.set_tag(old.store_id, _RECEIVED, json.dumps(new.received))


def write_changes(store: Store, old: Annotation, new: Annotation) -> None:
    assert old.store_id is not None
    if new.name != old.name:
        store.client.update_run(old.store_id, name=new.name)
    for key in old.tags.keys() - new.tags.keys():
        store.client.delete_tag(old.store_id, key)
    for key, value in new.tags.items() - old.tags.items():
        store.client.set_tag(old.store_id, key, value)
