import networkx as nx
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import scotch_embed as se

COLUMNS = [
    pd.Series([3, 1, 3, 1, 0, 9]),
    pd.Series([3.0, None, 3, 1, 1, 0.5]),
    pd.Series([2**62 + 1, None, 2**62 + 1, 2**62, 2**62, 9], dtype="Int64"),
    pd.Series([True, False, None, True, False, True], dtype="boolean"),
    pd.Series(["a", "", "a\0b", "a\0b", "a", "z"], dtype="string[pyarrow]"),
    pd.Series(["a", None, "a\0b", "a\0b", "a", "z"], dtype="string[python]"),
    pd.Series(pd.Categorical(["b", "a", None, "a", "b", "z"], categories=["unused", "z", "b", "a"])),
]


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: str(column.dtype))
def test_a_typed_column_equals_its_cells_on_the_nodes(column):
    # The table's last row is no node, and the graph's first node has no row.
    G = nx.path_graph([7, 4, 2, 0, 1, 3])
    nx.set_node_attributes(G, dict(enumerate(column.tolist())), "x")
    expected = se.FactorGraph.from_graph(G, "x", missing=0)
    with pytest.warns(se.InputWarning, match="not nodes"):
        found = se.FactorGraph.from_graph(G, column.rename("x"), missing=0)
    assert repr(found.annotations) == repr(expected.annotations)
    assert_array_equal(found.tape.toarray(), expected.tape.toarray())
