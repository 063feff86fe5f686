"""Vector instructions for small matrices, on which BLAS spends longer starting than computing.

Matrices are padded with zeros to whole multiples of ``LANES`` both ways, and an operation may run on
into the padding. A block is the corner of such a matrix: ``(address, row step, column step)``.
LLVM maps the eight-lane vectors to whatever the processor has.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.inner_kernels import inner_kernel

LANES = 8

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

_BLOCK = types.UniTuple(types.intp, 3)
_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ZEROS = ir.Constant(_VECTOR, [0.0] * LANES)
_FUSED = ("contract",)
#: The vectors and rows of a product that are summed at once, widest first. Only with AVX-512 does a
#: vector fit one register, and so only there are enough of them for wide tiles.
_WIDE_TILES, _NARROW_TILES = ((4, 4), (3, 4), (2, 4), (1, 8)), ((1, 4),)


def padded(count: int) -> int:
    return max(-(-count // LANES), 1) * LANES


class _Emitter:
    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self.builder = context, builder
        *_, features = context.codegen().magic_tuple()
        self._tiles = _WIDE_TILES if "+avx512f" in features else _NARROW_TILES

    def _address(self, block: Any, row: Any, column: Any, kind: Any) -> Any:
        b = self.builder
        address, down, across = cgutils.unpack_tuple(b, block)
        row, column = (address.type(i) if isinstance(i, int) else i for i in (row, column))
        across = address.type(8) if kind is _VECTOR else across
        offset = b.add(b.mul(row, down), b.mul(column, across))
        start = b.inttoptr(address, ir.IntType(8).as_pointer())
        return b.bitcast(b.gep(start, [offset]), kind.as_pointer())

    def load(self, block: Any, row: Any, column: Any) -> Any:
        return self.builder.load(self._address(block, row, column, _VECTOR), align=8)

    def store(self, value: Any, block: Any, row: Any, column: Any) -> None:
        self.builder.store(value, self._address(block, row, column, _VECTOR), align=8)

    def spread(self, value: Any) -> Any:
        first = self.builder.insert_element(_ZEROS, value, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [0] * LANES)
        return self.builder.shuffle_vector(first, first, everywhere)

    def element(self, block: Any, row: Any, column: Any) -> Any:
        return self.spread(self.builder.load(self._address(block, row, column, _DOUBLE)))

    def fused(self, a: Any, b: Any, plus: Any) -> Any:
        return self.builder.fadd(self.builder.fmul(a, b, flags=_FUSED), plus, flags=_FUSED)

    @contextmanager
    def each(self, stop: Any, step: int = 1, start: Any = None) -> Iterator[Any]:
        """A loop that LLVM may not unroll: these are short, and it takes long to do so."""
        builder, start = self.builder, stop.type(0) if start is None else start
        with cgutils.for_range_slice(builder, start, stop, stop.type(step)) as (index, _):
            yield index
            last = builder.block
        name = ir.MDValue(builder.module, [], str(len(builder.module.metadata)))
        name.operands = (name, builder.module.add_metadata(["llvm.loop.unroll.disable"]))
        last.terminator.set_metadata("llvm.loop", name)

    def tiles(self, columns: Any) -> Iterator[tuple[list[Any], int]]:
        """Covers the columns. Yields in a loop for each tile: its vectors' columns, and its rows."""
        b, done = self.builder, columns.type(0)
        for vectors, rows in self._tiles:
            span = columns.type(vectors * LANES)
            rest = b.add(b.sub(columns, done), columns.type(LANES - 1))
            stop = b.add(done, b.mul(b.sdiv(rest, span), span))
            with self.each(stop, vectors * LANES, done) as first:
                yield [b.add(first, first.type(LANES * i)) for i in range(vectors)], rows
            done = stop

    def variable(self, value: Any) -> Any:
        slot = cgutils.alloca_once(self.builder, _VECTOR)
        self.builder.store(value, slot)
        return slot

    def call(self, emit: Callable[..., None], *arguments: Any) -> None:
        """Long code is emitted once and called, to compile quickly."""
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        name = f"blocks{emit.__name__}"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        if function.is_declaration:
            function.linkage = "linkonce_odr"
            function.attributes.add("noinline")
            inner = ir.IRBuilder(function.append_basic_block())
            emit(_Emitter(self._context, inner), *function.args)
            inner.ret_void()
        self.builder.call(function, arguments)


