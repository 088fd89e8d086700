import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scotch_adapters.networkx_graph import read

IDS = st.sampled_from([3, 0, "0", (1, 2), "a b", 2.5])


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@given(edges=st.lists(st.tuples(IDS, IDS, st.sampled_from([{}, {"w": 2}, {"w": 0.5}]))), view=st.booleans())
def test_lists_the_edges_as_networkx_does(kind, edges, view):
    G = kind()
    G.add_edges_from(edges)
    G = nx.restricted_view(G, [3], []) if view else G
    record = read(G, "w")
    sources, targets, weights = record.edge_arrays()
    assert record.nodes == list(G)
    found = [(record.nodes[u], record.nodes[v], w) for u, v, w in zip(sources, targets, weights, strict=True)]
    assert found == list(G.edges(data="w", default=1))
