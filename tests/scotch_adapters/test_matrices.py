import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from scotch_adapters.errors import InputError
from scotch_adapters.matrices import read_adjacency

SQUARES = st.integers(1, 6).flatmap(
    lambda n: arrays(float, (n, n), elements=st.sampled_from([0, 0, 1, 2, 7]))
)


@given(
    dense=SQUARES,
    mirror=st.booleans(),
    form=st.sampled_from([sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_matrix]),
    dtype=st.sampled_from([float, np.float32, np.uint8, bool]),
    weight=st.sampled_from(["weight", None]),
)
def test_adjacency_and_edges_tell_the_same_graph(dense, mirror, form, dtype, weight):
    dense = (np.maximum(dense, dense.T) if mirror else dense).astype(dtype)
    record = read_adjacency(form(dense), weight)
    edges = (dense if weight else dense > 0).astype(float)
    edges = np.triu(edges) if (edges == edges.T).all() else edges
    for each in (record, replace(record), pickle.loads(pickle.dumps(record.without_columns()))):
        assert each.adjacency.dtype == np.float64
        assert_array_equal(each.adjacency.toarray(), edges + edges.T)
        sources, targets, weights = each.edge_arrays()
        assert_array_equal((sources, targets), np.nonzero(edges))
        assert_array_equal(weights, edges[edges > 0])


def test_a_symmetric_matrix_is_not_copied():
    matrix = sp.csr_array([[0, 2.0], [2, 0]])
    adjacency = read_adjacency(matrix, "weight").without_zero_edges().adjacency
    assert np.shares_memory(adjacency.data, matrix.data)
    assert np.shares_memory(adjacency.indices, matrix.indices)


@pytest.mark.parametrize("entry", [(0, 1), (0, 2), (2, 0)])
@pytest.mark.parametrize("flaw", [1e-14, 1e-30])
def test_a_nearly_symmetric_matrix_becomes_exactly_so(entry, flaw):
    dense = np.array([[0, 1.0, 0], [1, 0, 1], [0, 1, 0]])
    dense[entry] += flaw
    adjacency = read_adjacency(sp.csr_array(dense), "weight").adjacency.toarray()
    assert_array_equal(adjacency, np.triu(dense) + np.triu(dense).T)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_weight_names_its_entry(bad):
    with pytest.raises(InputError, match=r"Edge \(2, 1\)"):
        read_adjacency(sp.csr_array([[0, 1, 0], [0, 0, 0], [1, bad, 0]]), "weight")
