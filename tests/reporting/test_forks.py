import logging
import os
import signal
import time

import pytest

from macrotrack.errors import DataError, MacrotrackError
from macrotrack.reporting import forks
from macrotrack.reporting.forks import WorkerLostError, in_workers, worker_count
from tests.projects import write_files


def test_each_item_is_done_once_by_several_processes():
    done = dict(in_workers(lambda item: (item**2, os.getpid()), range(9), workers=2))
    assert {index: value for index, (value, _) in done.items()} == {n: n**2 for n in range(9)}
    assert len({process for _, process in done.values()} - {os.getpid()}) == 2


def test_a_workers_message_reaches_the_parents_log(caplog):
    warn = logging.getLogger("macrotrack.model").warning
    list(in_workers(lambda item: warn("%s%% off", item), [1, 2], workers=2))
    assert sorted(caplog.messages) == ["1% off", "2% off"]


def refuse():
    raise DataError("no such table")


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (refuse, MacrotrackError, "no such table"),
        (lambda: 1 / 0, RuntimeError, "ZeroDivisionError"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), WorkerLostError, "OMP_NUM_THREADS=1"),
    ],
)
def test_a_fault_in_one_worker_ends_the_other(tmp_path, fault, error, message):
    def work(item):
        if item == "bad":
            fault()
        time.sleep(60)
        (tmp_path / "outlived").touch()

    with pytest.raises(error, match=message):
        list(in_workers(work, ["slow", "bad"], workers=2))
    assert not (tmp_path / "outlived").exists()


def test_the_user_can_ask_for_one_process(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert worker_count(50) == 1


@pytest.mark.parametrize("file", ["job/memory.max", "memory/job/memory.limit_in_bytes"])
def test_a_job_gets_no_more_workers_than_its_own_memory_holds(tmp_path, monkeypatch, file):
    files = {"own": "0::/job/step", "job/step/memory.max": "max", file: str(4 * 2**30)}
    write_files(tmp_path, files)
    monkeypatch.setattr(forks, "_GROUPS", tmp_path)
    monkeypatch.setattr(forks, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(forks, "cores", lambda: 64)
    assert list(forks._memory_limits()) == [4 * 2**30]
    assert worker_count(50) == 1
