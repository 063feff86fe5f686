"""Timing in CPU seconds, which other work on the machine disturbs least."""

import time
from collections.abc import Callable
from typing import Any


def best_of(repeats: int, *tasks: Callable[[], Any]) -> list[float]:
    """Each task's least CPU time. The tasks take turns, so that they meet the same conditions."""
    best = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for index, task in enumerate(tasks):
            start = time.process_time()
            task()
            best[index] = min(best[index], time.process_time() - start)
    return best
