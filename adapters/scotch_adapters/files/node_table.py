"""A table of node attributes: which column holds the ids, and how it joins the graph."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scotch_adapters.errors import listing, warn
from scotch_adapters.files.attributes import (
    CellRules,
    read_column,
    scalars,
    warn_of_merged_codes,
    warn_of_spellings,
)
from scotch_adapters.files.names import find_name, fold, plain_spelling
from scotch_adapters.files.numbers import INTEGER, NUMERIC, plain_ids
from scotch_adapters.files.table import Table, all_numeric, counts_rows, has_word_above_numbers, settle_header
from scotch_adapters.record import GraphRecord

# Folded, in order of preference. The last is what pandas calls its index in Parquet.
_ID_NAMES = [
    "id",
    "nodeid",
    "node",
    "vertexid",
    "vertex",
    "index",
    "key",
    "sharedname",
    "name",
    "label",
    "indexlevel0",
]
_TOTALS = ("total", "totals", "grandtotal")


def settle_node_header(table: Table, record: GraphRecord) -> Table:
    """The node table with its columns named."""
    ids = {str(node) for node in record.nodes}
    for name in ("label", "name"):
        ids.update(str(value) for value in record.columns.get(name, []) if value is not None)
    header = table.source.options.node_header
    return settle_header(table, header, partial(_is_known_header, ids), partial(_starts_with_header, ids))


def _is_known_header(ids: Collection[str], row: list[str], below: Table) -> bool:
    given = below.source.options.node_id
    known = _ID_NAMES if given is None else [fold(given)]
    if any(cell in ids or NUMERIC.fullmatch(cell) for cell in row[:1]):
        return False
    # A title such as "Name,Staff" is narrower than the table, or has the real header below it.
    head = below.take(slice(20))
    unnamed_first = not row[0] or counts_rows(head.columns[0])
    if sum(map(bool, row)) + unnamed_first < head.filled().max(initial=0):
        return False
    if given is None and any(fold(cell) in ("id", "nodeid") and cell not in row for cell in head.columns[0]):
        return False
    return any(
        fold(cell) in known and cell not in ids and (column == cell).sum() <= 1
        for cell, column in zip(row, below.columns, strict=True)
    )


def _starts_with_header(ids: Collection[str], table: Table) -> bool:
    first, below = table.row(0), table.take(slice(1, None))
    if not first[0]:
        return True
    if plain_ids(first[:1])[0] in ids or (NUMERIC.fullmatch(first[0]) and all_numeric(below.columns[0])):
        return False
    pairs = list(zip(first, below.columns, strict=True))
    # A node with no edges, in a table with no header, is likely to share its values with other nodes.
    shared = [bool(cell) and (cell in ids or (column == cell).any()) for cell, column in pairs]
    if len(shared) > 1 and all(shared[1:]):
        return False
    return has_word_above_numbers(table) or not any(shared)


def join_node_table(record: GraphRecord, table: Table, rules: CellRules, table_first: bool) -> GraphRecord:
    """Add the table's columns, and the nodes that only it lists.

    Args:
        record: The graph.
        table: The node table, with its header settled.
        rules: How its cells are split and emptied.
        table_first: Whether the nodes take the table's order, as an edge list has none of its own.
    """
    names = list(table.names or [])
    if not len(table.rows):
        raise table.source.error("the node table has a header but no rows.")
    index, keys = _find_ids(record, table, names)
    blank = _texts(table.columns[index]) == ""
    if blank.all():
        raise table.source.error(f"column {names[index]!r} holds no ids. Name the right one with node_id=.")
    if blank.any():
        warn(f"{table.source.name}: the id is missing in {table.where(blank)}; {blank.sum():,} left out.")
        table = table.take(~blank)
    last = str(table.columns[index][-1])
    if fold(last) in _TOTALS and last not in keys:
        warn(f"{table.source.name}: the last row, {last!r}, was left out as a row of totals.")
        table = table.take(slice(-1))
    ids = plain_ids(_texts(table.columns[index]).tolist(), f"{table.source.name}: ids")
    _check_overlap(keys, ids, table, names[index])

    order = list(dict.fromkeys([*ids, *keys] if table_first else [*keys, *ids]))
    position = {key: place for place, key in enumerate(order)}
    moved = np.array([position[key] for key in keys], dtype=np.int64)
    nodes = _typed_like(order, record.nodes)
    for place, node in zip(moved.tolist(), record.nodes, strict=True):
        nodes[place] = node

    columns = {name: _scatter(values, moved, len(order)) for name, values in record.columns.items()}
    places = [position[key] for key in ids]
    for name, cells in zip(names, table.columns, strict=True):
        if name == names[index]:
            continue
        cells = np.asarray(cells)
        separator = rules.separator(name, cells)
        values = read_column(table, name, cells, separator, rules.markers(name))
        warn_of_merged_codes(table, name, cells, values)
        warn_of_spellings(name, values, table.source.name)
        column = _one_per_node(table, name, values, places, nodes, gather=separator is not None)
        if name in columns and columns[name] != column:
            warn(f"{table.source.name}: the graph has its own {name!r}, which is kept as '{name}_in_graph'.")
            columns[f"{name}_in_graph"] = columns[name]
        columns[name] = column
    sources, targets = moved[record.sources], moved[record.targets]
    return replace(record, nodes=nodes, sources=sources, targets=targets, columns=columns)


def _texts(cells: Sequence[Any] | np.ndarray) -> np.ndarray:
    """Ids as text, which is how two files of different formats agree on them."""
    listed = np.asarray(cells) if isinstance(cells, pd.Categorical) else cells
    whole = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in listed)
    return np.array(["" if cell is None or cell != cell else str(cell) for cell in whole], dtype=object)


def _typed_like(keys: list[str], nodes: Sequence[Hashable]) -> list[Hashable]:
    integers = all(isinstance(node, int) for node in nodes)
    return [int(key) if integers and INTEGER.fullmatch(key) else key for key in keys]


def _scatter(values: Sequence[Any], places: np.ndarray, size: int) -> list[Any]:
    column: list[Any] = [None] * size
    for place, value in zip(places.tolist(), values, strict=True):
        column[place] = value
    return column


def _find_ids(record: GraphRecord, table: Table, names: list[str]) -> tuple[int, list[str]]:
    """The table's column of ids, and what it calls each node of the graph: its id, or else its label."""
    given = table.source.options.node_id
    folded = [fold(name) for name in names]
    usual = [folded.index(name) for name in _ID_NAMES if name in folded]
    if given is not None:
        usual = [names.index(find_name("column", given, names))]
    expected = usual[0] if usual else 0

    def matches(index: int, keys: list[str]) -> int:
        cells = [cell for cell in pd.unique(_texts(table.columns[index])) if cell]
        # Ages and years overlap numeric ids by chance, but they repeat.
        if index != expected and len(cells) < 0.9 * len(table.rows):
            return 0
        return len(set(keys).intersection(plain_ids(cells)))

    ids = _texts(record.nodes).tolist()
    enough = min(len(ids), len(table.rows)) / 2
    found = matches(expected, ids)
    if found == len(ids) or (usual and found >= enough):
        return expected, ids
    others = usual if given is not None else list(dict.fromkeys([expected, *usual, *range(len(names))]))
    labels = [_texts(record.columns[name]).tolist() for name in ("label", "name") if name in record.columns]
    for keys in [ids, *(each for each in labels if len(set(each) - {""}) == len(each))]:
        best = max(others, key=partial(matches, keys=keys))
        if matches(best, keys) > (enough if best != expected or keys is not ids else enough - 1):
            if best != expected and best not in usual:
                warn(
                    f"{table.source.name}: ids were read from {names[best]!r}, the column that matches the "
                    "edges best. Name the column with node_id=."
                )
            return best, keys
    return expected, ids


