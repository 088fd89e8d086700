"""The one check that every edge and annotation weight passes."""

from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from scotch_adapters.errors import InputError

NUMBER_TYPES = (Real, Decimal, np.bool_)


def checked_weights(values: Sequence[Any] | np.ndarray, owner: Callable[[int], str]) -> np.ndarray:
    """`values` as floats, with None read as 1. `owner(i)` names what a bad value belongs to."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        weights = values.astype(np.float64, copy=False)
    elif all(issubclass(kind, NUMBER_TYPES) for kind in set(map(type, values))):
        weights = np.array(values, dtype=np.float64)
    else:
        weights = np.array([_number_or_nan(value) for value in values], dtype=np.float64)
    if weights.size and not (weights.min() >= 0 and weights.max() < np.inf):
        first = int(np.argmin((weights >= 0) & (weights < np.inf)))
        value = values[first]
        shown = value.item() if isinstance(value, np.generic) else value
        raise InputError(f"{owner(first)} has weight {shown!r}; a weight must be a finite number, 0 or more.")
    return weights


def edge_weights(
    values: Sequence[Any] | np.ndarray, nodes: Sequence[Hashable], sources: np.ndarray, targets: np.ndarray
) -> np.ndarray | None:
    """Checked edge weights, or None where all are 1."""
    weights = checked_weights(values, lambda i: f"Edge ({nodes[sources[i]]!r}, {nodes[targets[i]]!r})")
    return None if (weights == 1).all() else weights


def _number_or_nan(value: Any) -> float:
    if value is None:
        return 1.0
    return float(value) if isinstance(value, NUMBER_TYPES) else np.nan
