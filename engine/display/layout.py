"""A frame's layout: the views to draw, and where each goes in one picture that holds all the windows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.display.frusta import facets, flat_view, pixels_per_radian
from scatterworld.engine.display.rigs.rig import Rig, RigWindow
from scatterworld.engine.display.rigs.screen import Screen
from scatterworld.engine.display.rigs.survey import survey
from scatterworld.engine.display.view import USUAL_FOCAL, Rect, View
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.stereo import Eye, Stereo, StereoMode

Size = tuple[int, int]
_LARGEST_SIDE = 16384
_NEAREST_EYE = 0.005
"""Metres. A tracked eye that comes nearer to a screen, or passes it, is held there."""
_SHADOW_PIXELS = 16
"""How far eye-dome shading looks at a reach of 1. Views are that much wider than their screens, so that it
sees across seams."""
_OTHER: dict[Eye, Eye] = {"left": "right", "right": "left", "centre": "centre"}


@dataclass(frozen=True)
class Pane:
    """One eye's view through a screen or a facet of it, which is `margin` pixels wider on each side.

    rect: the whole screen's place in the frame, of which this pane fills `part`.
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
            across, down = 1 - across if screen.flip_x else across, 1 - down if screen.flip_y else down
            if screen.shape != "flat":
                u, v = self.view.project(screen.points(np.array([across]), np.array([down])))[0][0].tolist()
                return u, v
        return across * width + self.margin, down * height + self.margin


@dataclass(frozen=True)
class Layout:
    """`windows` gives each window's name and its place in a frame of this size."""

    size: Size
    panes: tuple[Pane, ...]
    windows: tuple[tuple[str, Rect], ...]

    @cached_property
    def views(self) -> dict[View, Pane]:
        """Each view that must be drawn, and the first pane that shows it."""
        views: dict[View, Pane] = {}
        for pane in self.panes:
            views.setdefault(pane.view, pane)
        return views

    @property
    def twins(self) -> list[int | None]:
        """For each of `views`, the number of an earlier one that is the same but for the eye."""
        firsts: dict[object, int] = {}
        keys = [(pane.name, pane.screen and pane.view.axes, pane.view.size) for pane in self.views.values()]
        return [
            None if firsts.setdefault(key, index) == index else firsts[key] for index, key in enumerate(keys)
        ]

    def pane_at(self, x: float, y: float) -> Pane | None:
        """The first eye's pane that is uppermost at a place in the frame."""
        under = [p for p in self.panes if 0 <= x - p.part[0] < p.part[2] and 0 <= y - p.part[1] < p.part[3]]
        return min(reversed(under), key=lambda pane: pane.slot, default=None)


def arrange(
    windows: Mapping[RigWindow, Size], whole: Size | None = None
) -> tuple[Size, dict[RigWindow, Rect]]:
    """The windows in one frame, stretched to a `whole` size if given.

    They keep their positions if all have one and none overlap, and otherwise stand in rows.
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


def lay_out(rig: Rig, size: Size, windows: Mapping[RigWindow, Rect], stereo: Stereo, head: Pose) -> Layout:
    """The panes of the screens that are in these windows."""
    panes = []
    for window, rect in windows.items():
        for screen in rig.screens:
            if screen.window == window.name:
                mode = mode_of(window, screen, stereo)
                for slot, eye in enumerate(eyes_of(mode)):
                    seen = _OTHER[eye] if stereo.swap != window.swap_eyes else eye
                    place = _within(_half(rect, mode, slot), screen.viewport)
                    views = (
                        _views(rig, screen, place, head, seen, stereo.eye_distance) if min(place[2:]) else ()
                    )
                    panes += [Pane(screen.name, screen, seen, *view, rect, mode, slot) for view in views]
    return Layout(size, tuple(panes), tuple((window.name, rect) for window, rect in windows.items()))


def mode_of(window: RigWindow, screen: Screen, stereo: Stereo) -> StereoMode:
    """A screen that has a projector for each eye keeps its eye, unless stereo is off."""
    return screen.eye if screen.eye and stereo.mode != "off" else stereo.mode or window.stereo


def eyes_of(mode: StereoMode) -> tuple[Eye, ...]:
    return ("centre",) if mode == "off" else (mode,) if mode in ("left", "right") else ("left", "right")


def _views(
    rig: Rig, screen: Screen, rect: Rect, head: Pose, eye: Eye, apart: float
) -> Iterator[tuple[View, int, Rect, Rect]]:
    """The view, margin, rect and part of each of a screen's panes."""
    left, top, width, height = rect
    offset = {"left": -0.5, "centre": 0, "right": 0.5}[eye] * apart

    def place(across: Floats | None) -> Floats:
        shifted = np.add(head.position, offset * (np.array(head.axes[0]) if across is None else across))
        return screen.kept_in_front(shifted, _NEAREST_EYE)

    def widened(view: View, focal: float) -> tuple[View, int]:
        reach = round(min(focal / USUAL_FOCAL, 2), 3)
        margin = math.ceil(_SHADOW_PIXELS * max(reach, 0.5)) + 1
        return replace(view.widened(margin), reach=reach), margin

    if screen.shape == "flat":
        view = flat_view(screen, place(None), (width, height))
        if rig.kind == "desktop":
            yield replace(view, reach=height / 1080), 0, rect, rect
        else:
            density = height / float(np.linalg.norm(screen.rectangle()[2]))
            yield *widened(view, density * survey(rig).anchor.focus), rect, rect
        return
    if screen.shape == "fisheye":
        side = min(width, height)
        left, top, width, height = rect = left + (width - side) // 2, top + (height - side) // 2, side, side
    for facet in facets(screen, (width, height), eye != "centre"):
        x, y, across, down = facet.part
        x, y = width - x - across if screen.flip_x else x, height - y - down if screen.flip_y else y
        part = left + x, top + y, across, down
        yield (
            *widened(facet.view(place(facet.across)), pixels_per_radian(screen, (width, height))),
            rect,
            part,
        )


def _half(rect: Rect, mode: StereoMode, slot: int) -> Rect:
    """An eye's part of a window. The two are always of one size."""
    left, top, width, height = rect
    if mode == "side-by-side":
        return left + slot * (width - width // 2), top, width // 2, height
    return (left, top + slot * (height - height // 2), width, height // 2) if mode == "top-bottom" else rect


def _within(rect: Rect, shares: tuple[float, float, float, float]) -> Rect:
    (left, top, width, height), (x, y, across, down) = rect, shares
    x0, x1 = (min(round(share * width), width) for share in (x, x + across))
    y0, y1 = (min(round(share * height), height) for share in (y, y + down))
    return left + x0, top + y0, x1 - x0, y1 - y0


def _bounds(rects: Mapping[RigWindow, Rect]) -> Rect:
    left, top = (min(rect[axis] for rect in rects.values()) for axis in (0, 1))
    right, bottom = (max(rect[axis] + rect[axis + 2] for rect in rects.values()) for axis in (0, 1))
    return left, top, right - left, bottom - top
