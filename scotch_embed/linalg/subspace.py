"""Subspace iteration with Chebyshev filters.

Each round multiplies a block by a polynomial of the matrix that stays within ±1 on the unwanted part of the
spectrum and soars above it, then takes the best eigenvectors that the block spans. Nearly all the work is
products with a whole block, which suits both memory and a cluster. The block is wider than the number of
vectors wanted, so every copy of a repeated eigenvalue is found.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh

from scotch_embed.linalg.blocks import (
    for_row_spans,
    inner_products,
    laid_out,
    mix_columns,
    padded_width,
    project_out,
)
from scotch_embed.linalg.operator import Operator
from scotch_embed.runtime.progress import progress_bar

# Growth under a filter, as the x of cosh(x). One round may favour a column a million times over another
# before float32 loses the weaker; finished vectors may creep back a tenth of that before they are removed;
# and a wanted vector gains at least tenfold, even where its eigenvalue ties with the whole block.
_MOST_GROWTH, _REGROWTH, _LEAST_GROWTH = 14.5, 12.2, 3.0
_FIRST_DEGREE = 8
# Work that takes more products than this has no wide gap to rely on, and repays a wider block.
_QUICK_PRODUCTS = 40
_SPARE_COLUMNS = 7


@dataclass
class _Estimates:
    """Orthonormal vectors, their products with the matrix, and for each its eigenvalue and residual."""

    vectors: np.ndarray
    images: np.ndarray
    values: np.ndarray
    residuals: np.ndarray

    def columns(self, first: int, last: int) -> "_Estimates":
        kept = slice(first, last)
        return _Estimates(
            self.vectors[:, kept], self.images[:, kept], self.values[kept], self.residuals[kept]
        )


def widest_block(count: int) -> int:
    """The most columns that the solver holds in a block."""
    return padded_width(count + max(count // 2, _SPARE_COLUMNS))


def subspace_iteration(
    operator: Operator,
    count: int,
    rng: np.random.Generator,
    bounds: tuple[float, float],
    tolerance: float,
    max_iter: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` leading eigenpairs, each with a residual below `tolerance`, in `max_iter` products."""
    (bottom, top), finished, found = bounds, operator.known, np.empty(0)
    width = min(padded_width(max(count, _SPARE_COLUMNS) + 1), operator.freedom)
    best = _estimates(operator, operator.random_block(width, rng), finished)
    products, longest = 1, _FIRST_DEGREE
    with progress_bar(None, "Eigenvectors") as bar:
        while True:
            done = int(np.cumprod(best.residuals[: count - len(found)] <= tolerance).sum())
            if done:
                finished = np.hstack([finished, best.vectors[:, :done]])
                found = np.append(found, best.values[:done])
            if not (wanted := count - len(found)):
                order = np.argsort(-found, kind="stable")
                return found[order], finished.take(operator.known.shape[1] + order, axis=1)
            residual = best.residuals[done : done + wanted].max()
            if products >= max_iter:
                raise RuntimeError(
                    f"Only {len(found)} of {count} eigenvectors converged in {products:,} iterations: the "
                    f"residual is {residual:.1e}, and should be {tolerance:.1e}. The eigenvalues lie very "
                    'close together. With method="spectral", raise max_iter or tol, or lower dim.'
                )
            bar.set_postfix_str(f"{len(found)} of {count}, residual {residual:.0e}", refresh=False)
            best = best.columns(done, done + widest_block(wanted))
            spare = min(widest_block(wanted), operator.freedom - len(found)) - len(best.values)
            if products > _QUICK_PRODUCTS and len(best.values) < 1.25 * wanted + 3 and spare > 0:
                best = _estimates(
                    operator, np.hstack([best.vectors, operator.random_block(spare, rng)]), finished
                )

            # `bounds` may be an estimate, and an eigenvalue below them shows up here as it grows.
            if best.values[-1] < bottom + 0.01 * (top - bottom):
                bottom = best.values[-1] - best.residuals[-1] - 0.02 * (top - bottom)
            last = best.values[wanted - 1]
            cut = min(best.values[-1], last - (last - bottom) * math.tanh(_LEAST_GROWTH / longest / 2) ** 2)
            tied = cut < best.values[-1]
            degree = min(_degree(best, wanted, bottom, cut, tolerance), longest, max_iter - products)
            rates = _growth(np.append(np.full(operator.known.shape[1], top), found), bottom, cut)
            period = max(1, int(_REGROWTH / rates.max())) if len(rates) else degree
            creeping = finished.compress(rates * degree > _REGROWTH, axis=1)
            block = _filtered(operator, best, creeping, (bottom, cut), degree, period, bar)
            best = _estimates(operator, block, finished)
            products += degree
            if not (tied and best.residuals[:wanted].max() < residual / 5):
                longest = max(longest, 2 * degree)


