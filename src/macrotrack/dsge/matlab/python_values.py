"""MATLAB's values as plain Python ones, and back."""

from collections.abc import Callable
from typing import Any

from macrotrack.dsge.matlab.errors import Unknown
from macrotrack.dsge.matlab.values import (
    Cell,
    Deferred,
    Function,
    StructArray,
    Value,
    as_array,
    is_text,
    lines_of,
    simplified,
)


def to_python(value: Value) -> Any:
    """Numbers as arrays of two or more dimensions, text as ``str``, structures as dicts, and cell
    arrays, structure arrays and rows of text as lists. What is not known stays ``Unknown``."""
    return _converted_once(value, _as_python)


def from_python(value: Any) -> Value:
    """The reverse of ``to_python``. A list becomes a column of cells."""
    return (
        _converted_once(value, _as_matlab) if isinstance(value, list | dict) else simplified(value)
    )


def _converted_once(value: Any, convert: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """A cell may hold one value many times over, at each of many levels."""
    done: dict[int, Any] = {}

    def converted(item: Any) -> Any:
        if id(item) not in done:
            done[id(item)] = convert(item, converted)
        return done[id(item)]

    return converted(value)


def _as_python(value: Value, converted: Callable[[Value], Any]) -> Any:
    if isinstance(value, Deferred):
        return converted(value.value)
    if isinstance(value, dict):
        return {name: converted(item) for name, item in value.items()}
    if isinstance(value, Cell | StructArray):
        return [converted(item) for item in value.items.ravel(order="F")]
    if isinstance(value, str | Unknown | Function):
        return value
    return [line.rstrip() for line in lines_of(value)] if is_text(value) else as_array(value).copy()


def _as_matlab(value: Any, converted: Callable[[Any], Value]) -> Value:
    if isinstance(value, list):
        return Cell.column(map(converted, value))
    if type(value) is dict:
        return {name: converted(item) for name, item in value.items()}
    return simplified(value)
