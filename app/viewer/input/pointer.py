"""Picking with the mouse: what lies under the pointer, and what a click, a drag or an outline does to it."""

import time
from collections.abc import Callable

from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.drawing.picking import PickResult
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController, DragTo

_APPROACH_SIZE = 0.1
"""A double click comes as near to a surface or a board as to a glyph of this size, in world units."""
_HOVER_SECONDS = 0.1
"""The time between picks under a resting pointer while the picture moves. Each pick waits for the GPU."""


class PointerPicker:
    """Picks in the last frame that was drawn, and turns clicks, drags and outlines into a session's edits.

    Places are in the window's pixels, which `to_frame` takes to the frame's.

    changing: whether the picture is on the move, so that a hover may be a little out of date.
    hovers: whether a resting pointer finds anything.
    row_listeners: each is told the held row of a clicked glyph or dot, and how Shift or Ctrl combine it.
    """

    def __init__(
        self, frames: FrameRenderer, session: Session, to_frame: Callable[[float, float], tuple[float, float]]
    ) -> None:
        self._frames, self._session, self._to_frame = frames, session, to_frame
        self.changing, self.hovers = False, True
        self.row_listeners: list[Callable[[int, Combine], None]] = []
        # The last pick for hovering: its place and world, its time, and what it found.
        self._hover_key: object = None
        self._hover_time = 0.0
        self._hovered = PickResult()

    def camera_controller(self, camera: Camera) -> CameraController:
        """A new camera controller whose clicks, drags and outlines come to this picker."""
        return CameraController(camera, self._locate, self._prepare_click, self._select, self._begin_drag)

    def hover(self, x: float, y: float) -> PickResult:
        """What is under the pointer."""
        if not self.hovers:
            return PickResult()
        key = x, y, self._session.world
        now = time.perf_counter()
        if not (self.changing and key == self._hover_key and now - self._hover_time < _HOVER_SECONDS):
            self._hovered = self._pick(x, y)
            self._hover_key, self._hover_time = key, now
        return self._hovered

    def tell_of_row(self, row: int, combine: Combine) -> None:
        """Act as if a held row's glyph had been clicked."""
        for listener in self.row_listeners:
            listener(row, combine)

    def _pick(self, x: float, y: float) -> PickResult:
        return self._frames.picked(*self._to_frame(x, y))

    def _locate(self, x: float, y: float) -> tuple[Vec3, float] | None:
        glyph, surface, board = self._pick(x, y)
        if glyph:
            return glyph.position, glyph.size
        if other := surface or board:
            return other.position, _APPROACH_SIZE
        return None

    def _prepare_click(self, x: float, y: float, combine: Combine) -> Callable[[], None] | None:
        found = glyph, surface, board = self._pick(x, y)
        row = glyph.row if glyph and not surface else None
        if board and not (surface or board.hit_target.options):  # else the click has another meaning
            row = board.hit_target.row

        def click() -> None:
            self._session.click(found, combine)
            if row is not None:
                self.tell_of_row(row, combine)

        return click if surface or board or (glyph and self.row_listeners) else None

    def _begin_drag(self, x: float, y: float, combine: Combine) -> DragTo | None:
        pane, hit = self._frames.pane_at(*self._to_frame(x, y)), self._pick(x, y).board
        if pane is None or hit is None or hit.hit_target.drag is None:
            return None

        def drag_to(x: float, y: float) -> None:
            if (view_pixel := pane.view_pixel(*self._to_frame(x, y))) is not None:
                self._session.drag(hit, *view_pixel.ray, combine, pane.assembly)

        return drag_to

    def _select(self, outline: Outline, combine: Combine) -> None:
        """Select within an outline, in the pane where it began."""
        in_frame = [self._to_frame(*point) for point in outline]
        pane = self._frames.pane_at(*in_frame[0]) or self._frames.main
        if pane.viewing is not None:
            in_pane = [(x - pane.rect[0], y - pane.rect[1]) for x, y in in_frame]
            self._session.select_within(*pane.viewing.cone(in_pane), combine, pane.assembly)
