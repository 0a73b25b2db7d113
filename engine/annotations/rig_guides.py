"""Guides as things that stand in the world, so that every eye and every screen sees the same ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scatterworld.engine.annotations.billboards import TEXT_PIXELS, Billboards
from scatterworld.engine.annotations.box import box_lines, is_within, labelled_edges
from scatterworld.engine.annotations.calibration import calibration_marks
from scatterworld.engine.annotations.legends import lay_out_legends
from scatterworld.engine.annotations.picture_guides import Guides
from scatterworld.engine.annotations.rings import rings_facing
from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.viewing_geometry import ViewingGeometry, viewing_geometry
from scatterworld.engine.marks.guides import Lines, Sprite, ViewGuides, WorldLabel
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, euler_rotation, look_basis
from scatterworld.engine.navigation.vectors import Basis, combined, minus, mixed, plus, scaled
from scatterworld.engine.navigation.view import USUAL_FOCAL, View
from scatterworld.engine.stereo import Eye

_PICTURE = 72 * TEXT_PIXELS, 50 * TEXT_PIXELS
"""Legends and titles on a rig that surrounds the viewer are laid out as for a picture of this size."""
_TEXT_DEGREES = 1.9
"""The height of text on such a rig, as the viewer sees it."""
_MOST_SHARE = 1 / 19
"""Text is no higher than this share of the degrees from the focus to the top of the screens."""


@dataclass(frozen=True)
class RigGuides:
    """The `GuideLayout` of stereo and of rigs, which makes world labels in place of sprites.

    head: where the guides are read from, in the room.
    plane: if the screens lie in one plane, the view through all of them. Guides are then laid out as for a
        picture of it. Otherwise each label turns toward the head.
    calibrate: whether to add the calibration pattern.
    eyes: the eye of each view that `lay_out` is given.
    """

    guides: Guides
    rig: Rig
    placement: WorldPlacement
    head: Vec3
    plane: View | None
    calibrate: bool
    eyes: tuple[Eye, ...]

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]:
        geometry = viewing_geometry(self.rig)
        if self.plane is not None:
            lines, sprites = self.guides.lay_out_view(self.plane)
            focal = self.plane.focal[1]
            world_labels = self._in_depth(sprites, self.plane, geometry)
            rings = self.guides.rings_in(self.plane)
        else:
            focal = TEXT_PIXELS / math.radians(min(_TEXT_DEGREES, geometry.span[1] * _MOST_SHARE))
            lines, world_labels = self._boxes(focal)
            world_labels += self._legends(focal, geometry) + self._titles(focal, geometry)
            rings = self._rings(focal)
        # Views share their guides if their pixels are equally fine (`View.reach`), and any eye shown agrees.
        kinds = [
            (view.reach, eye if self.calibrate else None) for view, eye in zip(views, self.eyes, strict=True)
        ]
        views_guides = {
            kind: self._view_guides(lines, rings, world_labels, focal, *kind) for kind in set(kinds)
        }
        return [views_guides[kind] for kind in kinds]

    def _view_guides(
        self,
        lines: Lines,
        rings: Floats | None,
        world_labels: list[WorldLabel],
        focal: float,
        reach: float,
        calibrated: Eye | None,
    ) -> ViewGuides:
        """The guides of the views that have this `reach`, with the calibration pattern for an eye if given.

        `focal` is the pixels to the radian that the lines' widths were chosen for.
        """
        if self.rig.kind != "desktop" and len(lines.segments):  # a desktop's lines are in its own pixels
            lines = Lines(lines.segments.copy())
            widths = lines.segments[:, 10]
            widths[:] = np.minimum(np.maximum(widths * reach * USUAL_FOCAL / focal, 1), 6)
        if self.rig.kind != "desktop" and rings is not None and len(rings):
            # A ring's rim and its core are scaled alike, and the core stays wide enough to be seen.
            rings = rings.copy()
            rings[:, 10] *= max(reach * USUAL_FOCAL / focal, 1.5 / rings[:, 10].min())
        if calibrated is not None:
            pattern, names = calibration_marks(self.rig, self.placement, self.guides.theme, calibrated)
            lines, world_labels = Lines.of([lines.segments, pattern]), [*world_labels, *names]
        return ViewGuides(lines, (), world_labels, self.guides.foremost(round(22 * min(reach, 3)), rings))

    def _rings(self, focal: float) -> Floats | None:
        """The rings as rows for `Lines`, each turned toward the head, or None if there are none."""
        if not self.guides.rings:
            return None
        eye = self.placement.point(self.head)
        return rings_facing(np.array(self.guides.rings), eye, focal, TEXT_PIXELS, self.guides.theme)

    def _in_depth(self, sprites: Sequence[Sprite], view: View, geometry: ViewingGeometry) -> list[WorldLabel]:
        """A view's sprites as world labels, each at the distance of what it labels.

        One that labels the whole picture lies on the screen, where it has no parallax.
        """
        assert geometry.plane is not None
        to_screen = max(geometry.plane.clearance(self.head), 0.01) * self.placement.scale
        right, down = scaled(view.axes[0], 1 / view.focal[0]), scaled(view.axes[1], 1 / view.focal[1])
        pixel_axes = right, down, view.axes[2]
        world_labels = []
        for sprite in sprites:
            x, y = sprite.centre
            width, height = sprite.size
            distance = sprite.distance or to_screen
            cos, sin = math.cos(sprite.angle) * distance, math.sin(sprite.angle) * distance
            centre = plus(
                view.eye, combined((x - view.centre[0], y - view.centre[1], 1), pixel_axes), distance
            )
            across = mixed(right, cos * width, down, sin * width)
            downward = mixed(down, cos * height, right, -sin * height)
            hideable = bool(sprite.distance) and not sprite.foremost
            world_labels.append(WorldLabel(sprite.key, sprite.paint, centre, across, downward, hideable))
        return world_labels

    def _boxes(self, focal: float) -> tuple[Lines, list[WorldLabel]]:
        """The boxes' lines, and labels that turn toward the head."""
        placement, theme = self.placement, self.guides.theme
        eye, upward = placement.point(self.head), placement.room_axes[1]
        billboards = Billboards(eye, upward, focal, theme)
        rows: list[Floats] = []
        for axes in self.guides.axes:
            toward = minus(axes.centre, eye)
            within = is_within(axes, eye, 0.2)
            right, up, back = look_basis(placement.axes[2] if within else toward, upward)
            # Edges are chosen as for a very wide view, toward the box or, from within it, straight ahead.
            wide = View(eye, (right, scaled(up, -1), scaled(back, -1)), (1, 1), (3, 3), (6, 6))
            rulers: list[float] = []
            for axis, edge in zip(axes.axes, labelled_edges(axes, wide), strict=True):
                if axis is not None:
                    rulers += billboards.label(axis, edge, axes.centre)
            billboards.name_spokes(axes)
            rows += box_lines(axes, eye, rulers, TEXT_PIXELS, theme)
        return Lines.of(rows), billboards.world_labels

    def _titles(self, focal: float, geometry: ViewingGeometry) -> list[WorldLabel]:
        """The headline and the caption, which stand still in the room, above and below the focus."""
        world_labels = []
        for sprite in self.guides.titles(_PICTURE):
            pitch = math.copysign(min(0.85 * geometry.span[1], 32), _PICTURE[1] / 2 - sprite.centre[1])
            world_labels += self._fixed_in_room([sprite], sprite.centre, 0, pitch, focal, geometry)
        return world_labels

    def _legends(self, focal: float, geometry: ViewingGeometry) -> list[WorldLabel]:
        """The legends, which stand still in the room, to the right of the focus."""
        sprites = lay_out_legends(self.guides.legends, _PICTURE, self.guides.theme)
        if not sprites:
            return []
        left = min(sprite.centre[0] - sprite.size[0] / 2 for sprite in sprites)
        half = math.degrees((_PICTURE[0] - left) / 2 / focal)
        yaw = min(geometry.span[0] - half, min(geometry.span[1], 55) + 8 + half)
        return self._fixed_in_room(
            sprites, ((left + _PICTURE[0]) / 2, _PICTURE[1] / 2), yaw, 0, focal, geometry
        )

    def _fixed_in_room(
        self,
        sprites: Sequence[Sprite],
        middle: tuple[float, float],
        yaw: float,
        pitch: float,
        focal: float,
        geometry: ViewingGeometry,
    ) -> list[WorldLabel]:
        """Sprites as world labels, on a plane that faces the resting head from the focus's distance.

        The pixel `middle` lies `yaw` degrees to the right of the focus, and `pitch` degrees above it.
        """
        placement, head = self.placement, geometry.anchor.head
        distance = geometry.anchor.focus * placement.scale
        right, up, back = (placement.direction(combined(way, head.axes)) for way in _turned_axes(yaw, pitch))
        right, down = scaled(right, distance / focal), scaled(up, -distance / focal)
        origin = plus(placement.point(head.position), back, -distance)
        world_labels = []
        for sprite in sprites:
            centre = plus(
                origin, mixed(right, sprite.centre[0] - middle[0], down, sprite.centre[1] - middle[1])
            )
            sides = scaled(right, sprite.size[0]), scaled(down, sprite.size[1])
            world_labels.append(WorldLabel(sprite.key, sprite.paint, centre, *sides, hideable=False))
        return world_labels


@lru_cache(maxsize=16)
def _turned_axes(yaw: float, pitch: float) -> Basis:
    return Pose.of((0, 0, 0), euler_rotation(yaw, pitch)).axes
