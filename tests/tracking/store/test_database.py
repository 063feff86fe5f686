import nturl2path
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath
from types import SimpleNamespace
from urllib.parse import urlparse

import pytest

from macrotrack.tracking.store import database


def test_the_store_opens_where_sqlalchemy_does_not_decode_paths(tmp_path, monkeypatch):
    """As in SQLAlchemy 2.0."""

    def make_url(uri):
        return SimpleNamespace(database=uri.removeprefix("sqlite:///").partition("?")[0])

    monkeypatch.setattr("sqlalchemy.engine.make_url", make_url)
    file = tmp_path / "my paper" / "mlflow.db"
    assert database.uri_of(file) == f"sqlite:///{file}?timeout=60"
    with pytest.raises(database.StoreError, match=r"Install version 2\.1"):
        database.uri_of(tmp_path / "why?" / "mlflow.db")


def test_mlflow_accepts_a_network_drive_and_windows_finds_it():
    from mlflow.utils.uri import append_to_uri_path, is_local_uri

    folder = PureWindowsPath(r"\\server\share\my paper\mlruns")
    uri = append_to_uri_path(database.location_of(folder), "run")
    assert is_local_uri(uri)
    assert nturl2path.url2pathname(urlparse(uri).path) == str(folder / "run")


def set_revision(toy, revision):
    with closing(sqlite3.connect(toy.root / "mlflow.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = ?", (revision,))


def test_a_store_of_an_earlier_mlflow_is_backed_up_and_migrated(toy, cli):
    from alembic.script import ScriptDirectory
    from mlflow.store.db.utils import _get_alembic_config

    head = ScriptDirectory.from_config(_get_alembic_config("")).get_revision("head")
    set_revision(toy, head.down_revision)
    assert "Migrated mlflow.db" in cli("run")
    assert toy.statuses() == [("toy line", "FINISHED")]
    assert toy.query("SELECT * FROM alembic_version") == [(head.revision,)]
    with closing(sqlite3.connect(toy.root / f"mlflow.db.{head.down_revision}.backup")) as backup:
        assert backup.execute("SELECT * FROM alembic_version").fetchone() == (head.down_revision,)


def test_a_store_of_a_later_mlflow_is_left_alone(toy, cli):
    set_revision(toy, "from_the_future")
    assert "later MLflow" in cli("sync", code=1)
    assert [path.name for path in toy.root.glob("*mlflow.db*")] == ["mlflow.db"]
