"""The corner gizmo."""

from scatterworld.viewer.ui.workspace import WindowPart


class ViewGizmo(WindowPart):
    """The corner gizmo."""
