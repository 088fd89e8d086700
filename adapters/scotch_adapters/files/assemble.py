"""A graph file, and perhaps a node table, to one record."""

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from scotch_adapters.errors import InputError, warn
from scotch_adapters.files.attributes import CellRules, refine, warn_of_spellings
from scotch_adapters.files.delimited import read_delimited
from scotch_adapters.files.edge_list import read_edge_list
from scotch_adapters.files.formats import identify
from scotch_adapters.files.gexf import read_gexf
from scotch_adapters.files.gml import read_gml
from scotch_adapters.files.graphml import read_graphml
from scotch_adapters.files.names import fold, warn_of_near_duplicates
from scotch_adapters.files.node_table import join_node_table, settle_node_header
from scotch_adapters.files.numbers import INTEGER, warn_of_text_among_numbers
from scotch_adapters.files.options import ReadOptions
from scotch_adapters.files.source import Source, load
from scotch_adapters.files.table import Table
from scotch_adapters.record import GraphRecord

FilePath = str | os.PathLike[str]
_TABLES = ("table", "xlsx", "parquet")


def read_files(path: FilePath, nodes: FilePath | None, options: ReadOptions) -> GraphRecord:
    """What `read_graph` builds its graph from."""
    source, kind, content = _open(path, options)
    table, vertex_values = (None, {}) if nodes is None else _read_nodes(nodes, options, kind)

    def listed_ids() -> set[str]:
        columns = table.columns if table else []
        return {cell for column in columns for cell in column.tolist() if isinstance(cell, str)}

    if kind in _TABLES:
        record = read_edge_list(_read_table(source, kind, content, "edges"), listed_ids)
    else:
        record = _read_graph_format(source, kind, content)
    for name, values in vertex_values.items():
        if len(values) != len(record.nodes):
            raise InputError(f"{nodes}: there are {len(values):,} values for {len(record.nodes):,} vertices.")
        record = replace(record, columns={**record.columns, name: values})

    table = table and settle_node_header(table, record)
    rules = CellRules(options, dict.fromkeys([*record.columns, *((table and table.names) or [])]))
    columns = {}
    for name, cells in record.columns.items():
        columns[name] = refine(cells, rules.separator(name, cells), rules.markers(name))
        warn_of_spellings(name, columns[name], source.name)
    record = replace(record, columns=columns, edge_columns=_with_weight_named(record, source))
    if table:
        record = join_node_table(record, table, rules, table_first=kind in _TABLES)
    if kind in ("table", "xlsx"):
        record = replace(record, nodes=_typed_ids(record, source))
    return record if options.directed is None else replace(record, directed=options.directed)


def _open(path: FilePath, options: ReadOptions) -> tuple[Source, str, Any]:
    source, data = load(path, options)
    return source, *identify(data, source)


def _read_table(source: Source, kind: str, content: Any, role: str) -> Table:
    if kind == "xlsx":
        from scotch_adapters.files.workbook import read_workbook

        sheet = source.options.sheet if role == "edges" else source.options.node_sheet
        return read_workbook(content, source, role, sheet)
    if kind == "parquet":
        from scotch_adapters.files.parquet import read_parquet

        return read_parquet(content, source)
    return read_delimited(content, source)


def _read_graph_format(source: Source, kind: str, text: str) -> GraphRecord:
    if kind == "pajek":
        from scotch_adapters.files.pajek import read_pajek

        return read_pajek(text, source)
    return {"gml": read_gml, "graphml": read_graphml, "gexf": read_gexf}[kind](text, source)


def _read_nodes(
    path: FilePath, options: ReadOptions, graph_kind: str
) -> tuple[Table | None, dict[str, list[Any]]]:
    """A node table, or else a Pajek partition or vector, named after its file."""
    source, kind, content = _open(path, options)
    if kind in _TABLES:
        return _read_table(source, kind, content, "nodes"), {}
    if kind == graph_kind == "pajek":
        from scotch_adapters.files.pajek import read_vertex_values

        name = PurePath(source.name).name.partition(".")[0]
        return None, {name: read_vertex_values(content, name, source)}
    raise source.error(f"the node table must be CSV, TSV, xlsx or Parquet, and this is {kind}.")


def _with_weight_named(record: GraphRecord, source: Source) -> dict[str, Any]:
    """The edge columns, with `Weight` or `WEIGHT` under the name that both libraries look for."""
    columns = dict(record.edge_columns)
    alike = [name for name in columns if fold(name) == "weight"]
    if len(alike) == 1:
        return {"weight" if name in alike else name: values for name, values in columns.items()}
    if alike and "weight" not in alike:
        warn(f"{source.name}: {alike[0]!r} and {alike[1]!r} could both be the weight. Name one with weight=.")
    return columns


def _typed_ids(record: GraphRecord, source: Source) -> list[Any]:
    """Integers if every id is written as one, and otherwise the text as it stands."""
    ids = [str(node) for node in record.nodes]
    if all(map(INTEGER.fullmatch, ids)):
        return [int(each) for each in ids]
    warn_of_text_among_numbers(ids, f"{source.name}: the list of ids", "Check those rows.")
    warn_of_near_duplicates(ids, f"{source.name}: the ids")
    return ids
