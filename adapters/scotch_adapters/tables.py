"""pandas node tables in."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from scotch_adapters.errors import InputError, listing, warn


class CodedColumn(Sequence[Any]):
    """A column as its distinct cells and each row's position among them, so that each is examined once."""

    def __init__(self, distinct: list[Any], codes: np.ndarray) -> None:
        self.distinct, self.codes = distinct, codes

    def __getitem__(self, row: Any) -> Any:
        code = self.codes[row]
        return CodedColumn(self.distinct, code) if np.ndim(code) else self.distinct[code]

    def __iter__(self) -> Iterator[Any]:
        return map(self.distinct.__getitem__, self.codes.tolist())

    def __len__(self) -> int:
        return len(self.codes)


def is_table(candidate: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(candidate, pandas.DataFrame | pandas.Series)


def table_columns(table: Any, nodes: Sequence[Hashable]) -> dict[Any, Sequence[Any]]:
    """The columns of a DataFrame or Series indexed by node, in node order, with None for absent nodes."""
    if table.ndim == 1:
        table = table.to_frame("attribute" if table.name is None else table.name)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()]
        raise InputError(f"The node table has more than one column named {listing(repeated)}.")
    ids = table.index.tolist()
    rows = np.arange(len(ids)) if ids == list(nodes) else np.array(_matching_rows(ids, nodes), np.intp)
    return {name: _cells(column, rows) for name, column in table.items()}


def _cells(column: Any, rows: np.ndarray) -> Sequence[Any]:
    """The column's cells at `rows`, with None at row -1."""
    kind = column.dtype
    # pandas would cut Python strings short at a NUL, and cannot hash lists.
    is_arrow_text = kind.name in ("str", "string") and getattr(kind, "storage", None) != "python"
    is_flat_category = kind.name == "category" and kind.categories.inferred_type in ("string", "integer")
    if not (kind.kind in "biuf" or is_arrow_text or is_flat_category):
        return list(map([*column.tolist(), None].__getitem__, rows.tolist()))
    codes, distinct = column.factorize()
    return CodedColumn([*distinct.tolist(), None], np.append(codes, -1)[rows] % (len(distinct) + 1))


def _matching_rows(ids: list[Hashable], nodes: Sequence[Hashable]) -> list[int]:
    """Each node's row in the table, or -1."""
    row_of = {node: row for row, node in enumerate(ids)}
    if len(row_of) < len(ids):
        repeated = dict.fromkeys(node for row, node in enumerate(ids) if row_of[node] != row)
        raise InputError(f"The node table lists these nodes more than once: {listing(repeated, 5)}.")
    rows = [row_of.pop(node, -1) for node in nodes]
    if len(row_of) == len(ids):
        raise InputError(
            f"The table's index ({listing(ids, 3)}) matches none of the graph's nodes ({listing(nodes, 3)}). "
            "Index it by node id, with ids of the same type."
        )
    if row_of:
        warn(f"{len(row_of)} rows of the node table are not nodes of the graph: {listing(row_of, 5)}.")
    return rows
