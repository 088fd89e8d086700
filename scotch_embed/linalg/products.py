"""Products of a sparse matrix with dense blocks, and small dense helpers."""

import numpy as np
import scipy.sparse as sp


class SparseProduct:
    """A sparse matrix prepared for many products with dense vectors or blocks: `product @ block`.

    The result has the block's dtype, float32 or float64.
    """

    def __init__(self, matrix: sp.csr_array) -> None:
        self.shape = matrix.shape
        self._matrix = sp.csr_array(matrix)

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        if self._matrix.dtype != block.dtype:
            self._matrix = self._matrix.astype(block.dtype)
        return self._matrix @ block


def reciprocal(values: np.ndarray) -> np.ndarray:
    """1 / values, with 0 where a value is 0."""
    return np.divide(1.0, values, out=np.zeros(values.shape, np.result_type(values, 1.0)), where=values != 0)


def unit_rows(vectors: np.ndarray) -> np.ndarray:
    """Rows scaled to length 1. Zero rows stay zero."""
    return vectors * reciprocal(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))[:, None]


def fix_signs(vectors: np.ndarray) -> np.ndarray:
    """Flip each column so that the first of its largest entries is positive, whatever the rounding."""
    size = np.abs(vectors)
    leaders = np.argmax(size >= 0.999 * size.max(axis=0), axis=0)
    return vectors * np.where(vectors[leaders, np.arange(vectors.shape[1])] < 0, -1, 1).astype(vectors.dtype)
