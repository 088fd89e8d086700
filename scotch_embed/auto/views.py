"""Ways of looking at the nodes, from the attributes alone to the edges alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from scotch_embed.auto.evidence import Evidence
from scotch_embed.auto.features import centred, gram
from scotch_embed.auto.network import Network
from scotch_embed.linalg.products import fix_signs, unit_rows

REACHES = (0.6, 0.9)
_RIDGE = 0.5
_LEAST_TURNED = 32


class View(NamedTuple):
    description: str
    points: np.ndarray
    edges_only: bool = False


def turned(network: Network, coordinates: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The combinations of coordinates on which neighbours agree most, and their agreement ρ.

    They solve XᵀÂX v = ρ (XᵀX + ridge) v, and are scaled by √ρ. Those with ρ ≤ 0 are left out.
    """
    points = centred(unit_rows(coordinates) if coordinates.shape[1] > 1 else coordinates)
    scatter = gram(points)
    agreement = (points.T @ network.normalised(points)).astype(np.float64)
    ridge = _RIDGE * np.trace(scatter) / len(scatter) + 1e-9
    values, axes = scipy.linalg.eigh(agreement, scatter + ridge * np.eye(len(scatter)))
    kept = np.flatnonzero(values > 1e-6)[::-1][:count]
    if not len(kept):
        return values[kept], points[:, :0]
    return values[kept], points @ (fix_signs(axes[:, kept]) * np.sqrt(values[kept])).astype(np.float32)


def edge_view(evidence: Evidence, count: int, sign: int = 1) -> np.ndarray:
    values, vectors = evidence.directions(count, sign)
    return vectors * values.astype(np.float32)


def views(evidence: Evidence, k: int) -> Iterator[View]:
    """The views to start k groups from, those that use both edges and attributes first. Some may be empty."""
    network = evidence.network
    edges = edge_view(evidence, 2 * k - 1)
    if evidence.used:
        agreeing = turned(network, evidence.coordinates, max(_LEAST_TURNED, 2 * k))[1]
        if agreeing.size:
            near, far = network.smooth(agreeing, REACHES)
            yield View("the attributes of each node's neighbours", _directions(network.normalised(near)))
            yield View("the attributes, averaged over near neighbours", _directions(near))
            far = _directions(far)
            yield View("the attributes, averaged over wide neighbourhoods", far)
            yield View(
                "the edges beside the averaged attributes", np.hstack([unit_rows(edges), unit_rows(far)])
            )
        yield View("the attributes alone", evidence.coordinates[:, :k])
    yield View("the edges alone", edges, edges_only=True)
    yield View("the edges alone", edges[:, : k - 1], edges_only=True)
    yield View("the edges alone, read as links between unlike nodes", edge_view(evidence, k - 1, -1), True)


def _directions(points: np.ndarray) -> np.ndarray:
    return centred(unit_rows(points)) if points.shape[1] > 1 else points
