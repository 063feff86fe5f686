"""Text: formatting, comparing, searching and splitting."""

import math
import re
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from macrotrack.dsge.matlab.errors import UndecidableError, within_limit
from macrotrack.dsge.matlab.library.registry import builtin, register
from macrotrack.dsge.matlab.values import (
    Cell,
    Value,
    as_array,
    characters,
    is_empty,
    is_text,
    known,
    lines_of,
    objects,
    real,
    reals,
    shape_of,
    text,
    text_matrix,
    unescaped,
    whole,
)

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*[0-9]{0,3}(?:\.[0-9]{0,3})?[diufeEgGsc])")


@builtin("sprintf", cost=5)
def formatted(template: Value, *values: Value) -> str:
    """The template is used again until the values run out."""
    pieces = _CONVERSION.split(unescaped(text(template)))
    if any("%" in piece for piece in pieces[::2]):
        raise UndecidableError("the format is not supported")
    items: list[Any] = []
    for value in reversed(values):
        is_one = isinstance(value, str) or is_empty(value)
        items += [text(value)] if is_one else reals(value).ravel(order="F").tolist()[::-1]
    repeats = bool(items) and any(piece != "%%" for piece in pieces[1::2])
    within_limit(len(items) * 50)
    parts, length = [], 0
    for index, piece in cycle(enumerate(pieces)) if repeats else enumerate(pieces):
        if repeats and not items and (index == 0 or (index % 2 and piece != "%%")):
            break
        if index % 2:
            piece = "%" if piece == "%%" else _converted(piece, items)
        parts.append(piece)
        within_limit(length := length + len(piece))
    return "".join(parts)


def _converted(conversion: str, items: list[Any]) -> str:
    item, kind = items.pop() if items else "", conversion[-1]
    if isinstance(item, str) and item and kind != "s":
        if kind != "c":
            raise UndecidableError("text is formatted as a number")
        item, rest = item[0], item[1:]
        items += [rest] if rest else []
    if isinstance(item, str):
        return (conversion[:-1] + "s") % item
    if not math.isfinite(item):
        word = {math.inf: "Inf", -math.inf: "-Inf"}.get(item, "NaN")
        return (conversion[:-1].partition(".")[0] + "s") % word
    if kind in "diusc" and not item.is_integer():
        raise UndecidableError(f"MATLAB and Octave write a fraction differently under %{kind}")
    return (conversion[:-1] + "s") % chr(int(item)) if kind in "sc" else conversion % item


@builtin("num2str", cost=10)
def _num2str(x: Value, style: Value = None) -> Value:
    if is_text(x) or is_empty(x):
        return x if is_text(x) else ""
    array = reals(x)
    largest = abs(array[np.isfinite(array)]).max(initial=0)
    digits = math.floor(math.log10(largest)) + 1 if largest else 1
    if isinstance(style, str):
        template = style
    elif style is not None:
        template = f"%{whole(style) + 7}.{whole(style)}g"
    elif (array[np.isfinite(array)] % 1 == 0).all() and digits <= 15:
        template = f"%{digits + 2 + bool((array < 0).any())}d"
    else:
        precision = min(max(digits + 4, 5), 16)
        template = f"%{precision + 7 + bool((array < 0).any())}.{precision}g"
    rows = [formatted(template, row[None]) for row in array]
    indent = min(len(row) - len(row.lstrip()) for row in rows)
    return text_matrix([row[indent:].rstrip() for row in rows])


@builtin("mat2str")
def _mat2str(x: Value, digits: Value = 15.0) -> str:
    rows = [formatted(f"%.{whole(digits)}g ", row[None]).rstrip() for row in reals(x)]
    return rows[0] if reals(x).size == 1 else f"[{';'.join(rows)}]"


