"""How a world is seen in one frame: through which screens, by which eyes, and from where."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.projection import is_plain_desktop, parallel_view
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.annotations.picture_guides import Guides
from scatterworld.engine.annotations.rig_guides import RigGuides
from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.devices.frusta import flat_view
from scatterworld.engine.devices.layout import FrameLayout, Size, lay_out
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.viewing_geometry import ViewingGeometry, viewing_geometry
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.lasso import Outline, cone_of
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.stereo import Stereo
from scatterworld.model.screens import arranged_windows, desktop_for, resting_head
from scatterworld.model.settings import PICTURE_SIZE, Settings

_PLANE_ROWS = 1620
"""The guides of a flat rig are laid out as for a picture this high, whatever its screens have."""


@dataclass(frozen=True)
class ViewPixel:
    """A pixel of a frame, as the `view` that shows there, that view's `index`, and the pixel within it."""

    index: int
    view: View
    x: float
    y: float

    @property
    def ray(self) -> tuple[Vec3, Vec3]:
        """The origin and the unit direction of the ray through this pixel, in the world."""
        return self.view.origin(self.x, self.y), self.view.ray(self.x, self.y)


@dataclass(frozen=True, eq=False)
class CameraViewing:
    """A frame that is one picture through the camera itself. Its members are those of `RoomViewing`.

    parallel: the view, if it is orthographic or that of a 2D plot.
    """

    camera: Camera
    size: Size
    parallel: View | None = None
    twins = (None,)

    @cached_property
    def views(self) -> list[View]:
        return [self.parallel or View.of(self.camera, self.size)]

    @property
    def layout_size(self) -> Size:
        return self.size

    @property
    def viewpoint(self) -> Vec3:
        return self.views[0].viewpoint

    def guide_layout(self, guides: Guides, calibrate: bool) -> Guides:
        return guides

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        return ViewPixel(0, self.views[0], x, y) if 0 <= x < self.size[0] and 0 <= y < self.size[1] else None

    def cone(self, outline: Outline) -> tuple[View, Outline]:
        return self.views[0], outline


