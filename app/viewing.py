"""How a world is seen in one frame: through which screens, by which eyes, and from where."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from scatterworld.engine.annotations.guides import Guides
from scatterworld.engine.annotations.rig_guides import RigGuides
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.devices.frusta import flat_view
from scatterworld.engine.devices.layout import FrameLayout, Size, arrange, lay_out
from scatterworld.engine.devices.rigs.presets import desktop_rig
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.survey import Survey, survey
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.region import Outline, cone_of
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.stereo import Stereo
from scatterworld.settings import PICTURE_SIZE, Settings
from scatterworld.stage import Assembly

_PLANE_ROWS = 1620
"""The guides of a flat rig are laid out as for a picture this high, whatever its screens have."""
_AMPLE_SPAN, _CORNER_ROOM, _WIDEST_BOARD = 40.0, 0.03, (42, 30)


@dataclass(frozen=True)
class Sight:
    """A place in one of a frame's views."""

    index: int
    view: View
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Plain:
    """One picture through the camera itself, which needs no room."""

    camera: Camera
    size: Size
    twins = (None,)

    @cached_property
    def views(self) -> list[View]:
        return [View.of(self.camera, self.size)]

    @property
    def page(self) -> Size:
        """The picture that guides and boards are laid out for."""
        return self.size

    @property
    def viewpoint(self) -> Vec3:
        """Where the viewer's head is in the world."""
        return self.camera.position

    def guide_layout(self, guides: Guides, calibrate: bool) -> Guides:
        return guides

    def sight(self, x: float, y: float) -> Sight | None:
        return Sight(0, self.views[0], x, y) if 0 <= x < self.size[0] and 0 <= y < self.size[1] else None

    def cone(self, outline: Outline) -> tuple[View, Outline]:
        return self.views[0], outline


@dataclass(frozen=True, eq=False)
class Room:
    """A rig's layout, with the world placed in it."""

    rig: Rig
    layout: FrameLayout
    camera: Camera
    head: Pose

    @cached_property
    def survey(self) -> Survey:
        return survey(self.rig)

    @cached_property
    def placement(self) -> Placement:
        return Placement(self.camera, self.survey.anchor)

    @cached_property
    def views(self) -> list[View]:
        return [view.placed(self.placement) for view in self.layout.views]

    @property
    def twins(self) -> list[int | None]:
        return self.layout.twins

    @property
    def page(self) -> Size:
        if (plane := self.survey.plane) is None:
            return PICTURE_SIZE
        return self.rig.windows[0].size if self.rig.kind == "desktop" else _plane_size(plane)

    @property
    def viewpoint(self) -> Vec3:
        return self.placement.point(self.head.position)

    def guide_layout(self, guides: Guides, calibrate: bool) -> RigGuides:
        plane, view = self.survey.plane, None
        if plane is not None:
            view = flat_view(plane, plane.kept_in_front(self.head.position, 0.01), self.page)
            view = view.placed(self.placement)
        eyes = tuple(pane.eye for pane in self.layout.views.values())
        return RigGuides(guides, self.rig, self.placement, self.head.position, view, calibrate, eyes)

    def sight(self, x: float, y: float) -> Sight | None:
        if (pane := self.layout.pane_at(x, y)) is None:
            return None
        index = list(self.layout.views).index(pane.view)
        return Sight(index, self.views[index], *pane.pixel(x, y))

    def cone(self, outline: Outline) -> tuple[View, Outline]:
        """A view in which an outline on the frame encloses the same, even across screens."""
        width, height = self.layout.size
        places = (self.sight(min(max(x, 0), width - 1), min(max(y, 0), height - 1)) for x, y in outline)
        sights = [sight for sight in places if sight is not None]
        rays = np.reshape([sight.view.ray(sight.x, sight.y) for sight in sights], (-1, 3))
        return cone_of(sights[0].view.eye, rays) if sights else (self.views[0], [])

    def report(self) -> dict[str, Any]:
        views = [
            {
                "screen": pane.name,
                "eye": pane.eye,
                "room_to_clip": (pane.view.widened(-pane.margin).to_clip + 0).tolist(),
                "position": list(pane.view.eye),
                "viewport": list(pane.part),
            }
            for pane in self.layout.panes
        ]
        return {"views": views, "room_to_world": (self.placement.matrix + 0).tolist()}


Viewing = Plain | Room


def view_world(
    rig: Rig | None,
    settings: Settings,
    camera: Camera,
    size: Size,
    head: Pose | None = None,
    roomy: bool = False,
) -> Viewing:
    """A frame of all the rig's windows, or of the desktop. That is `Plain` if it can be, unless `roomy`."""
    plain = settings.stereo in (None, "off") and settings.head is None and not settings.calibrate
    if rig is None and plain and head is None and not roomy:
        return Plain(camera, size)
    rig = rig or desktop_for(settings, camera, size)
    return view_windows(rig, settings, camera, *_arranged(rig.windows, size), head)