def _growth(value: Any, bottom: float, cut: float) -> Any:
    """The logarithm of the factor by which each degree of the filter multiplies an eigenvector."""
    return np.arccosh(np.maximum(1 + 2 * (value - cut) / (cut - bottom), 1 + 1e-15))


def _degree(best: _Estimates, wanted: int, bottom: float, cut: float, tolerance: float) -> int:
    """The degree that should finish the work, or else the highest that rounding allows."""
    shortfall = np.arccosh(np.maximum(2 * best.residuals[:wanted] / tolerance, 1))
    enough = (shortfall / _growth(best.values[:wanted], bottom, cut)).max()
    safe = _MOST_GROWTH / _growth(best.values[0] + best.residuals[0], bottom, cut)
    return max(2, min(math.ceil(enough), int(safe)))


def _filtered(
    operator: Operator,
    best: _Estimates,
    finished: np.ndarray,
    damped: tuple[float, float],
    degree: int,
    period: int,
    bar: Any,
) -> np.ndarray:
    """The vectors times the Chebyshev polynomial of the interval `damped`. It uses up `best`."""
    centre, radius = float(damped[1] + damped[0]) / 2, float(damped[1] - damped[0]) / 2
    columns = len(best.values)
    previous, current = laid_out(best.vectors), laid_out(best.images)
    del best.vectors, best.images
    _recur(current, previous, None, centre, 1 / radius)
    for step in range(1, degree):
        if step % period == 0:
            project_out(previous, finished)
            project_out(current, finished)
        image = operator @ current
        _recur(image, current, previous, centre, 2 / radius)
        previous, current = current, image
        bar.update()
    return np.ascontiguousarray(current[:, :columns])


def _recur(
    image: np.ndarray, current: np.ndarray, previous: np.ndarray | None, centre: float, scale: float
) -> None:
    """`image = scale * (image - centre * current) - previous`, in one pass through memory."""

    def update(span: slice) -> None:
        part = image[span]
        part -= centre * current[span]
        part *= scale
        if previous is not None:
            part -= previous[span]

    for_row_spans(update, image)


def _estimates(operator: Operator, block: np.ndarray, finished: np.ndarray) -> _Estimates:
    """The Ritz pairs of the block's span, in descending order. The block is overwritten."""
    for _ in range(5):
        project_out(block, finished)
        gram = inner_products(block, block)
        lengths = np.sqrt(gram.diagonal())
        sizes, axes = eigh(gram / np.outer(lengths, lengths))
        if sizes[0] > 0.01:
            break
        # Columns that the filter made nearly parallel are pulled apart; rounding errors replace any lost.
        mix_columns(block, axes / lengths[:, None] / np.sqrt(np.maximum(sizes, 1e-14)))
    images = operator @ block
    project_out(images, finished)
    values, mixture = eigh(-inner_products(block, images), gram)
    mix_columns(block, mixture)
    mix_columns(images, mixture)
    errors = block * values.astype(block.dtype)
    errors += images
    return _Estimates(block, images, -values, np.sqrt(np.einsum("ij,ij->j", errors, errors)).astype(float))
