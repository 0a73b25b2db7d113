"""Clicks and drags on legends."""

from scatterworld.viewer.ui.workspace import WindowPart


class LegendClicks(WindowPart):
    """Clicks and drags on legends."""
