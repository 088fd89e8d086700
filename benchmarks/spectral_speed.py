"""The spectral method beside SciPy's eigsh and scikit-network's GSVD.

Usage: spectral_speed.py [LARGE_NODES [SMALL_NODES]], where 0 skips a graph. GSVD needs scikit-network.
Our time runs from the sparse matrix and the table to the result; the peers are handed their matrices.
"""

import sys
from functools import partial
from importlib.util import find_spec

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh

import scotch_embed as se
from common import heavy_tailed_block_model, publish, timed

# The two sides take turns, and each is given its median.
ROUNDS = 3


def by_eigsh(graph: se.FactorGraph, dim: int) -> tuple[np.ndarray, float]:
    scale = sp.diags_array(graph.degrees**-0.5)
    edges = sp.csr_array(scale @ (graph.adjacency + sp.diags_array(graph.adjacency.sum(axis=1))) @ scale)
    tape = sp.csr_array(scale @ graph.tape @ sp.diags_array(np.sqrt(2 / graph.tape.sum(axis=0))))
    operator = LinearOperator(edges.shape, lambda x: edges @ x + tape @ (tape.T @ x), dtype=float)
    start = np.random.default_rng(0).standard_normal(len(graph.nodes))
    (values, _), seconds = timed(lambda: eigsh(operator, dim + 1, which="LA", tol=1e-4, v0=start))
    return values[::-1][1:], seconds


def by_gsvd(graph: se.FactorGraph, dim: int) -> tuple[np.ndarray, float]:
    from sknetwork.embedding import GSVD

    incidence = sp.csr_matrix(graph.incidence)
    fitted, seconds = timed(lambda: GSVD(dim + 1).fit(incidence))
    return 2 * np.sort(fitted.singular_values_)[::-1][1:] ** 2, seconds


def compare(nodes: int, peers_by_dim: dict[int, list]) -> list[list[object]]:
    if not nodes:
        return []
    model = heavy_tailed_block_model(nodes)
    graph, rows = se.FactorGraph.from_graph(model.adjacency, model.attr), []
    for dim, peers in peers_by_dim.items():
        embed = partial(se.embed, model.adjacency, model.attr, method="spectral", dim=dim)
        for name, peer in peers:
            seconds = []
            for _ in range(ROUNDS if dim < 64 else 1):
                (emb, ours), (values, theirs) = timed(embed), peer(graph, dim)
                seconds.append((ours, theirs))
            ours, theirs = np.median(seconds, axis=0)
            # Both solvers approach an eigenvalue from below, so a positive difference is the peer's error.
            difference = max(emb.eigenvalues - values, key=abs)
            times = [f"{ours:.1f}", name, f"{theirs:.1f}", f"{theirs / ours:.1f}×"]
            rows.append([f"{nodes:,}", dim, *times, f"{difference:+.0e}"])
    return rows


def main(large: int = 1_000_000, small: int = 200_000) -> None:
    warm_up = heavy_tailed_block_model(30_000)
    se.embed(warm_up.adjacency, warm_up.attr, method="spectral", dim=15)
    scipy = [("SciPy `eigsh`", by_eigsh)]
    gsvd = [("scikit-network `GSVD`", by_gsvd)] if find_spec("sknetwork") else []
    rows = compare(large, {15: scipy}) + compare(small, {15: scipy + gsvd, 16: scipy, 64: scipy})
    header = ["Nodes", "`dim`", "Seconds", "Peer", "Peer's seconds", "Speed-up", "Largest difference in λ"]
    publish("spectral-speed", header, rows, timing=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
