from xml.etree import ElementTree

import networkx as nx
import pytest

import scotch_embed as se

MARKUP = "<script>alert('&')</script>"


@pytest.mark.parametrize("front_door", [se.embed, lambda *given, **more: se.cluster(*given, k=10, **more)])
def test_a_notebook_gets_short_html_in_which_text_stays_text(front_door):
    G = nx.relabel_nodes(nx.connected_caveman_graph(10, 20), lambda node: f"{MARKUP}{node}{'.' * 5000}")
    nx.set_node_attributes(G, {node: f"{MARKUP}{i // 20}" for i, node in enumerate(G)}, "<b>")
    html = front_door(G, "<b>", method="spectral")._repr_html_()
    page = ElementTree.fromstring(html)
    assert {each.tag for each in page.iter()} == {
        "div",
        "strong",
        "p",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert MARKUP in "".join(page.itertext())
    assert "more." in html
    assert len(html) < 5000
