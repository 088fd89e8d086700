"""SciPy sparse matrices in: adjacency matrices, and node-by-annotation matrices."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from scotch_adapters.errors import InputError
from scotch_adapters.record import GraphRecord
from scotch_adapters.weights import checked_weights, edge_weights


def read_adjacency(matrix: Any, weight: Hashable | None) -> GraphRecord:
    """A symmetric matrix has one edge per pair; in any other, each entry is an edge."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix must be square; this one has shape {matrix.shape}.")
    matrix = _canonical(matrix)
    nodes = range(matrix.shape[0])
    sources = np.repeat(np.arange(len(nodes), dtype=matrix.indices.dtype), np.diff(matrix.indptr))
    targets = matrix.indices
    if weight is None:
        matrix = sp.csr_array((np.ones(matrix.nnz), targets, matrix.indptr), shape=matrix.shape)
    weights = edge_weights(matrix.data, nodes, sources, targets)
    if _is_symmetric(matrix):
        upper = sources <= targets
        sources, targets = sources[upper], targets[upper]
        weights = None if weights is None else weights[upper]
    return GraphRecord(nodes, sources, targets, weights)


def read_annotation_matrix(matrix: Any, nodes: Sequence[Hashable]) -> sp.csr_array:
    if matrix.ndim != 2 or matrix.shape[0] != len(nodes):
        raise InputError(
            f"An annotation matrix needs one row per node, {len(nodes)}; this one has shape {matrix.shape}."
        )
    matrix = _canonical(matrix)

    def owner(entry: int) -> str:
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        return f"Annotation {matrix.indices[entry]} of node {nodes[row]!r}"

    weights = checked_weights(matrix.data, owner)
    return sp.csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)


def _canonical(matrix: Any) -> sp.csr_array:
    """Sorted CSR with no repeated or zero entry. The caller's arrays are shared but never changed."""
    matrix = sp.csr_array(matrix)
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def _is_symmetric(matrix: sp.csr_array) -> bool:
    # Two products with a random vector cost a fraction of a transpose, and forgive rounding.
    probe = 1 + np.random.default_rng(0).random(matrix.shape[0])
    rounding = 1e-6 if matrix.dtype == np.float32 else 1e-11
    return bool(np.allclose(matrix @ probe, probe @ matrix, rtol=rounding, atol=0))
