"""What an eigensolver is told about its matrix."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from scotch_embed.linalg.blocks import empty_block, project_out

_LANCZOS_STEPS = 20


@dataclass
class Operator:
    """A symmetric matrix, given by its products, and the part of its space that is left to search.

    Attributes:
        apply: Maps a block of columns to its product with the matrix.
        known: Orthonormal eigenvectors to leave out, one per column, in the dtype to work in.
        unused: The rows, zero in the matrix, to leave out.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    known: np.ndarray
    unused: np.ndarray

    @property
    def size(self) -> int:
        return len(self.known)

    @property
    def freedom(self) -> int:
        """The dimension of the space that is left."""
        return self.size - self.known.shape[1] - len(self.unused)

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        """The product, as a new array that the caller may overwrite."""
        image = np.ascontiguousarray(self.apply(block), block.dtype)
        return image.copy() if np.may_share_memory(image, block) else image

    def random_block(self, columns: int, rng: np.random.Generator) -> np.ndarray:
        block = empty_block(self.size, columns, self.known.dtype)
        rng.random(out=block, dtype=block.dtype)
        block -= 0.5
        block[self.unused] = 0
        project_out(block, self.known)
        return block

    def estimate_bounds(self, rng: np.random.Generator) -> tuple[float, float]:
        """An interval that very likely holds the spectrum, from a few steps of Lanczos's method."""
        vector = rng.standard_normal((self.size, 1)).astype(self.known.dtype)
        vector, previous = vector / np.linalg.norm(vector), np.zeros_like(vector)
        diagonal, beside = [], [0.0]
        for _ in range(_LANCZOS_STEPS):
            image = self @ vector - beside[-1] * previous
            diagonal.append(float(np.vdot(vector, image)))
            image -= diagonal[-1] * vector
            beside.append(float(np.linalg.norm(image)))
            if beside[-1] <= 1e-5 * max(*beside, *np.abs(diagonal)):
                break
            vector, previous = image / beside[-1], vector
        values, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
        slack = beside[-1] * np.abs(vectors[-1]) + 0.01 * (np.abs(values).max() or 1)
        return float(values[0] - slack[0]), float(values[-1] + slack[-1])
