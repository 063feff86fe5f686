"""Rewrites a model so that no variable is more than one period away, and no shock any."""

from collections import deque
from dataclasses import replace
from graphlib import TopologicalSorter

from macrotrack.dsge.language.equations import EXPECTATION
from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.symbolic.graph import Node, names_in, reachable
from macrotrack.dsge.symbolic.operations import Op


def with_auxiliaries(structure: Structure) -> Structure:
    """The same model at every order of approximation.

    A term that is nonlinear in a lead of two or more becomes one variable as a whole. Replacing
    only the variable inside it would lose Jensen's inequality.
    """
    rewriter = _Rewriter(structure)
    equations = tuple(
        equation
        if equation.only == "static"
        else replace(equation, residual=rewriter.shortened(equation.residual))
        for equation in structure.equations
    )
    return replace(structure, equations=equations, auxiliaries=rewriter.finish())


def with_expectations_only(structure: Structure) -> Structure:
    """Undoes ``with_auxiliaries``: only the variables of ``EXPECTATION`` stay."""
    graph = structure.graph
    expanded: dict[str, Node] = {}
    kept: dict[str, Node] = {}

    def expand(symbol: Node) -> Node:
        if symbol.name not in expanded:
            return symbol
        return graph.shifted(expanded[symbol.name], symbol.lead or 0)

    for name, definition in structure.auxiliaries.items():
        target = kept if name.startswith(f"{EXPECTATION} ") else expanded
        (target[name],) = graph.rewrite([definition], expand)
    if not expanded:
        return structure
    residuals = graph.rewrite([equation.residual for equation in structure.equations], expand)
    pairs = zip(structure.equations, residuals, strict=True)
    equations = tuple(replace(equation, residual=residual) for equation, residual in pairs)
    return replace(structure, equations=equations, auxiliaries=FrozenMapping(kept))


class _Rewriter:
    def __init__(self, structure: Structure) -> None:
        self._graph, self._shocks = structure.graph, set(structure.shocks)
        # What is foreseen needs no variable to remember or to expect it.
        self._foreseen = set(structure.file.names.of_kind("varexo_det"))
        self._definitions = dict(structure.auxiliaries)
        self._pending = deque(self._definitions)

    def shortened(self, root: Node) -> Node:
        return self._graph.rewrite([self._without_long_leads(root)], self._near_symbol)[0]

    def finish(self) -> FrozenMapping[Node]:
        """All auxiliaries, themselves shortened, each after those that it holds."""
        definitions = self._definitions
        while self._pending:
            name = self._pending.popleft()
            definitions[name] = self.shortened(definitions[name])
        needs = {
            name: sorted(names_in([node]) & definitions.keys())
            for name, node in definitions.items()
        }
        order = TopologicalSorter(needs).static_order()
        return FrozenMapping({name: definitions[name] for name in order})

    def _auxiliary(self, definition: Node, lead: int) -> Node:
        """The variable that equals ``definition``, at a date."""
        if definition.op is Op.SYMBOL:
            name = f"{definition.name}({definition.lead:+d})"
        else:
            name = f"term {definition.order}"
        if name not in self._definitions:
            self._definitions[name] = definition
            self._pending.append(name)
        return self._graph.symbol(name, lead)

    def _near_symbol(self, symbol: Node) -> Node:
        """For a symbol that leads by one period at most."""
        if not symbol.lead or symbol.name in self._foreseen:
            return symbol
        if symbol.lead >= -1 and symbol.name not in self._shocks:
            return symbol
        step = 1 if symbol.lead > 0 else -1
        return self._auxiliary(self._graph.shifted(symbol, -step), step)

    def _without_long_leads(self, root: Node) -> Node:
        nodes = reachable([root])
        furthest: dict[Node, int] = {}
        for node in nodes:
            own = 0 if node.name in self._foreseen else node.lead or 0
            furthest[node] = max((furthest[part] for part in node.operands), default=own)

        def is_linear_in_long_leads(node: Node) -> bool:
            if node.op is Op.MULTIPLY:
                return min(furthest[part] for part in node.operands) <= 1
            if node.op is Op.DIVIDE:
                return furthest[node.operands[1]] <= 1
            return node.op in (Op.ADD, Op.SUBTRACT, Op.NEGATE)

        visited = {root}
        for node in reversed(nodes):
            if node in visited and furthest[node] > 1 and is_linear_in_long_leads(node):
                visited.update(node.operands)
        new: dict[Node, Node] = {}
        for node in (node for node in nodes if node in visited):
            if furthest[node] <= 1:
                new[node] = node
            elif is_linear_in_long_leads(node):
                new[node] = self._graph.apply(node.op, *(new[part] for part in node.operands))
            else:
                new[node] = self._auxiliary(self._graph.shifted(node, -1), 1)
        return new[root]
