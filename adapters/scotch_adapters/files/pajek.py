"""Pajek networks, parsed by igraph, with the partitions and vectors that go with them."""

import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import igraph
import numpy as np

from scotch_adapters.errors import InputError, warn
from scotch_adapters.files.numbers import read_numbers
from scotch_adapters.files.source import Source
from scotch_adapters.record import GraphRecord

_VERTICES = re.compile(r"^[ \t]*\*vertices[ \t]+(\d{1,18})\b.*", re.IGNORECASE | re.MULTILINE)
_PART = re.compile(
    r"^[ \t]*\*(network|partition|vector|permutation|cluster|hierarchy)\b(.*)", re.IGNORECASE | re.MULTILINE
)
_LINKS = re.compile(r"^[ \t]*\*(arcs|edges|matrix)(list)?\b.*", re.IGNORECASE | re.MULTILINE)
_EDGE = re.compile(r"(?:\d+:\s*)?(\d+\s+\d+(\s+[-+]?[\d.]+(?:[eE][-+]?\d+)?(?!\S))?)(?!\S)")
_ESSENTIALS = {"*vertices": re.compile(r'(\d+\s+(?:"[^"]*"|\S+))'), "*arcs": _EDGE, "*edges": _EDGE}
_BYTES_PER_VERTEX = 100


def read_pajek(text: str, source: Source) -> GraphRecord:
    """The first network of a .net or .paj file. Nodes are known by their labels, if those differ."""
    start, *rest = _PART.split(text)
    parts = [("network", "", start), *zip(map(str.lower, rest[0::3]), rest[1::3], rest[2::3], strict=True)]
    networks = [body for kind, _, body in parts if kind == "network" and _VERTICES.search(body)]
    if not networks:
        raise source.error("the Pajek file holds no network. A partition or a vector goes in nodes=.")
    if len(networks) > 1:
        warn(f"{source.name}: the file holds several networks, and only the first was read.")
    record = _read_network(networks[0], text.count("\n", 0, text.index(networks[0])), source)
    for kind, title, body in parts:
        if kind in ("partition", "vector"):
            name = re.sub(r"\.(clu|vec)$", "", title.strip(' \t"')) or kind
            values = read_vertex_values(body, name, source)
            if len(values) == len(record.nodes) and name not in record.columns:
                record = replace(record, columns={**record.columns, name: values})
            else:
                warn(f"{source.name}: the {kind} {name!r} does not fit the first network, and was left out.")
    return record


def read_vertex_values(text: str, name: str, source: Source) -> list[Any]:
    """The values of a partition (.clu) or a vector (.vec), in the order of the vertices."""
    lines = (line for line in text.split("\n") if not line.lstrip().startswith(("*", "%")))
    cells = [cell for line in lines for cell in line.split()]
    values = read_numbers(dict.fromkeys(cells), f"{source.name}: {name!r}", ".", " ")
    return [values[cell] for cell in cells]


