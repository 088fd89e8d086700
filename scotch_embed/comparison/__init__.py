"""Scoring several methods side by side."""

from scotch_embed.comparison.plan import compare
from scotch_embed.comparison.table import Comparison

__all__ = ["Comparison", "compare"]
