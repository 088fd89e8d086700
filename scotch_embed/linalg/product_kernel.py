"""The compiled sparse product.

Its time goes on fetching scattered rows of the block from memory. Numba has neither prefetching nor vectors
that stay in registers, so the loop over one sparse row is written as LLVM instructions, for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scotch_embed.linalg.blocks import CACHE_LINE, WIDTHS
from scotch_embed.runtime.kernels import kernel

# Enough cache lines in flight to hide the latency of memory.
_LINES_AHEAD = 32
# Long rows are summed in runs, so that float32 stays accurate over a hub's million entries.
_RUN = 512


@kernel
def multiply_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray | None,
    block: np.ndarray,
    out: np.ndarray,
    add: bool,
    first: int,
    last: int,
) -> None:
    """Store in `out`, or add to it, rows `first` to `last` of a CSR matrix times `block`.

    Both blocks have a width in `WIDTHS`.
    """
    for row in range(first, last):
        start, stop = np.intp(indptr[row]), np.intp(indptr[row + 1])
        _sum_row(indices, weights, block, out, row, start, stop, add)  # type: ignore[call-arg]


@intrinsic
def _sum_row(
    _: Any, indices: Any, weights: Any, block: Any, out: Any, row: Any, start: Any, stop: Any, add: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = [
            None if kind is types.none else context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:4], arguments, strict=False)
        ]
        actual = builder.extract_value(arrays[2].shape, 1)  # type: ignore[union-attr]
        for width in WIDTHS:
            with builder.if_then(builder.icmp_signed("==", actual, actual.type(width))):
                number = context.get_data_type(block.dtype)
                _emit_sum(builder, ir.VectorType(number, width), block.dtype.bitwidth // 8, arrays, arguments)

    return types.void(indices, weights, block, out, types.intp, types.intp, types.intp, add), generate


def _emit_sum(builder: Any, vector: Any, itemsize: int, arrays: Any, arguments: Any) -> None:
    """Emit `out[row] = sum(weights[i] * block[indices[i]] for i in range(start, stop))`, or `+=`."""
    indices, weights, block, out = arrays
    row, start, stop, adding = arguments[4:]
    integer, zero = row.type, vector(None)
    lines = -(-vector.count * itemsize // CACHE_LINE)
    final = builder.sub(indices.nitems, integer(1))

    def entry(array: Any, position: Any) -> Any:
        return builder.load(builder.gep(array.data, [position]))

    def row_of(array: Any, position: Any) -> Any:
        offset = builder.mul(builder.sext(position, integer), integer(vector.count))
        return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

    def advance(position: Any, step: int, limit: Any) -> Any:
        moved = builder.add(position, integer(step))
        return builder.select(builder.icmp_signed("<", moved, limit), moved, limit)

    def add(total: Any, term: Any) -> None:
        builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)

    total, partial = (cgutils.alloca_once(builder, vector) for _ in range(2))
    builder.store(zero, total)
    with builder.if_then(adding):
        builder.store(builder.load(row_of(out, row), align=itemsize), total)
    with cgutils.for_range_slice(builder, start, stop, integer(_RUN)) as (run, _):
        builder.store(zero, partial)
        with cgutils.for_range_slice(builder, run, advance(run, _RUN, stop), integer(1)) as (i, _):
            ahead = advance(i, max(4, _LINES_AHEAD // lines), final)
            _emit_prefetch(builder, row_of(block, entry(indices, ahead)), lines)
            term = builder.load(row_of(block, entry(indices, i)), align=itemsize)
            if weights is not None:
                weight = builder.insert_element(zero, entry(weights, i), cgutils.int32_t(0))
                spread = builder.shuffle_vector(
                    weight, zero, ir.VectorType(cgutils.int32_t, vector.count)(None)
                )
                term = builder.fmul(term, spread, flags=["contract"])
            add(partial, term)
        add(total, builder.load(partial))
    builder.store(builder.load(total), row_of(out, row), align=itemsize)


def _emit_prefetch(builder: Any, address: Any, lines: int) -> None:
    word, pointer = cgutils.int32_t, cgutils.voidptr_t
    signature = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer], signature)
    for line in range(lines):
        target = builder.gep(builder.bitcast(address, pointer), [word(line * CACHE_LINE)])
        builder.call(prefetch, [target, word(0), word(2), word(1)])  # To read; into L2; data.
