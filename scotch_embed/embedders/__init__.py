"""The embedding methods, as scikit-learn estimators."""

from scotch_embed.lazy import lazy_exports

_HOMES = {
    "Auto": ".auto",
    "DeepWalk": ".node2vec",
    "GCN": ".gcn",
    "LINE": ".line",
    "NMF": ".nmf",
    "Node2Vec": ".node2vec",
    "Spectral": ".spectral",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
