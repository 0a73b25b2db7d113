"""What the parts of the window share, and what the frame loop asks of each of them."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.pane_controllers import PaneControllers
from scatterworld.viewer.input.pointer import PointerPicker
from scatterworld.viewer.playback.transport import Transport
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.notices import Notices


class Command(NamedTuple):
    """Something that the user can ask for. The menus, the keys, the help and buttons all go by these.

    label: its name, which no other command has.
    menu: the menu that lists it, such as "View", or None. "Scenes/Add" is a menu within a menu.
    keys: the keys that give it, as `shortcuts.key_of` names them, such as "ctrl+shift+s".
    checked: for a command that turns something on and off, whether that is on.
    """

    label: str
    act: Callable[[], None]
    menu: str | None = None
    keys: tuple[str, ...] = ()
    checked: bool | None = None
    enabled: bool = True


@dataclass(eq=False)
class Workspace:
    """One world in a window: its session, its cameras and its clock, and the parts that show and edit it.

    stack: closes what the parts start, before the session finishes its edits.
    shown: the world being drawn. It is the clock's, unless a cluster's nodes are still building that.
    controls_show: whether the menu bar and the panel show. Tab hides them, for the bare picture.
    pointer: the pointer's pixel in the window, while it is there.
    successor: a world that is to take this one's place in the same windows, once it is set.
    picture_requests: each is given the exact picture, without the controls, as the next frame is drawn.
    add_scene: adds a scene by the name of its kind.
    """

    stack: ExitStack
    options: WindowOptions
    backend: WindowBackend
    gui: Gui
    notices: Notices
    session: Session
    picker: PointerPicker
    cameras: PaneControllers
    transport: Transport
    shown: AssembledWorld
    controls_show: bool
    parts: list["WindowPart"] = field(default_factory=list)
    pointer: tuple[float, float] | None = None
    successor: AssembledWorld | None = None
    picture_requests: list[Callable[[Pixels], None]] = field(default_factory=list)
    add_scene: Callable[[str], None] = print

    def commands(self) -> dict[str, Command]:
        """All the parts' commands as they stand now, by their labels."""
        return {command.label: command for part in self.parts for command in part.commands()}


class WindowPart:
    """One feature of the window, such as its panel. A subclass overrides just what it needs.

    In each turn of the frame loop, every part gets `handle` for each event, and then `update` and `reserve`.
    It gets `draw` only if a frame is drawn, which is after input or when any part's `state` changes.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def commands(self) -> Iterable[Command]:
        return ()

    def handle(self, event: InputEvent) -> bool:
        """Act on an event that ImGui did not take. Gives whether it is consumed, and so moves no camera."""
        return False

    def update(self) -> None:
        """Take in finished work, and follow the session's world."""

    def reserve(self, free: Rect) -> Rect:
        """Take an edge of the window's `free` pixels, and give what is left for all that follows."""
        return free

    def draw(self) -> None:
        """Draw widgets, within ImGui's frame."""

    def draw_in_panel(self) -> None:
        """Draw a section of the side panel, within that panel's ImGui window."""

    @property
    def state(self) -> object:
        """What this part shows that can change with no input event, as a value that can be compared."""
        return None

    @property
    def busy(self) -> bool:
        """Whether it waits for work on another thread, so that the loop must poll and not sleep."""
        return False
