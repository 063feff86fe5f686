"""The project's own SQLite store: creating and migrating it, and what MLflow's client cannot do."""

import logging
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

from filelock import FileLock

from macrotrack.errors import MacrotrackError
from macrotrack.files import whole_file

log = logging.getLogger(__name__)

DATABASE, ARTIFACTS = "mlflow.db", "mlruns"
#: Workers take turns to write, and SQLite's own five seconds are too few for many of them.
_LOCK_SECONDS = 60


#: Without this, a run that ``mlflow gc`` has purged would look like one that was never logged.
_REMEMBER_PURGES = """
CREATE TABLE IF NOT EXISTS macrotrack_purged (id TEXT PRIMARY KEY);
CREATE TRIGGER IF NOT EXISTS macrotrack_purge AFTER DELETE ON runs
BEGIN INSERT OR IGNORE INTO macrotrack_purged VALUES (OLD.run_uuid); END;
"""


class StoreError(MacrotrackError):
    """MLflow could not be reached, or refused a write."""


def uri_of(database: Path) -> str:
    from sqlalchemy.engine import make_url

    path = database.as_posix()
    # SQLAlchemy decodes the path from version 2.1 on, and takes it as it stands before.
    for spelling in (quote(path, safe="/:"), path):
        uri = f"sqlite:///{spelling}?timeout={_LOCK_SECONDS}"
        if make_url(uri).database == path:
            return uri
    raise StoreError(
        f"This SQLAlchemy cannot open {path}. Install version 2.1, or rename the folder."
    )


def location_of(folder: PurePath) -> str:
    """A folder as a URI that MLflow accepts. It refuses one with a host, as a network drive has."""
    if folder.drive.startswith("\\\\"):
        return "file:///%5C" + quote(folder.as_posix().lstrip("/"))
    return Path(folder).as_uri()


def file_number(home: Path) -> int | None:
    """Tells the store's file from one that has taken its place."""
    with suppress(FileNotFoundError):
        return (home / DATABASE).stat().st_ino
    return None


def disconnect(home: Path) -> None:
    """MLflow keeps its connections for the life of the process, even to a deleted file."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    SqlAlchemyStore._get_or_create_engine(uri_of(home / DATABASE)).dispose()


def _connect(database: Path) -> Any:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    return SqlAlchemyStore(uri_of(database), location_of(database.parent / ARTIFACTS)).engine


def prepare(home: Path) -> str:
    """Make sure that the store under ``home`` exists and points there; return its URI."""
    database = home / DATABASE
    with _lock(home):
        if not database.exists() or not database.stat().st_size:
            _create(database)
        _follow_move(home)
        with _transaction(home) as connection:
            connection.executescript(_REMEMBER_PURGES)
    return uri_of(database)


def _lock(home: Path) -> FileLock:
    (home / ".cache").mkdir(exist_ok=True)
    return FileLock(home / ".cache" / "store.lock")


def migrate(home: Path) -> None:
    """Bring the store to the schema of the installed MLflow, and keep the file as it was."""
    from mlflow.store.db.utils import _upgrade_db
    from sqlalchemy import create_engine

    database = home / DATABASE
    with _lock(home), whole_file(database) as draft:
        with _transaction(home) as connection:
            (revision,) = connection.execute("SELECT version_num FROM alembic_version").fetchone()
            _copy(connection, draft)
            engine = create_engine(uri_of(draft))
            try:
                _upgrade_db(engine)
            except Exception as error:
                raise StoreError(_why_not_migrated(database, error)) from error
            finally:
                engine.dispose()
            backup = database.with_name(f"{DATABASE}.{quote(revision, safe='')}.backup")
            _copy(connection, backup)
        disconnect(home)
    log.info("Migrated %s to this MLflow. The old file is %s.", DATABASE, backup.name)


def _copy(connection: sqlite3.Connection, target: Path) -> None:
    with closing(sqlite3.connect(target)) as copy:
        connection.backup(copy)


def _why_not_migrated(database: Path, error: Exception) -> str:
    reason = str(error).strip().partition("\n")[0].rstrip(".")
    if "Can't locate revision" in reason:
        fault = "was written by a later MLflow. Install that one: `pip install --upgrade mlflow`."
    else:
        fault = (
            f"is from an earlier MLflow, and its migration failed ({reason}). It is unchanged. To "
            f'try by hand, copy it and run `mlflow db upgrade "{uri_of(database)}"`.'
        )
    return f"{DATABASE} {fault} Or move it away: `macrotrack sync` rebuilds it from the runs."


def _create(database: Path) -> None:
    """MLflow's own first use leaves a broken file if it is killed or raced: build it aside."""
    for leftover in database.parent.glob(f".{DATABASE}.*.partial*"):
        leftover.unlink()
    with whole_file(database) as draft:
        _connect(draft).dispose()


