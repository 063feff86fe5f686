"""The equations of the model block, in Dynare's own timing and free of trends."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from macrotrack.dsge.language.declarations import (
    HOUSEHOLD_SHOCK,
    HOUSEHOLD_VARIABLE,
    INLINE_KIND,
    Declarations,
    Trend,
)
from macrotrack.dsge.language.expressions import build, periods
from macrotrack.dsge.language.parsing import parse
from macrotrack.dsge.language.scanner import NAME
from macrotrack.dsge.language.source import Fragment, Location, ModelFileError, UnsupportedError
from macrotrack.dsge.language.tags import TAGS, split_tags
from macrotrack.dsge.symbolic.graph import Graph, Node, symbols_in

#: How the name of an expectation's variable begins.
EXPECTATION = "expectation"
_LOCAL = re.compile(rf"\s*#\s*({NAME})\s*=")
_COMPLEMENTARY = re.compile(r"⟂|_\|_")


@dataclass(frozen=True)
class Equation:
    #: The left side less the right.
    residual: Node = field(repr=False)
    where: Location
    number: int
    name: str = ""
    #: ``static`` or ``dynamic``, if it serves only one of the two models.
    only: str = ""
    #: The bound that the equation is complementary to, such as ``i > 0``.
    condition: str = ""

    def __str__(self) -> str:
        name = f" '{self.name}'" if self.name else ""
        return f"equation {self.number}{name} ({self.where})"


def mean_of(household_variable: str) -> str:
    """The name of the symbol for a household variable's mean over the population."""
    return f"SUM({household_variable})"


def undeclared(name: str, known: Sequence[str]) -> ValueError:
    close = difflib.get_close_matches(name, known, 1)
    return ValueError(f"{name} is not declared." + (f" Did you mean {close[0]}?" if close else ""))


