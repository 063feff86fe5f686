"""Serving MLflow's UI: two processes instead of sixteen, opened on the runs table."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from macrotrack import progress
from macrotrack.errors import MacrotrackError
from macrotrack.project import Project
from macrotrack.tracking.configuration.validation import unknown
from macrotrack.tracking.runs.stopping import sigterm_interrupts
from macrotrack.tracking.store import database
from macrotrack.tracking.store.client import (
    QUIET_ENVIRONMENT,
    Store,
    announce_port,
    open_store,
    store_errors,
)

_START_SECONDS = 120
_PORTS_TRIED = 100


def table_links(project: Project, port: int, first: str | None = None) -> dict[str, str]:
    """Each study's runs table, starting with ``first`` or else with that of the latest run."""
    with store_errors():
        store = open_store(project)
        latest = _latest_runs(store)
    if first is not None and first not in latest:
        raise unknown("There are no runs of the study", first, latest)
    order = sorted(latest, key=lambda name: (name != first, -latest[name][0]))
    return {name: store.table_link(latest[name][1], port) for name in order}


def _latest_runs(store: Store) -> dict[str, tuple[int, str]]:
    return {
        experiment.name: (run.info.start_time, experiment.experiment_id)
        for experiment in store.client.search_experiments()
        for run in store.client.search_runs([experiment.experiment_id], max_results=1)
    }


def has_own_server() -> bool:
    return os.environ.get("MLFLOW_TRACKING_URI", "").startswith(("http://", "https://"))


@contextmanager
def serving(project: Project, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Serve the store on 127.0.0.1 for the length of the block."""
    if not _is_free(port):
        raise MacrotrackError(f"Port {port} is in use. Choose another with --port.")
    uri = os.environ.get("MLFLOW_TRACKING_URI") or database.prepare(project.home)
    command = [sys.executable, "-m", "mlflow", "ui", "--backend-store-uri", uri, "--workers", "1"]
    command += ["--host", "127.0.0.1", "--port", str(port)]
    environment = os.environ | QUIET_ENVIRONMENT | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    project.cache.mkdir(exist_ok=True)
    log = project.cache / "ui.log"
    with log.open("wb") as stream, sigterm_interrupts():
        server = subprocess.Popen(
            command, cwd=project.home, env=environment, stdout=stream, stderr=stream
        )
        try:
            deadline = time.monotonic() + _START_SECONDS
            with progress.step("Starting the MLflow UI"):
                while not _listening(port):
                    if server.poll() is not None or time.monotonic() > deadline:
                        raise MacrotrackError(f"The MLflow UI did not start. See {log}.")
                    time.sleep(0.2)
            announce_port(project, port)
            yield server
        finally:
            _stop(server)


def free_port(first: int) -> int:
    """This port or, if it is in use, the next one that is free. macOS keeps 5000 for AirPlay."""
    ports = range(first, min(first + _PORTS_TRIED, 2**16))
    if (port := next(filter(_is_free, ports), None)) is None:
        raise MacrotrackError(f"No port from {first} to {ports[-1]} is free. Choose with --port.")
    return port


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        if sys.platform == "linux":  # Elsewhere this would let it share a port that is in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _stop(server: subprocess.Popen[bytes]) -> None:
    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(server.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.terminate()
    server.terminate()
    server.wait()
