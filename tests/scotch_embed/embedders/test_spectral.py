"""The spectral method against the singular values of the normalised incidence matrix."""

import tracemalloc

import igraph as ig
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scotch_embed as se
from common import real_graph
from scotch_embed.embedders import Spectral

pytestmark = pytest.mark.filterwarnings("ignore:The taped graph has")


def normalised_incidence(G, attr=None):
    """D_U^-½ B D_V^-½ and D_U, built from a NetworkX graph with none of the library's code."""
    row = {node: i for i, node in enumerate(G)}
    entries = [
        (row[end], j, w) for j, (*ends, w) in enumerate(G.edges(data="weight", default=1)) for end in ends
    ]
    values, column = nx.get_node_attributes(G, attr), {}
    for node, value in values.items():
        entries.append((row[node], G.number_of_edges() + column.setdefault(value, len(column)), 1))
    rows, columns, weights = zip(*entries, strict=True)
    B = sp.csr_array((np.array(weights, float), (rows, columns)), shape=(len(G), max(columns) + 1))
    degrees = B.sum(axis=1)
    scale = np.where(degrees > 0, degrees, np.inf) ** -0.5
    return sp.diags_array(scale) @ B @ sp.diags_array(B.sum(axis=0) ** -0.5), degrees


def assert_solves(emb, G, attr=None, error=1e-7):
    B, degrees = normalised_incidence(G, attr)
    matrix, dim = 2 * (B @ B.T).toarray(), emb.vectors.shape[1]
    assert_allclose(emb.eigenvalues, np.linalg.eigvalsh(matrix)[::-1][1 : dim + 1], atol=error)
    unit = np.sqrt(degrees)[:, None] * emb.vectors
    assert_allclose(unit.T @ unit, np.eye(dim), atol=error)
    assert_allclose(degrees @ emb.vectors / np.sqrt(degrees.sum()), 0, atol=error)
    assert np.linalg.norm(matrix @ unit - unit * emb.eigenvalues, axis=0).max() < 3 * error


