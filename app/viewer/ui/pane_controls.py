"""Arranging the panes with the mouse: dividers to drag, and a bar on the pane under the pointer."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import glfw
from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.panes import is_tiled, tiles_of
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.navigation.view import Rect, rect_holds
from scatterworld.model import tiles
from scatterworld.model.registry import SCENES
from scatterworld.model.tiles import Divider, Tile
from scatterworld.viewer.editing.arrangement import with_scene_removed
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_GRIP, _LEAST_PANE = 5, 90
"""How near the pointer must be to a divider, and the least side that a drag leaves a pane, at scale 1."""
_ACCENT, _ACCENT_WASH = 0xFFE8B357, 0x30E8B357
"""ImGui's colours (ABGR) for what a drag will act on."""
_BAR = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)


class PaneControls(WindowPart):
    """Drags dividers, and swaps, maximises, hides and closes panes. Each act is an edit, so it is undone."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._dragged: tuple[Divider, Tile] | None = None
        """The divider that is being dragged, and the layout at the press."""
        self._carried: int | None = None
        """The pane whose name is being dragged to another, to swap the two."""

    def commands(self) -> Iterator[Command]:
        workspace = self.workspace
        for name in SCENES:
            yield Command(name, partial(workspace.add_scene, name), "Scenes/Add")
        if (layout := self._layout()) is None:
            return
        rects = self._rects(layout)
        for leaf in sorted(layout.leaves, key=lambda leaf: leaf.scene or 0):
            assert leaf.scene is not None
            change = tiles.hidden if leaf.scene in rects else _shown
            yield Command(
                f"Show {self._name(leaf.scene)}",
                partial(self._change, partial(change, scene=leaf.scene)),
                "Scenes",
                checked=leaf.scene in rects,
                enabled=list(rects) != [leaf.scene],
            )
        filling = any(leaf.maximised for leaf in layout.leaves)
        under = self._pane_under_pointer(rects)
        scene = None if filling else min(rects) if under is None else under
        maximise = partial(self._change, partial(tiles.maximised, scene=scene))
        yield Command("Maximise the pane", maximise, "Scenes", ("m",), checked=filling)
        yield Command("Reset the panes", partial(workspace.session.set_option, None, "panes", None), "Scenes")

    def handle(self, event: InputEvent) -> bool:
        if event.kind == "press" and event.code == glfw.MOUSE_BUTTON_LEFT:
            layout = self._layout()
            if layout and (divider := self._divider_at(layout, event.x, event.y)):
                self._dragged = divider, layout
                return True
        elif event.kind in ("release", "blur"):
            self._dragged = None
        elif event.kind == "move" and self._dragged:
            self._drag_divider(*self._dragged, event)
            return True
        return False

    def draw(self) -> None:
        workspace = self.workspace
        if (layout := self._layout()) is None or workspace.cameras.in_use:
            return
        rects, divider = self._rects(layout), None
        if self._dragged:
            same = self._dragged[0][:2]
            divider = next((each for each in self._dividers(layout) if each[:2] == same), None)
        elif (
            workspace.pointer and self._carried is None and not workspace.gui.owns_pointer(*workspace.pointer)
        ):
            divider = self._divider_at(layout, *workspace.pointer)
        if divider:
            self._light_up(divider)
        elif (scene := self._pane_under_pointer(rects) if self._carried is None else self._carried) in rects:
            assert scene is not None
            if workspace.controls_show:
                self._draw_bar(scene, rects, layout)

    def _draw_bar(self, scene: int, rects: Mapping[int, Rect], layout: Tile) -> None:
        """Draw a pane's name and buttons at its top right, or beside a legend that reaches up there."""
        left, top, width, height = rects[scene]
        gap = imgui.get_font_size() / 5
        if (pane := self.workspace.backend.frames.panes.get(scene)) and pane.assembly:
            legends = pane.assembly.guides(self.workspace.shown.settings).legend_sprites((width, height))
            foot = imgui.get_frame_height() + 3 * gap
            high = (each for each in legends if each.centre[1] - each.size[1] / 2 < foot)
            width = min((round(each.centre[0] - each.size[0] / 2) for each in high), default=width)
        imgui.set_next_window_pos((left + width - gap, top + gap), pivot=(1, 0))
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (gap, gap))
        imgui.begin(f"pane {scene}", flags=_BAR)
        imgui.pop_style_var()
        self.workspace.gui.claim_pointer()
        imgui.button(self._name(scene))
        if imgui.is_item_active():
            self._carry(scene, rects)
        elif self._carried is not None:
            self._carried, other = None, self._pane_under_pointer(rects)
            if other is not None and other != scene:
                self._change(partial(tiles.swapped, one=scene, other=other))
        else:
            imgui.set_item_tooltip("Drag this to another pane, to swap the two.")
        filling = any(leaf.maximised for leaf in layout.leaves)
        buttons = {
            "Restore" if filling else "Maximise": partial(
                self._change, partial(tiles.maximised, scene=None if filling else scene)
            )
        }
        if len(rects) > 1:
            buttons["Hide"] = partial(self._change, partial(tiles.hidden, scene=scene))
        for label, act in (*buttons.items(), ("Close", partial(self._close, scene))):
            imgui.same_line(spacing=gap)
            if imgui.button(label):
                act()
        imgui.end()

    def _carry(self, scene: int, rects: Mapping[int, Rect]) -> None:
        self._carried = scene
        if (other := self._pane_under_pointer(rects)) is not None and other != scene:
            left, top, width, height = rects[other]
            corners, drawing = ((left, top), (left + width, top + height)), imgui.get_foreground_draw_list()
            drawing.add_rect_filled(*corners, _ACCENT_WASH)
            drawing.add_rect(*corners, _ACCENT, thickness=2)

    def _light_up(self, divider: Divider) -> None:
        x, y = self.workspace.backend.area[:2]
        left, top, width, height = divider.rects[1]
        end = (left + width, top) if divider.stacked else (left, top + height)
        thickness = 3 * self.workspace.backend.window.density
        imgui.get_background_draw_list().add_line(
            (x + left, y + top), (x + end[0], y + end[1]), _ACCENT, thickness
        )
        imgui.set_mouse_cursor(
            imgui.MouseCursor.RESIZE_NS if divider.stacked else imgui.MouseCursor.RESIZE_EW
        )

    def _drag_divider(self, divider: Divider, layout: Tile, event: InputEvent) -> None:
        backend, axis = self.workspace.backend, int(divider.stacked)
        first, second = divider.rects
        length = first[axis + 2] + second[axis + 2]
        least = min(_LEAST_PANE * backend.window.density / length, 0.5)
        share = ((event.x, event.y)[axis] - backend.area[axis] - first[axis]) / length
        moved = tiles.with_divider_at(layout, divider, min(max(share, least), 1 - least))
        self.workspace.session.set_option(None, "panes", str(moved), (divider, id(self._dragged), layout))

    def _change(self, change: Callable[[Tile], Tile]) -> None:
        size = self.workspace.backend.size

        def edit(world: AssembledWorld) -> AssembledWorld:
            return world.replace(panes=str(change(tiles_of(world.assembly(), world.settings, size))))

        self.workspace.session.edit(edit, doing="Arranging the panes")

    def _close(self, scene: int) -> None:
        """Remove a pane's scenes: a display, or all that stand in the 3D world."""

        def edit(world: AssembledWorld) -> AssembledWorld:
            for index in reversed(_scenes_in(world, scene)):
                world = with_scene_removed(index, world)
            return world

        if not self.workspace.session.busy:  # a queued edit may change the indices
            self.workspace.session.edit(edit, doing="Closing the pane")

    def _layout(self) -> Tile | None:
        """The layout that shows, or None unless there are several panes to arrange."""
        world = self.workspace.shown
        if not (is_tiled(world.rig, world.settings) and world.assembly().board_scenes and world.scenes[1:]):
            return None
        return tiles_of(world.assembly(), world.settings, self.workspace.backend.size)

    def _name(self, scene: int) -> str:
        world = self.workspace.shown
        return f"{scene + 1}: {', '.join(world.scenes[index].name for index in _scenes_in(world, scene))}"

    def _rects(self, layout: Tile) -> dict[int, Rect]:
        """The window's pixels of each pane that shows."""
        x, y, *size = self.workspace.backend.area
        rects = tiles.cut_up(layout, tuple(size))[0]
        return {scene: (x + left, y + top, w, h) for scene, (left, top, w, h) in rects.items()}

    def _dividers(self, layout: Tile) -> list[Divider]:
        return list(tiles.cut_up(layout, self.workspace.backend.size)[1])

    def _divider_at(self, layout: Tile, x: float, y: float) -> Divider | None:
        backend = self.workspace.backend
        x, y, grip = x - backend.area[0], y - backend.area[1], _GRIP * backend.window.density
        for divider in self._dividers(layout):
            left, top, width, height = divider.rects[1]
            across, along = (
                (y - top, (x - left) / width) if divider.stacked else (x - left, (y - top) / height)
            )
            if abs(across) <= grip and 0 <= along < 1:
                return divider
        return None

    def _pane_under_pointer(self, rects: Mapping[int, Rect]) -> int | None:
        x, y = self.workspace.pointer or (-1, -1)
        return next((scene for scene, rect in rects.items() if rect_holds(rect, x, y)), None)


def _scenes_in(world: AssembledWorld, pane: int) -> list[int]:
    """The indices of the scenes in the pane that has this scene."""
    boards = world.assembly().board_scenes
    return [pane] if pane in boards else [index for index in range(len(world.scenes)) if index not in boards]


def _shown(layout: Tile, scene: int) -> Tile:
    """A layout in which a pane shows, whether it was hidden or another was maximised."""
    return tiles.unhidden(tiles.maximised(layout, None), scene)
