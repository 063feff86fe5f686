"""All of a model but its numbers. Models that differ only in numbers share one, and its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from macrotrack.dsge.language.equations import Equation, SteadyStateBlock
from macrotrack.dsge.language.modfile import ModFile
from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.symbolic.derivatives import gradient
from macrotrack.dsge.symbolic.graph import Graph, Node

if TYPE_CHECKING:
    from macrotrack.dsge.solution.system import System


@dataclass(frozen=True)
class SteadyStateFunction:
    """A steady state that Python computes: from the values in force, by name, to the variables'."""

    function: Callable[[dict[str, float]], Mapping[str, float]]
    #: Parameters that it returns as well.
    sets: tuple[str, ...] = ()


class Partial(NamedTuple):
    """One derivative of one equation, in dated variables and shocks."""

    row: int
    #: The symbols that it is taken in, in the order of ``Structure.position``.
    symbols: tuple[Node, ...]
    expression: Node


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """Names, nonlinear equations, and a way to find the steady state."""

    #: Where it came from, with the declarations and the program that sets its numbers.
    file: ModFile
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    parameters: tuple[str, ...]
    equations: tuple[Equation, ...]
    #: Variables that results leave out, each with the expression whose expectation it equals. An
    #: expression holds only those listed before it.
    auxiliaries: Mapping[str, Node]
    #: With none, the steady state is searched for from a guess.
    steady_method: SteadyStateBlock | SteadyStateFunction | None
    _partials: dict[int, tuple[Partial, ...]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, file: ModFile) -> Structure:
        return cls(
            file,
            variables=tuple(file.names.of_kind("var")),
            shocks=tuple(file.names.of_kind("varexo")),
            parameters=tuple(file.names.of_kind("parameters")),
            equations=tuple(file.model.equations),
            auxiliaries=FrozenMapping(file.model.expectations),
            steady_method=file.steady_block,
        )

    @property
    def graph(self) -> Graph:
        return self.file.graph

    @property
    def steady_block(self) -> SteadyStateBlock | None:
        """The steady state's closed form, if that is its method."""
        return self.steady_method if isinstance(self.steady_method, SteadyStateBlock) else None

    @cached_property
    def system(self) -> System:
        """The static equations and the first derivatives, as the first-order solvers take them."""
        from macrotrack.dsge.solution.system import System

        return System(self)

    @cached_property
    def residuals(self) -> tuple[Node, ...]:
        """Left side less right side: of each dynamic equation, then of each auxiliary's definition."""
        graph = self.graph
        return (
            *(equation.residual for equation in self.equations if equation.only != "static"),
            *(graph.subtract(graph.symbol(name), node) for name, node in self.auxiliaries.items()),
        )

    def position(self, symbol: Node) -> tuple[int, int]:
        """Sorts dated symbols: variables, auxiliaries, then shocks, each from its earliest date."""
        return self._positions[symbol.name], symbol.lead or 0

    def partials(self, order: int) -> tuple[Partial, ...]:
        """The derivatives of this order that are not identically zero, each mixed one once. Order 0
        gives the residuals."""
        if not self._partials:
            self._partials[0] = tuple(
                Partial(row, (), residual) for row, residual in enumerate(self.residuals)
            )
        for higher in range(len(self._partials), order + 1):
            lower = self._partials[higher - 1]
            self._partials[higher] = tuple(new for old in lower for new in self._derived(old))
        return self._partials[order]

    @cached_property
    def _positions(self) -> dict[str, int]:
        names = (*self.variables, *self.auxiliaries, *self.shocks)
        return {name: position for position, name in enumerate(names)}

    def _derived(self, partial: Partial) -> list[Partial]:
        def varies(symbol: Node) -> bool:
            if symbol.lead is None or symbol.name not in self._positions:
                return False
            taken = partial.symbols
            return not taken or self.position(symbol) >= self.position(taken[-1])

        return [
            Partial(partial.row, (*partial.symbols, symbol), expression)
            for symbol, expression in gradient(self.graph, partial.expression, varies).items()
        ]