def view_windows(
    rig: Rig,
    settings: Settings,
    camera: Camera,
    size: Size,
    windows: Mapping[RigWindow, Rect],
    head: Pose | None,
) -> Room:
    """A frame of some windows. Without a tracked `head`, it is where the settings or the rig have it."""
    head = head or resting_head(rig, settings)
    stereo = Stereo(settings.stereo, settings.eyes_apart(rig), settings.swap_eyes)
    return Room(rig, lay_out(rig, size, windows, stereo, head), camera, head)


def resting_head(rig: Rig | None, settings: Settings) -> Pose:
    return Pose(settings.head or (rig and rig.head) or (0.0, 0.0, 0.0))


def desktop_for(settings: Settings, camera: Camera, size: Size) -> Rig:
    return _desktop(camera.fov, camera.shift, _eye_size(settings, size))


def picture_size(rig: Rig | None, settings: Settings) -> Size:
    if settings.resolution or rig is None or not rig.windows:
        return settings.resolution or PICTURE_SIZE
    (width, height), _ = _arranged(rig.windows, None)
    across, down = _eyes_across_and_down(settings) if rig.kind == "preset" else (1, 1)
    shrink = max(across * width / 16384, down * height / 16384, 1)
    return round(across * width / shrink), round(down * height / shrink)


def framing(
    assembly: Assembly, rig: Rig | None, settings: Settings, size: Size, fov: float = 30, left: float = 0
) -> Camera:
    """The camera that shows everything: on a desktop, to the right of the pixel column `left`."""
    if rig is None:
        return assembly.framing(
            settings, _eye_size(settings, size), fov, left * (_eyes_across_and_down(settings)[0] == 1)
        )
    found = survey(rig)
    if found.plane is not None:
        size, (across, up) = _plane_size(found.plane), np.tan(np.radians(found.span))
        degrees = 2 * math.degrees(math.atan(min(up, across * size[1] / size[0])))
        camera = assembly.framing(settings, size, min(max(degrees, 1), 120))
        return _backed_off(motion.pan(camera, *camera.shift).replace(shift=(0, 0), fov=fov), assembly, rig)
    # Around the viewer, the world stays level with the floor.
    camera = assembly.framing(settings, PICTURE_SIZE)
    if assembly.flat:
        reach = np.tan(np.radians(np.minimum(found.span, _WIDEST_BOARD)))
        return assembly.framing(
            settings, PICTURE_SIZE, 2 * math.degrees(math.atan(min(reach[1], reach[0] * 9 / 16)))
        ).replace(fov=fov)
    half_width = float(np.ptp(assembly.corners()[:, 0])) / 2 + 0.5 - assembly.overhang
    away = np.subtract(camera.position, camera.target) * (1, 0, 1)
    across, up = (math.tan(math.radians(min(degrees, 80))) for degrees in found.span)
    # With room above and below, the box's nearest corner may spill onto the floor and the sides.
    nearest = 1.55 + 0.65 / up if found.span[1] > _AMPLE_SPAN else 1.3 + 1.45 / up
    distance = min(max(nearest, 1 + half_width / min(across, 2)), 100)
    position = np.round(camera.target + away * distance / np.linalg.norm(away), 4)
    return _backed_off(Camera(position, camera.target, fov=fov), assembly, rig)


def _backed_off(camera: Camera, assembly: Assembly, rig: Rig) -> Camera:
    """The camera, further away if that brings all corners of the boxes onto the rig's flat screens."""
    found = survey(rig)
    screens = (found.plane,) if found.plane else rig.screens
    corners = assembly.corners(_CORNER_ROOM)
    for factor in 1.04 ** np.arange(18) if {screen.shape for screen in screens} == {"flat"} else ():
        position = camera.target + factor * np.subtract(camera.position, camera.target)
        tried = camera.replace(position=position.round(4)) if factor > 1 else camera
        places = Placement(tried, found.anchor).to_room(corners)
        if np.any([screen.shows(places, found.anchor.head.position) for screen in screens], axis=0).all():
            return tried
    return camera


def for_a_picture(rig: Rig) -> Rig:
    """The rig with its quad-buffered windows side by side, as one picture can hold them."""
    windows = [w.replace(stereo="side-by-side") if w.stereo == "quad-buffer" else w for w in rig.windows]
    return rig.replace(windows=windows)


@lru_cache(maxsize=8)
def _arranged(windows: tuple[RigWindow, ...], whole: Size | None) -> tuple[Size, Mapping[RigWindow, Rect]]:
    return arrange({window: window.size for window in windows}, whole)


@lru_cache(maxsize=4)
def _desktop(fov: float, shift: tuple[float, float], size: Size) -> Rig:
    return desktop_rig(Camera(fov=fov, shift=shift), size)


def _eyes_across_and_down(settings: Settings) -> tuple[int, int]:
    """How a frame is divided among eyes whose pixels are square."""
    mode = None if settings.squeeze else settings.stereo
    return 1 + (mode == "side-by-side"), 1 + (mode == "top-bottom")


def _eye_size(settings: Settings, size: Size) -> Size:
    across, down = _eyes_across_and_down(settings)
    return max(size[0] // across, 1), max(size[1] // down, 1)


def _plane_size(plane: Screen) -> Size:
    width, height = plane.plane()[2]
    return min(max(round(_PLANE_ROWS * width / height), 16), 16384), _PLANE_ROWS
