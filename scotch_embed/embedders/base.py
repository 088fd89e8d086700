"""The interface that every embedder shares."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from scotch_adapters.errors import InputError
from scotch_embed.embedders.kmeans import kmeans_on_directions
from scotch_embed.graph.factor_graph import FactorGraph
from scotch_embed.options import random_generator, whole_number
from scotch_embed.runtime.memory import require_memory
from scotch_embed.runtime.threads import limit_threads


class Embedder(BaseEstimator):
    """Base class of embedders. A subclass implements `compute`, and lists its options in `__init__`.

    `compute` may also set `annotation_vectors_`; otherwise an annotation is the mean of its nodes.

    Args:
        dim: The number of dimensions. None is `default_dim`, or as many as the graph allows.
        seed: The seed of all randomness.

    Attributes:
        vectors_: One row per node, after `fit`.
    """

    default_dim = 128

    def __init__(self, *, dim: int | None = None, seed: int | None = 0) -> None:
        self.dim = dim
        self.seed = seed

    def compute(self, graph: FactorGraph, dim: int, rng: np.random.Generator) -> np.ndarray:
        """Return one row of `dim` numbers per node, drawing randomness from `rng` alone."""
        raise NotImplementedError(f"{type(self).__name__} must implement compute(graph, dim, rng).")

    def max_dim(self, graph: FactorGraph) -> int:
        """The largest `dim` that this method can give for the graph."""
        return len(graph.nodes)

    def memory_needed(self, graph: FactorGraph, dim: int) -> float:
        """An estimate of the bytes that `compute` takes, checked before it starts."""
        return 16.0 * dim * (len(graph.nodes) + len(graph.annotations))

    def fit(self, graph: Any, y: None = None) -> Self:
        """Embed a `FactorGraph`, or any other graph without annotations. `y` is ignored."""
        graph = graph if isinstance(graph, FactorGraph) else FactorGraph.from_graph(graph)
        self._fit(graph, self.dim)
        return self

    def fit_transform(self, graph: Any, y: None = None) -> np.ndarray:
        """`fit`, and return `vectors_`."""
        return self.fit(graph).vectors_

    def partition(self, graph: FactorGraph, k: int) -> np.ndarray:
        """Each node's group among k. By default, k-means on the directions of the vectors."""
        return kmeans_on_directions(self.fit_transform(graph), k, random_generator(self.seed))

    def _fit(self, graph: FactorGraph, dim: int | None) -> np.ndarray:
        require_content(graph)
        most = self.max_dim(graph)
        dim = whole_number("dim", max(1, min(self.default_dim, most)) if dim is None else dim, most=most)
        work = f"{type(self).__name__} with dim={dim} on {len(graph.nodes):,} nodes"
        require_memory(self.memory_needed(graph, dim), work, "Lower dim, or use a larger machine.")
        with limit_threads(getattr(self, "n_jobs", None)):
            vectors = self.compute(graph, dim, random_generator(self.seed))
        self.vectors_ = checked_vectors(vectors, graph, type(self).__name__)
        return self.vectors_


def require_content(graph: FactorGraph) -> None:
    if not graph.degrees.any():
        raise InputError(
            "The graph is empty: it has no edges and no annotations, so the largest valid dim is 0."
        )


def checked_vectors(vectors: Any, graph: FactorGraph, method: str) -> np.ndarray:
    """An embedder's output as finite rows, with zeros for the nodes that nothing places."""
    vectors = np.asarray(vectors)
    if vectors.ndim != 2 or len(vectors) != len(graph.nodes):
        raise RuntimeError(f"{method} returned shape {vectors.shape} for {len(graph.nodes)} nodes.")
    if vectors.dtype.kind != "f":
        vectors = vectors.astype(np.float64)
    if vectors[graph.degrees == 0].any():
        vectors = np.where(graph.degrees[:, None] > 0, vectors, 0)
    if not np.isfinite(vectors).all():
        raise RuntimeError(f"{method} returned numbers that are not finite. Try another seed or method.")
    return vectors
