"""A sampler's state on disk, from which an interrupted run resumes to the same draws."""

import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from macrotrack.experiment import Context
from macrotrack.files import fingerprint, whole_file

CHECKPOINT_FORMAT = 1
_SECONDS_BETWEEN_CHECKPOINTS = 3

State = dict[str, Any]


class Checkpoint:
    """A file under ``cache``, named after ``identity``: everything that determines the draws.

    With a run's ``context``, the name covers the run's code too, and the finished state stays until
    the run's folder is written. Without one, it is deleted when the sampler ends.
    """

    def __init__(
        self, cache: Path | None, identity: list[Any], context: Context | None = None
    ) -> None:
        name = fingerprint([*identity, context.code] if context else identity)[:24]
        self._path = cache / "samplers" / f"{name}.npz" if cache else None
        self._context = context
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
        if self._path and self._context:
            self._save(state)
            self._context.discard_when_stored(self._path)
        elif self._path:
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
