"""Graphs to try things on. The karate club and the block model need no network."""

from scotch_embed.datasets.citations import citeseer, cora
from scotch_embed.datasets.offline import attributed_block_model, karate_club

__all__ = ["attributed_block_model", "citeseer", "cora", "karate_club"]
