import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cosine

import scotch_embed as se
from invariants import two_teams


@pytest.fixture(scope="module")
def emb():
    G = two_teams()
    G.add_node("bare")
    return se.embed(G, ["team", "tags"], method="spectral", dim=4)


def test_ranks_all_other_placed_nodes_by_cosine(emb):
    expected = sorted(
        ((node, 1 - cosine(emb[5], emb[node])) for node in range(40) if node != 5), key=lambda x: -x[1]
    )
    found = emb.most_similar(5, 1000)
    assert [node for node, _ in found] == [node for node, _ in expected]
    assert_allclose([each for _, each in found], [each for _, each in expected])
    assert emb.most_similar(5) == found[:10]


def test_goes_between_nodes_annotations_and_vectors(emb):
    assert all(node >= 20 for node, _ in emb.most_similar(("team", "b")))
    assert emb.most_similar(25, 1, among="annotations")[0][0][1].startswith("b")
    others = [annotation for annotation, _ in emb.most_similar(("team", "b"), 99, among="annotations")]
    assert sorted([*others, ("team", "b")]) == sorted(emb.annotations)
    for vector in (3 * emb[7], emb[7].tolist()):
        assert emb.most_similar(vector, 1) == [(7, pytest.approx(1))]


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("5", {}, "neither a node"),
        ({}, {}, "neither a node"),
        ("bare", {}, "is zero"),
        ([1, 2], {}, "4 finite numbers"),
        (list("abcd"), {}, "4 finite numbers"),
        (np.full(4, np.nan), {}, "4 finite numbers"),
        (5, {"among": "annotation"}, "Did you mean 'annotations'"),
        (5, {"topn": 0}, "topn"),
    ],
)
def test_a_bad_query_is_named(emb, query, options, message):
    with pytest.raises(se.InputError, match=message):
        emb.most_similar(query, **options)


@pytest.mark.filterwarnings("ignore:invalid value")  # gensim divides the zero row by its length.
def test_gensim_finds_the_same_vectors_and_neighbours(emb, tmp_path, caplog):
    models = pytest.importorskip("gensim.models")
    exported = emb.to_keyed_vectors()
    assert_allclose([exported[str(node)] for node in emb], emb.vectors, atol=1e-7)
    assert [int(key) for key, _ in exported.most_similar("25")] == [node for node, _ in emb.most_similar(25)]
    emb.to_keyed_vectors(annotations=True).save_word2vec_format(tmp_path / "vectors.txt")
    back = models.KeyedVectors.load_word2vec_format(tmp_path / "vectors.txt")
    assert back.index_to_key[: len(emb)] == [str(node) for node in emb]
    assert_allclose(back["team=b"], emb.annotation_vectors[1], atol=1e-7)
    assert not caplog.records


def test_ids_that_read_alike_need_a_key():
    pytest.importorskip("gensim")
    emb = se.embed(nx.path_graph([1, "1", (1, 2)]), method="spectral")
    with pytest.raises(se.InputError, match="key '1'"):
        emb.to_keyed_vectors()
    assert emb.to_keyed_vectors(key=repr).index_to_key == ["1", "'1'", "(1, 2)"]
