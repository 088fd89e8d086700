"""How long a graph takes to become a FactorGraph with its adjacency. Usage: ingest_speed.py [NODES]"""

import sys

import igraph as ig
import networkx as nx
import scipy.sparse as sp

import scotch_embed as se
from common import heavy_tailed_block_model, publish, timed


def best_time(work) -> float:
    return min(timed(work)[1] for _ in range(2))


def row(label, G, peer_name, peer) -> list[object]:
    ours = best_time(lambda: se.FactorGraph.from_graph(G).degrees)
    theirs = best_time(peer)
    return [label, f"{ours:.2f}", f"`{peer_name}`", f"{theirs:.2f}", f"{theirs / ours:.1f}×"]


def main(nodes: int = 210_000) -> None:
    graph = heavy_tailed_block_model(nodes)
    upper = sp.triu(graph.adjacency)
    edges = list(zip(upper.row.tolist(), upper.col.tolist(), strict=True))
    G = nx.empty_graph(nodes)
    G.add_edges_from(edges)
    size = f"{len(edges):,} edges"
    peer = ("nx.to_scipy_sparse_array", lambda: nx.to_scipy_sparse_array(G))
    rows = [row(f"NetworkX, {size}", G, *peer)]
    for u, v, data in G.edges(data=True):
        data["weight"] = 1 + (u + v) % 7 / 2
    rows.append(row("The same, weighted", G, *peer))
    G = nx.relabel_nodes(G, "node {}".format)
    rows.append(row("The same, weighted, with text ids", G, *peer))
    G = ig.Graph(nodes, edges)
    rows.append(row(f"igraph, {size}", G, "get_adjacency_sparse", G.get_adjacency_sparse))
    seconds = best_time(lambda: se.FactorGraph.from_graph(graph.adjacency, graph.attr).degrees)
    rows.append([f"Symmetric CSR, {size}, and a table of 3 attributes", f"{seconds:.2f}", "", "", ""])
    publish("ingest-speed", ["Input", "Seconds", "Peer", "Peer's seconds", "Speed-up"], rows, timing=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
