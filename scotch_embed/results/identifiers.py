"""Node ids and annotation values as JSON that gives back the same values of the same types."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from scotch_adapters.errors import InputError
from scotch_embed.graph.values import sort_key

# Many JSON readers round integers from here on.
_EXACT_INTEGERS = 2**53
_NUMPY_KINDS = "biufUSMm"


def _timestamp(text: str) -> Any:
    import pandas as pd

    return pd.Timestamp(text)


def _numpy_text(value: np.generic) -> str:
    return f"{value.dtype.str} {value.tobytes().hex()}"


def _numpy_scalar(text: str) -> Any:
    name, digits = text.split(" ")
    if (
        np.dtype(name).kind not in _NUMPY_KINDS or np.dtype(name).char == "g"
    ):  # Long doubles are not portable.
        raise ValueError(f"unknown NumPy type {name!r}")
    return np.frombuffer(bytes.fromhex(digits), name)[0]


# Each tag's way to text and back. A tag is the name of its type in lower case, except "numpy".
_AS_TEXT: dict[str, tuple[Callable[[Any], str], Callable[[str], Any]]] = {
    "int": (hex, lambda text: int(text, 16)),
    "float": (repr, float),
    "bytes": (bytes.hex, bytes.fromhex),
    "decimal": (str, Decimal),
    "uuid": (str, UUID),
    "date": (str, dt.date.fromisoformat),
    "datetime": (str, dt.datetime.fromisoformat),
    "timestamp": (str, _timestamp),
    "numpy": (_numpy_text, _numpy_scalar),
}


def to_json(value: Any) -> Any:
    """The value in JSON's terms. One that would not come back as it is raises `InputError`."""
    kind = type(value)
    if value is None or kind in (str, bool) or (kind is int and abs(value) < _EXACT_INTEGERS):
        return value
    if kind is tuple:
        return [to_json(each) for each in value]
    if kind is frozenset:
        return {"frozenset": [to_json(each) for each in sorted(value, key=sort_key)]}
    tag = "numpy" if isinstance(value, np.generic) else kind.__name__.lower()
    try:
        write, read = _AS_TEXT[tag]
        back = read(text := write(value))
        # A named time zone would come back as a bare offset, which compares equal.
        same_zone = all(
            getattr(back, part, None) == getattr(value, part, None) for part in ("tzinfo", "fold")
        )
        if type(back) is kind and write(back) == text and same_zone:
            return {tag: text}
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        f"Cannot save the id or value {value!r}: its type, {kind.__name__}, would not come back as it is. "
        "Replace it with text, a number or a tuple of those, or write emb.to_frame() instead."
    )


def from_json(data: Any) -> Any:
    """Undo `to_json`."""
    if isinstance(data, list):
        return tuple(map(from_json, data))
    if not isinstance(data, dict):
        return data
    ((tag, content),) = data.items()
    return frozenset(map(from_json, content)) if tag == "frozenset" else _AS_TEXT[tag][1](content)
