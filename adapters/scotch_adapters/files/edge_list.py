"""A table of edges to a record: which row is the header, and which columns are the ends."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scotch_adapters.errors import listing, warn
from scotch_adapters.files.attributes import read_column, read_weight_column
from scotch_adapters.files.names import find_name, fold
from scotch_adapters.files.numbers import NUMERIC, plain_ids
from scotch_adapters.files.table import (
    Table,
    all_numeric,
    counts_rows,
    distinct,
    has_word_above_numbers,
    is_word,
    numeric_share,
    objects,
    settle_header,
)
from scotch_adapters.record import GraphRecord

_END_WORDS = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("citing", "cited"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("vertex1", "vertex2"),
    ("id1", "id2"),
]
_END_NAMES = [
    [re.compile(rf"(?:node|id)?{word}(?:node|vertex)?(?:id)?") for word in words] for words in _END_WORDS
]
# Seconds since 1970 have had nine digits since 1973. No count of contacts is so large on every edge.
_TIME = re.compile(r"[0-9]{9,}(\.[0-9]+)?")
_SAMPLE_ROWS = 10_000


def read_edge_list(table: Table, listed_ids: Callable[[], Collection[str]]) -> GraphRecord:
    """The edges of a table, between ids that are still text unless the file declares their type.

    Args:
        table: All the cells of the file.
        listed_ids: Gives the cells of the node table, if any, which tell a first edge from a header.
    """
    options = table.source.options
    if table.names is None and options.source is None:
        _refuse_matrix(table.trimmed())
    table = settle_header(table, options.header, _is_known_header, partial(_starts_with_header, listed_ids))
    names = list(table.names or [])
    ends = _find_ends(table, names)
    table = _without_loose_ends(table, ends)

    codes, nodes = _number_nodes(table, ends)

    if not table.headed and ends == (0, 1) and len(names) > 2 and _holds_weights(table.columns[2], table):
        names[2] = "weight"
    columns = {
        name: (read_weight_column if fold(name) == "weight" else read_column)(table, name, cells)
        for index, (name, cells) in enumerate(zip(names, table.columns, strict=True))
        if index not in ends
    }
    sources, targets = codes[0::2].copy(), codes[1::2].copy()
    return GraphRecord(nodes, sources, targets, edge_columns=columns, directed=_is_directed(table, columns))


def _named_ends(names: Sequence[str], table: Table) -> tuple[int, int] | None:
    options, folded = table.source.options, [fold(name) for name in names]
    if options.source is not None and {fold(options.source), fold(options.target)} <= set(folded):
        return folded.index(fold(options.source)), folded.index(fold(options.target))
    for patterns in _END_NAMES:
        found = [[index for index, name in enumerate(folded) if each.fullmatch(name)] for each in patterns]
        if all(found):
            return found[0][0], found[1][0]
    return None


def _is_known_header(row: list[str], below: Table) -> bool:
    ends = _named_ends(row, below)
    if ends is None:
        return False
    # In a network of words, "from" and "to" are nodes; so is "node1" above "node3".
    pair, columns = [row[end] for end in ends], [below.columns[end][:_SAMPLE_ROWS] for end in ends]
    return not _recurs(pair, columns) and not _numbered_alike(pair[0], columns[0])


def _numbered_alike(cell: str, below: np.ndarray) -> bool:
    """Whether the next cell differs from this one only in its last character or its closing number."""
    stem = cell[:-1]
    return cell[-1] in "1aA" and any(
        re.fullmatch(rf"{re.escape(stem)}(\d+|[a-zA-Z])", each) for each in below[:1]
    )


def _recurs(pair: Sequence[str], ends: Sequence[np.ndarray]) -> bool:
    """Whether either cell is an end of an edge, other than in a repeat of the same pair."""
    other = (ends[0] != pair[0]) | (ends[1] != pair[1])
    return any((column[other] == cell).any() for column in ends for cell in pair)


def _starts_with_header(listed_ids: Callable[[], Collection[str]], table: Table) -> bool:
    first, below = table.row(0), table.take(slice(1, None))
    if len(first) < 2 or not len(below.rows):
        return False
    if not first[0] and len(first) > 2 and counts_rows(below.columns[0]):
        return True
    if not all(map(is_word, first[:2])) or _recurs(first[:2], below.columns[:2]):
        return False
    if has_word_above_numbers(table) or "weight" in map(fold, first[2:]):
        return True
    if any(map(NUMERIC.fullmatch, first)):
        return False
    if listed := listed_ids():
        return not any(cell in listed for cell in first[:2])
    # Names such as gene_a and gene_b, unless the ids below are made in the same way.
    one, other = fold(first[0]), fold(first[1])
    if len(one) > 1 and one[:-1] == other[:-1] and one[-1] + other[-1] in ("12", "ab"):
        return not _numbered_alike(first[0], below.columns[0])
    warn(
        f"{table.source.name}: the first row, {first[0]!r} and {first[1]!r}, could be a header and was "
        "read as an edge. Say which with header=True or header=False."
    )
    return False


def _find_ends(table: Table, names: list[str]) -> tuple[int, int]:
    options = table.source.options
    if options.source is not None:
        source, target = (
            names.index(find_name("column", end, names)) for end in (options.source, options.target)
        )
        return source, target
    if len(names) < 2:
        raise table.source.error(
            "an edge list needs two columns, and this has one. Name an unusual separator with sep=."
        )
    if not table.headed:
        return 0, 2 if _names_relation_second(table) else 1
    if ends := _named_ends(names, table):
        return ends
    others = [index for index, name in enumerate(names) if fold(name) != "weight"]
    if len(others) == 2 < len(names) and "id" not in map(fold, names):
        return others[0], others[1]
    start = int(len(names) > 2 and names[0] == "column_1" and counts_rows(table.columns[0]))
    if any(fold(name) in ("weight", "id") for name in names[start : start + 2]):
        raise table.source.error(
            f"cannot tell which of the columns {listing(names)} are the ends of an edge. "
            "Name them with source= and target=. If this is the node table, pass it as nodes=."
        )
    if [fold(name) for name in names[start + 2 :]] not in ([], ["weight"]):
        warn(
            f"{table.source.name}: edges were read from the first columns, {names[start]!r} and "
            f"{names[start + 1]!r}. Name the ends with source= and target=."
        )
    return start, start + 1


def _names_relation_second(table: Table) -> bool:
    """Cytoscape's SIF and lists of triples put the kind of edge between its ends."""
    if len(table.columns) < 3 or numeric_share(table.columns[1]) > 0:
        return False
    first, second, third = (set(column[:_SAMPLE_ROWS]) - {""} for column in table.columns[:3])
    if first & second or not first & third:
        return False
    warn(f"{table.source.name}: the second column holds no nodes, so edges join the first and the third.")
    return True


