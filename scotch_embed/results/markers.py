"""The annotations that set each group apart."""

from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from scotch_embed.graph.factor_graph import FactorGraph
from scotch_embed.results.frames import node_index

if TYPE_CHECKING:
    import pandas as pd


def group_markers(graph: FactorGraph, labels: np.ndarray, top: int) -> "pd.DataFrame":
    """Up to `top` annotations per group. Nodes with the label -1 are left out."""
    import pandas as pd

    rows = np.flatnonzero(labels >= 0)
    sizes = np.bincount(labels[rows], minlength=1)
    in_group = sp.csr_array((np.ones(len(rows)), (labels[rows], rows)), shape=(len(sizes), len(labels)))
    counts = sp.coo_array(in_group @ (graph.membership > 0))
    holders = counts.sum(axis=0)[counts.col]
    inside, outside, overall = sizes[counts.row], len(rows) - sizes[counts.row], holders / max(len(rows), 1)
    share, elsewhere = counts.data / inside, (holders - counts.data) / np.maximum(outside, 1)
    score = 2 * (inside * _divergence(share, overall) + outside * _divergence(elsewhere, overall))
    marks = np.flatnonzero((share > elsewhere) & (outside > 0))
    marks = marks[np.lexsort((counts.col[marks], -score[marks], counts.row[marks]))]
    groups = counts.row[marks]
    marks = marks[np.arange(len(marks)) - np.searchsorted(groups, groups) < top]
    annotations = [graph.annotations[column] for column in counts.col[marks]]
    return pd.DataFrame(
        {
            "group": counts.row[marks].astype(np.int64),
            "attribute": node_index([name for name, _ in annotations]),
            "value": node_index([value for _, value in annotations]),
            "count": counts.data[marks].astype(np.int64),
            "share": share[marks],
            "share_elsewhere": elsewhere[marks],
            "score": score[marks],
        }
    )


def _divergence(share: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return rel_entr(share, expected) + rel_entr(1 - share, 1 - expected)
