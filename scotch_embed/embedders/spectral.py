"""The paper's spectral method."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from scotch_adapters.errors import warn
from scotch_embed.embedders.base import Embedder
from scotch_embed.embedders.kmeans import kmeans
from scotch_embed.graph.factor_graph import FactorGraph, annotation_means
from scotch_embed.linalg.eigen import leading_eigenpairs
from scotch_embed.linalg.products import SparseProduct, fix_signs, reciprocal
from scotch_embed.options import random_generator


class Spectral(Embedder):
    r"""Spectral embedding of the taped graph, exactly as in Kawamoto (arXiv:2010.02791).

    The vectors are the solutions $\phi_2 \dots \phi_{d+1}$, with $\phi^T D_U \phi = 1$, of

    $$(A + D^0 + 2 H D_H^{-1} H^T)\,\phi = \lambda D_U \phi.$$

    Args:
        dim: The number of vectors; 16 by default.
        seed: The seed of the solver's start.

    Attributes:
        eigenvalues_: Each vector's λ, descending.
    """

    default_dim = 16

    def max_dim(self, graph: FactorGraph) -> int:
        return int(np.count_nonzero(graph.degrees)) - 1

    def compute(self, graph: FactorGraph, dim: int, rng: np.random.Generator) -> np.ndarray:
        components = _component_vectors(graph)
        if components.shape[1] > 1:
            warn(
                f"The taped graph has {components.shape[1]} components, and its leading vectors only "
                'tell those apart. method="auto" is not disturbed by components.'
            )
        vectors = _contrasts(components, np.sqrt(graph.degrees), dim)
        values = np.full(vectors.shape[1], 2.0)
        if len(values) < dim:
            more_values, more_vectors = _inner_eigenpairs(graph, components, dim - len(values), rng)
            values, vectors = np.concatenate([values, more_values]), np.hstack([vectors, more_vectors])
        vectors = fix_signs(vectors * reciprocal(np.sqrt(graph.degrees))[:, None])
        self.eigenvalues_ = np.clip(values, 0, 2)
        singular_values = np.sqrt(np.where(values > 1e-12, values, 0) / 2)
        self.annotation_vectors_ = annotation_means(graph, vectors) * reciprocal(singular_values)
        return vectors

    def partition(self, graph: FactorGraph, k: int) -> np.ndarray:
        """Two groups from the sign of φ₂; more from k-means on φ₂ … φ_k, unless `dim` says otherwise."""
        vectors = self._fit(graph, k - 1 if self.dim is None else self.dim)
        if k == 2 and vectors.shape[1] == 1:
            return (vectors[:, 0] < 0).astype(np.int64)
        return kmeans(vectors, k, random_generator(self.seed))


def _component_vectors(graph: FactorGraph) -> sp.csr_array:
    """The unit eigenvectors of λ = 2, one per component, heaviest first."""
    joined = sp.block_array([[graph.adjacency, graph.tape], [graph.tape.T, None]], format="csr")
    placed = np.flatnonzero(graph.degrees)
    _, labels = np.unique(connected_components(joined, directed=False)[1][placed], return_inverse=True)
    volumes = np.bincount(labels, graph.degrees[placed])
    rank = np.argsort(np.argsort(-volumes, kind="stable"))
    entries = np.sqrt(graph.degrees[placed] / volumes[labels])
    return sp.csr_array((entries, (placed, rank[labels])), shape=(len(graph.nodes), len(volumes)))


def _contrasts(components: sp.csr_array, constant: np.ndarray, dim: int) -> np.ndarray:
    """Up to `dim` eigenvectors of λ = 2 that are orthogonal to the constant one."""
    count = min(dim, components.shape[1] - 1)
    basis = np.column_stack([constant @ components, np.eye(components.shape[1], count)])
    return components @ np.linalg.qr(basis)[0][:, 1:]


def _inner_eigenpairs(
    graph: FactorGraph, components: sp.csr_array, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    scale = reciprocal(np.sqrt(graph.degrees))[:, None]
    adjacency, tape, holders = (SparseProduct(each) for each in (graph.adjacency, graph.tape, graph.tape.T))
    edge_degrees = graph.adjacency.sum(axis=1)[:, None]
    share = 2 * reciprocal(graph.tape.sum(axis=0))[:, None]
    unplaced = (graph.degrees == 0)[:, None]

    def apply(block: np.ndarray) -> np.ndarray:
        phi = scale * block
        image = scale * (adjacency @ phi + edge_degrees * phi + tape @ (share * (holders @ phi)))
        # Move the known vectors, and the nodes of degree 0, to -1: below the whole spectrum.
        return image - 3 * (components @ (components.T @ block)) - unplaced * block

    return leading_eigenpairs(apply, len(graph.nodes), count, rng)
