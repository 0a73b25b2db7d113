"""A frame's layout: the views to draw, and where each goes in one picture that holds all the windows."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import combinations

import numpy as np

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.devices.frusta import facets, flat_view, pixels_per_radian
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.viewing_geometry import viewing_geometry
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.vectors import plus
from scatterworld.engine.navigation.view import USUAL_FOCAL, Rect, View
from scatterworld.engine.stereo import Eye, Stereo, StereoMode

Size = tuple[int, int]
_LARGEST_SIDE = 16384
"""Windows whose positions would make the frame larger than so many pixels stand in rows instead."""
_NEAREST_EYE = 0.005
"""A tracked eye that comes nearer to a screen than so many metres, or passes it, is held there."""
_SHADOW_PIXELS = 16
"""How many pixels eye-dome shading looks across, at a reach of 1.

Views are that much wider than their screens, so that the shading runs across seams.
"""
_EYE_OFFSETS: dict[Eye, float] = {"left": -0.5, "centre": 0.0, "right": 0.5}
"""How far to the right of the head each eye is, in eye distances."""
_OTHER_EYE: dict[Eye, Eye] = {"left": "right", "right": "left", "centre": "centre"}


@dataclass(frozen=True)
class Viewport:
    """One eye's view through a screen, or through a facet of a curved one, and its place in the frame.

    name, screen: the screen's. A headset's viewports have no screen.
    view: in the room's coordinates, and `margin` pixels wider on each side than what is shown.
    rect: the whole screen's place in the frame, of which this viewport fills `part`.
    window: its window's place, from which rows and columns are counted.
    slot: 0 or 1: which half, rows, colours or buffer of its window's stereo `mode` it has.
    """

    name: str
    screen: Screen | None
    eye: Eye
    view: View
    margin: int
    rect: Rect
    part: Rect
    window: Rect
    mode: StereoMode = "off"
    slot: int = 0

    def pixel(self, x: float, y: float) -> tuple[float, float]:
        """The place in the view that a place in the frame shows."""
        left, top, width, height = self.rect
        across, down = (x - left) / width, (y - top) / height
        if (screen := self.screen) is not None:
            if screen.flip_x:
                across = 1 - across
            if screen.flip_y:
                down = 1 - down
            if screen.shape != "flat":
                u, v = self.view.project(screen.points(np.array([across]), np.array([down])))[0][0].tolist()
                return u, v
        return across * width + self.margin, down * height + self.margin


@dataclass(frozen=True)
class FrameLayout:
    """All the viewports of one frame, which has `size` pixels. `windows` has each window's name and place."""

    size: Size
    viewports: tuple[Viewport, ...]
    windows: tuple[tuple[str, Rect], ...]

    @cached_property
    def views(self) -> dict[View, Viewport]:
        """Each view that must be drawn, and the first viewport that shows it."""
        views: dict[View, Viewport] = {}
        for viewport in self.viewports:
            views.setdefault(viewport.view, viewport)
        return views

    @cached_property
    def twins(self) -> list[int | None]:
        """The index of each view's twin: an earlier view that is the same but for the eye, or None."""
        firsts: dict[object, int] = {}
        keys = [
            (viewport.name, viewport.screen and viewport.view.axes, viewport.view.size)
            for viewport in self.views.values()
        ]
        return [
            None if firsts.setdefault(key, index) == index else firsts[key] for index, key in enumerate(keys)
        ]

    def viewport_at(self, x: float, y: float) -> Viewport | None:
        """The first eye's viewport that is uppermost at a place in the frame."""
        under = [
            p for p in self.viewports if 0 <= x - p.part[0] < p.part[2] and 0 <= y - p.part[1] < p.part[3]
        ]
        return min(reversed(under), key=lambda viewport: viewport.slot, default=None)


