import csv
import io

import igraph
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saved_files import column, edges, read
from scotch_adapters.errors import InputError
from scotch_adapters.files import read_graph


def test_real_files_give_their_counts_through_both_libraries(data_dir):
    folder = data_dir / "files"
    cases = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert cases
    for case in cases:
        paths = [folder / name for name in (case["file"], case["node_table"]) if name]
        G, g = read_graph(*paths), read_graph(*paths, library="igraph")
        expected = int(case["nodes"]), int(case["edges"])
        assert (len(G), G.number_of_edges()) == (g.vcount(), g.ecount()) == expected, case["file"]


@st.composite
def graphs(draw):
    G = draw(st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]))()
    text = st.text('ab <&"]#é漢', max_size=4).map(lambda text: f"x{text}y")
    for node in range(size := draw(st.integers(1, 5))):
        G.add_node(
            f"n{node}",
            **draw(st.fixed_dictionaries({}, optional={"note": text, "count": st.integers(-(2**62), 2**62)})),
        )
    ends = st.integers(0, size - 1).map("n{}".format)
    for u, v, weight in draw(st.lists(st.tuples(ends, ends, st.floats(1e-9, 1e20)), min_size=1, max_size=8)):
        G.add_edge(u, v, weight=weight)
    return G


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
@given(graphs())
def test_what_networkx_writes_is_read_back(tmp_path, write, G):
    write(G, stream := io.BytesIO())
    again = read(tmp_path, stream.getvalue())
    if write is nx.write_gml:
        again = nx.relabel_nodes(again, column(again, "label"))
    assert again.is_directed() == G.is_directed()
    assert list(again) == list(G)
    assert edges(again, "weight") == edges(G, "weight")
    assert column(again, "note") == column(G, "note")
    assert {node: count and int(count) for node, count in column(again, "count").items()} == column(
        G, "count"
    )


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek"])
def test_what_igraph_writes_is_read_back(tmp_path, kind):
    g = igraph.Graph(
        [(0, 1), (0, 1), (2, 2), (2, 1)], n=4, directed=True, edge_attrs={"weight": [1, 2.5, 1e-5, 3]}
    )
    g.write(str(tmp_path / "saved"), format=kind)
    again = read_graph(tmp_path / "saved", library="igraph")
    assert (again.vcount(), again.get_edgelist(), again.es["weight"]) == (4, g.get_edgelist(), g.es["weight"])


def test_gml_as_exports_write_it(tmp_path):
    G = read(
        tmp_path,
        """Creator Gephi
        # a comment [
        graph
        [
          edge [ source "a" target 2 Weight 1e-05 ]
          node
          [
            id "a"
            label "Zoë "the boss" Lee"
            Modularity Class "3"
            In Degree 4
            tags "x" tags "y"
            words [ cat 2 dog 0.5 ]
            graphics [ x 1 Line [ point [ x 1 ] ] ]
            note "two
        lines &amp; AT&T &copy=1 ]"
          ]
          node [ id 2 kind hub size 3
                 score NaN rank 1
                 label "" tags "_networkx_list_start" tags "z" ]
          edge [ source "2" target "a" ]
          directed 1
        ]""",
    )
    assert G.nodes["a"] == {
        "label": 'Zoë "the boss" Lee',
        "Modularity Class": "3",
        "In Degree": 4,
        "tags": ["x", "y"],
        "words": {"cat": 2, "dog": 0.5},
        "note": "two\n        lines & AT&T &copy=1 ]",
    }
    assert G.nodes[2] == {"kind": "hub", "size": 3, "rank": 1, "tags": ["z"]}
    assert edges(G, "weight") == [("a", 2, 1e-5), (2, "a", None)]


