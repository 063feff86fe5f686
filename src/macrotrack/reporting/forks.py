"""Sharing work among copies of this process, which start with all that it has imported.

A new process would spend seconds on its imports. Only Linux can safely copy one that has loaded
numerical libraries, so elsewhere the work is done here, one item after another.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, TypeVar

import psutil

from macrotrack import progress
from macrotrack.errors import MacrotrackError
from macrotrack.numerics.cores import available_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

#: More would mostly wait for each other's writes to the store.
_MAX_WORKERS = 8
#: The largest built-in run, a full bootstrap, needs about this much.
_BYTES_PER_WORKER = 3 * 2**30
#: Linux's control groups, and those that this process belongs to.
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


class WorkerLostError(MacrotrackError):
    """A worker died, as when the system runs out of memory."""


def cores() -> int:
    """The cores over which work can be shared. ``OMP_NUM_THREADS`` lowers the number."""
    return available_cores() if sys.platform == "linux" else 1


def worker_count(items: int) -> int:
    """As many workers as there are items, cores and memory for."""
    memory = min([psutil.virtual_memory().available, *_memory_limits()])
    return max(1, min(items, cores(), memory // _BYTES_PER_WORKER, _MAX_WORKERS))


def _memory_limits() -> Iterator[int]:
    """Those of a container or of a cluster's job, which the machine's free memory does not show."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text(encoding="utf-8").splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for folder in (group, *group.parents):
                for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):  # With no limit, the file says "max".
                        yield int((_GROUPS / file).read_text(encoding="utf-8"))


def in_workers(
    function: Callable[[Item], Value], items: Sequence[Item], workers: int
) -> Iterator[tuple[int, Value]]:
    """Each item's index and ``function(item)``, as they finish. Items are begun in their order.

    The values must be fit to pickle. Raises what ``function`` raised, or ``WorkerLostError``.
    """
    if workers == 1:
        yield from enumerate(map(function, items))
    else:
        yield from _in_forks(function, items, workers)


def _in_forks(
    function: Callable[[Any], Value], items: Sequence[Any], workers: int
) -> Iterator[tuple[int, Value]]:
    context: Any = multiprocessing.get_context("fork")
    waiting, processes, busy = iter(range(len(items))), [], dict[Any, int]()

    def hand_out(pipe: Connection) -> None:
        busy.pop(pipe, None)
        index = next(waiting, None)
        with suppress(OSError):  # If the worker has died, reading from it will say so.
            pipe.send(index)
        if index is not None:
            busy[pipe] = index

    try:
        for _ in range(workers):
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(function, items, theirs, workers))
            process.start()
            processes.append(process)
            theirs.close()
            hand_out(ours)
        while busy:
            pipe: Any = wait(list(busy))[0]
            try:
                message = pipe.recv()
            except (EOFError, OSError):
                raise WorkerLostError(
                    "A worker process died, perhaps for lack of memory. Repeat the command to go "
                    "on; with OMP_NUM_THREADS=1 it runs in one process."
                ) from None
            if isinstance(message, logging.LogRecord):
                logging.getLogger(message.name).handle(message)
            elif isinstance(message, BaseException):
                raise message
            else:
                index = busy[pipe]
                hand_out(pipe)
                yield index, message
    except BaseException:
        for process in processes:
            process.terminate()
        raise
    finally:
        for process in processes:
            process.join()


def _work(
    function: Callable[[Any], Any], items: Sequence[Any], pipe: Connection, workers: int
) -> None:
    from threadpoolctl import threadpool_limits

    # Ctrl-C reaches the whole group. The parent alone acts on it, and ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A thread of the parent, such as a progress bar's, may have held the old streams' locks.
    sys.stdout, sys.stderr = (
        os.fdopen(number, "w", 1, errors="backslashreplace", closefd=False) for number in (1, 2)
    )
    threading.Thread(target=_end_with_parent, daemon=True).start()
    logging.getLogger("macrotrack").handlers = [_ToParent(pipe)]
    logging.getLogger("macrotrack").propagate = False
    # Twice its share of threads lets the last long run use the cores that the others have left.
    os.environ["OMP_NUM_THREADS"] = str(min(cores(), 2 * cores() // workers))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with (
        suppress(KeyboardInterrupt, EOFError, BrokenPipeError),
        threadpool_limits(1),
        progress.hidden(),
    ):
        while (index := pipe.recv()) is not None:
            try:
                pipe.send(function(items[index]))
            except (MacrotrackError, OSError) as error:
                pipe.send(MacrotrackError(str(error)))
            except Exception:
                pipe.send(RuntimeError(f"In a worker:\n{traceback.format_exc()}"))
    # Threads that a stopped run leaves behind must not keep the worker alive.
    os._exit(0)


def _end_with_parent() -> None:
    """A parent that is killed outright cannot end its workers."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


class _ToParent(logging.Handler):
    """The parent shows each message, so that it can leave out those that it has shown already."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        plain = {"name": record.name, "levelno": record.levelno, "msg": self.format(record)}
        self.pipe.send(logging.makeLogRecord(plain))
