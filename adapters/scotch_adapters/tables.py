"""pandas node tables in."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

from scotch_adapters.errors import InputError, listing, warn


def is_table(candidate: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(candidate, pandas.DataFrame | pandas.Series)


def table_columns(table: Any, nodes: Sequence[Hashable]) -> dict[Any, list[Any]]:
    """The columns of a DataFrame or Series indexed by node, in node order, with None for absent nodes."""
    if table.ndim == 1:
        table = table.to_frame("attribute" if table.name is None else table.name)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()]
        raise InputError(f"The node table has more than one column named {listing(repeated)}.")
    ids = table.index.tolist()
    if ids == list(nodes):
        return {name: column.tolist() for name, column in table.items()}
    rows = _matching_rows(ids, nodes)
    columns = {name: [*column.tolist(), None] for name, column in table.items()}
    return {name: [values[row] for row in rows] for name, values in columns.items()}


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
