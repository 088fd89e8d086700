"""`"auto"` on block models: accuracy beside belief propagation that knows the truth, and the choice of k."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

import scotch_embed as se
from common import publish

GRAPHS = 5


def planted_partition(n, k, c, eps, rng):
    """Equal groups and mean degree c; a pair across groups is `eps` times as likely to link as one inside."""
    truth = np.arange(n) % k
    sources = rng.integers(n, size=n * c // 2)
    inside = rng.random(len(sources)) < 1 / (1 + (k - 1) * eps)
    group = (truth[sources] + np.where(inside, 0, rng.integers(1, max(k, 2), size=len(sources)))) % k
    targets = rng.integers(n // k, size=len(sources)) * k + group
    kept = sources != targets
    one_way = sp.csr_array((np.ones(kept.sum()), (sources[kept], targets[kept])), shape=(n, n))
    return ((one_way + one_way.T) > 0).astype(float), truth


def informed_belief_propagation(adjacency, attribute, eps, agreement, rng):
    """Two groups, in log-odds, given the true parameters (Decelle et al. 2011)."""
    entries = adjacency.tocoo()
    receiver, sender = entries.row, entries.col
    reply = np.lexsort((receiver, sender))
    theta, n = (1 - eps) / (1 + eps), len(attribute)
    prior = np.log(agreement / (1 - agreement)) * (attribute - 0.5)
    said, field = rng.normal(0, 0.01, len(sender)), prior
    for _ in range(300):
        crowding = entries.nnz / n * theta * np.tanh(field).mean()
        field = 0.7 * field + 0.3 * (prior + np.bincount(receiver, said, n) - crowding)
        cavity = (prior + np.bincount(receiver, said, n) - crowding)[sender] - said[reply]
        said = 0.5 * said + 0.5 * np.arctanh(theta * np.tanh(cavity))
    return (field > 0).astype(int)


def two_group_accuracies(eps, agreement, seed):
    rng = np.random.default_rng([seed, round(100 * eps), round(100 * agreement)])
    adjacency, truth = planted_partition(4000, 2, 8, eps, rng)
    attribute = np.where(rng.random(len(truth)) < agreement, truth, 1 - truth)
    ours = se.cluster(adjacency, pd.Series(attribute), k=2, seed=seed).labels
    best = informed_belief_propagation(adjacency, attribute, eps, agreement, rng)
    return [max(np.mean(labels == truth), np.mean(labels != truth)) for labels in (ours, best)]


def accuracy_table():
    agreements, rows = (0.5, 0.6, 0.7, 0.8, 0.9), []
    for eps in (0.2, 0.3, 0.4, 0.5, 0.6):
        cells = (
            np.mean([two_group_accuracies(eps, a, seed) for seed in range(GRAPHS)], axis=0)
            for a in agreements
        )
        rows.append([eps, *(f"{ours:.3f} / {best:.3f}" for ours, best in cells)])
    publish("block-model-accuracy", ["ε", *(f"Attribute agrees {a:.0%}" for a in agreements)], rows)


def group_count_table():
    counts, found = range(1, 13), []
    for k in counts:
        # The signal c·θ² is three times the detectability threshold.
        theta = np.sqrt(3 / 12)
        eps = (1 - theta) / (1 + (k - 1) * theta)
        graphs = (
            planted_partition(2400, k, 12, eps if k > 1 else 0, np.random.default_rng(s))[0]
            for s in range(10)
        )
        found.append(sum(se.cluster(graph, seed=seed).k == k for seed, graph in enumerate(graphs)))
    publish("block-model-k", ["Planted k", *map(str, counts)], [["Found, of 10", *found]])


if __name__ == "__main__":
    accuracy_table()
    group_count_table()
