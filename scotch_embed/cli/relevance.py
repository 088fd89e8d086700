"""`scotch-embed relevance`."""

from typing import Any

import click

import scotch_embed as se
from scotch_embed.cli import options


@click.command(
    cls=options.Command,
    epilog="""\b
Examples:
  scotch-embed relevance edges.csv --nodes nodes.csv --attr department,gender
  scotch-embed relevance edges.csv --nodes nodes.csv --attr age --bins 4 --json""",
)
@options.reading
@options.annotating
@options.seed
@options.writing()
def relevance(**given: Any) -> None:
    """Test whether each attribute bears on the edges of GRAPH."""
    from scotch_embed.cli.job import Job, aligned

    job = Job(given)
    table = se.relevance(job.record, **job.keywords("seed")).reset_index()
    job.deliver("attributes", table, {}, shown=lambda: aligned(table))