def arrange(
    windows: Mapping[RigWindow, Size], whole: Size | None = None
) -> tuple[Size, dict[RigWindow, Rect]]:
    """Put windows of these sizes in one frame. Gives the frame's size and each window's place in it.

    They keep their positions if all have one and none overlap, and otherwise stand in rows. The frame is
    stretched to the size `whole`, if that is given.
    """
    rects = {w: (*w.position, *size) for w, size in windows.items() if w.position and w.monitor is None}
    apart = all(
        any(a[i] + a[i + 2] <= b[i] or b[i] + b[i + 2] <= a[i] for i in (0, 1))
        for a, b in combinations(rects.values(), 2)
    )
    if len(rects) < len(windows) or not apart or max(_bounds(rects)[2:]) > _LARGEST_SIDE:
        width, height = (max(sides) for sides in zip(*windows.values(), strict=True))
        columns = len(windows) if len(windows) <= 3 else math.ceil(math.sqrt(len(windows)))
        rects = {
            window: (index % columns * width, index // columns * height, *size)
            for index, (window, size) in enumerate(windows.items())
        }
    left, top, width, height = _bounds(rects)
    shares = {
        w: ((x - left) / width, (y - top) / height, a / width, b / height)
        for w, (x, y, a, b) in rects.items()
    }
    whole = whole or (width, height)
    return whole, {window: _within((0, 0, *whole), share) for window, share in shares.items()}


def lay_out(
    rig: Rig, size: Size, windows: Mapping[RigWindow, Rect], stereo: Stereo, head: Pose
) -> FrameLayout:
    """The viewports of the rig's screens that are in these windows, as seen from a head."""
    return _layout_for_head(rig, size, tuple(windows.items()), stereo)(head)


@dataclass(frozen=True)
class _Frustum:
    """The part of a viewport that stays as the head moves.

    offset: the eye's metres from the head, along `across` or, if that is None, to the head's right.
    view: gives the view from an eye's place in the room.
    viewport: gives the viewport that has a view.
    """

    screen: Screen
    offset: float
    across: Vec3 | None
    view: Callable[[Vec3], View]
    viewport: Callable[[View], Viewport]

    def seen_by(self, head: Pose) -> Viewport:
        eye = plus(head.position, self.across or head.axes[0], self.offset)
        return self.viewport(self.view(self.screen.kept_in_front(eye, _NEAREST_EYE)))


@lru_cache(maxsize=8)
def _layout_for_head(
    rig: Rig, size: Size, windows: tuple[tuple[RigWindow, Rect], ...], stereo: Stereo
) -> Callable[[Pose], FrameLayout]:
    """A function from the head to the layout, with all that does not depend on the head done already.

    While the head rests, it gives the very same layout.
    """
    frusta: list[_Frustum] = []
    for window, rect in windows:
        for screen in (screen for screen in rig.screens if screen.window == window.name):
            mode = mode_of(window, screen, stereo)
            for slot, eye in enumerate(eyes_of(mode)):
                seen = _OTHER_EYE[eye] if stereo.swap != window.swap_eyes else eye
                place = _within(_eye_rect(rect, mode, slot), screen.viewport)
                viewport = partial(Viewport, screen.name, screen, seen, window=rect, mode=mode, slot=slot)
                if min(place[2:]):
                    frusta += _frusta(rig, screen, place, seen, stereo.eye_distance, viewport)
    places = tuple((window.name, rect) for window, rect in windows)

    @lru_cache(maxsize=1)
    def layout(head: Pose) -> FrameLayout:
        return FrameLayout(size, tuple(frustum.seen_by(head) for frustum in frusta), places)

    return layout


def mode_of(window: RigWindow, screen: Screen, stereo: Stereo) -> StereoMode:
    """A screen's stereo mode. One whose projector serves a single eye keeps that, unless stereo is off."""
    if screen.eye and stereo.mode != "off":
        return screen.eye
    return stereo.mode or window.stereo


def eyes_of(mode: StereoMode) -> tuple[Eye, ...]:
    """The eyes that a stereo mode shows, in the order of their slots."""
    if mode == "off":
        return ("centre",)
    return (mode,) if mode in ("left", "right") else ("left", "right")


def _frusta(
    rig: Rig, screen: Screen, rect: Rect, eye: Eye, apart: float, viewport: Callable[..., Viewport]
) -> Iterator[_Frustum]:
    """The frusta of one eye on a screen that fills `rect` of the frame. The eyes are `apart` metres apart."""
    left, top, width, height = rect
    offset = _EYE_OFFSETS[eye] * apart
    if screen.shape == "flat":
        focal = height / screen.plane()[2][1] * viewing_geometry(rig).anchor.focus
        margin, reach = (0, height / 1080) if rig.kind == "desktop" else _margin_and_reach(focal)
        view = partial(flat_view, screen, size=(width, height), margin=margin, reach=reach)
        yield _Frustum(screen, offset, None, view, partial(viewport, margin=margin, rect=rect, part=rect))
        return
    if screen.shape == "fisheye":  # it fills a square in the middle
        side = min(width, height)
        left, top, width, height = rect = left + (width - side) // 2, top + (height - side) // 2, side, side
    margin, reach = _margin_and_reach(pixels_per_radian(screen, (width, height)))
    for facet in facets(screen, (width, height), eye != "centre"):
        x, y, across, down = facet.part
        if screen.flip_x:
            x = width - x - across
        if screen.flip_y:
            y = height - y - down
        own = partial(viewport, margin=margin, rect=rect, part=(left + x, top + y, across, down))
        yield _Frustum(screen, offset, facet.across, partial(facet.view, margin=margin, reach=reach), own)


def _margin_and_reach(focal: float) -> tuple[int, float]:
    """The margin and the reach of eye-dome shading, on a screen with `focal` pixels to the radian."""
    reach = round(min(focal / USUAL_FOCAL, 2), 3)
    return math.ceil(_SHADOW_PIXELS * max(reach, 0.5)) + 1, reach


def _eye_rect(rect: Rect, mode: StereoMode, slot: int) -> Rect:
    """An eye's part of a window. The two are always of one size."""
    left, top, width, height = rect
    if mode == "side-by-side":
        return left + slot * (width - width // 2), top, width // 2, height
    if mode == "top-bottom":
        return left, top + slot * (height - height // 2), width, height // 2
    return rect


def _within(rect: Rect, shares: tuple[float, float, float, float]) -> Rect:
    """The part of a rectangle whose left, top, width and height are these shares of its sides."""
    left, top, width, height = rect
    x, y, across, down = shares
    x0, x1 = (min(round(share * width), width) for share in (x, x + across))
    y0, y1 = (min(round(share * height), height) for share in (y, y + down))
    return left + x0, top + y0, x1 - x0, y1 - y0


def _bounds(rects: Mapping[RigWindow, Rect]) -> Rect:
    left, top = (min(rect[axis] for rect in rects.values()) for axis in (0, 1))
    right, bottom = (max(rect[axis] + rect[axis + 2] for rect in rects.values()) for axis in (0, 1))
    return left, top, right - left, bottom - top
