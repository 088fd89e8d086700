"""Vectors for nodes and annotations."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from scotch_adapters.graphs import adapter, set_node_attribute
from scotch_embed.graph.factor_graph import FactorGraph
from scotch_embed.linalg.products import fix_signs
from scotch_embed.results.frames import node_index

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False, kw_only=True)
class Embedding:
    """The result of `embed`. `emb[node]` is a node's vector.

    Attributes:
        nodes: The node ids, in the graph's order.
        vectors: One row per node.
        annotations: The (attribute, value) pairs.
        annotation_vectors: One row per annotation.
        unplaced: The nodes with no edge and no annotation. Their rows are zero.
        method: The method's name.
        strengths: The strength that each attribute was given.
        eigenvalues: Each dimension's λ for `"spectral"`; otherwise None.
        explanation: What was done, in words.
        embedder: The fitted embedder.
    """

    nodes: list[Hashable]
    vectors: np.ndarray
    annotations: list[tuple[Hashable, Hashable]]
    annotation_vectors: np.ndarray
    unplaced: list[Hashable]
    method: str
    strengths: dict[Hashable, float]
    eigenvalues: np.ndarray | None
    explanation: str
    embedder: Any = None
    _graph: FactorGraph | None = field(default=None)

    def __getitem__(self, node: Hashable) -> np.ndarray:
        return self.vectors[self._rows[node]]

    def __contains__(self, node: object) -> bool:
        return node in self._rows

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<Embedding by {self.method}: {len(self):,} nodes, {self.vectors.shape[1]} dimensions>"

    def to_frame(self) -> "pd.DataFrame":
        """The vectors as a DataFrame indexed by node."""
        import pandas as pd

        return pd.DataFrame(self.vectors, index=node_index(self.nodes), copy=True)

    def to_positions(self) -> dict[Hashable, np.ndarray]:
        """Two coordinates per node, for `nx.draw(G, pos=...)`: φ₂ and φ₃, or two principal components."""
        return dict(zip(self.nodes, self._plane(), strict=True))

    def to_layout(self) -> Any:
        """The same coordinates as an `igraph.Layout`, for `igraph.plot(G, layout=...)`."""
        return adapter("igraph").layout(self._plane())

    def write_to(self, G: Any, name: str = "vector") -> None:
        """Store each vector, as a list, in the node attribute `name` of a NetworkX or igraph graph."""
        set_node_attribute(G, name, dict(zip(self.nodes, self.vectors.tolist(), strict=True)))

    @cached_property
    def _rows(self) -> dict[Any, int]:
        return {node: row for row, node in enumerate(self.nodes)}

    def _plane(self) -> np.ndarray:
        points = self.vectors.astype(np.float64)
        if self.eigenvalues is None and points.shape[1] > 2:
            points -= points.mean(axis=0)
            points = fix_signs(points @ np.linalg.eigh(points.T @ points)[1][:, :-3:-1])
        return np.pad(points[:, :2], ((0, 0), (0, max(0, 2 - points.shape[1]))))