def _generated(emit: Callable[..., Any], signature: Any) -> Any:
    def code(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return emit(_Emitter(context, builder), *arguments) or context.get_dummy_value()

    return signature, code


def _corner(matrix: Any, transpose: bool) -> Any:
    def code(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array = context.make_array(matrix)(context, builder, arguments[0])
        steps = cgutils.unpack_tuple(builder, array.strides)
        address = builder.ptrtoint(array.data, steps[0].type)
        for index, step in zip(arguments[1:], steps, strict=True):
            address = builder.add(address, builder.mul(index, step))
        return context.make_tuple(
            builder, _BLOCK, [address, *(steps[::-1] if transpose else steps)]
        )

    return _BLOCK(matrix, types.intp, types.intp), code


@intrinsic
def at(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``matrix[row:, column:]``"""
    return _corner(matrix, transpose=False)


@intrinsic
def transposed(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``matrix[row:, column:].T``, for the left factor of a product only."""
    return _corner(matrix, transpose=True)


def _product(
    e: _Emitter, out: Any, sign: Any, a: Any, b: Any, rows: Any, inner: Any, columns: Any
) -> None:
    """A sign of zero stands for ``out = a @ b``."""
    builder, replaces = e.builder, e.builder.fcmp_ordered("==", sign, _DOUBLE(0))
    factor = e.spread(builder.select(replaces, _DOUBLE(1), sign))
    for places, height in e.tiles(columns):
        with e.each(rows, height) as top:
            lines = [builder.add(top, top.type(offset)) for offset in range(height)]
            sums = [[e.variable(_ZEROS) for _ in places] for _ in lines]
            with e.each(inner) as k:
                rights = [e.load(b, k, column) for column in places]
                for row, totals in zip(lines, sums, strict=True):
                    left = e.element(a, row, k)
                    for right, total in zip(rights, totals, strict=True):
                        builder.store(e.fused(left, right, builder.load(total)), total)
            for row, totals in zip(lines, sums, strict=True):
                for column, total in zip(places, totals, strict=True):
                    old = builder.select(replaces, _ZEROS, e.load(out, row, column))
                    e.store(e.fused(factor, builder.load(total), old), out, row, column)


@intrinsic
def add_product(_typing: Any, out: Any, sign: Any, a: Any, b: Any, m: Any, k: Any, n: Any) -> Any:
    """``out[:m, :n] += sign * a[:m, :k] @ b[:k, :n]``"""
    signature = types.void(_BLOCK, types.float64, _BLOCK, _BLOCK, *[types.intp] * 3)
    return _generated(lambda e, *arguments: e.call(_product, *arguments), signature)


@intrinsic
def set_product(_typing: Any, out: Any, a: Any, b: Any, m: Any, k: Any, n: Any) -> Any:
    """``out[:m, :n] = a[:m, :k] @ b[:k, :n]``"""
    signature = types.void(_BLOCK, _BLOCK, _BLOCK, *[types.intp] * 3)
    return _generated(lambda e, out, *rest: e.call(_product, out, _DOUBLE(0), *rest), signature)


def _rowwise(combine: Callable[[_Emitter, Any, Any, Any], Any]) -> Any:
    def emit(e: _Emitter, out: Any, factor: Any, source: Any, rows: Any, columns: Any) -> None:
        factor = e.spread(factor)
        with e.each(rows) as row, e.each(columns, LANES) as column:
            value = combine(e, factor, e.load(source, row, column), e.load(out, row, column))
            e.store(value, out, row, column)

    return _generated(emit, types.void(_BLOCK, types.float64, _BLOCK, types.intp, types.intp))


@intrinsic
def add(_typing: Any, out: Any, factor: Any, source: Any, m: Any, n: Any) -> Any:
    """``out[:m, :n] += factor * source[:m, :n]``"""
    return _rowwise(_Emitter.fused)


@intrinsic
def copy(_typing: Any, out: Any, factor: Any, source: Any, m: Any, n: Any) -> Any:
    """``out[:m, :n] = factor * source[:m, :n]``"""
    return _rowwise(lambda e, factor, source, _old: e.builder.fmul(factor, source))


@intrinsic
def clear(_typing: Any, out: Any, m: Any, n: Any) -> Any:
    """``out[:m, :n] = 0``"""

    def emit(e: _Emitter, out: Any, rows: Any, columns: Any) -> None:
        # Down the columns, since LLVM would make a call to memset of each short row.
        with e.each(columns, LANES) as column, e.each(rows) as row:
            e.store(_ZEROS, out, row, column)

    return _generated(emit, types.void(_BLOCK, types.intp, types.intp))


@intrinsic
def swap_and_scale(_typing: Any, first: Any, factor: Any, second: Any, n: Any) -> Any:
    """For two rows, or one twice: ``second[:n], first[:n] = first[:n], factor * second[:n]``"""

    def emit(e: _Emitter, first: Any, factor: Any, second: Any, columns: Any) -> None:
        with e.each(columns, LANES) as column:
            scaled = e.builder.fmul(e.spread(factor), e.load(second, 0, column))
            e.store(e.load(first, 0, column), second, 0, column)
            e.store(scaled, first, 0, column)

    return _generated(emit, types.void(_BLOCK, types.float64, _BLOCK, types.intp))


@intrinsic
def squares(_typing: Any, source: Any, m: Any, n: Any) -> Any:
    """``(source[:m, :n] ** 2).sum()``"""

    def emit(e: _Emitter, source: Any, rows: Any, columns: Any) -> Any:
        builder, total = e.builder, e.variable(_ZEROS)
        with e.each(rows) as row, e.each(columns, LANES) as column:
            value = e.load(source, row, column)
            builder.store(e.fused(value, value, builder.load(total)), total)
        parts = [
            builder.extract_element(builder.load(total), ir.IntType(32)(i)) for i in range(LANES)
        ]
        while len(parts) > 1:
            parts = [builder.fadd(a, b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return _generated(emit, types.float64(_BLOCK, types.intp, types.intp))


@intrinsic
def exchange(_typing: Any, line: Any, vectors: Any, weights: Any, m: Any, n: Any) -> Any:
    """For each of the ``m`` rows ``y`` of ``vectors`` in turn, with its row ``(p, q, r)`` of
    ``weights``: ``y, line = y + p * line, q * line + r * y``"""

    def emit(e: _Emitter, line: Any, vectors: Any, weights: Any, rows: Any, columns: Any) -> None:
        builder = e.builder
        for places, _ in e.tiles(columns):
            kept = [(column, e.variable(e.load(line, 0, column))) for column in places]
            with e.each(rows) as row:
                p, q, r = (e.element(weights, row, i) for i in range(3))
                for column, part in kept:
                    y, old = e.load(vectors, row, column), builder.load(part)
                    e.store(e.fused(p, old, y), vectors, row, column)
                    builder.store(e.fused(q, old, builder.fmul(r, y)), part)
            for column, part in kept:
                e.store(builder.load(part), line, 0, column)

    return _generated(emit, types.void(_BLOCK, _BLOCK, _BLOCK, types.intp, types.intp))


@inner_kernel
def eliminate(system: Floats, count: int, wanted: int, width: int) -> float:
    """Solves ``system[:count, :count] X = system[:count, count:width]`` in place by Gauss-Jordan
    steps, for the rows of X from ``wanted`` on. Zeros cost nothing. Returns the smallest pivot."""
    smallest = 1e300
    for k in range(count):
        best, size = k, 0.0
        for i in range(k, count):
            if abs(system[i, k]) > size:
                best, size = i, abs(system[i, k])
        if size == 0.0:
            return 0.0
        smallest = min(smallest, size)
        start = k - k % LANES
        pivot = at(system, k, start)
        swap_and_scale(pivot, 1 / system[best, k], at(system, best, start), width - start)
        for i in range(min(wanted, k), count):
            if system[i, k] != 0.0 and i != k:
                add(at(system, i, start), -system[i, k], pivot, 1, width - start)
    return smallest
