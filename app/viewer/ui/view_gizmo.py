"""The corner gizmo, which shows where the axes point, snaps the view to one, and switches the projection."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

from slimgui import imgui

from scatterworld.drawing.projection import ONLY_PERSPECTIVE, is_orthographic, is_plain_desktop
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import printable
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import basis
from scatterworld.engine.navigation.vectors import components, dot, scaled
from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.ui.workspace import Command, WindowPart

# These lengths are in text heights.
_ARM, _BALL = 1.85, 0.56
"""From the gizmo's middle to that of a ball, and a ball's radius."""
_LEAST_PANE = 14
"""A pane that is narrower or lower than this has no room for the gizmo."""
_DRAG_DEGREES = 20
"""How far a drag over one text height on the gizmo orbits."""
_COLORS = (0.91, 0.45, 0.25), (0.25, 0.75, 0.55), (0.34, 0.66, 0.93)
"""Of x, y and z: the customary red, green and blue, in shades that colour-blind readers tell apart."""
_WINDOW = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_BACKGROUND
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
    | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
)


class _AxisEnd(NamedTuple):
    """One of the six sides from which the world can be seen: the end `sign` of one of the data's axes."""

    axis: int
    sign: int
    name: str
    side: Vec3

    @property
    def label(self) -> str:
        return f"From {self.name} ({'+' if self.sign > 0 else '−'}{'xyz'[self.axis]})"


_SIDES: dict[str, Vec3] = {
    **{"the front": (0.0, 0.0, 1.0), "behind": (0.0, 0.0, -1.0)},
    **{"the right": (1.0, 0.0, 0.0), "the left": (-1.0, 0.0, 0.0)},
    **{"above": (0.0, 1.0, 0.0), "below": (0.0, -1.0, 0.0)},
}


