"""Throwaway projects, and ways to drive them as a user does."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

TOY = '''
import time
from pathlib import Path

import pandas as pd

from macrotrack import figures
from macrotrack.errors import SolverError
from macrotrack.experiment import Context


def line(context: Context, slope: float = 2.0, note: str = "", mode: str = "", data: Path = Path("data.csv")):
    """A straight line."""
    if slope < 0:
        raise SolverError("The line slopes the wrong way.")
    while slope == 99 and not Path("proceed").exists():
        Path("waiting").touch()
        time.sleep(0.05)
    level = float(data.read_text())
    result = {"height": level + slope, "seed": context.seed}
    result["path"] = pd.DataFrame({"period": [0, 1, 2], "value": [level + slope * t for t in range(3)]})
    result["notes"] = pd.DataFrame({"note": [note]})
    if mode == "figure":
        result["picture"], (axes,) = figures.panels("A line")
        axes.plot([0, slope])
    odd = {"infinite": float("inf"), "complex": 1j, "none": None}
    result |= {"odd": odd[mode]} if mode in odd else {"corr(y,c)": 1.0} if mode == "name" else {}
    return result
'''


@dataclass
class Sandbox:
    root: Path
    #: An environment whose macrotrack the shell uses in place of this checkout's.
    activated: Path | None = None

    def environment(self, **extra):
        folders = [self.activated / "bin"] if self.activated else []
        folders += [Path(sys.executable).parent, *os.get_exec_path()]
        path = os.pathsep.join(map(str, folders))
        identity = {
            f"GIT_{who}_{what}": "test"
            for who in ("AUTHOR", "COMMITTER")
            for what in ("NAME", "EMAIL")
        }
        return os.environ | identity | {"PATH": path} | extra

    def shell(self, command, check=True, **extra):
        done = subprocess.run(
            ["bash", "-ec", command], cwd=self.root, env=self.environment(**extra), text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=1200,
        )  # fmt: skip
        assert (done.returncode == 0) == check, done.stdout
        return done.stdout

    def query(self, sql):
        with closing(sqlite3.connect(self.root / "mlflow.db")) as connection:
            return connection.execute(sql).fetchall()

    def statuses(self):
        """Name and status of each MLflow run, oldest first, read without opening the store."""
        return self.query("SELECT name, status FROM runs ORDER BY start_time")

    def client(self):
        from mlflow import MlflowClient

        from macrotrack.tracking.store.database import uri_of

        return MlflowClient(uri_of(self.root / "mlflow.db"))

    def folders(self):
        records = (self.root / "experiments" / "runs").rglob("provenance.json")
        return sorted(record.parent for record in records)


def toy_project(root, store=None):
    (root / "conf" / "model").mkdir(parents=True)
    (root / "conf" / "config.yaml").write_text(
        "defaults: [_self_, {model: toy}, {experiment: null}]"
    )
    (root / "conf" / "model" / "toy.yaml").write_text("definition: toy:line\ndata: data.csv\n")
    (root / "toy.py").write_text(TOY)
    (root / "data.csv").write_text("1")
    if store:
        shutil.copy(store, root / "mlflow.db")
    return Sandbox(root)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def write_files(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def relink(link, target):
    link.unlink(missing_ok=True)
    link.symlink_to(target)


def forget_model_code():
    """Leave of users' models what a new process would find."""
    from macrotrack import sourcecode
    from macrotrack.tracking.runs import watching

    sourcecode.forget_users_modules()
    watching.remembered.clear()