def _read_network(text: str, lines_above: int, source: Source) -> GraphRecord:
    vertices = next(_VERTICES.finditer(text))
    source.check_size(int(vertices[1]) * _BYTES_PER_VERTEX)
    lines_above += text.count("\n", 0, vertices.start())
    text = text[vertices.start() :]
    sections = _LINKS.split(re.sub(r"(?m)^[ \t]*%.*", "", text))
    kinds = {kind.lower() for kind, body in zip(sections[1::3], sections[3::3], strict=True) if body.strip()}
    if len(kinds) > 1 and "edges" in kinds and source.options.directed is None:
        warn(f"{source.name}: some edges are directed and some are not. All were read as directed.")
    if sum(":" in heading[0] for heading in _LINKS.finditer(text)) > 1:
        warn(f"{source.name}: the file holds several relations, and their edges were read as one network.")
    directed = bool(kinds - {"edges"})

    def plain_heading(heading: re.Match[str]) -> str:
        """igraph takes the direction from the last heading, and refuses the names of relations."""
        kind = "Matrix" if heading[1].lower() == "matrix" else "Arcs" if directed else "Edges"
        return f"*{kind}{heading[2] or ''}"

    # igraph stops reading at an empty line.
    numbered = enumerate(map(str.strip, _LINKS.sub(plain_heading, text).split("\n")), lines_above + 1)
    lines = {number: line for number, line in numbered if line and line[0] != "%"}
    graph = _parse_leniently(_with_all_weights(lines), source)

    columns = {name: _with_gaps(graph.vs[name]) for name in graph.vs.attributes()}
    # igraph before 1.0 calls the label "id".
    labels = columns.pop("name", None) or columns.get("id")
    if labels is not None and columns.get("id") == labels:
        del columns["id"]
    nodes: list[Any] = list(range(1, graph.vcount() + 1))
    if labels is not None and None not in labels and len(set(labels)) == len(labels):
        nodes = labels
    elif labels is not None:
        columns["label"] = labels
    ends = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    return GraphRecord(
        nodes,
        ends[:, 0].copy(),
        ends[:, 1].copy(),
        columns=columns,
        edge_columns={name: _with_gaps(graph.es[name]) for name in graph.es.attributes()},
        directed=directed,
    )


def _with_sections(lines: dict[int, str]) -> Iterator[tuple[int, str, str]]:
    section = ""
    for number, line in lines.items():
        if line.startswith("*"):
            section = line.split()[0].lower()
        yield number, line, section


def _with_all_weights(lines: dict[int, str]) -> dict[int, str]:
    """An edge with no weight among edges with one has weight 1, but igraph before 1.0 gives it 0."""
    completed, weighted = {}, False
    for number, line, section in _with_sections(lines):
        if section in ("*arcs", "*edges") and (edge := _EDGE.match(line)):
            weighted = weighted or edge[2] is not None
            if edge[2] is None:
                completed[number] = f"{edge[0]} 1{line[edge.end() :]}"
    return lines | completed if weighted else lines


def _parse_leniently(lines: dict[int, str], source: Source) -> igraph.Graph:
    """Parse the numbered lines, and failing that, only their labels, ends and weights."""
    try:
        return _parse(lines, source)
    except InputError as error:
        essentials = {}
        for number, line, section in _with_sections(lines):
            match = _ESSENTIALS[section].match(line) if section in _ESSENTIALS else None
            essentials[number] = match[1] if match else line
        graph = _parse(essentials, source)
        warn(f"{error} So only the labels of vertices, and the ends and weights of edges, were read.")
        return graph


def _parse(lines: dict[int, str], source: Source) -> igraph.Graph:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # igraph reads only from a real file.
        path = Path(folder, "network.net")
        path.write_text("\n".join(lines.values()) + "\n", encoding="utf-8")
        try:
            graph = igraph.Graph.Read_Pajek(str(path))
        except igraph.InternalError as error:
            numbers = list(lines)
            cause = re.sub(r"^Error at \S+ |\.? -- .*$", "", str(error))
            cause = re.sub(
                r"(?<=line )\d+", lambda at: str(numbers[min(int(at[0]), len(numbers)) - 1]), cause
            )
            raise source.error(f"the Pajek network cannot be read in full: {cause}.") from error
    for each in caught:
        # At a line that it cannot place, igraph only warns, and returns the edges so far.
        if "ignoring rest" in str(each.message):
            stray = next((f"line {n}" for n, line in lines.items() if not re.match(r"[*\d]", line)), "a line")
            raise source.error(f"the Pajek network cannot be read in full: {stray} is no vertex or edge.")
        warn(f"{source.name}: {each.message}")
    return graph


def _with_gaps(values: list[Any]) -> list[Any]:
    """igraph fills the gaps in a column with NaN or empty text."""
    return [
        None if value == "" or (isinstance(value, float) and math.isnan(value)) else value for value in values
    ]
