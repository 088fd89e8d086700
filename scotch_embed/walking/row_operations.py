"""Arithmetic on rows of float32 tables, for use inside kernels.

A skip-gram is all short loops over rows, where the checks and remainders that Numba adds cost more than the
sums. These are written as LLVM vector instructions instead, for any processor. A table is C-ordered, with a
width that is a multiple of `LANES`.
"""

from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scotch_embed.linalg.product_kernel import _emit_prefetch

# One cache line of float32.
LANES = 16
# Rows go by in strips that stay in registers: the widest while it fits, then each other at most once.
_STRIPS = (8 * LANES, 4 * LANES, 2 * LANES, LANES)
_FLAGS = ("contract", "reassoc")
# Callers do not pass an intrinsic's first argument, which a type checker cannot know.
_operation: Callable[[Any], Any] = intrinsic


class _Table:
    """Emits loads and stores for a two-dimensional array."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self.builder, self.data, self.width = builder, array.data, builder.extract_value(array.shape, 1)

    def address(self, row: Any, column: Any, vector: Any) -> Any:
        builder = self.builder
        offset = builder.add(builder.mul(builder.sext(row, self.width.type), self.width), column)
        return builder.bitcast(builder.gep(self.data, [offset]), vector.as_pointer())

    def load(self, row: Any, column: Any, vector: Any) -> Any:
        return self.builder.load(self.address(row, column, vector), align=4)

    def store(self, value: Any, row: Any, column: Any) -> None:
        self.builder.store(value, self.address(row, column, value.type), align=4)

    def strips(self) -> Iterator[tuple[Any, Any]]:
        """Emit code that covers a row. Inside each part, yield a strip's first column and its vector type."""
        builder, integer = self.builder, self.width.type
        widest, *others = _STRIPS
        stop = builder.and_(self.width, integer(-widest))
        with cgutils.for_range_slice(builder, integer(0), stop, integer(widest)) as (column, _):
            yield column, ir.VectorType(ir.FloatType(), widest)
        for size in others:
            with builder.if_then(cgutils.is_true(builder, builder.and_(self.width, integer(size)))):
                yield builder.and_(self.width, integer(-2 * size)), ir.VectorType(ir.FloatType(), size)


def _sum(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        picks = (ir.VectorType(cgutils.int32_t, half)(list(range(at, at + half))) for at in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, pick) for pick in picks), flags=_FLAGS)
    return builder.extract_element(vector, cgutils.int32_t(0))


def _accumulate(builder: Any, total: Any, term: Any) -> None:
    builder.store(builder.fadd(builder.load(total), term, flags=_FLAGS), total)


@_operation
def add_dots(_: Any, out: Any, first: Any, source: Any, count: Any, other: Any, j: Any) -> Any:
    """`out[first:][:count] += source[:count] @ other[j]`, for a contiguous vector `out`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        many, one = _Table(context, builder, source, values[2]), _Table(context, builder, other, values[4])
        numbers = builder.gep(context.make_array(out)(context, builder, values[0]).data, [values[1]])
        for column, vector in many.strips():
            held = one.load(values[5], column, vector)
            with cgutils.for_range(builder, values[3]) as loop:
                products = builder.fmul(held, many.load(loop.index, column, vector), flags=_FLAGS)
                _accumulate(builder, builder.gep(numbers, [loop.index]), _sum(builder, products))

    return types.void(out, types.intp, source, types.intp, other, types.intp), generate


@_operation
def copy_row(_: Any, out: Any, i: Any, source: Any, j: Any) -> Any:
    """`out[i] = source[j]`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, origin = _Table(context, builder, out, values[0]), _Table(context, builder, source, values[2])
        for column, vector in into.strips():
            into.store(origin.load(values[3], column, vector), values[1], column)

    return types.void(out, types.intp, source, types.intp), generate


@_operation
def add_rows(_: Any, out: Any, i: Any, source: Any, count: Any, weights: Any, first: Any, step: Any) -> Any:
    """`out[i] += weights[first::step][:count] @ source[:count]`, for a contiguous vector of weights."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, origin = _Table(context, builder, out, values[0]), _Table(context, builder, source, values[2])
        numbers = context.make_array(weights)(context, builder, values[4]).data
        for column, vector in into.strips():
            total = cgutils.alloca_once_value(builder, into.load(values[1], column, vector))
            with cgutils.for_range(builder, values[3]) as loop:
                position = builder.add(values[5], builder.mul(loop.index, values[6]))
                weight = builder.load(builder.gep(numbers, [position]))
                single = builder.insert_element(vector(None), weight, cgutils.int32_t(0))
                everywhere = ir.VectorType(cgutils.int32_t, vector.count)(None)
                spread = builder.shuffle_vector(single, single, everywhere)
                term = builder.fmul(spread, origin.load(loop.index, column, vector), flags=_FLAGS)
                _accumulate(builder, total, term)
            into.store(builder.load(total), values[1], column)

    return types.void(out, types.intp, source, types.intp, weights, types.intp, types.intp), generate


@_operation
def prefetch_row(_: Any, table: Any, i: Any) -> Any:
    """Start to fetch `table[i]` from memory, without waiting for it."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        rows = _Table(context, builder, table, values[0])
        for column, vector in rows.strips():
            _emit_prefetch(builder, rows.address(values[1], column, vector), vector.count // LANES)

    return types.void(table, types.intp), generate
