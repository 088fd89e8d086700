"""The paper's findings and the reference values, measured with the library's own methods."""

import numpy as np
import pytest

from scotch_embed.theory import NoisyTaping, UniformTaping, predict, simulate, symmetric_sbm
from scotch_embed.theory.figures.experiments import nmf_accuracy

# ε: λ₂ and accuracy raw, the same for Type 1, the accuracy for R = 100, and λ₂ and accuracy for Type 2.
# Each is the mean of 10 graphs from an independent implementation.
REFERENCE = {
    0.1: [1.852, 0.999, 1.711, 0.999, 0.99, 1.858, 1.000],
    0.3: [1.646, 0.956, 1.520, 0.956, 0.64, 1.648, 0.994],
    0.4: [1.586, 0.875, 1.462, 0.877, 0.55, 1.573, 0.977],
    0.5: [1.555, 0.72, 1.432, 0.73, 0.52, 1.515, 0.938],
    0.6: [1.550, 0.55, 1.425, 0.54, 0.52, 1.470, 0.876],
}


def measure(eps, taping, graphs=6):
    """A row of λ₂ and a row of accuracies, with a column for each graph."""
    runs = [simulate(symmetric_sbm(n=2000, c=12, eps=eps), taping, seed=seed) for seed in range(graphs)]
    return np.array([[run.eigenvalue, run.accuracy] for run in runs]).T


def accuracy(eps, taping=None):
    return measure(eps, taping)[1].mean()


def detectable(eps, taping=None):
    return predict(symmetric_sbm(n=2000, c=12, eps=eps), taping, population=10_000).detectable


@pytest.mark.parametrize("eps", REFERENCE)
def test_reference_values_within_sampling_error(eps):
    raw, one, many, groups = (
        measure(eps, taping, 10) for taping in (None, "uniform", UniformTaping(100), "groups")
    )
    samples = np.vstack([raw, one, many[1], groups])
    # Three standard errors of a difference between two means of 10, and the reference's rounding.
    rounding = np.array([5e-4, 5e-3, 5e-4, 5e-3, 5e-3, 5e-4, 5e-4])
    allowed = 3 * np.sqrt(2 / 10) * samples.std(axis=1, ddof=1) + rounding
    np.testing.assert_array_less(np.abs(samples.mean(axis=1) - REFERENCE[eps]), allowed)


def test_many_uniform_hyperedges_hurt_where_one_does_not():
    assert accuracy(0.3, "uniform") == pytest.approx(accuracy(0.3), abs=0.01)
    assert accuracy(0.3, UniformTaping(100)) < accuracy(0.3) - 0.2
    assert detectable(0.3, "uniform")
    assert not detectable(0.3, UniformTaping(100))


def test_type_2_helps():
    assert accuracy(0.6, "groups") > accuracy(0.6) + 0.25
    assert detectable(0.6, "groups")
    assert not detectable(0.6)


def test_accuracy_depends_on_the_product_far_more_than_on_either_factor():
    def noisy(hyperedges, degree):
        return accuracy(0.4, NoisyTaping(hyperedges=hyperedges, degree=degree, xi=0.1))

    few_and_large, many_and_small, few_and_small = noisy(16, 256), noisy(256, 16), noisy(16, 16)
    assert min(few_and_large, many_and_small) - few_and_small > 8 * abs(few_and_large - many_and_small)


def test_one_uniform_hyperedge_breaks_nmf():
    model = symmetric_sbm(n=2000, c=8, eps=0.05)
    raw, taped = (
        np.array([nmf_accuracy(model, taping, seed) for seed in range(10)]) for taping in (None, "uniform")
    )
    assert raw.max() > 0.97
    assert raw.mean() > 0.7
    assert taped.max() < 0.55
    assert simulate(model, "uniform", seed=0).accuracy > 0.97
