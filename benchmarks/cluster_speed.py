"""`cluster` on defaults beside igraph's Leiden on the large graph. Takes a smaller size to try."""

import sys

import igraph as ig
import scipy.sparse as sp
from sklearn.metrics import normalized_mutual_info_score

import scotch_embed as se
from common import heavy_tailed_block_model, peak_memory_during, publish, timed


def main(n):
    warm_up = heavy_tailed_block_model(20_000)
    se.cluster(warm_up.adjacency, warm_up.attr, k=16)  # Compile or load the kernels.
    graph = heavy_tailed_block_model(n)
    (groups, ours), memory = peak_memory_during(
        lambda: timed(lambda: se.cluster(graph.adjacency, graph.attr, k=16))
    )
    edges = sp.triu(graph.adjacency).tocoo()
    bare = ig.Graph(n, zip(edges.row.tolist(), edges.col.tolist(), strict=True))
    leiden, theirs = timed(lambda: bare.community_leiden(objective_function="modularity"))
    nmi = [
        100 * normalized_mutual_info_score(graph.truth, each) for each in (groups.labels, leiden.membership)
    ]
    rows = [
        [
            "`cluster`, k given, from sparse input",
            f"{ours:.1f}",
            f"{theirs / ours:.2f}×",
            f"{nmi[0]:.1f}",
            f"{memory / 1e9:.1f}",
        ],
        ["igraph's Leiden, bare graph already built", f"{theirs:.1f}", "1×", f"{nmi[1]:.1f}", ""],
    ]
    header = [f"{n:,} nodes, {edges.nnz:,} edges", "Seconds", "Speed", "NMI", "Peak GB, input included"]
    publish("cluster-speed", header, rows, timing=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