def _check_overlap(keys: list[str], ids: Sequence[str], table: Table, column: str) -> None:
    listed, known = set(ids), set(keys)
    unlisted = [key for key in keys if key not in listed]
    if not unlisted:
        return
    unused = [each for each in dict.fromkeys(ids) if each not in known]
    spellings = {plain_spelling(each).lstrip("0"): each for each in unused}
    twin = next((key for key in unlisted if plain_spelling(key).lstrip("0") in spellings), None)
    hint = ""
    if twin is not None:
        other = spellings[plain_spelling(twin).lstrip("0")]
        hint = f" {twin!r} and {other!r} differ only by case, spacing or leading zeros."
    if len(unlisted) == len(keys):
        raise table.source.error(
            f"none of the ids in column {column!r} ({listing(unused, 3)}) matches an id in the edges "
            f"({listing(keys, 3)}).{hint or ' If another column holds the ids, name it with node_id=.'}"
        )
    extra = f" It lists {len(unused):,} ids that are in no edge ({listing(unused, 3)})." if unused else ""
    warn(
        f"{table.source.name}: no row for {len(unlisted):,} of the {len(keys):,} nodes in the edges "
        f"({listing(unlisted, 3)}), so they have no values.{extra}{hint}"
    )


def _one_per_node(
    table: Table, name: str, values: list[Any], places: list[int], nodes: list[Hashable], gather: bool
) -> list[Any]:
    """Merge the rows of a node that is listed more than once."""
    column: list[Any] = [None] * len(nodes)
    gathered: dict[int, dict[Any, None]] = {}
    for row, (place, value) in enumerate(zip(places, values, strict=True)):
        if column[place] is None:
            column[place] = value
        elif value is not None and value != column[place]:
            if not gather:
                raise table.source.error(
                    f"node {nodes[place]!r} is listed twice, in rows {table.rows[places.index(place)]} and "
                    f"{table.rows[row]}, with different values of {name!r}: {column[place]!r} and {value!r}. "
                    "Remove one row, or name the column in split= to keep all its values."
                )
            if place not in gathered:
                gathered[place] = dict.fromkeys(scalars([column[place]]))
            gathered[place].update(dict.fromkeys(scalars([value])))
    for place, together in gathered.items():
        column[place] = list(together)
    if gathered:
        twice = listing((nodes[place] for place in gathered), 3)
        warn(f"{table.source.name}: nodes listed twice ({twice}) keep all their values of {name!r}.")
    return column
