"""The neutral record: what every graph library and file is turned into, and built from."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class GraphRecord:
    """Node ids, edges as positions in `nodes`, and attribute columns.

    Attributes:
        nodes: The user's ids, in the graph's order.
        sources: Each edge's first end. Parallel edges appear once each.
        targets: Each edge's second end.
        weights: Checked edge weights, or None where all are 1.
        columns: For each node attribute, one value per node, None where absent.
        edge_columns: The same for edges. Used only to build graphs.
        directed: Whether a graph built from the record is directed.
    """

    nodes: Sequence[Hashable]
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    columns: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    edge_columns: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    directed: bool = False

    def all_edge_columns(self) -> Mapping[Any, Sequence[Any]]:
        """`edge_columns`, with `weights` under "weight" unless a column has that name."""
        if self.weights is None:
            return self.edge_columns
        return {"weight": self.weights.tolist(), **self.edge_columns}

    def has_parallel_edges(self) -> bool:
        low, high = self.sources, self.targets
        if not self.directed:
            low, high = np.minimum(low, high), np.maximum(low, high)
        pairs = np.sort(low.astype(np.int64) * len(self.nodes) + high)
        return bool((pairs[1:] == pairs[:-1]).any())


class LazyColumns(Mapping[Any, Sequence[Any]]):
    """Columns fetched from a graph only when asked for, since most calls use one or two of them."""

    def __init__(self, names: Callable[[], Iterable[Any]], fetch: Callable[[Any], Sequence[Any]]) -> None:
        self._names, self._fetch = names, fetch

    def __getitem__(self, name: Any) -> Sequence[Any]:
        if not any(name == known for known in self._names()):
            raise KeyError(name)
        return self._fetch(name)

    def __iter__(self) -> Iterator[Any]:
        return iter(dict.fromkeys(self._names()))

    def __len__(self) -> int:
        return len(set(self._names()))
