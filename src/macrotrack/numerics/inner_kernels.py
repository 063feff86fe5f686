"""Compiled functions that only other compiled functions call."""

from collections.abc import Callable
from typing import Any, TypeVar

from macrotrack.numerics.compiled import kernel

F = TypeVar("F", bound=Callable[..., Any])


def inner_kernel(function: F) -> F:
    """For kernels that allocate nothing and that only other kernels call: they need neither
    reference counts nor a wrapper for Python, and compile the faster for it."""
    return kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False)(function)