def test_graphml_defaults_and_harmless_departures(tmp_path):
    G = read(
        tmp_path,
        """
        <?xml version="1.0" encoding="UTF-16"?>
        <!DOCTYPE graphml SYSTEM "graphml.dtd">
        <graphml><graph edgedefault="undirected">
          <key id="k" for="node" attr.name="big" attr.type="long"><default>7</default></key>
          <key id="k" for="edge" attr.name="Weight" attr.type="float"><default>2</default></key>
          <key id="b" attr.name="ok" attr.type="Boolean"/>
          <edge id="e" source="a" target="b"/>
          <edge id="e" source="a" target="b"><data key="k"> 3 </data></edge>
          <node id="a"><data key="k">9007199254740993</data><data key="b">TRUE</data></node>
          <node id="b"><data key="firm">AT&T &nbsp;<![CDATA[<&>]]></data></node>
        </graph></graphml>""",
    )
    assert dict(G.nodes(data=True)) == {
        "a": {"big": 2**53 + 1, "ok": True},
        "b": {"big": 7, "firm": "AT&T &nbsp;<&>"},
    }
    assert edges(G, "weight") == [("a", "b", 2), ("a", "b", 3)]


def test_yed_labels_and_groups(tmp_path):
    G = read(
        tmp_path,
        """<graphml xmlns:y="http://www.yworks.com/xml/graphml">
        <key for="node" id="d6" yfiles.type="nodegraphics"/>
        <key for="graphml" id="d7" yfiles.type="resources"/>
        <graph edgedefault="directed"><node id="n0" yfiles.foldertype="group"><graph edgedefault="directed">
          <node id="n0::n0"><data key="d6"><y:ShapeNode><y:Fill color="#FFCC00"/>
            <y:NodeLabel hasText="false"/>
            <y:NodeLabel>Ann<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
        </graph></node><node id="n1"/><edge source="n0::n0" target="n1"/></graph>
        <data key="d7"><y:Resources/></data></graphml>""",
    )
    assert dict(G.nodes(data=True)) == {"n0::n0": {"parent": "n0", "label": "Ann"}, "n0": {}, "n1": {}}
    assert edges(G) == [("n0::n0", "n1")]


def test_gexf_lists_defaults_and_time(tmp_path):
    G = read(
        tmp_path,
        """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
        <attributes class="node">
          <attribute id="0" title="tags" type="liststring"/>
          <attribute id="1" title="ranks" type="listinteger"/>
          <attribute id="2" title="frog" type="boolean"><default>true</default></attribute>
          <attribute id="3" title="team" type="string"/>
        </attributes>
        <attributes class="edge"><attribute id="weight" title="Weight" type="float"/></attributes>
        <nodes>
          <node id="a" label="A"><viz:size value="1"/><attvalues>
            <attvalue for="0" value="x|y, z"/><attvalue for="1" value="[1, 2]"/>
            <attvalue id="2" value="false"/>
          </attvalues></node>
          <node id="b"><attvalues>
            <attvalue for="3" value="red" end="2001"/><attvalue for="3" value="blue" start="2001"/>
          </attvalues></node>
        </nodes>
        <edges><edge source="a" target="b" weight="2"/>
          <edge source="a" target="b"><attvalues><attvalue for="weight" value="3"/></attvalues></edge>
        </edges></graph></gexf>""",
        warns="changes over time",
    )
    assert G.nodes["a"] == {"label": "A", "tags": ["x", "y, z"], "ranks": [1, 2], "frog": False}
    assert G.nodes["b"] == {"frog": True, "team": ["red", "blue"]}
    assert edges(G, "weight") == [("a", "b", 2), ("a", "b", 3)]


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("*vertices 3\n*edges\n1 2\n\n1 3 2.5", [(1, 2, 1), (1, 3, 2.5)], None),
        (
            '% note\n*Network x\n*Vertices 2\n1 "A b"\n2 c\n*Arcs\n*Edges\n% here\n2 1 3\n',
            [("A b", "c", 3)],
            None,
        ),
        ('*Vertices 2\n1 "same"\n2 "same"\n*Arcs :1 "likes"\n2 1 3\n*Edges\n', [(2, 1, 3)], None),
        ("*Vertices 2\n*Matrix\n0 2\n0 0\n", [(1, 2, 2)], None),
        ('*Vertices 2\n1 "a" [1-5]\n2 "b" [2-*]\n*Edges\n1 2 3 [2-4]\n', [("a", "b", 3)], "only the labels"),
        ("*Vertices 3 1\n*Edgeslist\n1 2 3\n", [(1, 2, None), (1, 3, None)], None),
        ("*Vertices 3\n*Arcs\n2 1 1\n*Edges\n2 3 1\n", [(2, 1, 1), (2, 3, 1)], "some are not"),
        (
            '*Vertices 2\n*Arcs :1 "a"\n1 2 1\n*Arcs :2 "b"\n1 2 -1\n',
            [(1, 2, -1), (1, 2, 1)],
            "several relations",
        ),
    ],
)
def test_pajek(tmp_path, text, expected, warning):
    found = edges(read(tmp_path, text, warns=warning), "weight")
    assert [(u, v, 1 if weight is None else weight) for u, v, weight in found] == [
        (u, v, 1 if weight is None else weight) for u, v, weight in expected
    ]


