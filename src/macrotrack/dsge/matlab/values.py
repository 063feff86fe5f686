"""MATLAB's values, and how one class is read as another.

| MATLAB | here |
|---|---|
| one number or truth value | ``float``, ``complex``, ``bool``, or ``Traced`` |
| an array of them | an array of two or more dimensions; of objects if any is ``Traced`` |
| a row of text; several rows | ``str``; an array of single characters |
| a structure; an array of them | ``dict``; ``StructArray`` |
| a cell array; a function handle | ``Cell``; ``Function`` |

Values are shared and never changed, but for the array that a frame has marked as its own.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from macrotrack.dsge.language.source import Location
from macrotrack.dsge.matlab.errors import (
    DependsOnUnknownError,
    MatlabError,
    UndecidableError,
    Unknown,
    within_limit,
)
from macrotrack.dsge.matlab.tracing import Traced

if TYPE_CHECKING:
    from macrotrack.dsge.matlab.frames import Frame

Value = Any
Array = np.ndarray[Any, Any]

EMPTY: Array = np.zeros((0, 0))
MAX_DIMENSIONS = 16
_ESCAPES = dict(zip("ntrabfv0\\'\"", "\n\t\r\a\b\f\v\0\\'\"", strict=True))


@dataclass(frozen=True, eq=False)
class Cell:
    items: Array

    @classmethod
    def row(cls, values: Iterable[Value]) -> Cell:
        return cls(objects(values).reshape(1, -1))

    @classmethod
    def column(cls, values: Iterable[Value]) -> Cell:
        return cls(objects(values).reshape(-1, 1))

    def values(self) -> list[Value]:
        return [known(item) for item in self.items.ravel(order="F")]


class NameList(Cell):
    """A column of names. Old code takes it for a character matrix, so ``names(i, :)`` is text."""


@dataclass(frozen=True, eq=False)
class StructArray:
    """Any number of structures but one, all with these fields."""

    items: Array
    fields: tuple[str, ...]


class PartialStruct(dict[str, Any]):
    """A structure that has more fields in MATLAB than are known here."""


class Deferred:
    """A field that is computed only if it is read."""

    def __init__(self, compute: Callable[[], Value]) -> None:
        self._compute = compute

    @cached_property
    def value(self) -> Value:
        return self._compute()

    def __reduce__(self) -> tuple[Any, ...]:
        return Unknown, (Location("", 0), "a result stayed behind in another process")


class Function:
    """Whatever can be called. As a value, it is a handle."""

    name: str
    #: Whether it is handed an ``Unknown`` for an argument that cannot be computed.
    takes_unknowns = False
    #: Whether its arguments need not be computed, as for printing and plotting.
    ignores_arguments = False

    def invoke(self, caller: Frame, arguments: Sequence[Value], nargout: int) -> list[Value]:
        raise NotImplementedError


def known(value: Value) -> Value:
    if type(value) is Deferred:
        value = value.value
    if isinstance(value, Unknown):
        raise DependsOnUnknownError(value)
    return value


def objects(values: Iterable[Value]) -> Array:
    return np.fromiter(values, dtype=object)


def column(numbers: Sequence[Any]) -> Value:
    is_plain = all(type(number) is float for number in numbers)
    return simplified((np.array(numbers) if is_plain else objects(numbers)).reshape(-1, 1))


def filled(shape: Sequence[int], value: Value) -> Array:
    items = np.empty(checked_shape(shape), dtype=object)
    items.fill(value)
    return items


def checked_shape(sizes: Sequence[int]) -> tuple[int, ...]:
    """Without negative sizes or trailing ones, and within the limits."""
    shape = [max(int(size), 0) for size in sizes] + [1] * (2 - len(sizes))
    while len(shape) > 2 and shape[-1] == 1:
        shape.pop()
    if len(shape) > MAX_DIMENSIONS:
        raise UndecidableError(f"an array would exceed the limit of {MAX_DIMENSIONS} dimensions")
    within_limit(math.prod(max(size, 1) for size in shape))
    return tuple(shape)


def simplified(value: Value) -> Value:
    """What NumPy returns, in the one form that each value has here. A vector becomes a row."""
    if not isinstance(value, np.ndarray | np.generic):
        if type(value) is complex and not value.imag:
            return value.real
        return float(value) if type(value) is int else value
    array = np.asarray(value)
    if array.ndim != 2:
        array = array.reshape(checked_shape(array.shape) if array.ndim > 2 else (1, array.size))
    kind = array.dtype.kind
    if kind == "U":
        is_row = (array.ndim == 2 and len(array) == 1) or array.shape == (0, 0)
        return "".join(map(chr, _codes(array).ravel().tolist())) if is_row else array
    if kind == "O" and not any(type(item) is Traced for item in array.flat):
        return simplified(np.array(array.tolist()).reshape(array.shape) + 0.0)
    if kind == "c" and not array.imag.any():
        array = array.real
    elif kind in "iuf":
        array = array.astype(float, copy=False)
    return simplified(array.item()) if array.size == 1 else array


def _codes(characters: Array) -> Array:
    return np.ascontiguousarray(characters).view(np.uint32)


def as_array(value: Value) -> Array:
    """Numbers, truth values or characters."""
    if type(value) is np.ndarray:
        return value
    if isinstance(value, str):
        return np.array(list(value), dtype="U1").reshape((1, -1) if value else (0, 0))
    if isinstance(value, float | bool | complex | int):
        return np.array([[value]])
    if type(value) is Traced:
        return objects([value]).reshape(1, 1)
    raise MatlabError(f"a {class_of(known(value))} stands where numbers are needed")


def numbers(value: Value) -> Array:
    array = as_array(value)
    if array.dtype.kind == "U":
        return _codes(array).astype(float)
    return array.astype(float) if array.dtype.kind in "biu" else array


def reals(value: Value) -> Array:
    array = numbers(value)
    if array.dtype.kind != "f":
        raise UndecidableError("the value is not a real number")
    return array


def real(value: Value) -> float:
    if type(value) is float:
        return value
    array = reals(value)
    if array.size != 1:
        raise UndecidableError("the value is not a single number")
    return float(array.item())


def whole(value: Value) -> int:
    if not real(value).is_integer():
        raise MatlabError("a whole number is needed")
    return int(real(value))


def flat(value: Value) -> Array:
    return numbers(value).ravel(order="F")


def characters(codes: Value) -> Array:
    array = as_array(codes)
    if array.dtype.kind == "U":
        return array
    if not ((reals(array) >= 0) & (reals(array) < 0xD800)).all():
        raise UndecidableError("a number is no character's code")
    return np.ascontiguousarray(array, dtype=np.uint32).view("U1")


def is_text(value: Value) -> bool:
    return isinstance(value, str) or (type(value) is np.ndarray and value.dtype.kind == "U")


def is_empty(value: Value) -> bool:
    return 0 in shape_of(value)


def text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if is_empty(known(value)):
        return ""
    raise UndecidableError("the value is not one line of text")


def lines_of(value: Value) -> list[str]:
    """The texts in a cell array, or the rows of a character matrix."""
    if isinstance(value, Cell):
        if any(isinstance(item, Cell) for item in value.values()):
            raise UndecidableError("a cell array stands where text is needed")
        lines: list[str] = []
        for item in value.values():
            lines += lines_of(item)
            within_limit(len(lines))
        return lines
    if isinstance(value, str) or is_empty(value):
        return [text(value)]
    rows = characters(value)
    return [simplified(row) for row in rows.reshape((len(rows), -1), order="F")]


def text_matrix(lines: Sequence[str]) -> Value:
    width = max(map(len, lines), default=0)
    within_limit(len(lines) * width)
    rows = [list(line.ljust(width)) for line in lines]
    return simplified(np.array(rows, dtype="U1").reshape(len(lines), width))


def unescaped(template: str) -> str:
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[0]), template)


def shape_of(value: Value) -> tuple[int, ...]:
    if type(value) is np.ndarray:
        return value.shape
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    return value.items.shape if isinstance(value, Cell | StructArray) else (1, 1)


def class_of(value: Value) -> str:
    if isinstance(value, Cell):
        return "cell"
    if isinstance(value, dict | StructArray):
        return "struct"
    if isinstance(value, Function):
        return "function_handle"
    return {"U": "char", "b": "logical"}.get(as_array(value).dtype.kind, "double")


def elements(value: Value) -> Array:
    """Of a value of any class, for indexing and rearranging."""
    if isinstance(value, Cell | StructArray):
        return value.items
    return filled((1, 1), value) if isinstance(value, dict | Function) else as_array(value)


def like(model: Value, items: Array) -> Value:
    """The value that has these ``elements`` and the model's class."""
    if not isinstance(model, Cell | StructArray | dict | Function):
        return simplified(items)
    items = items.reshape(checked_shape(items.shape))
    if isinstance(model, Cell):
        return Cell(items)
    if items.size == 1:
        return items.item()
    if isinstance(model, Function):
        raise MatlabError("function handles form no array")
    if not items.size:
        return StructArray(items, fields_of(model))
    fields = dict.fromkeys([name for item in items.flat for name in item], EMPTY)
    whole_items = objects(
        item if len(item) == len(fields) else fields | item for item in items.flat
    )
    return StructArray(whole_items.reshape(items.shape), tuple(fields))


def fields_of(value: Value) -> tuple[str, ...]:
    if isinstance(value, PartialStruct):
        raise UndecidableError("only some of this structure's fields are known")
    if not isinstance(value, dict | StructArray):
        raise MatlabError(f"a {class_of(value)} has no fields")
    return tuple(value) if isinstance(value, dict) else value.fields


def is_true(value: Value) -> bool:
    """As the condition of an ``if``."""
    if type(value) is bool:
        return value
    array = numbers(value)
    if array.dtype.kind == "O":
        return all(bool(item) for item in array.flat)
    if np.isnan(array).any():
        raise MatlabError("NaN is neither true nor false")
    return bool(array.size and array.all())


def is_same(new: Value, old: Value) -> bool:
    """Whether an assignment has left it unchanged. Arrays count only if they are one object."""
    if new is old:
        return True
    if isinstance(new, dict) and isinstance(old, dict):
        return new.keys() == old.keys() and all(is_same(new[name], old[name]) for name in new)
    plain = (float, bool, str)
    return isinstance(new, plain) and isinstance(old, plain) and new == old