@contextmanager
def _transaction(home: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(home / DATABASE, timeout=_LOCK_SECONDS)) as connection, connection:
        yield connection


def _follow_move(home: Path) -> None:
    """Artifact paths are stored absolute, so a moved or copied project would use the old place."""
    here = location_of(home / ARTIFACTS)
    with _transaction(home) as connection:
        rows = connection.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, old in rows.fetchall():
            _, found, tail = old.replace(os.sep, "/").rpartition(f"/{ARTIFACTS}/")
            new = f"{here}/{tail}"
            if found and old != new and (old.startswith("file:") or Path(old).is_absolute()):
                connection.execute(
                    "UPDATE runs SET artifact_uri = ? || substr(artifact_uri, ?) "
                    "WHERE experiment_id = ? AND substr(artifact_uri, 1, ?) = ?",
                    (new, len(old) + 1, experiment, len(old), old),
                )
                connection.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                    (new, experiment),
                )


def rename_run(home: Path, new_run: str, wanted: str) -> None:
    """Give a run that was just created the id that its folder, and any report, remembers."""
    with _transaction(home) as connection:
        connection.execute(
            "UPDATE runs SET run_uuid = ?1, artifact_uri = replace(artifact_uri, ?2, ?1) "
            "WHERE run_uuid = ?2",
            (wanted, new_run),
        )
        connection.execute("UPDATE tags SET run_uuid = ? WHERE run_uuid = ?", (wanted, new_run))


def restore_experiment_alone(home: Path, experiment_id: str) -> None:
    """MLflow's own way would restore all its runs too."""
    with _transaction(home) as connection:
        connection.execute(
            "UPDATE experiments SET lifecycle_stage = 'active' WHERE experiment_id = ?",
            (experiment_id,),
        )


def purge(home: Path, run_ids: Iterable[str]) -> None:
    """Erase runs as ``mlflow gc`` does, and remember also those that were never logged."""
    rows = [(run_id,) for run_id in run_ids]
    with _transaction(home) as connection:
        for table in ("metrics", "latest_metrics", "params", "tags", "runs"):
            connection.executemany(f"DELETE FROM {table} WHERE run_uuid = ?", rows)
        connection.executemany("INSERT OR IGNORE INTO macrotrack_purged VALUES (?)", rows)


class Row(NamedTuple):
    """A run as the store lists it."""

    run_id: str
    name: str
    status: str
    is_deleted: bool
    tags: dict[str, str]


def rows(home: Path) -> list[Row]:
    """Every run, purged ones too. Asking MLflow would take two seconds, for its import."""
    if not (home / DATABASE).is_file() or not (home / DATABASE).stat().st_size:
        return []
    with _transaction(home) as connection:
        tags: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for run_id, key, value in connection.execute("SELECT run_uuid, key, value FROM tags"):
            tags[run_id][key] = value or ""
        query = "SELECT run_uuid, name, status, lifecycle_stage FROM runs"
        found = [
            Row(run_id, name, status, stage != "active", tags[run_id])
            for run_id, name, status, stage in connection.execute(query)
        ]
        query = "SELECT 1 FROM sqlite_master WHERE name = 'macrotrack_purged'"
        if connection.execute(query).fetchone():
            query = "SELECT id FROM macrotrack_purged WHERE id NOT IN (SELECT run_uuid FROM runs)"
            found += [Row(run_id, "", "", True, {}) for (run_id,) in connection.execute(query)]
    return found
