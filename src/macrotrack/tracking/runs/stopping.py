"""The ways in which a run stops early, and what its record then says."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from macrotrack.errors import MacrotrackError


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a cluster's scheduler sends it."""


def status_after(error: BaseException) -> str:
    return "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"


def describe_failure(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "Stopped by SIGTERM." if isinstance(error, Terminated) else "Stopped by Ctrl-C."
    return str(error) if isinstance(error, MacrotrackError) else f"{type(error).__name__}: {error}"


@contextmanager
def sigterm_interrupts() -> Iterator[None]:
    """Python's default is to die on the spot, which would leave the run RUNNING."""

    def interrupt(_number: int, _frame: object) -> None:
        raise Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
