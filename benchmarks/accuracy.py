"""The default method on every real graph beside its peers, with one setting. Name graphs to try a few."""

import random
import sys
import warnings

import igraph as ig
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import normalized_mutual_info_score
from sklearn.preprocessing import normalize
from sknetwork.embedding import Spectral

import scotch_embed as se
from common import publish, real_graph, real_graph_names

SEEDS = range(5)

# NMI × 100 that this script does not compute. "Wider peers" adds graspologic's CovariateAssistedEmbed and
# karateclub's FeatherNode to the three below, on one seed. The published figures were tuned per graph.
WIDER_PEERS = {
    "acm": 62.8,
    "amazon_photo": 66.5,
    "blogcatalog": 64.3,
    "citeseer": 36.3,
    "cora": 53.1,
    "facebook_pages": 25.1,
    "fb100_amherst41": 67.1,
    "fb100_caltech36": 70.0,
    "lazega_cowork": 59.1,
    "webkb_wisconsin": 36.0,
    "wiki": 44.6,
}
PUBLISHED = {
    "acm": "71.6 (DCRN)",
    "amazon_photo": "73.7 (DCRN)",
    "citeseer": "45.9 (DCRN)",
    "cora": "59.4 (NS4GC)",
    "wiki": "53.9 (AGE)",
}


def nmi(graph, labels):
    known = graph.truth >= 0
    return 100 * normalized_mutual_info_score(graph.truth[known], np.asarray(labels)[known])


def leiden(graph, seed):
    ig.set_random_number_generator(random.Random(seed))
    edges = sp.triu(graph.adjacency).tocoo()
    bare = ig.Graph(len(graph.truth), np.column_stack([edges.row, edges.col]).tolist())
    return bare.community_leiden(objective_function="modularity").membership


def scikit_network(graph, seed):
    points = Spectral(graph.k).fit_transform(sp.csr_matrix(graph.adjacency))
    return KMeans(graph.k, n_init=10, random_state=seed).fit_predict(points)


def annotation_svd(graph, seed):
    words = TfidfTransformer().fit_transform(
        se.FactorGraph.from_graph(graph.adjacency, graph.attr).membership
    )
    points = normalize(TruncatedSVD(graph.k, random_state=seed).fit_transform(words))
    return KMeans(graph.k, n_init=10, random_state=seed).fit_predict(points)


def ours(graph, seed, attr=None, **options):
    attr = graph.attr if attr is None else attr
    return se.cluster(graph.adjacency, attr, k=graph.k, seed=seed, **options).labels


def probe(graph, seed):
    emb = se.embed(graph.adjacency, graph.attr, seed=seed)
    return 100 * se.evaluate(emb, graph.adjacency, graph.truth, missing=-1, seed=seed)["probe"]


def measure(graph):
    """Our NMI and its spread, the other methods' NMI, the probe, and the outcome with k left open."""
    scores = [nmi(graph, ours(graph, seed)) for seed in SEEDS]
    peers = [np.mean([nmi(graph, peer(graph, s)) for s in SEEDS]) for peer in (leiden, annotation_svd)]
    once = [nmi(graph, ours(graph, 0, method="spectral")), nmi(graph, scikit_network(graph, 0))]
    free = se.cluster(graph.adjacency, graph.attr)
    probed = np.mean([probe(graph, seed) for seed in SEEDS])
    return (
        np.mean(scores),
        np.std(scores),
        [*once, *peers],
        [probed, graph.k, free.k, nmi(graph, free.labels)],
    )


def junk_table():
    cora = real_graph("cora")
    rows = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        junk = pd.DataFrame(
            {f"junk {size}": rng.integers(size, size=len(cora.truth)) for size in (1, 2, 10, 100, 1000)}
        )
        taped = se.FactorGraph.from_graph(se.FactorGraph.from_graph(cora.adjacency, cora.attr), junk)
        rows.append([nmi(cora, ours(cora, seed)), nmi(cora, se.cluster(taped, k=cora.k, seed=seed).labels)])
    shuffled = pd.DataFrame(
        {i: rng.integers((2, 5, 20, 200)[i % 4], size=len(cora.truth)) for i in range(200)}
    )
    false_alarms = (se.relevance(cora.adjacency, shuffled, permutations=99).p_value <= 0.05).mean()
    header = ["Cora's NMI", "With five junk attributes", "p ≤ 0.05, of 200 random attributes"]
    publish("junk", header, [[*(f"{each:.1f}" for each in np.mean(rows, axis=0)), f"{false_alarms:.1%}"]])


def main(names):
    measured = {name: measure(real_graph(name)) for name in names}
    table = np.array(
        [[mean, *others, WIDER_PEERS.get(name, np.nan)] for name, (mean, _, others, _) in measured.items()]
    )
    rows = [
        [
            name,
            f"**{mean:.1f}** ± {spread:.1f}",
            *(f"{each:.1f}" for each in row[1:]),
            PUBLISHED.get(name, ""),
        ]
        for (name, (mean, spread, _, _)), row in zip(measured.items(), table, strict=True)
    ]
    rows.append(
        ["Mean", f"**{table[:, 0].mean():.1f}**", *(f"{each:.1f}" for each in table.mean(axis=0)[1:]), ""]
    )
    header = [
        "Graph",
        "`auto`",
        "`spectral`",
        "scikit-network",
        "Leiden",
        "tf-idf SVD",
        "Best of five peers",
        "Published",
    ]
    publish("accuracy", header, rows)
    table = np.array([each[3] for each in measured.values()])
    rows = [
        [name, f"{a:.1f}", int(k), int(free), f"{b:.1f}"]
        for name, (a, k, free, b) in zip(names, table, strict=True)
    ]
    rows.append(["Mean", f"{table[:, 0].mean():.1f}", "", "", f"{table[:, 3].mean():.1f}"])
    publish(
        "probe-and-k", ["Graph", "Probe of `embed`, %", "Classes", "Chosen k", "NMI at the chosen k"], rows
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", se.InputWarning)
    main(sys.argv[1:] or real_graph_names())
    if len(sys.argv) == 1:
        junk_table()