@dataclass(frozen=True, eq=False)
class RoomViewing:
    """A frame on a rig: its screens as a `head` in the room sees them, with the world placed by a camera.

    parallel: a view that takes the place of a plain desktop's one pinhole, as in `CameraViewing`.
    """

    rig: Rig
    layout: FrameLayout
    camera: Camera
    head: Pose
    parallel: View | None = None

    @cached_property
    def survey(self) -> ViewingGeometry:
        return viewing_geometry(self.rig)

    @cached_property
    def placement(self) -> WorldPlacement:
        return WorldPlacement(self.camera, self.survey.anchor)

    @cached_property
    def views(self) -> list[View]:
        """One for each eye and screen, in world units."""
        return [self.parallel] if self.parallel else self.pinholes

    @cached_property
    def pinholes(self) -> list[View]:
        """The views as the screens and the eyes fix them, through which an overlay is drawn."""
        return [view.placed(self.placement) for view in self.layout.views]

    @property
    def twins(self) -> list[int | None]:
        """For each view of a second eye, the index of the first eye's through the same screen."""
        return self.layout.twins

    @property
    def layout_size(self) -> Size:
        """The size of the picture that guides and boards are laid out for."""
        if (plane := self.survey.plane) is None:
            return PICTURE_SIZE
        return self.rig.windows[0].size if self.rig.kind == "desktop" else plane_size(plane)

    @property
    def viewpoint(self) -> Vec3:
        """Where the viewer's head is in the world."""
        return self.parallel.viewpoint if self.parallel else self.placement.point(self.head.position)

    def guide_layout(self, guides: Guides, calibrate: bool) -> Guides | RigGuides:
        """What lays the guides out for all the views. `calibrate` adds the calibration pattern."""
        if self.parallel:
            return guides
        plane, view = self.survey.plane, None
        if plane is not None:
            view = flat_view(plane, plane.kept_in_front(self.head.position, 0.01), self.layout_size)
            view = view.placed(self.placement)
        eyes = tuple(viewport.eye for viewport in self.layout.views.values())
        return RigGuides(guides, self.rig, self.placement, self.head.position, view, calibrate, eyes)

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        """What shows at a pixel of the frame, or None between screens."""
        if (viewport := self.layout.viewport_at(x, y)) is None:
            return None
        index = list(self.layout.views).index(viewport.view)
        return ViewPixel(index, self.views[index], *viewport.pixel(x, y))

    def cone(self, outline: Outline) -> tuple[View, Outline]:
        """An outline on the frame as one view and an outline in that, even if it crosses screens."""
        if self.parallel:
            return self.parallel, outline
        width, height = self.layout.size
        places = (self.view_pixel(min(max(x, 0), width - 1), min(max(y, 0), height - 1)) for x, y in outline)
        pixels = [each for each in places if each is not None]
        rays = np.reshape([each.view.ray(each.x, each.y) for each in pixels], (-1, 3))
        return cone_of(pixels[0].view.eye, rays) if pixels else (self.views[0], [])

    def aligned(self, overlay: Overlay) -> Overlay:
        """An overlay whose lines and rings, drawn through `pinholes`, fall on the places that they mark."""
        if (view := self.parallel) is None:
            return overlay
        placement, head = self.placement, self.head.position

        def moved(point: Vec3) -> Vec3:
            x, y, depth = view.seen(placement.point(point))
            pixel = view.pixel((x, y, max(depth, 1)))
            return vec3(placement.to_room(self.pinholes[0].point_at(*pixel, self.camera.distance)))

        centres = np.reshape([centre for centre, _ in overlay.rings], (-1, 3))
        shown = view.shows(view.project(placement.to_world(centres))[0])
        rings = tuple(
            (there := moved(centre), radius * math.dist(there, head) / max(math.dist(centre, head), 1e-9))
            for centre, radius in compress(overlay.rings, shown)
        )
        return replace(
            overlay, strokes=tuple(tuple(map(moved, each)) for each in overlay.strokes), rings=rings
        )

    def report(self) -> dict[str, Any]:
        views = [
            {
                "screen": viewport.name,
                "eye": viewport.eye,
                "room_to_clip": (viewport.view.widened(-viewport.margin).to_clip + 0).tolist(),
                "position": list(viewport.view.eye),
                "viewport": list(viewport.part),
                "projection": "orthographic" if self.parallel else "perspective",
            }
            for viewport in self.layout.viewports
        ]
        if self.parallel:
            views[0]["room_to_clip"] = (self.parallel.to_clip @ self.placement.matrix + 0).tolist()
            views[0]["position"] = (self.placement.to_room(self.parallel.eye) + 0).tolist()
        return {"views": views, "room_to_world": (self.placement.matrix + 0).tolist()}


Viewing = CameraViewing | RoomViewing


def view_world(
    rig: Rig | None,
    settings: Settings,
    camera: Camera,
    size: Size,
    head: Pose | None = None,
    in_room: bool = False,
    assembly: Assembly | None = None,
) -> Viewing:
    """A frame of all of a rig's windows, or of the desktop.

    A desktop gets a room only if it needs one: for stereo or a tracked `head`, or because `in_room` asks,
    as the marks of sound do. The pane's `assembly` tells whether it is a 2D plot, and how large.
    """
    plain = is_plain_desktop(rig, settings) and head is None
    parallel = parallel_view(assembly, settings, camera, size) if plain else None
    if plain and not in_room:
        return CameraViewing(camera, size, parallel)
    rig = rig or desktop_for(settings, camera, size)
    room = view_windows(rig, settings, camera, *arranged_windows(rig.windows, size), head)
    return replace(room, parallel=parallel) if parallel else room


def view_windows(
    rig: Rig,
    settings: Settings,
    camera: Camera,
    size: Size,
    windows: Mapping[RigWindow, Rect],
    head: Pose | None,
) -> RoomViewing:
    """A frame of some windows. Without a tracked `head`, it is where the settings or the rig have it."""
    head = head or resting_head(rig, settings)
    stereo = Stereo(settings.stereo, settings.eyes_apart(rig), settings.swap_eyes)
    return RoomViewing(rig, lay_out(rig, size, windows, stereo, head), camera, head)


def plane_size(plane: Screen) -> Size:
    """The size of the picture that the guides of a flat rig are laid out for."""
    width, height = plane.plane()[2]
    return min(max(round(_PLANE_ROWS * width / height), 16), 16384), _PLANE_ROWS
