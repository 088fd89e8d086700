"""Positions at which to draw a small graph."""

import igraph as ig
import numpy as np


def drawing_positions(
    count: int, sources: np.ndarray, targets: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """Kamada and Kawai's layout, which starts from a circle and so needs no random numbers."""
    graph = ig.Graph(n=count, edges=zip(sources.tolist(), targets.tolist(), strict=True))
    return np.array(graph.layout_kamada_kawai(weights=lengths.tolist() or None).coords)
