"""The computed columns."""

from scatterworld.viewer.ui.workspace import WindowPart


class FormulaList(WindowPart):
    """The computed columns."""
