"""Random walks over the taped graph, and the skip-gram trainers that turn them into vectors."""

from scotch_embed.walking.stream import AnnotationToken, walks

__all__ = ["AnnotationToken", "walks"]
