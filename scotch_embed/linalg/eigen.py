"""Leading eigenpairs of a symmetric operator."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh

_DENSE_SIZE = 500


def leading_eigenpairs(
    apply: Callable[[np.ndarray], np.ndarray], size: int, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` largest eigenvalues, descending, and their vectors. `apply` maps a block of columns."""
    if size <= max(_DENSE_SIZE, 3 * count):
        values, vectors = eigh(apply(np.eye(size)), subset_by_index=(size - count, size - 1))
    else:
        operator = LinearOperator((size, size), lambda x: apply(x.reshape(-1, 1)), dtype=np.float64)
        values, vectors = eigsh(operator, count, which="LA", tol=1e-8, v0=rng.standard_normal(size))
    return values[::-1], vectors[:, ::-1]
