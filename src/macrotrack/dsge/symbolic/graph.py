"""Expressions in which equal parts are one node. Nothing here recurses, so depth is no limit."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from macrotrack.dsge.symbolic.operations import Op, calculate

# Looking a member of an enumeration up is slow, and these are needed for every node.
_CONSTANT, _SYMBOL, _COMMUTING = Op.CONSTANT, Op.SYMBOL, (Op.ADD, Op.MULTIPLY)


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class Node:
    #: Position in the graph: a node comes after its operands.
    order: int
    op: Op
    operands: tuple[Node, ...] = ()
    value: float = 0.0
    name: str = ""
    #: Periods ahead of a symbol; ``None`` stands for its steady-state value.
    lead: int | None = 0


def reachable(roots: Iterable[Node]) -> list[Node]:
    """All parts of these expressions, operands first."""
    seen = set(roots)
    pending = list(seen)
    while pending:
        for operand in pending.pop().operands:
            if operand not in seen:
                seen.add(operand)
                pending.append(operand)
    return sorted(seen, key=attrgetter("order"))


def symbols_in(roots: Iterable[Node]) -> list[Node]:
    return [node for node in reachable(roots) if node.op is _SYMBOL]


def names_in(roots: Iterable[Node]) -> set[str]:
    return {node.name for node in symbols_in(roots)}


class Graph:
    """Makes nodes, folding constants and dropping terms without effect, such as ``0*x`` and ``x-x``."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def copy(self) -> Graph:
        """A graph with the same nodes, for work whose further nodes are not to be kept."""
        other = copy.copy(self)
        other._nodes = dict(self._nodes)
        return other

    def constant(self, value: float) -> Node:
        value = float(value) + 0.0
        key = (_CONSTANT, value if value == value else "nan")
        if (node := self._nodes.get(key)) is None:
            node = self._nodes[key] = Node(len(self._nodes), _CONSTANT, value=value)
        return node

    def symbol(self, name: str, lead: int | None = 0) -> Node:
        key = (_SYMBOL, name, lead)
        if (node := self._nodes.get(key)) is None:
            node = self._nodes[key] = Node(len(self._nodes), _SYMBOL, name=name, lead=lead)
        return node

    def apply(self, op: Op, *operands: Node) -> Node:
        left, right = operands[0], operands[-1]
        if left.op is _CONSTANT and right.op is _CONSTANT:
            return self.constant(calculate(op, left.value, right.value))
        may_simplify = left is right or left.op is _CONSTANT or right.op is _CONSTANT
        if may_simplify and (simpler := self._simplified(op, left, right)):
            return simpler
        if op in _COMMUTING and right.order < left.order:
            operands = (right, left)
        key = (op, *operands)
        if (node := self._nodes.get(key)) is None:
            node = self._nodes[key] = Node(len(self._nodes), op, operands)
        return node

    def _simplified(self, op: Op, left: Node, right: Node) -> Node | None:
        zero, one = self.zero, self.one
        match op:
            case Op.ADD if zero in (left, right):
                return left if right is zero else right
            case Op.SUBTRACT if right is zero or right is left:
                return left if right is zero else zero
            case Op.SUBTRACT if left is zero:
                return self.negate(right)
            case Op.MULTIPLY if zero in (left, right):
                return zero
            case Op.MULTIPLY if one in (left, right):
                return left if right is one else right
            case Op.DIVIDE if left is zero or right is one:
                return left
            case Op.DIVIDE if left is right:
                return one
            case Op.POWER if right is zero or right is one:
                return left if right is one else one
            case Op.POWER if left is one:
                return one
            case Op.NEGATE if left.op is Op.NEGATE:
                return left.operands[0]
        return None

    def add(self, left: Node, right: Node) -> Node:
        return self.apply(Op.ADD, left, right)

    def subtract(self, left: Node, right: Node) -> Node:
        return self.apply(Op.SUBTRACT, left, right)

    def multiply(self, left: Node, right: Node) -> Node:
        return self.apply(Op.MULTIPLY, left, right)

    def divide(self, left: Node, right: Node) -> Node:
        return self.apply(Op.DIVIDE, left, right)

    def negate(self, operand: Node) -> Node:
        return self.apply(Op.NEGATE, operand)

    def rewrite(self, roots: Sequence[Node], replace: Callable[[Node], Node]) -> list[Node]:
        """The same expressions with each symbol replaced."""
        new: dict[Node, Node] = {}
        for node in reachable(roots):
            if node.operands:
                new[node] = self.apply(node.op, *[new[operand] for operand in node.operands])
            else:
                new[node] = replace(node) if node.op is _SYMBOL else node
        return [new[root] for root in roots]

    def substitute(self, roots: Sequence[Node], by_name: Mapping[str, Node]) -> list[Node]:
        return self.rewrite(roots, lambda symbol: by_name.get(symbol.name, symbol))

    def shifted(self, root: Node, periods: int) -> Node:
        """The same expression that many periods later."""

        def later(symbol: Node) -> Node:
            if symbol.lead is None:
                return symbol
            return self.symbol(symbol.name, symbol.lead + periods)

        return self.rewrite([root], later)[0]
