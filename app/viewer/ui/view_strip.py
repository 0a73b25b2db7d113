"""The strip of thumbnails below the picture, which offers other good views of the table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.drawing.framing import best_side, framing
from scatterworld.drawing.tiling import view_panes
from scatterworld.engine.errors import ScatterworldError, silenced
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.model.good_views import GoodView, good_views
from scatterworld.model.keyframes import WorldState
from scatterworld.scenes.common.column_choice import as_flags
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.viewer.editing.session import Attempt
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_values import cut_short
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.widgets import label_of
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_THUMBNAIL = 8.6, 4.6
"""A thumbnail's width and height, in text heights."""
_NARROWEST = 6
"""In text heights. Where thumbnails would be narrower, fewer show."""
_HEIGHT, _LEAST_PICTURE = 6.9, 14
"""In text heights: the strip's height, and the least that it leaves for the picture."""
_SHARPNESS = 2
"""Thumbnails are drawn so many times larger than they show."""
_FLAGS = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE


@dataclass(eq=False)
class _Thumbnail:
    """A view, its world on a sample of the rows, and that world's picture once it is drawn."""

    view: GoodView
    world: AssembledWorld
    picture: ColorTarget | None = None


class ViewStrip(WindowPart):
    """Shows a thumbnail of each good view. A click on one makes it the scatter's, as an edit.

    The views are found and built on another thread, and one is drawn in each frame.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._session = workspace.session
        world = self._session.world
        self._open = workspace.backend.document.first_look and world.rig is None and _scatters(world) != []
        self._unasked = self._open
        self._job = LatestJob[list[_Thumbnail]](workspace.stack, workspace.backend.window.wake)
        self._rect: Rect = 0, 0, 0, 0
        self._choosing: Attempt | None = None

    def commands(self) -> Iterator[Command]:
        yield Command("Other views", self._toggle, "View", checked=self._open)

    @property
    def state(self) -> object:
        return self._open, self._job.version, self._undrawn

    @property
    def busy(self) -> bool:
        return self._job.busy

    @property
    def _shows(self) -> bool:
        return self._open and self.workspace.controls_show

    @property
    def _undrawn(self) -> _Thumbnail | None:
        return next((each for each in self._job.result or () if each.picture is None), None)

    def update(self) -> None:
        world, backend = self._session.world, self.workspace.backend
        if self._shows and (self._job.version or backend.frames.exact):  # the world's own picture comes first
            key = world.table, world.settings.where, world.settings.derive, world.settings.background
            self._job.want(key, partial(self._thumbnails, world))
        if (found := self._job.poll()) is not None and self._unasked and len(found) < 2:
            self._open = False
        if self._choosing is not None and not self._choosing.waiting:
            if self._choosing.fault is None:
                self.workspace.commands()["See all"].act()
            else:
                self.workspace.notices.add(self._choosing.fault)
            self._choosing = None

    def reserve(self, free: Rect) -> Rect:
        left, top, width, height = free
        em = TEXT_SIZE * self.workspace.backend.window.density
        own = round(_HEIGHT * em) if self._shows and height > (_HEIGHT + _LEAST_PICTURE) * em else 0
        self._rect = left, top + height - own, width, own
        return left, top, width, height - own

    def draw(self) -> None:
        if not self._rect[3]:
            return
        em = imgui.get_font_size()
        if (thumbnail := self._undrawn) is not None:
            thumbnail.picture = self._picture_of(thumbnail.world, em)
        self.workspace.gui.begin_docked("other views", self._rect, _FLAGS, (round(em / 2), round(em / 3)))
        side = imgui.calc_text_size("Hide")[0] + 2 * imgui.get_style().frame_padding[0]
        thumbnails = self._job.result or []
        free = imgui.get_content_region_avail()[0] - side
        thumbnails = thumbnails[: max(int(free / (_NARROWEST * em)), 1)]
        gaps = len(thumbnails) * (imgui.get_style().item_spacing[0] + 4)
        room = free - gaps
        shrink = min(room / (_THUMBNAIL[0] * em * max(len(thumbnails), 1)), 1)
        for index, each in enumerate(thumbnails):
            imgui.push_id(index)
            self._draw_thumbnail(each, (_THUMBNAIL[0] * em * shrink, _THUMBNAIL[1] * em * shrink))
            imgui.pop_id()
            imgui.same_line()
        if not thumbnails:
            looking = self._job.busy or not self._job.version
            imgui.text_disabled(
                self._job.error or ("Looking for other views…" if looking else "No views to offer")
            )
        imgui.set_cursor_pos((self._rect[2] - side - em / 3, em / 3))
        if imgui.button("Hide##other views"):
            self._toggle()
        imgui.set_item_tooltip("Hide these views. The View menu brings them back.")
        imgui.end()

    def _draw_thumbnail(self, thumbnail: _Thumbnail, size: tuple[float, float]) -> None:
        view = thumbnail.view
        scatter = next(iter(_scatters(self._session.world)), None)
        shown = bool(view.options.get("x")) and all(
            getattr(scatter, name, None) == view.options.get(name)
            for name in ("x", "y", "z", "color", "rgb")
            if name in view.options or name == "x"
        )
        imgui.begin_group()
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (2, 2))
        imgui.push_style_color(
            imgui.Col.BUTTON, imgui.get_color_u32(imgui.Col.CHECK_MARK if shown else imgui.Col.BUTTON)
        )
        if thumbnail.picture is None:
            clicked = imgui.button(f"##{view.title}", (size[0] + 4, size[1] + 4))
        else:
            image = self.workspace.gui.image_of(thumbnail.picture)
            clicked = imgui.image_button(view.title, image, size)
        imgui.pop_style_color()
        imgui.pop_style_var()
        (imgui.text if shown else imgui.text_disabled)(cut_short(label_of(view.title), size[0]))
        imgui.end_group()
        if imgui.begin_item_tooltip():
            imgui.push_text_wrap_pos(26 * imgui.get_font_size())
            imgui.text(label_of(as_flags(view.settings | view.options)))
            imgui.pop_text_wrap_pos()
            imgui.end_tooltip()
        if clicked:
            edit = partial(self._session.edit, partial(_showing, view), doing="Changing the view")
            self._choosing = self._session.attempt(edit)

    def _picture_of(self, world: AssembledWorld, em: float) -> ColorTarget:
        """Draw a small world in the window's context. The picture stays on the GPU."""
        size = round(_SHARPNESS * _THUMBNAIL[0] * em), round(_SHARPNESS * _THUMBNAIL[1] * em)
        assembly, settings = world.assembly(), world.settings
        camera = framing(assembly, None, settings, size, side=best_side(assembly))
        viewing = view_panes(assembly, None, settings, camera, size)
        frames = FrameRenderer(self.workspace.backend.gpu, "direct")
        frames.paint(world, settings, 0, viewing, None)
        return frames.images[0]

    def _thumbnails(self, world: AssembledWorld) -> list[_Thumbnail]:
        """Find a world's good views, and build each on a sample of its rows."""
        looks: dict[str, Any] = {"guides": False, "antialias": False, "background": world.settings.background}
        found = []
        with silenced():
            for view in good_views(world.data):
                self._job.checkpoint()
                with suppress(ScatterworldError):  # a view that the sample cannot show is not offered
                    small = AssembledWorld(
                        view.sampled_table(world.data), Scatter(**view.options), **view.settings, **looks
                    )
                    small.assembly()
                    found.append(_Thumbnail(view, small))
        return found

    def _toggle(self) -> None:
        self._open, self._unasked = not self._shows, False
        self.workspace.controls_show |= self._open


def _scatters(world: AssembledWorld) -> list[Scatter]:
    return [scene for scene in world.scenes if type(scene) is Scatter]


def _showing(view: GoodView, world: AssembledWorld) -> AssembledWorld:
    state = view.applied_to(WorldState(world.scenes, world.settings))
    return world.replace(scenes=state.scenes, **dict(state.settings))
