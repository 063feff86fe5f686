"""Plain arithmetic on numbers and matrices, as MATLAB reads it. No text is ever run as code."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from macrotrack.dsge.interpreter.functions import (
    ELEMENTWISE,
    FUNCTIONS,
    UndecidableError,
    square,
    within_limit,
)
from macrotrack.dsge.interpreter.texts import TEXT_FUNCTIONS, on_text
from macrotrack.dsge.language.matlab import STRING
from macrotrack.dsge.language.parsing import number, parse
from macrotrack.dsge.language.source import Fragment, Location, ModelFileError, excerpt

#: A matrix (a number is 1 by 1), a string, a dict (a structure), a list (cells) or ``Unknown``.
Value = Any

_NUMBER = r"[+-]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+|NaN|nan|Inf)"
_TABLE = re.compile(rf"\[(?:[\s,;]*+{_NUMBER}(?![^\s,;\]]))*+[\s,;]*+\]")
_TOKEN = re.compile(rf"{STRING}|\s+|[\w.]+|.", re.DOTALL)
_STARTS_VALUE = re.compile(r"""[\w(\['"]|\.[0-9]|[+-]\S|[~!][^=]""")


@dataclass(frozen=True)
class Unknown:
    """A value that only MATLAB could compute. It is harmless until something needs it."""

    where: Location
    reason: str


class DependsOnUnknownError(UndecidableError):
    def __init__(self, unknown: Unknown) -> None:
        super().__init__(f"it depends on {unknown.where}, where {unknown.reason}")
        self.unknown = unknown


def matrix(value: Any) -> Any:
    array = np.atleast_2d(value)
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        raise UndecidableError("the value is not a matrix of real numbers")
    return array if array.dtype.kind == "b" else array.astype(float, copy=False)


def scalar(value: Value) -> float:
    array = matrix(value)
    if array.size != 1:
        raise UndecidableError("the value is not a single number")
    return float(array.item())


@contextmanager
def _as_undecidable() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except RecursionError:
        raise UndecidableError("the expression is nested too deeply") from None
    except (ArithmeticError, LookupError, TypeError, ValueError):
        raise UndecidableError("the sizes, indices or arguments do not fit") from None


@lru_cache(maxsize=512)
def _parsed(text: str) -> Any:
    try:
        source = Fragment(_with_separators(text), [Location("", 0)])
        return parse("arithmetic", "expression", source).children[0]
    except ModelFileError as error:
        raise UndecidableError(f"it is not plain arithmetic ({error.cause.rstrip('.')})") from None


def _with_separators(text: str) -> str:
    """Inside square brackets, make commas of spaces between values and semicolons of line ends."""
    if "[" not in text:
        return text
    pieces, opened = [""], [""]
    for found in _TOKEN.finditer(text):
        piece, previous = found[0], pieces[-1]
        if opened[-1] == "[" and piece.isspace():
            after_value = re.search(r"""[\w.)\]}'"]$""", previous)
            between = after_value and _STARTS_VALUE.match(text, found.end())
            piece = ";" if "\n" in piece else "," if between else ""
        if piece in (";", "]") and previous in (",", ";"):
            pieces.pop()
        if piece in ("(", "["):
            opened.append(piece)
        elif piece in (")", "]") and opened[-1]:
            opened.pop()
        if piece and (piece, pieces[-1]) != (";", "["):
            pieces.append(piece)
    return "".join(pieces)


class Arithmetic:
    """``lookup`` gives a name's value, or ``None`` if it has none."""

    def __init__(self, lookup: Callable[[str], Value], *, any_case: bool = False) -> None:
        self._lookup, self._any_case = lookup, any_case
        self._end: int | None = None

    def evaluate(self, text: str) -> Value:
        text = text.strip()
        with _as_undecidable():
            if _TABLE.fullmatch(text):
                rows = (row.replace(",", " ").split() for row in re.split(r"[;\n]", text[1:-1]))
                return matrix(np.array([row for row in rows if row], dtype=float))
            return self._value(_parsed(text))

    def with_elements(self, old: Value, indices: str, new: Value) -> Value:
        """A copy of ``old`` after ``old(indices) = new``. It grows as needed."""
        with _as_undecidable():
            old = np.zeros((0, 0)) if old is None else matrix(old)
            new, tree = matrix(new), _parsed(f"x({indices})")
            if tree.data != "call" or tree.children[0].data != "name":
                raise UndecidableError("the indices are not plain")
            positions = self._positions(old, tree.children[1:], new.shape)
            if len(positions) == 1:
                flat = positions[0].ravel()
                if min(old.shape) > 1:
                    raise UndecidableError("a matrix is set by one index")
                first = np.zeros(1, int)
                positions = [flat, first] if len(old) > 1 else [first, flat]
            rows, columns = (position.ravel() for position in positions)
            shape = (max(len(old), rows.max() + 1), max(old.shape[1], columns.max() + 1))
            within_limit(max(float(shape[0]) * shape[1], len(rows) * len(columns)))
            result = np.zeros(shape)
            result[: len(old), : old.shape[1]] = old
            as_line = new.size > 1 and 1 in (len(rows), len(columns))
            result[np.ix_(rows, columns)] = new.reshape(len(rows), -1) if as_line else new
            return result

    def _value(self, tree: Any) -> Value:
        parts = tree.children
        match tree.data:
            case "number":
                return matrix(number(parts[0]))
            case "string":
                return parts[0][1:-1].replace("''", "'")
            case "name":
                return self._call(tree, [])
            case "call":
                return self._call(parts[0], parts[1:])
            case "group":
                return self._value(parts[0])
            case "field":
                owner = self._value(parts[0])
                if not isinstance(owner, dict) or parts[1] not in owner:
                    raise UndecidableError(f"the field {parts[1]} is not known")
                return _known(owner[parts[1]])
            case "cell":
                cells, position = self._value(parts[0]), scalar(self._value(parts[1]))
                if not isinstance(cells, list) or position not in range(1, len(cells) + 1):
                    raise UndecidableError("there is no such cell")
                return cells[int(position) - 1]
            case "transpose":
                return self._numbers(parts[0]).T
            case "prefix" | "signed_exponent":
                operand = self._numbers(parts[1])
                return {"-": -operand, "+": operand}.get(parts[0], operand == 0)
            case "span":
                start, *step, stop = (scalar(self._value(part)) for part in parts if part)
                count = np.floor((stop - start) / (step or [1])[0] + 1e-10) + 1
                within_limit(count)
                return matrix(start + (step or [1])[0] * np.arange(max(count, 0)))
            case "matrix":
                return _joined([[self._value(item) for item in row.children] for row in parts])
            case "power" if any(part.data == "signed_exponent" for part in parts[2:-1:2]):
                raise UndecidableError("a^-b^c is ambiguous without brackets")
        value = self._value(parts[0])
        for sign, right in zip(parts[1::2], parts[2::2], strict=True):
            value = matrix(_combined(str(sign), matrix(value) + 0.0, self._numbers(right)))
        return value

    def _numbers(self, tree: Any) -> Any:
        return matrix(self._value(tree)) + 0.0

    def _call(self, target: Any, arguments: list[Any]) -> Value:
        if target.data != "name":
            return self._elements(self._value(target), arguments)
        name = str(target.children[0])
        if name == "end" and self._end is not None:
            return matrix(self._end)
        if (value := self._lookup(name)) is not None:
            return self._elements(_known(value), arguments)
        if name in TEXT_FUNCTIONS or name in ("get_param_by_name", "eval"):
            value = self._on_text(name, [self._value(argument) for argument in arguments])
            if value is not None:
                return _known(value)
        function = FUNCTIONS.get(name) or (self._any_case and FUNCTIONS.get(name.lower()))
        if not function:
            what = "is not a plain numerical function" if arguments else "has no value"
            raise UndecidableError(f"{excerpt(name)} {what}")
        given = [self._numbers(argument) for argument in arguments]
        result = matrix(function(*given))
        return result if name.lower() == "nan" else _real(result, given)

    def _on_text(self, function: str, arguments: list[Value]) -> Value:
        match function, arguments:
            case "get_param_by_name", [str(name)]:
                return self._lookup(f"parameter {name}")
            case "eval", [str(name)] if name.isidentifier():
                # Only to look a variable up, as files do that load all their parameters.
                return self._lookup(name)
        return on_text(function, arguments)

    def _elements(self, value: Value, arguments: list[Any]) -> Value:
        if not arguments:
            return value
        if isinstance(value, list) and [part.data for part in arguments[1:]] == ["everything"]:
            # names(i, :), from the time when Dynare kept names as the rows of a matrix.
            (rows,) = self._positions(np.zeros((len(value), 1)), arguments[:1], (0,))
            return value[rows.item()]
        array = matrix(value)
        positions = self._positions(array, arguments, array.shape)
        if len(positions) == 2:
            within_limit(positions[0].size * positions[1].size)
            return array[np.ix_(*(position.ravel() for position in positions))]
        chosen = array.ravel(order="F")[positions[0]]
        is_vector = 1 in array.shape and array.size > 1 and 1 in chosen.shape
        if is_vector and arguments[0].data != "everything":
            return chosen.reshape((1, -1) if len(array) == 1 else (-1, 1))
        return chosen

    def _positions(self, array: Any, arguments: list[Any], fallback: tuple[int, ...]) -> list[Any]:
        lengths = [array.size] if len(arguments) == 1 else array.shape
        positions, outer = [], self._end
        for axis, (argument, length) in enumerate(zip(arguments, lengths, strict=True)):
            if argument.data == "everything":
                positions.append(np.arange(length or fallback[axis])[:, None])
                continue
            self._end = length
            try:
                index = matrix(self._value(argument))
            finally:
                self._end = outer
            if index.dtype == bool:
                index = matrix(np.flatnonzero(index.T) + 1).T
            if (index < 1).any() or (index % 1 != 0).any():
                raise UndecidableError("an index is not a positive whole number")
            positions.append(index.astype(int) - 1)
        return positions


def _known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise DependsOnUnknownError(value)
    if value is None:
        raise UndecidableError("there is no such value")
    return value


def _real(result: Any, given: list[Any]) -> Any:
    """MATLAB would go on with a complex number, where NumPy gives NaN."""
    if np.isnan(result).any() and not any(np.isnan(value).any() for value in given):
        raise UndecidableError("the result is not a real number")
    return result


def _combined(sign: str, left: Any, right: Any) -> Any:
    if sign == "*" and 1 not in (left.size, right.size):
        within_limit(max(len(left) * right.shape[1], left.size * right.shape[1] / 200))
        return left @ right
    if sign == "\\":
        return np.linalg.solve(square(left), right) if left.size > 1 else right / left
    if sign == "/" and right.size > 1:
        return np.linalg.solve(square(right).T, left.T).T
    if sign == "^" and left.size * right.size > 1:
        if not scalar(right).is_integer() or abs(scalar(right)) > 1000:
            raise UndecidableError("a matrix has a power that is not a small whole number")
        return np.linalg.matrix_power(square(left), int(scalar(right)))
    result = ELEMENTWISE[sign](left, right)
    return _real(result, [left, right]) if "^" in sign else result


def _joined(rows: list[list[Value]]) -> Value:
    if len(rows) == 1 and all(isinstance(item, str) for item in rows[0]):
        within_limit(sum(map(len, rows[0])))
        return "".join(rows[0])
    blocks = [[matrix(item) for item in row if np.size(item)] for row in rows]
    within_limit(sum(item.size for row in blocks for item in row))
    return np.block([row for row in blocks if row]) if any(blocks) else np.zeros((0, 0))