class ModelBlock:
    """Reads the entries of all model blocks. They may use the ``#`` locals of an ``earlier`` one."""

    def __init__(
        self,
        graph: Graph,
        names: Declarations,
        entries: Sequence[Fragment],
        earlier: "ModelBlock | None" = None,
    ) -> None:
        self._graph, self._names = graph, names
        self._locals: dict[str, Node] = dict(earlier._locals) if earlier else {}
        self.equations: list[Equation] = []
        #: For each ``EXPECTATION(k)(x)``, a new variable and what it equals: x, k periods earlier.
        self.expectations: dict[str, Node] = {}
        #: The argument of each ``diff``.
        self.differenced: list[Node] = []
        self._count = 0
        for entry in entries:
            self._where = entry.where
            self._read(entry)
        if names.growth_factors or names.deflators:
            self._detrend()

    def expression(self, text: Fragment) -> Node:
        return build(parse("model", "expression", text), text, self._graph, self)

    def is_variable(self, name: str) -> bool:
        return self._names.kinds.get(name) == "var"

    def _read(self, entry: Fragment) -> None:
        tagged, condition = TAGS.match(entry.text), ""
        start = tagged.end() if tagged else 0
        if mark := _COMPLEMENTARY.search(entry.text, start):
            entry, condition = entry.part(0, mark.start()), entry.text[mark.end() :].strip()
        if "|" in entry.text:
            plain = INLINE_KIND.sub(lambda found: found[1], entry.text)
            entry = replace(entry, text=plain)
        if TAGS.fullmatch(entry.text.rstrip()) and re.match(r"\s*\[\s*name\b[^,]*$", entry.text):
            return  # A name with a semicolon of its own, as in Dynare's manual.
        if local := _LOCAL.match(entry.text):
            if local[1] in self._names.kinds or local[1] in self._locals:
                raise ModelFileError(entry.where, f"the local name {local[1]} is already in use.")
            self._locals[local[1]] = self.expression(entry.part(local.end()))
            return
        parts: list[Any] = parse("model", "equation", entry).children
        pairs = [tag.children for tag in parts[0].children] if parts[0] else []
        tags = {key.lower(): (value or "''")[1:-1] for key, value in pairs}
        if tags.keys() & {"bind", "relax"}:
            cause = "a bind or relax tag may stand only in a file's own model block."
            raise UnsupportedError(entry.where, cause)
        left, right = (
            build(side, entry, self._graph, self) if side else self._graph.zero
            for side in parts[1:]
        )
        if self._names.population:
            self._check_households(entry, tags, [left, right])
        only = next((word for word in ("static", "dynamic") if word in tags), "")
        self._count += only != "static"
        where = split_tags(entry)[1].where
        residual = self._graph.subtract(left, right)
        name, condition = tags.get("name", ""), condition or tags.get("mcp", "")
        self.equations.append(Equation(residual, where, self._count, name, only, condition))

    def _check_households(self, entry: Fragment, tags: dict[str, str], sides: list[Node]) -> None:
        for symbol in symbols_in(sides):
            if self._names.kinds.get(symbol.name) in (HOUSEHOLD_VARIABLE, HOUSEHOLD_SHOCK):
                raise ModelFileError(
                    entry.where,
                    f"{symbol.name} differs among households, so it cannot stand in an aggregate "
                    "equation. SUM(x) is the mean of a household variable x.",
                )

    def _mean(self, inside: Node) -> Node:
        if self._names.kinds.get(inside.name) != HOUSEHOLD_VARIABLE or inside.lead != 0:
            raise ValueError(
                "SUM takes one household variable, without a date. For anything else, define a "
                "household variable equal to it; for a lagged mean, lag an aggregate variable."
            )
        return self._graph.symbol(mean_of(inside.name))

    def knows(self, name: str) -> bool:
        return name in self._names.kinds or name in self._locals

    def symbol(self, name: str, lead: int) -> Node:
        if name in self._locals:
            if lead:
                raise ValueError(f"the local variable {name} cannot take a lead or lag.")
            return self._locals[name]
        if name not in self._names.kinds:
            raise undeclared(name, [*self._names.kinds, *self._locals])
        if self._names.kinds[name] == "parameters":
            return self._graph.symbol(name, None)
        return self._graph.symbol(name, lead - (name in self._names.predetermined))

    def operator(self, name: str, arguments: Sequence[Node]) -> Node | None:
        graph = self._graph
        if name in self._names.functions:
            return self._names.functions[name](graph, arguments)
        match name, arguments:
            case "steady_state", [inside]:
                return graph.rewrite([inside], lambda symbol: graph.symbol(symbol.name, None))[0]
            case "sum", [inside] if self._names.population:
                return self._mean(inside)
            case "diff", [inside]:
                self._names.other_states = self._where
                self.differenced.append(inside)
                return graph.subtract(inside, self._graph.shifted(inside, -1))
            case "expectation", [date, inside]:
                if self._names.growth_factors:
                    raise NotImplementedError("EXPECTATION is not supported beside trend_var.")
                definition = self._graph.shifted(inside, -periods(date))
                variable = f"{EXPECTATION} {definition.order} at {periods(date)}"
                self.expectations[variable] = definition
                return graph.symbol(variable, periods(date))
        return None

    def _detrend(self) -> None:
        """Write each trending variable as its stationary part times its deflator, and then each
        trend relative to its level in the current period."""
        graph, residuals = self._graph, [equation.residual for equation in self.equations]
        for name, trend in reversed(self._names.deflators.items()):
            residuals = graph.rewrite(residuals, partial(self._deflated, name, trend))
        for name, trend in self._names.growth_factors.items():
            residuals = graph.rewrite(residuals, partial(self._grown, name, trend))
        pairs = zip(self.equations, residuals, strict=True)
        self.equations = [replace(equation, residual=residual) for equation, residual in pairs]

    def _deflated(self, name: str, trend: Trend, symbol: Node) -> Node:
        if symbol.name != name or symbol.lead is None:
            return symbol
        deflator = self._graph.shifted(self.expression(trend.expression), symbol.lead)
        return (self._graph.add if trend.in_logs else self._graph.multiply)(symbol, deflator)

    def _grown(self, name: str, trend: Trend, symbol: Node) -> Node:
        if symbol.name != name:
            return symbol
        g, lead, factor = self._graph, symbol.lead or 0, self.expression(trend.expression)
        forward, back = (g.add, g.subtract) if trend.in_logs else (g.multiply, g.divide)
        level = g.zero if trend.in_logs else g.one
        for period in range(1, lead + 1):
            level = forward(level, self._graph.shifted(factor, period))
        for period in range(0, lead, -1):
            level = back(level, self._graph.shifted(factor, period))
        return level


class SteadyStateBlock:
    """Reads ``steady_state_model``: each name that it sets, in terms of the values before it."""

    def __init__(self, graph: Graph, names: Declarations, entries: Sequence[Fragment]) -> None:
        self._graph, self._names = graph, names
        self.values: dict[str, Node] = {}
        self.places: dict[str, Location] = {}
        for entry in entries:
            found = re.match(rf"\s*(?:({NAME})|\[\s*({NAME})\s*\])\s*=(?!=)", entry.text)
            if found is None and entry.text.lstrip().startswith("["):
                cause = "calling a MATLAB function in steady_state_model is not supported."
                raise UnsupportedError(entry.where, cause)
            if found is None:
                raise ModelFileError(entry.where, "a steady_state_model line reads 'name = ...;'.")
            name, text = found[1] or found[2], entry.part(found.end())
            if names.kinds.get(name, "var") not in ("var", "parameters"):
                raise ModelFileError(entry.where, f"steady_state_model cannot set {name}.")
            self.values[name] = build(parse("model", "expression", text), text, graph, self)
            self.places[name] = entry.where

    def knows(self, name: str) -> bool:
        return name in self._names.kinds or name in self.values

    def symbol(self, name: str, lead: int) -> Node:
        if lead:
            raise ValueError(f"{name} cannot take a lead or lag in steady_state_model.")
        if name in self.values:
            return self.values[name]
        if name == "pi" and name not in self._names.kinds:
            return self._graph.constant(math.pi)
        if name not in self._names.kinds:
            raise undeclared(name, [*self._names.kinds, *self.values])
        return self._graph.symbol(name, None)

    def operator(self, name: str, arguments: Sequence[Node]) -> Node | None:
        return None
