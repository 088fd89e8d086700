"""Scores against known classes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from scotch_adapters.errors import InputError, warn
from scotch_adapters.record import GraphRecord
from scotch_adapters.tables import is_table
from scotch_embed.graph.attributes import encode, select_columns
from scotch_embed.graph.values import missing_markers
from scotch_embed.linalg.products import unit_rows

_PROBE_SPLITS = 5


def read_truth(record: GraphRecord, truth: Any, missing: Any, taped: Sequence[Hashable]) -> np.ndarray:
    """Each node's class as a number, or -1. Warns if `truth` is among the `taped` attributes."""
    columns: Mapping[Any, Sequence[Any]]
    if isinstance(truth, Mapping):
        columns = {None: [truth.get(node) for node in record.nodes]}
    elif isinstance(truth, list | np.ndarray):
        if len(truth) != len(record.nodes):
            raise InputError(f"truth has {len(truth)} entries for {len(record.nodes)} nodes.")
        columns = {None: list(truth)}
    else:
        columns = select_columns(record, truth if is_table(truth) else [truth])
    if len(columns) != 1:
        raise InputError(f"truth must be one column; got {len(columns)}.")
    ((name, cells),) = columns.items()
    if name in taped and getattr(truth, "name", name) is not None:
        warn(f"truth {name!r} is also in attr, so the score is circular: the method has seen the answer.")
    classes = encode(name, cells, record.nodes, missing_markers(missing, name))
    counts = np.diff(classes.membership.indptr)
    if not counts.any():
        raise InputError("truth is missing for every node, so there is nothing to score against.")
    if counts.max() > 1:
        raise InputError(
            f"truth must give one class per node; node {record.nodes[counts.argmax()]!r} has several."
        )
    if any(isinstance(value, float) for value in classes.values):
        raise InputError(
            "truth holds fractional numbers, which are not classes. Cut it first, as with pd.qcut."
        )
    codes = np.full(len(counts), -1)
    codes[counts > 0] = classes.membership.indices
    return codes


def matched_accuracy(truth: np.ndarray, labels: np.ndarray) -> float:
    """The share of nodes that are right under the best one-to-one matching of groups to classes."""
    table = metrics.cluster.contingency_matrix(truth, labels)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(truth))


def agreement(truth: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    return {
        "accuracy": matched_accuracy(truth, labels),
        "nmi": float(metrics.normalized_mutual_info_score(truth, labels)),
        "ami": float(metrics.adjusted_mutual_info_score(truth, labels)),
        "ari": float(metrics.adjusted_rand_score(truth, labels)),
    }


def probe_accuracy(vectors: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> float:
    """Held-out accuracy of logistic regression (C = 10) on unit rows, the mean of 5 random splits.

    It trains on 10% of the nodes, but on at least 20, and on at most half.
    """
    size = min(max(round(0.1 * len(truth)), 20), len(truth) // 2)
    if size == 0:
        return float("nan")
    points, scores = unit_rows(vectors), []
    for _ in range(_PROBE_SPLITS):
        train, test = np.split(rng.permutation(len(truth)), [size])
        predicted = truth[train[0]]
        if len(np.unique(truth[train])) > 1:
            predicted = (
                LogisticRegression(C=10, max_iter=1000).fit(points[train], truth[train]).predict(points[test])
            )
        scores.append(np.mean(predicted == truth[test]))
    return float(np.mean(scores))
