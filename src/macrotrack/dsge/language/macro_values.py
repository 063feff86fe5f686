"""The values of the macro language, and the operators and functions on them."""

import itertools
import math
import operator
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

#: A bool, float or str, a list (an array) or a tuple of such values.
Value = Any

MAX_ITEMS = 100_000


class MacroError(Exception):
    """A cause, to which the caller adds the line."""


def size(value: Value) -> int:
    """The count of characters and elements, which is refused beyond the limit."""
    count, pending = 0, [value]
    while pending:
        item = pending.pop()
        if isinstance(item, str | list | tuple):
            count = _within_limit(count + len(item))
            pending.extend(() if isinstance(item, str) else item)
    return count


def _within_limit(count: float) -> int:
    if not count <= MAX_ITEMS:
        raise MacroError(f"a macro value would exceed the limit of {MAX_ITEMS:,} items.")
    return int(count)


def written(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inside = ", ".join(map(written, value))
    return f"[{inside}]" if isinstance(value, list) else f"({inside})"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroError(f"'{written(value)[:40]}' is neither true nor false.")
    return bool(value)


def span(start: Value, step: Value, stop: Value) -> list[float]:
    if not all(isinstance(value, float) for value in (start, step, stop)) or not step:
        raise MacroError("a range needs numbers, and a step that is not zero.")
    _within_limit(max((stop - start) / step, 0))
    values: list[float] = []
    while (start <= stop if step > 0 else start >= stop) and _within_limit(len(values) + 1):
        values.append(start)
        start += step
    return values


def _product(left: list[Value], right: list[Value]) -> list[Value]:
    _within_limit(len(left) * len(right))
    return [
        (*(a if isinstance(a, tuple) else (a,)), *(b if isinstance(b, tuple) else (b,)))
        for a, b in itertools.product(left, right)
    ]


_ON_NUMBERS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def binary(sign: str, left: Value, right: Value) -> Value:
    if sign in ("==", "!="):
        return (repr(left) == repr(right) or _same_number(left, right)) == (sign == "==")
    kinds = (type(left), type(right))
    on_text = kinds == (str, str) and sign in ("+", "<", ">", "<=", ">=")
    if on_text or (kinds == (float, float) and sign in _ON_NUMBERS):
        return _ON_NUMBERS[sign](left, right)
    if kinds == (list, list) and sign in "+-*|&":
        if sign in "+*":
            return left + right if sign == "+" else _product(left, right)
        if sign == "-":
            removed = set(map(repr, right))
            return [item for item in left if repr(item) not in removed]
        present = set(map(repr, left))
        chosen = [item for item in right if (repr(item) in present) == (sign == "&")]
        return chosen if sign == "&" else left + chosen
    if kinds == (list, float) and sign == "^" and right in range(1, 20):
        result = left
        for _ in range(int(right) - 1):
            result = _product(result, left)
        return result
    raise MacroError(f"'{sign}' cannot join '{written(left)[:30]}' and '{written(right)[:30]}'.")


def _same_number(left: Value, right: Value) -> bool:
    return isinstance(left, float) and isinstance(right, float) and left == right


def index(value: Value, positions: list[Value]) -> Value:
    flat = [p for item in positions for p in (item if isinstance(item, list) else [item])]
    if not isinstance(value, str | list | tuple):
        raise MacroError(f"'{written(value)}' has no elements.")
    if not all(isinstance(p, float) and p.is_integer() and 1 <= p <= len(value) for p in flat):
        raise MacroError(f"the index {written(flat)[:40]} is outside 1 to {len(value)}.")
    chosen = [value[int(position) - 1] for position in flat]
    if isinstance(value, str):
        return "".join(chosen)
    return chosen[0] if len(chosen) == 1 else chosen


def cast(kind: str, value: Value) -> Value:
    many = isinstance(value, list | tuple)
    if kind in ("array", "tuple"):
        return (list if kind == "array" else tuple)(value if many else [value])
    if kind == "string":
        return written(value)
    if many:
        (value,) = value
    if kind == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    return float(value) if kind == "real" else bool(float(value))


_SAME_AS_IN_MATH = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc"
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: getattr(math, name) for name in [*_SAME_AS_IN_MATH.split(), "gamma", "lgamma"]},
    "ln": math.log,
    "abs": math.fabs,
    "max": max,
    "min": min,
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).pdf(x),
    "normcdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).cdf(x),
    "length": len,
    "sum": math.fsum,
    "empty": lambda items: len(items) == 0,
    "isempty": lambda items: len(items) == 0,
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: isinstance(value, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, tuple),
    "isarray": lambda value: isinstance(value, list),
}


def from_python(value: Any) -> Value:
    """A configured value, with whole numbers as reals and sequences as arrays. NumPy's and pandas'
    count as Python's own. Raises ``MacroError`` for any other kind."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        _within_limit(len(value))
        return [from_python(item) for item in value]
    if isinstance(value, bool | str):
        return value
    if isinstance(value, int | float):
        return float(value)
    raise MacroError(f"give true or false, a number, text or a list, not {type(value).__name__}.")
