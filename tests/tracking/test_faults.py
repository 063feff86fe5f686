"""Real processes, really killed."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from macrotrack.reporting.runs import open_run
from macrotrack.tracking.store import QUIET_ENVIRONMENT
from tests.projects import free_port, listening, toy_project, wait_for


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert "Traceback" not in output
    return process.returncode, output


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name
)
def test_an_interrupted_sweep_is_truthful_and_resumes(toy, cli, number):
    command = ["run", "-m", "model.slope=1,99,3"]
    process = toy.start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for((toy.root / "waiting").exists)
    process.send_signal(number)
    assert finish(process)[0] == (-number if number == signal.SIGKILL else 128 + number)
    if number == signal.SIGKILL:
        cli("sync")  # Whatever opens the store next closes the dead runs.
    assert [status for _, status in toy.statuses()] == ["KILLED", "FINISHED", "KILLED"]
    assert len(toy.folders()) == 1
    ((killed,),) = toy.query("SELECT run_uuid FROM runs WHERE name LIKE 'toy%99'")
    assert "No finished run" in cli("compare", killed, code=1)

    (toy.root / "proceed").touch()
    assert "Reusing 1 finished" in cli(*command)
    assert [status for _, status in toy.statuses()] == [
        "FINISHED",
        "FINISHED",
        "KILLED",
        "FINISHED",
        "FINISHED",
    ]


def test_a_live_run_is_not_taken_for_dead(toy, cli):
    process = toy.start("run", "model.slope=99")
    wait_for((toy.root / "waiting").exists)
    cli("run")
    assert toy.statuses()[0][1] == "RUNNING"
    (toy.root / "proceed").touch()
    assert finish(process)[0] == 0


def test_a_full_disk_leaves_a_failed_run_and_no_folder(toy):
    """A limit on file size makes writes fail as a full disk does, and needs no privileges."""
    limit = 2 * (toy.root / "mlflow.db").stat().st_size
    source = (toy.root / "toy.py").read_text()
    (toy.root / "toy.py").write_text(source.replace("[note]", f'["x" * {limit}]'))
    process = toy.start(
        "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    code, output = finish(process)
    assert (code, "Error:" in output) == (1, True)
    assert toy.statuses() == [("toy line", "FAILED")]
    assert not list(toy.root.glob("experiments/runs/*"))


def test_killed_while_creating_the_store_then_four_workers_at_once(tmp_path):
    project = toy_project(tmp_path)
    sweep = ["run", "-m", "model.slope=1,2,3,4", "hydra/launcher=joblib", "hydra.launcher.n_jobs=4"]
    process = project.start(*sweep)
    wait_for(lambda: any(tmp_path.glob(".mlflow.db.*")))
    process.kill()
    finish(process)
    assert not (tmp_path / "mlflow.db").exists()
    code, output = finish(project.start(*sweep))
    assert code == 0, output
    assert [status for _, status in project.statuses()] == ["FINISHED"] * 5
    assert not any(tmp_path.glob(".mlflow.db.*"))


def test_first_runs_that_race_share_one_store(tmp_path):
    project = toy_project(tmp_path)
    processes = [project.start("run", f"model.slope={slope}") for slope in range(3)]
    assert [finish(process)[0] for process in processes] == [0] * 3
    assert [status for _, status in project.statuses()] == ["FINISHED"] * 3


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_report_each_failure(toy, launcher):
    code, output = finish(toy.start("run", "-m", "model.slope=1,-1", f"hydra/launcher={launcher}"))
    assert code == 1
    assert "slope=-1: The line slopes the wrong way." in output
    assert [open_run(folder).metrics["height"] for folder in toy.folders()] == [2]


def test_workers_share_the_cores(toy):
    probe = """
def probe():
    import numba, threadpoolctl
    from macrotrack.numerics.cores import available_cores
    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    return {"blas": max(pools), "numba": numba.config.NUMBA_NUM_THREADS, "own": available_cores()}
"""
    (toy.root / "probe.py").write_text(probe)
    (toy.root / "conf/model/probe.yaml").write_text("definition: probe:probe")
    unset = "unset OMP_NUM_THREADS OPENBLAS_NUM_THREADS NUMBA_NUM_THREADS"
    toy.shell(f"{unset}; macrotrack run -m model=probe seed=1,2 hydra/launcher=joblib")
    assert [open_run(folder).metrics for folder in toy.folders()] == [
        {"blas": 1, "numba": 1, "own": 1}
    ] * 2


def test_a_shared_server_and_its_outage(toy, tmp_path):
    from mlflow import MlflowClient

    port = free_port()
    remote = {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}
    assert "macrotrack sync" in toy.shell("macrotrack run model.mode=figure out=offline", **remote)
    assert open_run(toy.root / "offline").provenance["mlflow_run_id"] is None

    (home := tmp_path / "server").mkdir()
    command = [sys.executable, "-m", "mlflow", "server", "--workers", "1", "--port", str(port)]
    environment = os.environ | QUIET_ENVIRONMENT | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    server = subprocess.Popen(
        command,
        cwd=home,
        env=environment,
        start_new_session=True,
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    try:
        wait_for(lambda: listening(port))
        printed = toy.shell("macrotrack sync offline && macrotrack run out=online", **remote)
        assert f"MLflow: http://127.0.0.1:{port}/#/" in printed
        ids = [
            open_run(toy.root / name).provenance["mlflow_run_id"] for name in ("offline", "online")
        ]
        client = MlflowClient(remote["MLFLOW_TRACKING_URI"])
        assert [client.get_run(run_id).data.metrics["height"] for run_id in ids] == [3, 3]
        assert len(client.list_artifacts(ids[0], "figures")) == 2
        # A colleague with no folders compares them by id.
        colleague = toy_project(tmp_path / "colleague")
        assert "model.mode" in colleague.shell(f"macrotrack compare {' '.join(ids)}", **remote)
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()
    assert toy.statuses() == []
