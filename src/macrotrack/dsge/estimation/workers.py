"""Threads for the compiled kernels, and checkpoints. Neither has any bearing on the numbers."""

import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from macrotrack.files import fingerprint, whole_file
from macrotrack.numerics.cores import available_cores

CHECKPOINT_FORMAT = 1
_SECONDS_BETWEEN_CHECKPOINTS = 3

State = dict[str, Any]


@contextmanager
def all_cores() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(available_cores())
    try:
        # BLAS sums in another order when it has more threads.
        with threadpool_limits(1):
            yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class Checkpoint:
    """A sampler's state on disk, found again by everything that determines its draws."""

    def __init__(self, cache: Path | None, identity: list[Any]) -> None:
        self._path = cache / "samplers" / f"{fingerprint(identity)[:24]}.npz" if cache else None
        self.resumed = False

    def run(self, begin: Callable[[], State], advance: Callable[[State], State | None]) -> State:
        """Advances from the stored state, or a new one, until ``advance`` gives ``None``."""
        state, saved = self._load() or begin(), time.monotonic()
        try:
            while (following := advance(state)) is not None:
                state = following
                if time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS:
                    self._save(state)
                    saved = time.monotonic()
        except KeyboardInterrupt:
            self._save(state)
            raise
        if self._path:
            self._path.unlink(missing_ok=True)
        return state

    def _load(self) -> State | None:
        if self._path is None:
            return None
        try:
            with self._path.open("rb") as stream, np.load(stream) as stored:
                state = dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None  # Starting over gives the same draws.
        self.resumed = state.pop("format", None) == CHECKPOINT_FORMAT
        return state if self.resumed else None

    def _save(self, state: State) -> None:
        if self._path:
            with whole_file(self._path) as draft, draft.open("wb") as stream:
                np.savez(stream, format=CHECKPOINT_FORMAT, **state)
