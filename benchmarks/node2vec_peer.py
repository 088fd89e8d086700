"""Runs one peer for node2vec_speed.py, in the peer's own environment, which has no scotch-embed.

    python benchmarks/node2vec_peer.py NAME FOLDER

It reads settings.json and edges.npy from the folder, and writes result.npz there.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np


def fastnode2vec(edges, folder, *, dim, num_walks, walk_length, window, p, q, n_jobs):
    from fastnode2vec import Graph, Node2Vec

    graph = Graph(edges.tolist(), directed=False, weighted=False, verbose=False)
    # It is given no seed, since it would restart its generator from that seed for every batch of walks.
    model = Node2Vec(graph, dim=dim, walk_length=walk_length, window=window, p=p, q=q, workers=n_jobs)
    model.train(epochs=num_walks, verbose=False)
    return model.wv.index_to_key, model.wv.vectors


def pecanpy(edges, folder, *, dim, num_walks, walk_length, window, p, q, n_jobs):
    from pecanpy.pecanpy import SparseOTF

    np.savetxt(folder / "edges.tsv", edges, fmt="%d", delimiter="\t")
    graph = SparseOTF(p=p, q=q, workers=n_jobs)
    graph.read_edg(str(folder / "edges.tsv"), weighted=False, directed=False)
    # Its length counts steps, one fewer than nodes.
    return graph.nodes, graph.embed(dim, num_walks, walk_length - 1, window)


def main():
    name, folder = sys.argv[1], Path(sys.argv[2])
    embed = {"fastnode2vec": fastnode2vec, "pecanpy": pecanpy}[name]
    edges, settings = np.load(folder / "edges.npy"), json.loads((folder / "settings.json").read_text())
    embed(edges[:100], folder, **settings)  # Imports and compilation are not timed.
    start = time.perf_counter()
    nodes, vectors = embed(edges, folder, **settings)
    seconds = time.perf_counter() - start
    rows = [int(node) for node in nodes]
    np.savez(folder / "result.npz", rows=rows, vectors=vectors, seconds=seconds, version=version(name))


if __name__ == "__main__":
    main()
