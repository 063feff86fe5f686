"""MATLAB's library, callable from Python on plain values. It lives in ``dsge.matlab``."""

from collections.abc import Callable
from functools import partial
from typing import Any

from macrotrack.dsge.matlab import operators
from macrotrack.dsge.matlab.errors import MAX_ELEMENTS, UndecidableError, within_limit
from macrotrack.dsge.matlab.interpreter import Interpreter
from macrotrack.dsge.matlab.library import BUILTINS
from macrotrack.dsge.matlab.operators import square
from macrotrack.dsge.matlab.python_values import from_python, to_python

__all__ = ["ELEMENTWISE", "FUNCTIONS", "MAX_ELEMENTS", "UndecidableError", "square", "within_limit"]


def _called(name: str, *arguments: Any) -> Any:
    given = [from_python(argument) for argument in arguments]
    return to_python(BUILTINS[name].invoke(Interpreter().base, given, 1)[0])


def _combined(sign: str, left: Any, right: Any) -> Any:
    return to_python(operators.ELEMENTWISE[sign](left, right))


_SPELLINGS = {"*": ".*", "/": "./", "^": ".^", "!=": "~=", "&&": "&", "||": "|"}

FUNCTIONS: dict[str, Callable[..., Any]] = {name: partial(_called, name) for name in BUILTINS}
ELEMENTWISE: dict[str, Callable[..., Any]] = {
    sign: partial(_combined, _SPELLINGS.get(sign, sign))
    for sign in (*operators.ELEMENTWISE, *_SPELLINGS)
}
