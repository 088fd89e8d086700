import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

import scotch_embed as se
from scotch_embed.theory import (
    BlockModel,
    GroupTaping,
    IndependentTaping,
    NoisyTaping,
    UniformTaping,
    crude_approximation,
    effective_medium,
    invariance,
    small_fluctuation,
    symmetric_sbm,
    type1_eigenvalue,
    type2_eigenvalue,
)

SYMMETRIC = symmetric_sbm(n=2000, c=12, eps=0.2)
UNEQUAL = BlockModel([1400, 600], [[7000, 1000], [1000, 2000]])


def test_the_crude_problem_is_the_full_one_restricted_to_group_constants():
    model = BlockModel([30, 20, 10], [[90, 20, 5], [20, 50, 9], [5, 9, 12]])
    taping = IndependentTaping([[1, 0], [1, 1], [0, 1]])
    B = se.FactorGraph.from_graph(model.sample(taping, seed=0), "annotations", strength=2).incidence.toarray()
    by_group = np.eye(3)[model.groups].T @ B
    degrees = np.diag(by_group.sum(axis=1))
    values, vectors = linalg.eigh(2 * by_group / B.sum(axis=0) @ by_group.T, degrees)
    crude = crude_approximation(model, taping, strength=2)
    assert crude.eigenvalues == pytest.approx(values[::-1])
    assert np.abs(crude.vectors) == pytest.approx(np.sqrt(60) * np.abs(vectors[:, ::-1]))


@given(st.floats(0, 2), st.integers(1, 50), st.integers(2, 4))
def test_closed_forms_solve_the_crude_problem(eps, copies, k):
    model = symmetric_sbm(n=1200, c=12, eps=eps, k=k)
    raw, kappa = crude_approximation(model).eigenvalues[-1], copies / model.degrees[0]
    for taping, closed_form in [(UniformTaping, type1_eigenvalue), (GroupTaping, type2_eigenvalue)]:
        assert crude_approximation(model, taping(copies)).eigenvalues[-1] == pytest.approx(
            closed_form(raw, kappa)
        )


@pytest.mark.parametrize(
    ("model", "taping", "invariant", "kind", "kappa"),
    [
        (SYMMETRIC, "uniform", True, 1, 1 / 12),
        (SYMMETRIC, "groups", True, 2, 1 / 12),
        (SYMMETRIC, NoisyTaping(hyperedges=4, degree=500, xi=0.2), True, None, 1 / 12),
        (SYMMETRIC, IndependentTaping([[1.0], [0.2]]), False, None, None),
        (UNEQUAL, "uniform", False, None, None),
        (UNEQUAL, "groups", False, None, None),
        (UNEQUAL, IndependentTaping(0.05 * UNEQUAL.degrees[:, None]), True, 1, 0.05),
        (UNEQUAL, IndependentTaping(0.05 * np.diag(UNEQUAL.degrees)), True, 2, 0.05),
    ],
)
def test_invariance_says_whether_the_crude_vector_turns(model, taping, invariant, kind, kappa):
    verdict = invariance(model, taping)
    assert (bool(verdict), verdict.type, verdict.kappa) == (invariant, kind, pytest.approx(kappa))
    before, after = (crude_approximation(model, each).vectors[:, 1] for each in (None, taping))
    assert np.isclose(before[0] / before[1], after[0] / after[1]) == invariant


def test_a_repeated_eigenvalue_is_checked_on_its_whole_eigenspace():
    model = symmetric_sbm(n=900, c=12, eps=0.2, k=3)
    assert invariance(model, "groups", rank=3)
    assert not invariance(model, IndependentTaping([[0], [0], [1]]))


@pytest.mark.parametrize(("eps", "copies"), [(0.2, 0), (0.5, 0), (0.2, 1), (0.2, 100)])
def test_effective_medium_matches_its_closed_form(eps, copies):
    c, contrast = 12, (1 - eps) / (1 + eps)
    result = effective_medium(symmetric_sbm(n=2000, c=c, eps=eps), UniformTaping(copies))
    scale = c + 1 + copies
    assert result.eigenvalue == pytest.approx((c + 1 + c * contrast + 1 / contrast) / scale, abs=1e-4)
    assert result.band_edge == pytest.approx((c + 1 + 2 * np.sqrt(c)) / scale, abs=5e-4)
    assert result.means == pytest.approx(np.array([1, -1]) / np.sqrt(c + copies))


def test_effective_medium_has_no_root_past_its_threshold():
    threshold = (np.sqrt(12) - 1) / (np.sqrt(12) + 1)
    below, above = (
        effective_medium(symmetric_sbm(n=2000, c=12, eps=threshold + step)) for step in (-0.03, 0.01)
    )
    assert below.eigenvalue > below.band_edge
    assert np.isnan([above.eigenvalue, *above.means]).all()


@pytest.mark.parametrize("model", [UNEQUAL, symmetric_sbm(n=2000, c=2, eps=0.2)])
def test_small_fluctuations_give_the_crude_result_on_the_graph_alone(model):
    result, crude = small_fluctuation(model), crude_approximation(model)
    assert result.eigenvalue == pytest.approx(crude.eigenvalues[1], abs=1e-5)
    assert result.means == pytest.approx(crude.vectors[:, 1], abs=1e-3)


@pytest.mark.parametrize(("taping", "pull"), [("uniform", 0), ("groups", 2)])
def test_small_fluctuations_match_the_sum_over_degrees(taping, pull):
    d = np.arange(80)

    def excess(value):
        return stats.poisson.pmf(d, 12) @ ((pull + d * 2 / 3) / (value + d * (value - 1))) - 1

    expected = optimize.brentq(excess, 1, 2)
    assert small_fluctuation(SYMMETRIC, taping).eigenvalue == pytest.approx(expected, abs=5e-4)


def test_small_fluctuations_seek_no_root_among_the_poles():
    assert np.isnan(small_fluctuation(SYMMETRIC, UniformTaping(100)).eigenvalue)
