"""The error and the warning that bad or doubtful input raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from itertools import islice

_OWN_PACKAGES = ("scotch_adapters", "scotch_embed")


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """The input can be used, but probably does not mean what was intended."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OWN_PACKAGES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def listing(items: Iterable[object], most: int = 20) -> str:
    """The first few items, quoted, for a message."""
    head = list(islice(items, most + 1))
    text = ", ".join(repr(item) for item in head[:most]) or "none"
    return text + ", ..." if len(head) > most else text


def unknown_name(kind: str, name: object, valid: Iterable[object]) -> InputError:
    """An error for a mistyped name, which offers the nearest valid one and lists them all."""
    names = list(valid)
    nearest = difflib.get_close_matches(str(name), [str(each) for each in names], n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Available: {listing(names, 50)}.")