def random_graph(n, degree, seed=0):
    """Two groups, the even and the odd nodes, as a symmetric matrix."""
    rng = np.random.default_rng(seed)
    sources = np.repeat(np.arange(n), degree // 2)
    targets = rng.integers(n // 2, size=len(sources)) * 2 + (sources + (rng.random(len(sources)) < 0.05)) % 2
    one_way = sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=(n, n))
    return one_way + one_way.T


def peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_polbooks_equals_a_dense_svd(data_dir, library, weighted):
    path = data_dir / "files" / "polbooks.gml"
    G = given_graph = nx.read_gml(path, label="id")
    if weighted:
        nx.set_edge_attributes(G, {(u, v): 0.5 + (u + v) % 5 for u, v in G.edges}, "weight")
    if library == "igraph":
        given_graph = ig.Graph.Read_GML(str(path))
        given_graph.es["weight"] = [G.edges[edge].get("weight") for edge in given_graph.get_edgelist()]
    B, degrees = normalised_incidence(G, "value")
    left, singular_values, _ = np.linalg.svd(B.toarray(), full_matrices=False)
    emb = se.embed(given_graph, "value", method="spectral", dim=16)
    assert_allclose(emb.eigenvalues, 2 * singular_values[1:17] ** 2, rtol=0, atol=1e-10)
    assert_allclose(np.abs(emb.vectors), np.abs(left[:, 1:17]) / np.sqrt(degrees)[:, None], atol=1e-8)


def twins():
    """Forty identical triangles hang from one node of a random graph."""
    G = nx.gnm_random_graph(520, 3000, seed=0)
    for i in range(40):
        nx.add_cycle(G, [0, (i, "a"), (i, "b")])
    return G


SYMMETRIC = {
    "ring": lambda: nx.cycle_graph(600),
    "path": lambda: nx.path_graph(600),
    "grid": lambda: nx.grid_2d_graph(25, 25),
    "torus": lambda: nx.grid_graph([9, 9, 9], periodic=True),
    "hypercube": lambda: nx.hypercube_graph(10),
    "star": lambda: nx.star_graph(600),
    "tree": lambda: nx.balanced_tree(5, 4),
    "twins": twins,
    "copies": lambda: nx.disjoint_union_all([nx.gnm_random_graph(200, 900, seed=0)] * 3),
}


@pytest.mark.parametrize("tol", [None, 1e-5])
@pytest.mark.parametrize("name", SYMMETRIC)
def test_repeated_eigenvalues_are_all_found(name, tol):
    G = SYMMETRIC[name]()
    assert_solves(se.embed(G, method="spectral", dim=15, tol=tol), G, error=tol or 1e-7)


@settings(max_examples=12)
@given(
    n=st.sampled_from([40, 520]),
    degree=st.sampled_from([0, 1, 3, 8]),
    values=st.integers(1, 6),
    dim=st.integers(1, 17),
)
def test_solves_the_equation_for_any_multigraph(n, degree, values, dim):
    rng = np.random.default_rng(dim)
    G = nx.empty_graph(n, nx.MultiGraph)
    ends = rng.integers(n - 3, size=(2, degree * n)).tolist()
    G.add_weighted_edges_from(zip(*ends, rng.lognormal(0, 1, degree * n), strict=True))
    nx.set_node_attributes(G, {node: int(rng.integers(values)) for node in range(n) if node % 4}, "x")
    assert_solves(se.embed(G, "x", method="spectral", dim=dim), G, "x")


def test_a_value_shared_by_200_000_nodes_takes_under_a_gigabyte():
    n = 200_000
    adjacency, shared = random_graph(n, 10), sp.csr_array(np.ones((n, 1)))
    # The dimensions past the first lie in the bulk, and a loose tol keeps them quick with the same blocks.
    emb, peak = peak_memory(lambda: se.embed(adjacency, shared, method="spectral", tol=1e-2))
    assert peak < 1e9
    assert abs(np.mean(np.sign(emb.vectors[:, 0]) * (-1) ** np.arange(n))) > 0.99


@pytest.mark.parametrize(("n", "dim"), [(500, 16), (4000, 4), (24_000, 1), (24_000, 15)])
def test_the_memory_estimate_covers_the_peak_without_much_excess(n, dim):
    table = sp.csr_array(np.arange(n)[:, None] % 7 == np.arange(7))
    graph = se.FactorGraph.from_graph(random_graph(n, 12), table)
    embedder = Spectral(dim=dim).fit(graph)  # Imports and compilation are not counted.
    peak = peak_memory(lambda: embedder.fit(graph))[1]
    assert peak < embedder.memory_needed(graph, dim) < 3 * peak


def test_threads_do_not_change_the_result():
    adjacency = random_graph(70_000, 10)
    one, several = (se.embed(adjacency, method="spectral", dim=1, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_allclose(one.vectors, several.vectors, atol=1e-7)
    assert_array_equal(several.vectors, se.embed(adjacency, method="spectral", dim=1, n_jobs=2).vectors)


def test_gives_up_with_a_remedy():
    with pytest.raises(RuntimeError, match="raise max_iter or tol"):
        se.embed(nx.cycle_graph(600), method="spectral", max_iter=20)


def test_says_when_tol_cannot_separate_the_leading_vectors():
    with pytest.warns(se.InputWarning, match="Lower tol"):
        se.embed(nx.cycle_graph(2000), method="spectral", dim=2, tol=1e-3)


@pytest.mark.parametrize("option", [{"tol": 0}, {"tol": "1"}, {"max_iter": 0}])
def test_checks_its_options(option):
    with pytest.raises(se.InputError, match=next(iter(option))):
        se.embed(nx.path_graph(5), method="spectral", **option)


def test_a_few_loosely_tied_nodes_do_not_each_take_a_group(data_dir):
    cora = real_graph("cora")
    groups = se.cluster(cora.adjacency, cora.attr, k=7, method="spectral")
    assert se.evaluate(groups, cora.adjacency, cora.truth)["nmi"] > 0.2
