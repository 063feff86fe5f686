"""The kernels in raw LLVM against NumPy, on random shapes, inside a frame of guard values."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from macrotrack.dsge.estimation.kernels import blocks, tapes
from macrotrack.dsge.estimation.kernels.blocks import LANES, at, padded, transposed
from macrotrack.dsge.symbolic.elementwise import run_elementwise
from macrotrack.dsge.symbolic.graph import Graph
from macrotrack.dsge.symbolic.operations import STRICT, Op
from macrotrack.dsge.symbolic.tape import Tape
from tests.projects import ROOT

KERNELS = ["set", "add_product", "transposed", "add", "copy", "clear", "swap", "squares"]
KERNELS += ["exchange", "eliminate"]
SET, ADD_PRODUCT, TRANSPOSED, ADD, COPY, CLEAR, SWAP, SQUARES, EXCHANGE, ELIMINATE = range(10)
MARGIN = 2 * LANES + 1


@numba.njit
def call(kernel, out, a, b, factor, m, k, n):
    """Each matrix starts at ``[MARGIN, MARGIN]`` of its array."""
    o, left, right = at(out, MARGIN, MARGIN), at(a, MARGIN, MARGIN), at(b, MARGIN, MARGIN)
    if kernel == SET:
        blocks.set_product(o, left, right, m, k, n)
    elif kernel == ADD_PRODUCT:
        blocks.add_product(o, factor, left, right, m, k, n)
    elif kernel == TRANSPOSED:
        blocks.add_product(o, factor, transposed(a, MARGIN, MARGIN), right, m, k, n)
    elif kernel == ADD:
        blocks.add(o, factor, left, m, n)
    elif kernel == COPY:
        blocks.copy(o, factor, left, m, n)
    elif kernel == CLEAR:
        blocks.clear(o, m, n)
    elif kernel == SWAP:
        blocks.swap_and_scale(o, factor, at(out, MARGIN + k, MARGIN), n)
    elif kernel == SQUARES:
        return blocks.squares(o, m, n)
    elif kernel == EXCHANGE:
        blocks.exchange(left, o, right, m, n)
    else:
        return blocks.eliminate(out[MARGIN:, MARGIN:], m, k, n)
    return 0.0


class Guarded:
    """A matrix, padded with zeros, inside guard values. A NaN shows reads, and a number writes."""

    def __init__(self, values, guard):
        rows, columns = values.shape
        self.array = np.full((padded(rows) + 2 * MARGIN, padded(columns) + 2 * MARGIN), guard)
        self._padded = self.array[MARGIN:-MARGIN, MARGIN:-MARGIN]
        self._padded[:] = 0
        self._padded[:rows, :columns] = values
        self.values, self._guard = self._padded[:rows, :columns], guard

    def assert_holds(self, expected, rows=slice(None)):
        assert_allclose(self.values[rows], expected[rows], rtol=1e-9, atol=1e-10, equal_nan=False)
        assert_array_equal(self.array, Guarded(self.values, self._guard).array)


def expected_of(kernel, out, a, b, factor, k):
    """The three matrices afterwards."""
    out, a = out.copy(), a.copy()
    if kernel == SWAP:
        out[k], out[0] = out[0].copy(), factor * out[k]
    elif kernel == EXCHANGE:
        for row, (p, q, r) in enumerate(b):
            out[row], a[0] = out[row] + p * a[0], q * a[0] + r * out[row]
    else:
        out = {
            SET: lambda: a @ b,
            ADD_PRODUCT: lambda: out + factor * a @ b,
            TRANSPOSED: lambda: out + factor * a.T @ b,
            ADD: lambda: out + factor * a,
            COPY: lambda: factor * a,
            CLEAR: lambda: 0 * out,
            SQUARES: lambda: out,
            ELIMINATE: lambda: np.linalg.solve(out[:, : len(out)], out),
        }[kernel]()
    return out, a, b


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_equals_numpy_and_keeps_to_its_matrices(name):
    kernel, random = KERNELS.index(name), np.random.default_rng(0)
    for trial in range(120):
        m, k, n = (int(size) for size in random.integers(0, (4, 20, 75)[trial % 3], 3))
        if kernel in (SWAP, ELIMINATE):
            m, k = m + 1, k % (m + 1)
            n += m if kernel == ELIMINATE else 0
        shapes = {
            SET: [(m, k), (k, n)],
            ADD_PRODUCT: [(m, k), (k, n)],
            TRANSPOSED: [(k, m), (k, n)],
            EXCHANGE: [(1, n), (m, 3)],
        }.get(kernel, [(m, n), (1, 1)])
        given = [random.uniform(-1, 1, shape) for shape in [(m, n), *shapes]]
        if kernel == ELIMINATE:
            given[0] *= random.random((m, n)) < 0.5
            given[0][:, :m] += m * random.permutation(np.eye(m))
        factor, guard = random.normal(), (np.nan, 12345.678)[trial % 2]
        matrices = [Guarded(values, guard) for values in given]

        returned = call(kernel, *(matrix.array for matrix in matrices), factor, m, k, n)

        rows = slice(k, None) if kernel == ELIMINATE else slice(None)
        out, *others = expected_of(kernel, *given, factor, k)
        matrices[0].assert_holds(out, rows)
        for matrix, expected in zip(matrices[1:], others, strict=True):
            matrix.assert_holds(expected)
        if kernel == SQUARES:
            assert returned == pytest.approx((out**2).sum())


def test_the_same_holds_without_wide_registers():
    """Products take other tiles on a processor without AVX-512."""
    program = (
        "from tests.dsge.estimation import test_kernels as t\n"
        "for name in t.KERNELS: t.test_a_kernel_equals_numpy_and_keeps_to_its_matrices(name)"
    )
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=plain, check=True)


def test_compiled_and_elementwise_tapes_agree_with_python_on_every_operation():
    graph = Graph()
    a, b = graph.symbol("a"), graph.symbol("b")
    tape = Tape([graph.apply(Op(op), *((a, b) if op < Op.NEGATE else (a,))) for op in STRICT])
    compiled = numba.njit(lambda instructions, slots: tapes.run_tape(instructions, slots))
    points = np.array([(0.3, 0.7), (0.7, 0.3), (0.5, 0.5), (-1.5, 0.5), (0, 0), (np.nan, 1)])
    together = run_elementwise(tape, {"a": points[:, 0], "b": points[:, 1]}, len(points))
    for point, elementwise in zip(points, together, strict=True):
        slots = np.concatenate([point, np.zeros(len(tape.instructions))])
        compiled(np.array(tape.instructions), slots)
        expected = tape.run({"a": point[0], "b": point[1]})
        assert_allclose(slots[tape.outputs], expected, rtol=1e-14)
        assert_allclose(elementwise, expected, rtol=1e-14)
