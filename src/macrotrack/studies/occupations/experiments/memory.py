"""Keeps costly results for the rest of a process, in memory only."""

import hashlib
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import pandas as pd

T = TypeVar("T")


class ResultCache:
    """The last few results, each under a key that holds everything it was computed from."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: dict[Hashable, Any] = {}

    def recall(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The result under ``key``, which is computed only if it is not among those kept."""
        if key in self._results:
            self._results[key] = self._results.pop(key)
        else:
            # Make room first: two large panels may not fit at once.
            if len(self._results) >= self._size:
                del self._results[next(iter(self._results))]
            self._results[key] = compute()
        return self._results[key]

    def forget(self) -> None:
        self._results.clear()


def fingerprint(table: pd.DataFrame) -> str:
    return hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).hexdigest()
