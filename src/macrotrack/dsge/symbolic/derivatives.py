"""Exact first derivatives, as further nodes of the same graph."""

import math
from collections.abc import Callable

from macrotrack.dsge.symbolic.graph import Graph, Node, reachable
from macrotrack.dsge.symbolic.operations import Op


def gradient(graph: Graph, root: Node, varies: Callable[[Node], bool]) -> dict[Node, Node]:
    """The derivative of ``root`` in each symbol that ``varies``, by one backward sweep."""
    nodes = reachable([root])
    active: set[Node] = set()
    for node in nodes:
        if varies(node) if node.op is Op.SYMBOL else not active.isdisjoint(node.operands):
            active.add(node)
    adjoints = {root: graph.one}
    derivatives = {}
    for node in reversed(nodes):
        adjoint = adjoints.get(node, graph.zero)
        if node not in active or adjoint is graph.zero:
            continue
        if node.op is Op.SYMBOL:
            derivatives[node] = adjoint
        for position, operand in enumerate(node.operands):
            if operand in active:
                term = graph.multiply(adjoint, _partial(graph, node, position))
                adjoints[operand] = graph.add(adjoints.get(operand, graph.zero), term)
    return derivatives


def _partial(g: Graph, node: Node, position: int) -> Node:
    """The derivative of a node in one operand. At a tie, max and min follow their first."""
    a, b, first = node.operands[0], node.operands[-1], position == 0
    match node.op:
        case Op.ADD:
            return g.one
        case Op.SUBTRACT:
            return g.constant(1 if first else -1)
        case Op.NEGATE:
            return g.constant(-1)
        case Op.MULTIPLY:
            return b if first else a
        case Op.DIVIDE:
            return g.divide(g.one, b) if first else g.negate(g.divide(node, b))
        case Op.POWER if first:
            return g.multiply(b, g.apply(Op.POWER, a, g.subtract(b, g.one)))
        case Op.POWER:
            return g.multiply(node, g.apply(Op.LOG, a))
        case Op.MAX | Op.MIN:
            first_wins = g.apply(Op.AT_MOST, *((b, a) if node.op is Op.MAX else (a, b)))
            return first_wins if first else g.subtract(g.one, first_wins)
        case Op.EXP:
            return node
        case Op.LOG:
            return g.divide(g.one, a)
        case Op.SQRT:
            return g.divide(g.constant(0.5), node)
        case Op.CBRT:
            return g.divide(g.constant(1 / 3), g.multiply(node, node))
        case Op.ABS:
            return g.apply(Op.SIGN, a)
        case Op.SIN:
            return g.apply(Op.COS, a)
        case Op.COS:
            return g.negate(g.apply(Op.SIN, a))
        case Op.TAN:
            return g.add(g.one, g.multiply(node, node))
        case Op.ASIN | Op.ACOS:
            root = g.apply(Op.SQRT, g.subtract(g.one, g.multiply(a, a)))
            return g.divide(g.constant(1 if node.op is Op.ASIN else -1), root)
        case Op.ATAN:
            return g.divide(g.one, g.add(g.one, g.multiply(a, a)))
        case Op.SINH:
            return g.apply(Op.COSH, a)
        case Op.COSH:
            return g.apply(Op.SINH, a)
        case Op.TANH:
            return g.subtract(g.one, g.multiply(node, node))
        case Op.ERF | Op.ERFC:
            height = (2 if node.op is Op.ERF else -2) / math.sqrt(math.pi)
            return g.multiply(g.constant(height), g.apply(Op.EXP, g.negate(g.multiply(a, a))))
    return g.zero  # Comparisons and the sign are flat.
