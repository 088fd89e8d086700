"""Connected components, without a pass through every edge of a well-connected graph."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components


def merge_components(labels: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Component labels, from 0, after adding these edges to a graph whose components are `labels`."""
    sources, targets = labels[sources], labels[targets]
    apart = sources != targets
    if not apart.any():
        return labels
    size = int(labels.max()) + 1
    links = sp.coo_array((np.ones(apart.sum()), (sources[apart], targets[apart])), shape=(size, size))
    return connected_components(links, directed=False)[1][labels]


def component_labels(adjacency: sp.csr_array, tape: sp.csr_array) -> np.ndarray:
    """Each node's component, where edges (a symmetric matrix) and shared annotations both join nodes."""
    nodes = np.arange(adjacency.shape[0], dtype=adjacency.indices.dtype)
    holders = np.repeat(nodes, np.diff(tape.indptr))
    delegates = np.zeros(tape.shape[1], nodes.dtype)
    delegates[tape.indices] = holders
    # Each node's first and last edge usually settle a giant component, whose own edges can then be skipped.
    linked = nodes[np.diff(adjacency.indptr) > 0]
    labels = merge_components(nodes, linked, adjacency.indices[adjacency.indptr[linked]])
    labels = merge_components(labels, holders, delegates[tape.indices])
    labels = merge_components(labels, linked, adjacency.indices[adjacency.indptr[linked + 1] - 1])
    outside = nodes[labels != np.bincount(labels).argmax()]
    rest = adjacency[outside]
    return merge_components(labels, np.repeat(outside, np.diff(rest.indptr)), rest.indices)