@lru_cache(maxsize=4)
def _ends_of(shape: BoxShape) -> list[_AxisEnd]:
    """The ends of a box's axes, in the order of `_SIDES`."""
    directions = [shape.turned(each) for each in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    return [
        _AxisEnd(axis, sign, name, side)
        for name, side in _SIDES.items()
        for axis, direction in enumerate(directions)
        if (sign := round(dot(direction, side)))
    ]


class ViewGizmo(WindowPart):
    """A ball for each end of each axis, and a button for the projection, at the 3D pane's lower left."""

    def commands(self) -> Iterator[Command]:
        world, controller = self.workspace.session.world, self.workspace.cameras.main
        checked = is_orthographic(world.rig, world.settings)
        yield Command("Orthographic", self._switch_projection, "View", ("x",), checked)
        for end in self._ends:
            look = partial(controller.look_from, end.side)
            yield Command(end.label, look, "View/Look along an axis", enabled=self._turns)

    def draw(self) -> None:
        unit = imgui.get_font_size()
        if (pane := self._pane()) is None or min(pane[2:]) < _LEAST_PANE * unit:
            return
        left, top, _, height = pane
        imgui.set_next_window_pos((left + unit / 2, top + height - unit / 2), pivot=(0, 1))
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (0, 0))
        imgui.begin("view gizmo", flags=_WINDOW)
        imgui.pop_style_var()
        self.workspace.gui.claim_pointer()
        width = imgui.calc_text_size("Orthographic")[0] + 2 * imgui.get_style().frame_padding[0]
        self._draw_axes(max(width, 2 * (_ARM + _BALL) * unit + 2), unit)
        self._draw_switch(width)
        imgui.end()

    @property
    def _turns(self) -> bool:
        """Whether the main pane is a desktop's 3D world, which can be seen from any side."""
        world = self.workspace.shown
        return world.rig is None and not world.assembly().flat and not self.workspace.cameras.main.square_on

    @property
    def _ends(self) -> list[_AxisEnd]:
        return _ends_of(self.workspace.shown.assembly().first_shape)

    def _pane(self) -> Rect | None:
        """The window's pixels of the 3D pane, if the gizmo is to show in it."""
        workspace, backend = self.workspace, self.workspace.backend
        split = workspace.shown.settings.stereo in ("side-by-side", "top-bottom")
        main = backend.frames.main
        if split or not (workspace.controls_show and self._turns and main in backend.frames.panes.values()):
            return None
        return backend.area[0] + main.rect[0], backend.area[1] + main.rect[1], *main.rect[2:]

    def _draw_axes(self, width: float, unit: float) -> None:
        controller, theme = self.workspace.cameras.main, self.workspace.shown.settings.theme
        left, top = imgui.get_cursor_screen_pos()
        reach, ball = (_ARM + _BALL) * unit + 1, _BALL * unit
        middle = left + width / 2, top + reach
        axes = basis(controller.camera)
        seen = sorted(((components(end.side, axes), end) for end in self._ends), key=lambda each: each[0][2])
        places = {end: (middle[0] + x * _ARM * unit, middle[1] - y * _ARM * unit) for (x, y, _), end in seen}

        hovered = None
        for end, (x, y) in places.items():  # the nearest first, since the first item takes the pointer
            imgui.set_cursor_screen_pos((x - ball, y - ball))
            facing = dot(end.side, axes[2]) < -1 + 1e-9  # the other end then lies hidden behind it
            if imgui.invisible_button(end.label, (2 * ball, 2 * ball)):
                controller.look_from(scaled(end.side, -1) if facing else end.side)
            if imgui.is_item_hovered():
                hovered = end
                imgui.set_item_tooltip(self._tooltip(end, facing))
        imgui.set_cursor_screen_pos((left, top))
        imgui.invisible_button("turn the view", (width, 2 * reach))
        lit = imgui.is_item_active() or imgui.is_item_hovered() or hovered
        if imgui.is_item_active() and any(drag := imgui.get_io().mouse_delta):
            right, down = (_DRAG_DEGREES * pixels / unit for pixels in drag)
            controller.jump_to(motion.orbit(controller.camera, -right, down))

        drawing = imgui.get_window_draw_list()
        ground, ink = ([channel / 255 for channel in color] for color in (theme.background, theme.ink()))
        drawing.add_circle_filled(middle, reach, _packed(*ground, 0.6))
        drawing.add_circle_filled(middle, reach, _packed(*ink, 0.14 if lit else 0.05))
        for end, (x, y) in reversed(places.items()):
            color = _packed(*_COLORS[end.axis], 1)
            if end.sign > 0:
                drawing.add_line(middle, (x, y), color, unit / 9)
                drawing.add_circle_filled((x, y), ball, color)
            else:
                drawing.add_circle_filled((x, y), ball, _packed(*ground, 0.9))
                drawing.add_circle((x, y), ball - unit / 24, color, 0, unit / 12)
            if end == hovered:
                drawing.add_circle((x, y), ball, _packed(*ink, 1), 0, unit / 9)
            name = "xyz"[end.axis] if end.sign > 0 else f"-{'xyz'[end.axis]}"
            across, down = imgui.calc_text_size(name)
            at = round(x - across / 2), round(y - 0.58 * down)
            drawing.add_text(at, _packed(0.05, 0.06, 0.08, 1) if end.sign > 0 else color, name)

    def _draw_switch(self, width: float) -> None:
        world = self.workspace.session.world
        if not is_plain_desktop(world.rig, world.settings):
            return
        other = "perspective" if world.settings.projection == "orthographic" else "orthographic"
        # The button is opaque, since it may lie on any background.
        for part, grey in ("BUTTON", 0.15), ("BUTTON_HOVERED", 0.22):
            imgui.push_style_color(imgui.Col[part], (grey, grey + 0.02, grey + 0.05, 1))
        if imgui.button(f"{world.settings.projection.capitalize()}###projection switch", (width, 0)):
            self._switch_projection()
        imgui.pop_style_color(2)
        imgui.set_item_tooltip(f"Switch to the {other} projection (X)")

    def _tooltip(self, end: _AxisEnd, facing: bool) -> str:
        if facing:
            return "Look from the other side"
        assembly = self.workspace.backend.frames.assembly
        axis = assembly.axes[0].axes[end.axis] if assembly and assembly.axes else None
        return f"Look from {end.name}, along {printable(axis.title[:60]) if axis else 'xyz'[end.axis]}"

    def _switch_projection(self) -> None:
        workspace = self.workspace
        settings = workspace.session.wanted.settings
        if not is_plain_desktop(workspace.session.world.rig, settings):
            workspace.notices.add(f"No orthographic view here: {ONLY_PERSPECTIVE}")
        elif workspace.cameras.main.square_on:
            workspace.notices.add("This view is flat, so it has no perspective to switch")
        else:
            other = "perspective" if settings.projection == "orthographic" else "orthographic"
            workspace.session.set_option(None, "projection", other)


def _packed(*channels: float) -> int:
    """Red, green, blue and opacity from 0 to 1, as ImGui's ABGR."""
    return sum(round(255 * channel) << 8 * index for index, channel in enumerate(channels))
