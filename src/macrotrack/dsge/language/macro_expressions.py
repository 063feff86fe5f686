"""Evaluates the expressions in macro directives and in ``@{...}``."""

from collections import ChainMap
from collections.abc import Iterator
from typing import Any

from macrotrack.dsge.language import macro_values as values
from macrotrack.dsge.language.macro_values import MacroError, Value
from macrotrack.dsge.language.parsing import number

MAX_STEPS = 1_000_000

Scope = ChainMap[str, Value]


class MacroEvaluator:
    """Holds the definitions, and counts all work against one budget."""

    def __init__(self) -> None:
        self.variables: Scope = ChainMap()
        self.functions: dict[str, tuple[list[str], Any]] = {}
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise MacroError(f"macro expansion exceeds the limit of {MAX_STEPS:,} steps.")

    def defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def evaluate(self, tree: Any, scope: Scope) -> Value:
        value = self._evaluate(tree.data, tree.children, scope)
        self.spend(1 if tree.data == "name" else 1 + values.size(value))
        return value

    def _evaluate(self, kind: str, parts: list[Any], scope: Scope) -> Value:
        def value(position: int) -> Value:
            return self.evaluate(parts[position], scope)

        def items(tree: Any) -> list[Value]:
            return [self.evaluate(item, scope) for item in tree.children] if tree else []

        match kind:
            case "number":
                return number(parts[0])
            case "string":
                return str(parts[0][1:-1])
            case "name":
                return _variable(parts[0], scope)
            case "either" | "both":
                truths = (values.truth(value(position)) for position in range(len(parts)))
                return any(truths) if kind == "either" else all(truths)
            case "binary":
                operands = [value(0), value(2)]
                self.spend(sum(map(values.size, operands)) // 8)
                return values.binary(str(parts[1]), *operands)
            case "member":
                collection = _collection(value(1))
                self.spend(values.size(collection) // 8)
                return repr(value(0)) in map(repr, collection)
            case "span" if parts[2] is None:
                return values.span(value(0), 1.0, value(1))
            case "span":
                return values.span(value(0), value(1), value(2))
            case "prefix" if parts[0] == "!":
                return not values.truth(value(1))
            case "prefix":
                return values.binary(str(parts[0]), 0.0, value(1))
            case "cast":
                return values.cast(parts[0][1:-1].strip(), value(1))
            case "index":
                return values.index(value(0), items(parts[1]))
            case "tuple":
                return (value(0), *items(parts[1]))
            case "array":
                return items(parts[0])
            case "filtered":
                return list(self.bindings(parts[0], parts[1], scope.new_child()))
            case "mapped":
                inner, (header, condition) = scope.new_child(), parts[1].children
                chosen = self.bindings(header, condition, inner)
                return [self.evaluate(parts[0], inner) for _ in chosen]
            case "call" if parts[0] == "defined" and parts[1]:
                return self.defined(_names(parts[1].children[0])[0])
            case "call":
                return self._call(parts[0], items(parts[1]), scope)
        return value(0)

    def _call(self, name: str, arguments: list[Value], scope: Scope) -> Value:
        if name in self.functions:
            parameters, body = self.functions[name]
            if len(parameters) != len(arguments):
                raise MacroError(f"{name} takes {len(parameters)} arguments.")
            self.spend(len(scope.maps))
            given = dict(zip(parameters, arguments, strict=True))
            return self.evaluate(body, scope.new_child(given))
        if name.lower() not in values.FUNCTIONS:
            raise MacroError(f"there is no macro function {name}.")
        result = values.FUNCTIONS[name.lower()](*arguments)
        return float(result) if type(result) is int else result

    def bindings(self, header: Any, condition: Any, scope: Scope) -> Iterator[Value]:
        """For ``names in array when condition``: set the names to each element that passes."""
        if header.data != "member":
            raise MacroError("a loop reads 'name in array'.")
        names = _names(header.children[0])
        for item in _collection(self.evaluate(header.children[1], scope)):
            self.spend(1)
            if len(names) > 1 and not (isinstance(item, tuple) and len(item) == len(names)):
                raise MacroError(f"'{values.written(item)[:40]}' is not a tuple of {len(names)}.")
            scope.update(zip(names, item if len(names) > 1 else [item], strict=True))
            if condition is None or values.truth(self.evaluate(condition, scope)):
                yield item


def _variable(name: str, scope: Scope) -> Value:
    if name in scope:
        return scope[name]
    if name.lower() in ("true", "false"):
        return name.lower() == "true"
    raise MacroError(
        f"the macro variable {name} is not defined. Define it, or set model.defines.{name}."
    )


def _collection(value: Value) -> Value:
    if not isinstance(value, list | tuple):
        raise MacroError(f"'in' needs an array, not '{values.written(value)[:40]}'.")
    return value


def _names(tree: Any) -> list[str]:
    parts = [tree]
    if tree.data == "tuple":
        first, rest = tree.children
        parts = [first, *(rest.children if rest else [])]
    if any(part.data != "name" for part in parts):
        raise MacroError("a name is needed here.")
    return [str(part.children[0]) for part in parts]
