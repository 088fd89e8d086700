"""Each method's time and memory at ten times the size, each run in a fresh process.

Usage: scaling.py [METHOD ...]. Memory is the peak resident size beyond the input and the loaded libraries.
"""

import contextlib
import ctypes
import json
import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import scipy.sparse as sp

import scotch_embed as se
from common import Labelled, heavy_tailed_block_model, peak_memory_during, publish, timed

# The smaller size. Methods that train on samples get less, so that the whole script takes a few minutes.
NODES = {"auto": 25_000, "spectral": 25_000, "nmf": 2_000}
OTHER_NODES = 2_000
# With 16 groups, the default 16th vector lies in the bulk of the spectrum, and the first 15 do not.
OPTIONS = {"spectral": [{"dim": 15}, {}], "node2vec": [{}, {"trainer": "native"}]}
EDGES_PER_NODE = 8


def graph_of(nodes: int) -> Labelled:
    """The block model thinned to an exact number of edges, as a small one loses more of them to repeats."""
    model = heavy_tailed_block_model(nodes)
    upper = sp.triu(model.adjacency, format="csr")
    upper.data[np.random.default_rng(0).permutation(upper.nnz)[EDGES_PER_NODE * nodes :]] = 0
    upper.eliminate_zeros()
    return Labelled(upper + upper.T, model.attr, model.truth)


def measure(method: str, options: dict, nodes: int, warm_up_nodes: int) -> tuple[float, int]:
    warnings.simplefilter("ignore")
    warm_up, model = graph_of(warm_up_nodes), graph_of(nodes)
    se.embed(warm_up.adjacency, warm_up.attr, method=method, **options)
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)  # Or the run would reuse the warm-up's memory unseen.
    before = psutil.Process().memory_info().rss
    (_, seconds), peak = peak_memory_during(
        lambda: timed(lambda: se.embed(model.adjacency, model.attr, method=method, **options))
    )
    return seconds, peak - before


def in_fresh_process(*arguments) -> tuple[float, int]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def row(method: str, options: dict) -> list[object]:
    nodes = NODES.get(method, OTHER_NODES)
    (time, memory), (long_time, large_memory) = (
        in_fresh_process(method, options, size, nodes) for size in (nodes, 10 * nodes)
    )
    return [
        f'`"{method}"`' + "".join(f", `{name}={json.dumps(value)}`" for name, value in options.items()),
        f"{nodes:,} → {10 * nodes:,}",
        f"{time:.1f} → {long_time:.1f}",
        f"{long_time / time:.1f}×",
        f"{memory / 1e6:,.0f} → {large_memory / 1e6:,.0f}",
        f"{large_memory / max(memory, 1):.1f}×",
    ]


if __name__ == "__main__":
    rows = [
        row(method, each) for method in sys.argv[1:] or se.methods() for each in OPTIONS.get(method, [{}])
    ]
    publish("scaling", ["Method", "Nodes", "Seconds", "Time", "MB", "Memory"], rows, timing=True)