def _number_in(line: str) -> float:
    found = re.fullmatch(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", line, re.IGNORECASE)
    return float(line) if found else math.nan


def _each_text(function: Callable[..., Any], *, gives_text: bool = True) -> Callable[..., Value]:
    """A function of one line, which also takes a cell array of them, or their matrix."""

    def compute(value: Value, *others: Value) -> Value:
        found = [function(line, *others) for line in lines_of(value)]
        shape = shape_of(value) if isinstance(value, Cell) else (-1, 1)
        if not gives_text:
            return np.array(found).reshape(shape, order="F")
        if isinstance(value, Cell):
            return Cell(objects(found).reshape(shape, order="F"))
        return found[0] if len(found) == 1 else text_matrix(found)

    return compute


def _replaced(line: str, old: Value, new: Value = "") -> str:
    within_limit(len(line) + line.count(text(old)) * len(text(new)))
    return line.replace(text(old), text(new)) if text(old) else line


def _places(line: str, sought: Value) -> Value:
    within_limit(len(line) * len(text(sought)) / 200)
    return np.array(
        [[m.start() + 1.0 for m in re.finditer(f"(?={re.escape(text(sought))})", line)]]
    )


def _testing(holds: Callable[[str, str], bool]) -> Callable[..., Value]:
    return _each_text(
        lambda line, parts: any(holds(line, part) for part in lines_of(parts)), gives_text=False
    )


def _comparing(fold: Callable[[str], str], *, by_start: bool = False) -> Callable[..., Value]:
    def same(a: Value, b: Value, count: int | None) -> bool:
        if not is_text(known(a)) or not is_text(known(b)):
            return False
        first, second = (fold("\n".join(lines_of(value)))[:count] for value in (a, b))
        return first == second and len(first) >= (count or 0)

    def compute(a: Value, b: Value, *rest: Value) -> Value:
        (count,) = map(whole, rest) if by_start else (None, *rest)
        if not isinstance(a, Cell) and not isinstance(b, Cell):
            return same(a, b, count)
        sides = [v.items if isinstance(v, Cell) else Cell.column(_rows(v)).items for v in (a, b)]
        if 1 not in (sides[0].size, sides[1].size) and sides[0].shape != sides[1].shape:
            raise UndecidableError("cell arrays of different sizes are compared")
        return np.frompyfunc(lambda x, y: same(x, y, count), 2, 1)(*sides).astype(bool)

    return compute


def _rows(value: Value) -> list[Value]:
    return lines_of(value) if is_text(value) else [value]


register(
    {
        "int2str": lambda x: _num2str(np.sign(reals(x)) * np.floor(abs(reals(x)) + 0.5)),
        "str2double": _each_text(
            lambda line: _number_in(line.strip().replace(",", "")), gives_text=False
        ),
        "upper toupper": _each_text(str.upper),
        "lower tolower": _each_text(str.lower),
        "deblank": _each_text(lambda line: line.rstrip(" \t\r\n\0")),
        "strrep replace erase": _each_text(_replaced),
        "strfind": lambda x, s: _each_text(_places)(x, s) if isinstance(x, Cell) else _places(x, s),
        "contains": _testing(str.__contains__),
        "startsWith": _testing(str.startswith),
        "endsWith": _testing(str.endswith),
        "strcmp": _comparing(str),
        "strcmpi": _comparing(str.lower),
        "strncmp": _comparing(str, by_start=True),
        "strncmpi": _comparing(str.lower, by_start=True),
        "isspace": lambda x: np.char.isspace(as_array(x)),
        "isletter": lambda x: np.char.isalpha(as_array(x)),
        "newline": lambda: "\n",
        "cellstr": lambda x: (
            x if isinstance(x, Cell) else Cell.column(map(str.rstrip, lines_of(x)))
        ),
        "strvcat": lambda *values: text_matrix([s for v in values for s in lines_of(v) if s]),
    }
)


@builtin("strtrim")
def _strtrim(value: Value) -> Value:
    """Of a character matrix, only the columns that are blank in every row."""
    if isinstance(value, Cell | str):
        return _each_text(str.strip)(value)
    lines = [line.rstrip() for line in lines_of(value)]
    indent = min((len(line) - len(line.lstrip()) for line in lines if line), default=0)
    return text_matrix([line[indent:] for line in lines])


@builtin("char str2mat")
def _char(*values: Value) -> Value:
    if len(values) == 1 and not isinstance(values[0], Cell):
        return characters(values[0])
    return text_matrix([line for value in values for line in lines_of(value)])


@builtin("strcat")
def _strcat(*values: Value) -> Value:
    cells = [value for value in values if isinstance(value, Cell)]
    columns = [[s if cells else s.rstrip() for s in lines_of(value)] for value in values]
    count = max(map(len, columns))
    within_limit(count * sum(max(map(len, column)) for column in columns))
    parts = [column * count if len(column) == 1 else column for column in columns]
    lines = ["".join(row) for row in zip(*parts, strict=True)]
    shapes = [shape_of(cell) for cell in cells if cell.items.size == count] or [(count, 1)]
    return Cell(objects(lines).reshape(shapes[0], order="F")) if cells else text_matrix(lines)


@builtin("strmatch")
def _strmatch(sought: Value, among: Value, how: Value = None) -> Value:
    (start,), lines = lines_of(sought), lines_of(among)
    holds = [s.rstrip() == start.rstrip() if how else s.startswith(start) for s in lines]
    return np.flatnonzero(holds)[:, None] + 1 if any(holds) else np.zeros((0, 0))


@builtin("strsplit")
def _strsplit(line: Value, delimiters: Value = " ") -> Value:
    pattern = "|".join(re.escape(unescaped(mark)) for mark in lines_of(delimiters))
    return Cell.row(re.split(f"(?:{pattern})++", text(line)))


@builtin("strjoin")
def _strjoin(parts: Value, delimiter: Value = " ") -> Value:
    lines = lines_of(parts)
    within_limit(sum(map(len, lines)) + len(lines) * len(text(delimiter)))
    return unescaped(text(delimiter)).join(lines)


@builtin("strtok")
def _strtok(line: Value, delimiters: Value = " \t\n") -> Value:
    rest = text(line).lstrip(text(delimiters))
    end = next((i for i, mark in enumerate(rest) if mark in text(delimiters)), len(rest))
    return rest[:end], rest[end:]


@builtin("blanks")
def _blanks(count: Value) -> str:
    within_limit(real(count))
    return " " * whole(count)
