"""One way in and one way out for every kind of graph."""

import sys
from collections.abc import Hashable, Mapping
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import scipy.sparse as sp

from scotch_adapters.errors import InputError, unknown_name
from scotch_adapters.matrices import read_adjacency
from scotch_adapters.record import GraphRecord
from scotch_adapters.weights import edge_weights

LIBRARIES = ("networkx", "igraph")


def library_of(graph: object) -> str | None:
    """Which graph library `graph` belongs to, found without importing one that is not in use."""
    for library in LIBRARIES:
        if library in sys.modules and isinstance(graph, sys.modules[library].Graph):
            return library
    return None


def adapter(library: str) -> ModuleType:
    if library not in LIBRARIES:
        raise unknown_name("library", library, LIBRARIES)
    return import_module(f"scotch_adapters.{library}_graph")


def read_record(graph: Any, weight: Hashable | None = "weight") -> GraphRecord:
    """The neutral record of a NetworkX graph, an igraph graph, a sparse adjacency matrix or a record."""
    if library := library_of(graph):
        return adapter(library).read(graph, weight)
    if sp.issparse(graph):
        return read_adjacency(graph, weight)
    if isinstance(graph, GraphRecord):
        if weight in graph.edge_columns:
            weights = edge_weights(graph.edge_columns[weight], graph.nodes, graph.sources, graph.targets)
            return replace(graph, weights=weights)
        return graph if weight == "weight" else replace(graph, weights=None)
    raise InputError(
        "Expected a NetworkX graph, an igraph Graph, a SciPy sparse adjacency matrix or a FactorGraph; "
        f"got {type(graph).__name__}. Open a file with read_graph; wrap an array in scipy.sparse.csr_array."
    )


def build_graph(record: GraphRecord, library: str = "networkx") -> Any:
    """A graph of that library. NetworkX gives a multigraph only where there are parallel edges."""
    return adapter(library).build(record, {})


def set_node_attribute(graph: Any, name: str, values: Mapping[Hashable, Any]) -> None:
    """Write `values` onto the graph's nodes, all of which must be there."""
    library = library_of(graph)
    if library is None:
        raise InputError(f"Only NetworkX and igraph graphs hold attributes; got {type(graph).__name__}.")
    nodes = adapter(library).node_ids(graph)
    if absent := len(values.keys() - set(nodes)):
        raise InputError(f"{absent} of the result's {len(values)} nodes are not in this graph.")
    adapter(library).set_column(graph, name, [values.get(node) for node in nodes])
