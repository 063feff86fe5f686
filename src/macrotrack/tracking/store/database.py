"""The project's own SQLite store: creating it safely, and following the project when it moves."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock

from macrotrack.files import whole_file

DATABASE, ARTIFACTS = "mlflow.db", "mlruns"
#: Workers take turns to write, and SQLite's own five seconds are too few for many of them.
_LOCK_SECONDS = 60


def uri_of(database: Path) -> str:
    return f"sqlite:///{quote(database.as_posix(), safe='/:')}?timeout={_LOCK_SECONDS}"


def file_number(home: Path) -> int | None:
    """Tells the store's file from one that has taken its place."""
    with suppress(FileNotFoundError):
        return (home / DATABASE).stat().st_ino
    return None


def disconnect(home: Path) -> None:
    """MLflow keeps its connections for the life of the process, even to a deleted file."""
    _connect(home / DATABASE).dispose()


def _connect(database: Path) -> Any:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    return SqlAlchemyStore(uri_of(database), (database.parent / ARTIFACTS).as_uri()).engine


def prepare(home: Path) -> str:
    """Make sure that the store under ``home`` exists and points there; return its URI."""
    database = home / DATABASE
    (home / ".cache").mkdir(exist_ok=True)
    with FileLock(home / ".cache" / "store.lock"):
        if not database.exists() or not database.stat().st_size:
            _create(database)
        _follow_move(home)
    return uri_of(database)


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
    here = (home / ARTIFACTS).as_uri()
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
