"""Threads for the compiled kernels. Their number has no bearing on any result."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from macrotrack.numerics.cores import available_cores


@contextmanager
def all_cores() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(available_cores())
    try:
        # BLAS sums in another order when it has more threads.
        with threadpool_limits(1):
            yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
