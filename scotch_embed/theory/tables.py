"""Checks on the tables of numbers that describe a model or a taping."""

import math
from typing import Any

import numpy as np

from scotch_adapters.errors import InputError


def table(name: str, values: Any, ndim: int, high: float = math.inf) -> np.ndarray:
    """A read-only float copy of `values`, with `ndim` axes and entries between 0 and `high`."""
    shape = "a list of numbers" if ndim == 1 else "a table of numbers, with rows of one length"
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be {shape}.") from error
    if array.ndim != ndim or array.size == 0:
        raise InputError(f"{name} must be {shape}; its shape is {array.shape}.")
    wrong = array[~(np.isfinite(array) & (array >= 0) & (array <= high))]
    if len(wrong):
        allowed = "finite and 0 or more" if high == math.inf else f"between 0 and {high:g}"
        raise InputError(f"Every entry of {name} must be {allowed}; got {wrong[0]:g}.")
    array.flags.writeable = False
    return array


def whole_table(name: str, values: Any, ndim: int, high: float = math.inf) -> np.ndarray:
    """Like `table`, for whole numbers."""
    array = table(name, values, ndim, high)
    if (array % 1).any():
        raise InputError(f"{name} must hold whole numbers, not {array[array % 1 > 0][0]:g}. Round them.")
    counts = array.astype(np.int64)
    counts.flags.writeable = False
    return counts
