"""The named subsets."""

from scatterworld.viewer.ui.workspace import WindowPart


class SubsetList(WindowPart):
    """The named subsets."""
