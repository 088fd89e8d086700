from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import scotch_embed as se
from scotch_embed.theory import (
    BlockModel,
    GroupTaping,
    IndependentTaping,
    NoisyTaping,
    PatternTaping,
    UniformTaping,
    predict,
    simulate,
    symmetric_sbm,
)

MODEL = BlockModel([600, 300, 100], [[3000, 300, 100], [300, 1500, 50], [100, 50, 400]])


@st.composite
def models(draw):
    sizes = draw(st.lists(st.integers(4, 9), min_size=2, max_size=4))
    edges = np.diag([draw(st.integers(1, 6)) for _ in sizes])
    for left, right in combinations(range(len(sizes)), 2):
        edges[left, right] = edges[right, left] = draw(st.integers(0, 16))
    return BlockModel(sizes, edges)


def annotation_matrix(G, count):
    return np.array([np.bincount(own, minlength=count) for _, own in G.nodes(data="annotations")])


@given(models(), st.booleans(), st.integers(0, 99))
def test_edge_counts_are_exact(model, simple, seed):
    G = model.sample(seed=seed, simple=simple)
    counts = np.zeros_like(model.edges)
    for ends in G.edges():
        low, high = sorted(G.nodes[end]["group"] for end in ends)
        counts[low, high] += 1
    assert (counts == np.triu(model.edges)).all()
    assert np.bincount([group for _, group in G.nodes(data="group")]).tolist() == model.sizes.tolist()
    assert nx.number_of_selfloops(G) == 0
    assert not (simple and G.is_multigraph())


@pytest.mark.parametrize("size", [5, 6])
def test_every_pair_of_nodes_is_equally_likely(size):
    inside, between = size * (size - 1) // 2, 3 * size
    G = BlockModel([size, 3], [[200 * inside, 200 * between], [200 * between, 600]]).sample(seed=0)
    seen = Counter(frozenset(ends) for ends in G.edges())
    assert len(seen) == inside + between + 3
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_a_huge_sparse_model_needs_no_table_of_pairs():
    G = BlockModel([200_000] * 2, [[10, 10], [10, 10]]).sample(seed=0, simple=True, library="igraph")
    assert (G.vcount(), G.ecount()) == (400_000, 30)


@pytest.mark.parametrize("k", [2, 3])
def test_symmetric_model_has_the_degree_and_contrast_asked_for(k):
    model = symmetric_sbm(n=3001, c=12, eps=0.3, k=k)
    assert model.n == 3001
    assert model.degrees == pytest.approx([12] * k, rel=2e-3)
    assert model.edges[0, 1] / (2 * model.edges[0, 0]) == pytest.approx(0.3, rel=1e-3)


def test_the_seed_fixes_the_edges_whatever_the_taping():
    edges = list(MODEL.sample(seed=1).edges())
    assert edges == list(MODEL.sample("groups", seed=1).edges())
    assert edges != list(MODEL.sample(seed=2).edges())


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_a_sample_runs_through_the_library_as_simulate_reports(library):
    model, taping = symmetric_sbm(n=600, c=12, eps=0.4), NoisyTaping(hyperedges=10, degree=50, xi=0.2)
    G, expected = model.sample(taping, seed=3, library=library), simulate(model, taping, strength=2, seed=3)
    embedding = se.embed(G, "annotations", strength=2, method="spectral", dim=1)
    groups = se.cluster(G, "annotations", strength=2, method="spectral", k=2)
    assert embedding.eigenvalues[0] == pytest.approx(expected.eigenvalue)
    assert se.evaluate(groups, G, truth="group")["accuracy"] == pytest.approx(expected.accuracy)


def test_uniform_and_group_hyperedges_hold_whom_they_should():
    assert annotation_matrix(MODEL.sample(UniformTaping(3), seed=0), 3).all()
    expected = np.repeat(np.eye(3)[MODEL.groups], 2, axis=1)
    assert (annotation_matrix(MODEL.sample(GroupTaping(2), seed=0), 6) == expected).all()


def test_noisy_hyperedges_have_one_size_and_miss_at_rate_xi():
    H = annotation_matrix(MODEL.sample(NoisyTaping(hyperedges=90, degree=80, xi=0.25), seed=0), 90)
    assert H.max() == 1
    assert (H.sum(axis=0) == 80).all()
    shares = (np.eye(3)[MODEL.groups].T @ H).reshape(3, 3, 30).mean(axis=2) / 80
    assert shares[:, 0] == pytest.approx([0.75, 0.25 * 3 / 4, 0.25 / 4], abs=0.03)
    assert shares.diagonal() == pytest.approx([0.75] * 3, abs=0.03)


def test_tables_of_chances_are_followed():
    chances = np.array([[0.9, 0.1], [0.5, 0.5], [0.0, 1.0]])
    independent = annotation_matrix(MODEL.sample(IndependentTaping(chances), seed=0), 2)
    paired = annotation_matrix(MODEL.sample(PatternTaping(chances, patterns=[[1, 1], [0, 0]]), seed=0), 2)
    for group in range(3):
        assert independent[MODEL.groups == group].mean(axis=0) == pytest.approx(chances[group], abs=0.08)
        assert paired[MODEL.groups == group, 0].mean() == pytest.approx(chances[group, 0], abs=0.08)
    assert (paired[:, 0] == paired[:, 1]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BlockModel([10], [[5]]), "two or more groups"),
        (lambda: BlockModel([10, 10], [[5, 1], [2, 5]]), "symmetric"),
        (lambda: BlockModel([10, 10], [[5, 1], [1]]), "rows of one length"),
        (lambda: BlockModel([10, 10], [[5, -1], [-1, 5]]), "0 or more"),
        (lambda: BlockModel([10, 10.5], [[5, 1], [1, 5]]), "whole numbers"),
        (lambda: BlockModel([10, 10], [[5, 0], [0, 0]]), "Group 1 has no edges"),
        (lambda: BlockModel([10, 1], [[5, 1], [1, 1]]), "one node"),
        (lambda: BlockModel([3, 3], [[4, 1], [1, 1]]).sample(simple=True), "room for 3 edges"),
        (lambda: symmetric_sbm(n=100, c=5, eps=float("nan")), "eps"),
        (lambda: MODEL.sample("group"), "Did you mean 'groups'"),
        (lambda: MODEL.sample("noisy"), "NoisyTaping"),
        (lambda: MODEL.sample(np.eye(3)), "IndependentTaping"),
        (lambda: MODEL.sample(NoisyTaping(hyperedges=3, degree=300, xi=0.5)), "largest valid degree is 200"),
        (lambda: MODEL.sample(IndependentTaping([[0.5], [0.5]])), "3 groups"),
        (lambda: NoisyTaping(hyperedges=2, degree=10, xi=1.5), "between 0 and 1"),
        (lambda: UniformTaping(-1), "copies"),
        (lambda: PatternTaping([[0.5, 0.4]]), "sum to 1"),
        (lambda: PatternTaping([[0.5, 0.5]], patterns=[[1]]), "one row for each"),
        (lambda: predict(nx.path_graph(3)), "BlockModel"),
        (lambda: predict(MODEL, "groups", strength=-1), "strength"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(se.InputError, match=message):
        call()
