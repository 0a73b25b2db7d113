"""The commands that undo, choose the mouse's tool, and change what the window shows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import get_args

from scatterworld.viewer.input.camera_controller import Tool
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace


class ViewCommands(WindowPart):
    """Has no widgets of its own. The menu bar, the panel and the keys give its commands."""

    def __init__(
        self, workspace: Workspace, see_all: Callable[[], None], simulate: Callable[[], None]
    ) -> None:
        super().__init__(workspace)
        self._see_all, self._simulate = see_all, simulate

    def commands(self) -> Iterator[Command]:
        session, controller = self.workspace.session, self.workspace.cameras.main
        yield Command("Undo", session.undo, "Edit", ("ctrl+z",))
        yield Command("Redo", session.redo, "Edit", ("ctrl+y", "ctrl+shift+z"))
        yield Command("Deselect", partial(session.set_option, None, "select", None), "Edit", ("esc",))
        for tool in get_args(Tool):
            choose = partial(self._choose, tool)
            yield Command(tool.capitalize(), choose, "Tools", (tool[0],), checked=controller.tool == tool)
        yield Command("See all", self._see_all, "View", ("r", "home"))
        guides = session.wanted.settings.guides
        yield Command(
            "Guides", partial(session.set_option, None, "guides", not guides), "View", ("g",), guides
        )
        yield Command("Controls", self._toggle_controls, "View", ("tab",), self.workspace.controls_show)
        yield Command("Simulate a head and a wand", self._simulate, "Tools", ("v",))

    def _choose(self, tool: Tool) -> None:
        self.workspace.cameras.main.tool = tool
        if not self.workspace.controls_show:
            self.workspace.notices.add(f"Drag to {f'select by {tool}' if tool in ('box', 'lasso') else tool}")

    def _toggle_controls(self) -> None:
        self.workspace.controls_show = not self.workspace.controls_show
