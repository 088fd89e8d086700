"""`"auto"` on block models: accuracy beside belief propagation that knows the truth, and the choice of k."""

import numpy as np

import scotch_embed as se
from common import publish
from planted import clearly_detectable, two_group_accuracies

GRAPHS = 5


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
    counts = range(1, 13)
    found = [
        sum(se.cluster(clearly_detectable(2400, k, s), seed=s).k == k for s in range(10)) for k in counts
    ]
    publish("block-model-k", ["Planted k", *map(str, counts)], [["Found, of 10", *found]])


if __name__ == "__main__":
    accuracy_table()
    group_count_table()
