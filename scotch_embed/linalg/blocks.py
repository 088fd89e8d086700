"""Tall dense blocks: one row per node, and a few columns."""

from typing import Any

import numpy as np

CACHE_LINE = 64
# The numbers of columns that the compiled product takes as they are. Others are padded.
WIDTHS = (1, 2, 4, 8, 16, 32, 48, 64, 96, 128)


def padded_width(columns: int) -> int:
    """The most columns that cost a sparse product no more than `columns` do."""
    whole, rest = divmod(columns - 1, WIDTHS[-1])
    return whole * WIDTHS[-1] + next(width for width in WIDTHS if width > rest)


def empty_block(rows: int, columns: int, dtype: Any) -> np.ndarray:
    """An uninitialised block that starts on a cache line, so that rows span the fewest lines."""
    size = rows * columns * np.dtype(dtype).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, columns)