def _without_loose_ends(table: Table, ends: tuple[int, int]) -> Table:
    first, second = (table.columns[end] for end in ends)
    loose = (first == "") | (second == "")
    if table.typed:
        loose |= pd.isna(first) | pd.isna(second)
    if loose.all():
        raise table.source.error("no row holds both ends of an edge.")
    if not loose.any():
        return table
    warn(f"{table.source.name}: an end is missing in {table.where(loose)}; {loose.sum():,} left out.")
    return table.take(~loose)


def _number_nodes(table: Table, ends: tuple[int, int]) -> tuple[np.ndarray, list[Any]]:
    """The ends of each edge in turn, as positions among the ids, which are in order of first appearance."""
    try:
        (sources, firsts), (targets, seconds) = (distinct(table.columns[end]) for end in ends)
    except TypeError as error:
        raise table.source.error("the ends of an edge must be single values, not lists.") from error
    if _konect_kind(table) == "bip":
        warn(f"{table.source.name}: the two sides are numbered apart, so ids start with 'left:' or 'right:'.")
        firsts, seconds = "left:" + firsts, "right:" + seconds
    joined, written = distinct(np.concatenate([firsts, seconds]))
    if table.typed:
        plain = [int(each) if isinstance(each, float) and each.is_integer() else each for each in written]
    else:
        plain = list(plain_ids(written.tolist(), f"{table.source.name}: ids"))
    merged, ids = distinct(objects(plain))
    codes, order = pd.factorize(merged[joined][np.column_stack([sources, targets + len(firsts)]).ravel()])
    return codes, ids[order].tolist()


def _holds_weights(cells: np.ndarray, table: Table) -> bool:
    """A third column with no name holds weights by custom, unless it holds words, dates or times."""
    if numeric_share(cells) <= 0.5:
        return False
    if all(_TIME.fullmatch(cell) for cell in cells if cell):
        warn(
            f"{table.source.name}: the third column looks like times, so it is 'column_3' and not the weight."
        )
        return False
    return True


def _konect_kind(table: Table) -> str | None:
    kind = re.match(r"%\s*(sym|asym|bip)\b", table.comments[0]) if table.comments else None
    return kind[1] if kind else None


def _is_directed(table: Table, columns: dict[str, list[Any]]) -> bool:
    """What the first comment of a KONECT or SNAP file says, or the Type column of Gephi."""
    if _konect_kind(table) == "asym" or any(line.startswith("# Directed") for line in table.comments):
        return True
    kinds = next((values for name, values in columns.items() if fold(name) == "type"), [])
    return any(isinstance(kind, str) and kind.casefold() == "directed" for kind in kinds)


def _refuse_matrix(table: Table) -> None:
    """An adjacency matrix would pass for an edge list with many attributes."""
    width, height = len(table.columns), len(table.rows)
    if width < 3 or width != height:
        return
    corner, *labels = table.row(0)
    labelled = not NUMERIC.fullmatch(corner) and labels == table.columns[0][1:].tolist()
    numeric = all(all_numeric(column[1:]) for column in table.columns[1:])
    zeros = sum(cell in ("0", "0.0", "") for column in table.columns for cell in column)
    if numeric and (labelled or (width > 3 and all_numeric(table.columns[0]) and zeros > width * height / 3)):
        raise table.source.error(
            "this looks like an adjacency matrix, not an edge list with one edge in each row. If it is an "
            "edge list, name the ends with source= and target=."
        )
