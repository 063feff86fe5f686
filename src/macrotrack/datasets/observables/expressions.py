"""The language of a recipe's observables. Its text is parsed into a tree, and never executed."""

import difflib
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from macrotrack.datasets.observables import limits
from macrotrack.errors import listed

_GRAMMAR = r"""
?sum: product | sum ADD product -> binary
?product: signed | product MULTIPLY signed -> binary
?signed: power | ADD signed -> sign
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number | NAME -> name | NAME "(" sum ("," sum)* ")" -> call | "(" sum ")"
ADD: "+" | "-"
MULTIPLY: "*" | "/"
POWER.2: "^" | "**"
NAME: /[^\W\d]\w*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
%ignore /\s+/
"""
#: Each function's arguments after the series. Only ``n`` may be left out, and is then 1.
FUNCTIONS: Mapping[str, tuple[str, ...]] = {
    "log": (),
    "exp": (),
    "lag": ("n",),
    "diff": ("n",),
    "demean": (),
    "detrend": (),
    "hp_cycle": ("lambda",),
    "one_sided_hp_cycle": ("lambda",),
    "hamilton_cycle": ("h", "p"),
}
#: These have no value outside the sample.
FILTERS = ("hp_cycle", "one_sided_hp_cycle", "hamilton_cycle")
#: What word processors put in place of the signs that were typed.
_TYPOGRAPHY = str.maketrans("−–×", "--*")


class ExpressionError(Exception):
    """The cause alone: the recipe adds the file and the line."""


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Operation:
    """One of + - * / ^ on two operands, or a function of one with its settings."""

    symbol: str
    operands: tuple["Expression", ...]
    settings: tuple[float, ...]
    depth: int


Expression = Number | Name | Operation


def parse(text: str, series: Collection[str]) -> Expression:
    """The tree of an expression in these series. Raises ``ExpressionError``."""
    from lark import UnexpectedInput

    if len(text) > limits.EXPRESSION_CHARACTERS:
        limit = limits.EXPRESSION_CHARACTERS
        raise ExpressionError(f"the expression is past the limit of {limit:,} characters.")
    if text.count("(") != text.count(")"):
        raise ExpressionError(
            f"the brackets in {text[:80]!r} do not pair up. Between {{ and }}, an expression with a "
            "comma needs quotes around it."
        )
    try:
        expression = _parser().parse(text.translate(_TYPOGRAPHY))
    except UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        rest = text[error.pos_in_stream or 0 :][:20]
        place = "ends too soon" if at_end else f"cannot be read from {rest!r} on"
        raise ExpressionError(
            f"the expression {place}. It may hold numbers, series, + - * / ^ and "
            f"{', '.join(map(_usage, FUNCTIONS))}."
        ) from None
    names = [name for name, _, _ in reach(expression)]
    for name in names:
        if name not in series:
            raise ExpressionError(
                f"unknown name {name!r}.{suggestion(name, series)} The series are: "
                f"{listed(series, 20)}."
            )
    if not names:
        raise ExpressionError("the expression names no series.")
    return expression


def suggestion(word: str, choices: Collection[str]) -> str:
    """A question that offers the nearest choice, with a space before it; or nothing."""
    lowered = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), lowered, 1)
    return f" Did you mean {lowered[near[0]]!r}?" if near else ""


def reach(expression: Expression, least: int = 0, most: int = 0) -> Iterator[tuple[str, int, int]]:
    """Each use of a series, with the fewest and the most periods that it looks back."""
    match expression:
        case Name(name):
            yield name, least, most
        case Operation(symbol, operands, settings):
            if symbol in FILTERS:
                least = most = 0
            elif symbol == "lag":
                least, most = least + int(settings[0]), most + int(settings[0])
            elif symbol == "diff":
                most += int(settings[0])
            for operand in operands:
                yield from reach(operand, least, most)


def written(expression: Expression) -> str:
    """An expression as text, for messages."""
    if isinstance(expression, Number):
        return f"{expression.value:g}"
    if isinstance(expression, Name):
        return expression.name
    operands = [written(operand) for operand in expression.operands]
    if expression.symbol in FUNCTIONS:
        settings = [f"{value:g}" for value in expression.settings]
        return f"{expression.symbol}({', '.join([*operands, *settings])})"
    return f"({operands[0]} {expression.symbol} {operands[1]})"


def _usage(function: str) -> str:
    return f"{function}({', '.join(['x', *FUNCTIONS[function]])})"


def _operation(symbol: str, *operands: Expression, settings: tuple[float, ...] = ()) -> Operation:
    depth = 1 + max(operand.depth if isinstance(operand, Operation) else 0 for operand in operands)
    if depth > limits.EXPRESSION_DEPTH:
        limit = limits.EXPRESSION_DEPTH
        raise ExpressionError(f"the expression is nested past the limit of {limit} operations.")
    return Operation(symbol, operands, settings, depth)


def _binary(left: Expression, symbol: str, right: Expression) -> Expression:
    symbol = str(symbol).replace("**", "^")
    if not (isinstance(left, Number) and isinstance(right, Number)):
        return _operation(symbol, left, right)
    # Worked out now, so that a setting may be written as 1600 * 3^4.
    x, y = left.value, right.value
    try:
        value = math.pow(x, y) if symbol == "^" else x / y if symbol == "/" else math.nan
    except (ArithmeticError, ValueError):
        value = math.nan
    return _finite({"+": x + y, "-": x - y, "*": x * y}.get(symbol, value), f"{x:g} {symbol} {y:g}")


def _finite(value: float, text: str) -> Number:
    if not math.isfinite(value):
        raise ExpressionError(f"{text[:40]} is not a finite number.")
    return Number(value)


def _call(function: str, series: Expression, *given: Expression) -> Expression:
    if function not in FUNCTIONS:
        raise ExpressionError(
            f"unknown function {function!r}.{suggestion(function, FUNCTIONS)} The functions are: "
            f"{', '.join(map(_usage, FUNCTIONS))}."
        )
    names = FUNCTIONS[function]
    if names == ("n",) and not given:
        given = (Number(1.0),)
    if len(given) != len(names):
        raise ExpressionError(f"{function} is written {_usage(function)}.")
    settings = tuple(_setting(function, *pair) for pair in zip(names, given, strict=True))
    return _operation(function, series, settings=settings)


def _setting(function: str, name: str, given: Expression) -> float:
    value = given.value if isinstance(given, Number) else math.nan
    if name == "lambda":
        valid, rule = value > 1e-12, "a positive number, such as 1600 for quarters"
    else:
        least = 0 if function == "lag" else 1
        valid = value.is_integer() and least <= value <= limits.PERIODS_BACK
        rule = f"a whole number from {least} to {limits.PERIODS_BACK:,}"
    if not valid:
        raise ExpressionError(f"{name} in {_usage(function)} must be {rule}, not {written(given)}.")
    return value


class _Builder:
    """Makes each node as the parser completes it, so that no depth of brackets recurses."""

    def number(self, parts: list[Any]) -> Expression:
        return _finite(float(parts[0]), parts[0])

    def name(self, parts: list[Any]) -> Expression:
        return Name(str(parts[0]))

    def binary(self, parts: list[Any]) -> Expression:
        return _binary(*parts)

    def sign(self, parts: list[Any]) -> Expression:
        sign, operand = parts
        return _binary(Number(-1.0), "*", operand) if sign == "-" else operand

    def call(self, parts: list[Any]) -> Expression:
        function, *arguments = parts
        return _call(str(function), *arguments)


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, start="sum", parser="lalr", transformer=_Builder())
