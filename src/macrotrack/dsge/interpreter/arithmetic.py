"""MATLAB expressions as text, with their values as plain Python ones."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from macrotrack.dsge.matlab import syntax
from macrotrack.dsge.matlab.errors import DependsOnUnknownError, UndecidableError, Unknown
from macrotrack.dsge.matlab.expressions import evaluate, indices_of
from macrotrack.dsge.matlab.frames import Frame
from macrotrack.dsge.matlab.indexing import with_elements
from macrotrack.dsge.matlab.interpreter import Interpreter
from macrotrack.dsge.matlab.parser import parse_expression
from macrotrack.dsge.matlab.python_values import from_python, to_python
from macrotrack.dsge.matlab.values import EMPTY, known

__all__ = ["Arithmetic", "DependsOnUnknownError", "Unknown", "Value", "matrix", "scalar"]

#: A matrix (a number is 1 by 1), a string, a dict (a structure), a list (cells) or ``Unknown``.
Value = Any

parsed = lru_cache(maxsize=4096)(parse_expression)


def matrix(value: Any) -> Any:
    if _is_cell_array(value):
        raise UndecidableError("the value is a cell array, not a matrix of real numbers")
    array = np.atleast_2d(known(value))
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        raise UndecidableError("the value is not a matrix of real numbers")
    return array if array.dtype.kind == "b" else array.astype(float, copy=False)


def _is_cell_array(value: Any) -> bool:
    """A list of MATLAB's values, rather than of Python's own numbers."""
    first = value
    while isinstance(first, list) and first:
        first = first[0]
    return isinstance(value, list) and not isinstance(first, int | float)


def scalar(value: Value) -> float:
    array = matrix(value)
    if array.size != 1:
        raise UndecidableError("the value is not a single number")
    return float(array.item())


class _LookedUp(Frame):
    def __init__(self, interpreter: Interpreter, lookup: Callable[[str], Value]) -> None:
        super().__init__(interpreter)
        self._lookup = lookup

    def get(self, name: str) -> Value:
        return from_python(self._lookup(name))

    def has(self, name: str) -> bool:
        return self._lookup(name) is not None


class Arithmetic:
    """``lookup`` gives a name's value, or ``None`` if it has none. With ``any_case``, ``EXP`` finds
    ``exp``. What cannot be computed raises ``UndecidableError``."""

    def __init__(
        self,
        lookup: Callable[[str], Value],
        *,
        any_case: bool = False,
        interpreter: Interpreter | None = None,
    ) -> None:
        self.frame = _LookedUp(interpreter or Interpreter(), lookup)
        self.frame.any_case = any_case

    def evaluate(self, text: str) -> Value:
        with self.frame.interpreter.one_statement():
            return to_python(known(evaluate(parsed(text), self.frame)))

    def with_elements(self, old: Value, indices: str, new: Value) -> Value:
        """A copy of ``old`` after ``old(indices) = new``. It grows as needed."""
        tree, old = parsed(f"x({indices})"), EMPTY if old is None else from_python(old)
        if not isinstance(tree, syntax.Reference) or len(tree.accesses) != 1:
            raise UndecidableError("the indices are not plain")
        with self.frame.interpreter.one_statement():
            chosen = indices_of(tree.accesses[0], old, self.frame)
            return to_python(with_elements(old, chosen, from_python(new)))
