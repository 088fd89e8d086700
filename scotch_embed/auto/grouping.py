"""From evidence to k groups: start from several views, keep the likeliest, and refine it."""

from typing import NamedTuple

import numpy as np

from scotch_embed.auto.block_model import information, refine
from scotch_embed.auto.evidence import Evidence
from scotch_embed.auto.views import views
from scotch_embed.auto.votes import messages_fit
from scotch_embed.embedders.kmeans import kmeans_on_directions
from scotch_embed.runtime.progress import progress_bar

# Below this multiple of the noise level, a partition can fit the edges' noise better than the truth does.
_CLEAR_SIGNAL = 1.1
# The gain in log-likelihood by which a later fit must beat an earlier one: 20 times as likely.
_DECISIVE = 3.0


class _Start(NamedTuple):
    description: str
    labels: np.ndarray
    edges_only: bool


def find_groups(evidence: Evidence, k: int) -> tuple[np.ndarray, str]:
    """Each node's probability of each group, and the view that they started from."""
    starts = _starts(evidence, k)
    scores = [information(evidence, start.labels, k) for start in starts]
    ranked = [starts[i] for i in np.argsort(scores, kind="stable")[::-1]]
    best = ranked[0]
    if messages_fit(evidence.network, k):
        if evidence.edge_signal < _CLEAR_SIGNAL:
            return _likeliest_fit(evidence, starts, k)
    elif best.edges_only and evidence.used and evidence.edge_signal <= 1:
        best = next((start for start in ranked if not start.edges_only), best)
    return refine(evidence, best.labels, k)[0], best.description


def _starts(evidence: Evidence, k: int) -> list[_Start]:
    starts = []
    with progress_bar(None, "Trying views") as bar:
        for description, points, edges_only in views(evidence, k):
            if points.size:
                labels = kmeans_on_directions(points, k, evidence.stream("k-means"))
                starts.append(_Start(description, labels, edges_only))
            bar.update()
    if not starts:
        return [_Start("an arbitrary split", np.arange(evidence.network.size) % k, True)]
    counts = [np.count_nonzero(np.bincount(start.labels)) for start in starts]
    return [start for start, count in zip(starts, counts, strict=True) if count == max(counts)]


def _likeliest_fit(evidence: Evidence, starts: list[_Start], k: int) -> tuple[np.ndarray, str]:
    """Refine every start, and judge by a likelihood that noise cannot raise."""
    (best, bar), description = refine(evidence, starts[0].labels, k), starts[0].description
    for start in starts[1:]:
        beliefs, likelihood = refine(evidence, start.labels, k)
        if likelihood > bar + _DECISIVE:
            best, bar, description = beliefs, likelihood, start.description
    return best, description
