"""An AnnData's genes, as columns that are read when they are named."""

from typing import Any

from scatterworld.engine.data.table import Table


def with_genes(table: Table, source: Any) -> Table:
    """The table with its genes, if its `source` in memory or else its files are AnnData."""
    return table
