"""The menu bar."""

from scatterworld.viewer.ui.workspace import WindowPart


class MenuBar(WindowPart):
    """The menu bar."""
