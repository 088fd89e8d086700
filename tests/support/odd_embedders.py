"""Embedders that fail, die or report on their surroundings. Workers import them by this module's name."""

import os
import warnings
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

import scotch_embed as se
from scotch_embed.runtime.threads import thread_count


class Random(se.Embedder):
    def compute(self, graph, dim, rng):
        return rng.random((len(graph.nodes), dim))


class Broken(Random):
    def compute(self, graph, dim, rng):
        raise ZeroDivisionError("on purpose")


class Deadly(Random):
    """Kills the worker that runs it with seed 1: once if given a `marker` file, and else always."""

    def __init__(self, *, parent=None, marker=None, dim=None, seed=0):
        super().__init__(dim=dim, seed=seed)
        self.parent = parent
        self.marker = marker

    def compute(self, graph, dim, rng):
        if self.seed == 1 and os.getpid() != self.parent and not (self.marker and Path(self.marker).exists()):
            if self.marker:
                Path(self.marker).touch()
            psutil.Process().kill()
        return super().compute(graph, dim, rng)


class Reporter(Random):
    """Tells its seed, process and threads through a warning, which `compare` puts in its row."""

    def compute(self, graph, dim, rng):
        threads = max(thread_count(), *(pool["num_threads"] for pool in threadpool_info()))
        warnings.warn(f"{self.seed} {os.getpid()} {threads}", stacklevel=1)
        return super().compute(graph, dim, rng)


class Copier(se.Embedder):
    """Reads a node attribute by name, as the GCN reads its labels."""

    def __init__(self, *, column=None, dim=None, seed=0):
        super().__init__(dim=dim, seed=seed)
        self.column = column

    def compute(self, graph, dim, rng):
        return se.FactorGraph.from_graph(graph, self.column).membership.toarray()[:, -2:]


class Traced:
    """A node id that adds a line to a file in each process that unpickles it."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        self.__dict__.update(state)
        with open(self.log, "a") as log:
            log.write(f"{os.getpid()}\n")
