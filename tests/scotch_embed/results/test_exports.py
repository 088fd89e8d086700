import igraph as ig
import matplotlib.pyplot as plt
import networkx as nx
import pytest

import scotch_embed as se
from invariants import two_teams


@pytest.fixture
def graph():
    return nx.relabel_nodes(two_teams(), lambda node: (node // 20, node))


def test_groups_go_back_to_networkx_and_pandas(graph):
    groups = se.cluster(graph, "tags", k=2)
    assert nx.community.is_partition(graph, groups.communities)
    assert {frozenset(side for side, _ in each) for each in groups.communities} == {
        frozenset([0]),
        frozenset([1]),
    }
    groups.write_to(graph)
    assert dict(graph.nodes(data="group")) == groups.to_frame()["group"].to_dict()


def test_groups_go_back_to_igraph_in_its_own_order(graph):
    groups = se.cluster(graph, "tags", k=2)
    other = ig.Graph.from_networkx(graph).permute_vertices(list(range(39, -1, -1)))
    clustering = groups.to_igraph(other)
    assert clustering.membership == [groups[node] for node in other.vs["_nx_name"]]
    assert clustering.modularity == pytest.approx(se.evaluate(groups, graph)["modularity"])


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_both_libraries_draw_the_positions(graph, dim):
    emb, other = se.embed(graph, "tags", dim=dim), ig.Graph.from_networkx(graph)
    figure, (left, right) = plt.subplots(1, 2)
    nx.draw(graph, pos=emb.to_positions(), ax=left)
    ig.plot(other, layout=emb.to_layout(), target=right)
    figure.canvas.draw()
    assert left.collections[0].get_offsets().tolist() == emb.to_layout().coords
    plt.close(figure)


def test_nothing_is_written_onto_another_graph(graph):
    other = nx.path_graph(40)
    with pytest.raises(se.InputError, match="not in this graph"):
        se.embed(graph).write_to(other)
    assert not nx.get_node_attributes(other, "vector")
