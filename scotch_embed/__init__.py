"""Embed and cluster networks together with their node metadata, as one factor graph."""

from typing import TYPE_CHECKING

from scotch_embed.lazy import lazy_exports

if TYPE_CHECKING:
    from scotch_adapters.errors import InputError, InputWarning
    from scotch_adapters.files import read_graph
    from scotch_embed import datasets, embedders, plot, theory
    from scotch_embed.auto.imputation import impute
    from scotch_embed.auto.relevance import relevance
    from scotch_embed.comparison import Comparison, compare
    from scotch_embed.embedders.base import Embedder
    from scotch_embed.embedders.registry import methods
    from scotch_embed.evaluation.scores import evaluate
    from scotch_embed.graph.factor_graph import FactorGraph
    from scotch_embed.graph.taping import scotch_taped
    from scotch_embed.pipeline import cluster, embed
    from scotch_embed.results.clustering import Clustering
    from scotch_embed.results.embedding import Embedding, load
    from scotch_embed.walking import AnnotationToken, walks

__version__ = "0.1.0"
__all__ = [
    "AnnotationToken",
    "Clustering",
    "Comparison",
    "Embedder",
    "Embedding",
    "FactorGraph",
    "InputError",
    "InputWarning",
    "cluster",
    "compare",
    "datasets",
    "embed",
    "embedders",
    "evaluate",
    "impute",
    "load",
    "methods",
    "plot",
    "read_graph",
    "relevance",
    "scotch_taped",
    "theory",
    "walks",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "AnnotationToken": ".walking",
        "Clustering": ".results.clustering",
        "Comparison": ".comparison",
        "Embedder": ".embedders.base",
        "Embedding": ".results.embedding",
        "FactorGraph": ".graph.factor_graph",
        "InputError": "scotch_adapters.errors",
        "InputWarning": "scotch_adapters.errors",
        "cluster": ".pipeline",
        "compare": ".comparison",
        "datasets": None,
        "embed": ".pipeline",
        "embedders": None,
        "evaluate": ".evaluation.scores",
        "impute": ".auto.imputation",
        "load": ".results.embedding",
        "methods": ".embedders.registry",
        "plot": None,
        "read_graph": "scotch_adapters.files",
        "relevance": ".auto.relevance",
        "scotch_taped": ".graph.taping",
        "theory": None,
        "walks": ".walking",
    },
)
