"""Node ids as a pandas index."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def node_index(nodes: Sequence[Hashable], name: str = "node") -> "pd.Index":
    """An index that keeps ids as they are: tuples stay tuples, and 1 beside 2.5 stays an integer."""
    import pandas as pd

    mixed = len(set(map(type, nodes))) > 1
    return pd.Index(nodes, name=name, tupleize_cols=False, dtype=object if mixed else None)
