"""Pinned rows."""

from scatterworld.viewer.ui.workspace import WindowPart


class PinnedRows(WindowPart):
    """Pinned rows."""
