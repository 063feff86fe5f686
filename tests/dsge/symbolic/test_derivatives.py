import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from macrotrack.dsge.symbolic.derivatives import gradient
from macrotrack.dsge.symbolic.graph import Graph
from macrotrack.dsge.symbolic.operations import STRICT, Op, calculate
from macrotrack.dsge.symbolic.tape import Tape


def operation(graph, op, a, b):
    return graph.apply(Op(op), *((a, b) if op < Op.NEGATE else (a,)))


@pytest.mark.parametrize("op", list(STRICT))
@given(x=st.floats(0.1, 0.9), y=st.floats(0.1, 0.9))
def test_derivatives_equal_differences(op, x, y):
    assume(abs(x * y - (1 - y)) > 1e-3)
    graph = Graph()
    a, b = graph.symbol("x"), graph.symbol("y")
    node = graph.multiply(
        a, operation(graph, op, graph.multiply(a, b), graph.subtract(graph.one, b))
    )
    found, point = gradient(graph, node, lambda _: True), {"x": x, "y": y}
    for symbol in (a, b):
        above, below = (
            Tape([node]).run(point | {symbol.name: point[symbol.name] + h})[0]
            for h in (1e-6, -1e-6)
        )
        exact = Tape([found.get(symbol, graph.zero)]).run(point)[0]
        assert exact == pytest.approx((above - below) / 2e-6, rel=1e-6, abs=1e-8)


def test_edges_follow_ieee():
    cases = [
        (Op.DIVIDE, -1, 0),
        (Op.LOG, 0, 0),
        (Op.EXP, 1e4, 0),
        (Op.POWER, -8, 1 / 3),
        (Op.SQRT, -1, 0),
    ]
    np.testing.assert_equal(
        [calculate(*case) for case in cases], [-math.inf, -math.inf, math.inf, math.nan, math.nan]
    )