def test_pajek_as_networkx_writes_it(tmp_path):
    G = nx.relabel_nodes(nx.karate_club_graph(), "member {}".format)
    again = read(tmp_path, "\n".join(nx.generate_pajek(G)))
    assert column(again, "club") == column(G, "club")
    assert edges(again, "weight") == edges(G, "weight")


def test_pajek_partitions(tmp_path):
    network, partition = '*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "*Vertices 2\n5\n6\n"
    assert column(read(tmp_path, network, partition), "nodes") == {"a": 5, "b": 6}
    project = f"*Network n.net\n{network}\n*Partition team.clu\n{partition}"
    assert column(read(tmp_path, project), "team") == {"a": 5, "b": 6}
    with pytest.raises(InputError, match="3 values for 2 vertices"):
        read(tmp_path, network, partition + "7\n")


@pytest.mark.parametrize("nodes", ["id,team\n1,y\n0,x\n", "name,team\nbob,y\nann,x\n", "bob,y\nann,x\n"])
def test_a_node_table_joins_a_graph_file_by_id_or_label(tmp_path, nodes):
    G = read(tmp_path, 'graph [ node [ id 0 label "ann" ] node [ id 1 label "bob" ] ]', nodes)
    assert [(node, data.get("team") or data["column_2"]) for node, data in G.nodes(data=True)] == [
        (0, "x"),
        (1, "y"),
    ]


def test_split_and_missing_apply_to_graph_files(tmp_path):
    G = read(
        tmp_path, 'graph [ node [ id 0 tags "a, 1" dorm 0 ] node [ id 1 dorm 4 ] ]', split=",", missing="0"
    )
    assert dict(G.nodes(data=True)) == {0: {"tags": ["a", "1"]}, 1: {"dorm": 4}}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undeclared nodes (2)"),
        ("graph [ node [ id 1 ] node [ id 2 ] ]\ngraph [ node [ id 3 ] ]", "several graphs"),
        (
            '<graphml><graph><node id="1"/><node id="2"/></graph><graph><node id="3"/></graph></graphml>',
            "several graphs",
        ),
        ('graph [ node [ id 1 team "Red" ] node [ id 2 team "red" ] ]', "differ only by case"),
        (
            '<graphml><key id="k" attr.type="int"/><graph><node id="1"><data key="k">NA</data></node>'
            '<node id="2"/></graph></graphml>',
            "declared as int but holds 'NA'",
        ),
    ],
)
def test_doubtful_graph_files_say_why(tmp_path, text, warning):
    assert len(read(tmp_path, text, warns=warning)) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("graph [ node [ id 1 ", "cut short"),
        ("graph [\nnode [ id ] ]", "line 2"),
        ("graph [ node [ id 1 x 1 ] node [ id 1 x 2 ] ]", "listed twice"),
        ("graph [ edge [ source 1 ] ]", "lacks its source or its target"),
        ('<graphml><graph><node id="1"/>', "cut short"),
        ("<graphml><graph><node/></graph></graphml>", "no id"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("*Vertices 2\n*Edges\n1 3\n", "Pajek network cannot be read"),
        ("note\n*Vertices 2\n\n*Edges\n1 2\n% c\nx y\n1 2\n", "line 7"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
    ],
)
def test_broken_graph_files_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
