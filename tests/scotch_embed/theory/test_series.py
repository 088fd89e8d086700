import networkx as nx
import numpy as np
import pytest
from scipy import linalg

import scotch_embed as se
from scotch_embed.theory import brillouin_wigner, lippmann_schwinger, symmetric_sbm

GRAPH = symmetric_sbm(n=200, c=12, eps=0.2).sample("groups", seed=0)

pytestmark = pytest.mark.parametrize("series", [lippmann_schwinger, brillouin_wigner])


def dense_problem(G, attr, strength):
    """The taped operator and D_U, from the incidence matrix alone."""
    B = se.FactorGraph.from_graph(G, attr, strength=strength).incidence.toarray()
    B = B[:, B.any(axis=0)]
    return 2 * B / B.sum(axis=0) @ B.T, B.sum(axis=1)


def distance_to_exact(vector, G, attr, strength, rank=2):
    operator, degrees = dense_problem(G, attr, strength)
    exact = linalg.eigh(operator, np.diag(degrees))[1][:, -rank]
    return min(np.linalg.norm(np.sqrt(degrees) * (vector - sign * exact)) for sign in (1, -1))


@pytest.mark.parametrize(("strength", "order"), [(0, 1), (0.1, 10), (1, 150)])
def test_weak_taping_converges_to_the_exact_eigenvector(series, strength, order):
    result = series(GRAPH, "annotations", strength=strength, order=order)
    assert result.converges
    assert len(result.residuals) == len(result.errors) == order + 1
    assert distance_to_exact(result.vector, GRAPH, "annotations", strength) < 1e-8
    assert max(result.residuals[-1], result.errors[-1]) < 1e-8


def test_residual_and_error_are_those_of_the_partial_sum(series):
    result = series(GRAPH, "annotations", order=2)
    operator, degrees = dense_problem(GRAPH, "annotations", 1)
    misfit = (operator @ result.vector - result.eigenvalue * degrees * result.vector) / np.sqrt(degrees)
    assert result.residuals[2] == pytest.approx(np.linalg.norm(misfit))
    assert result.errors[2] == pytest.approx(distance_to_exact(result.vector, GRAPH, "annotations", 1))
    assert result.errors[0] > result.errors[1] > result.errors[2] > 1e-4


@pytest.mark.parametrize("order", [1, 500])
def test_strong_taping_is_reported_as_diverging_at_any_order(series, order):
    with pytest.warns(se.InputWarning, match="diverges"):
        result = series(GRAPH, "annotations", strength=5, order=order)
    assert not result.converges
    assert result.rate > 1
    assert np.isfinite(result.vector).all()


def test_weights_loops_and_a_later_eigenvector(series):
    G = nx.karate_club_graph()
    G.add_edge(0, 0, weight=3)
    result = series(G, "club", strength=0.02, rank=3, order=20)
    assert distance_to_exact(result.vector, G, "club", 0.02, rank=3) < 1e-8


def test_a_graph_too_large_for_the_dense_solver(series):
    G = symmetric_sbm(n=3000, c=12, eps=0.2).sample("groups", seed=0, library="igraph")
    result = series(G, "annotations", strength=0.1)
    assert result.converges
    assert result.residuals[-1] < 1e-6


@pytest.mark.parametrize(
    ("G", "message"), [(nx.Graph([(0, 1), (2, 3)]), "2 components"), (nx.cycle_graph(8), "repeated")]
)
def test_no_single_vector_to_expand_around_is_an_error(series, G, message):
    with pytest.raises(se.InputError, match=message):
        series(G)
