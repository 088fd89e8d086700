"""Arithmetic on rows of float32 tables, for use inside kernels.

A skip-gram is all short loops over rows, where the checks and remainders that Numba adds cost more than the
sums. These are written as LLVM vector instructions instead, for any processor. A table is C-ordered, with a
width that is a multiple of `LANES`.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scotch_embed.linalg.product_kernel import _emit_prefetch

# One cache line of float32.
LANES = 16
# Rows go by in strips that stay in registers: wide ones while they fit, then narrow ones.
_STRIPS = (4 * LANES, LANES)
_FLAGS = ("contract", "reassoc")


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

    def strips(self, sizes: tuple[int, ...] = _STRIPS) -> Iterator[tuple[Any, Any]]:
        """Emit loops that cover a row. Inside each, yield the strip's first column and its vector type."""
        integer = self.width.type
        start = integer(0)
        for size in sizes:
            stop = self.builder.and_(self.width, integer(-size))
            with cgutils.for_range_slice(self.builder, start, stop, integer(size)) as (column, _):
                yield column, ir.VectorType(ir.FloatType(), size)
            start = stop


def _folded(builder: Any, value: Any, size: int) -> Any:
    """Add a vector's halves together until `size` numbers are left."""
    while (half := value.type.count // 2) >= size:
        picks = (ir.VectorType(cgutils.int32_t, half)(list(range(at, at + half))) for at in (0, half))
        value = builder.fadd(*(builder.shuffle_vector(value, value, pick) for pick in picks), flags=_FLAGS)
    return value


def _accumulate(builder: Any, total: Any, term: Any) -> None:
    builder.store(builder.fadd(builder.load(total), term, flags=_FLAGS), total)


@intrinsic
def dot_rows(_: Any, left: Any, i: Any, right: Any, j: Any) -> Any:
    """`left[i] @ right[j]`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first, second = _Table(context, builder, left, values[0]), _Table(context, builder, right, values[2])
        total = cgutils.alloca_once_value(builder, ir.VectorType(ir.FloatType(), LANES)(None))
        for column, vector in first.strips():
            factors = first.load(values[1], column, vector), second.load(values[3], column, vector)
            _accumulate(builder, total, _folded(builder, builder.fmul(*factors, flags=_FLAGS), LANES))
        return builder.extract_element(_folded(builder, builder.load(total), 1), cgutils.int32_t(0))

    return types.float32(left, types.intp, right, types.intp), generate


@intrinsic
def copy_row(_: Any, out: Any, i: Any, source: Any, j: Any) -> Any:
    """`out[i] = source[j]`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, origin = _Table(context, builder, out, values[0]), _Table(context, builder, source, values[2])
        for column, vector in into.strips():
            into.store(origin.load(values[3], column, vector), values[1], column)

    return types.void(out, types.intp, source, types.intp), generate


@intrinsic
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


@intrinsic
def prefetch_row(_: Any, table: Any, i: Any) -> Any:
    """Start to fetch `table[i]` from memory, without waiting for it."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        rows = _Table(context, builder, table, values[0])
        for column, vector in rows.strips((LANES,)):
            _emit_prefetch(builder, rows.address(values[1], column, vector), 1)

    return types.void(table, types.intp), generate
