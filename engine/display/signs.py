"""Guides as things that stand in the world, so that every eye and every screen sees the same ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.display import axes as flat
from scatterworld.engine.display.calibration import calibration_marks
from scatterworld.engine.display.guides import Guides
from scatterworld.engine.display.legends import lay_out_legends
from scatterworld.engine.display.rigs.rig import Rig
from scatterworld.engine.display.rigs.survey import survey
from scatterworld.engine.display.spokes import named_tips
from scatterworld.engine.display.titles import paint_tag, tag_size
from scatterworld.engine.display.view import USUAL_FOCAL, View
from scatterworld.engine.marks import text
from scatterworld.engine.marks.guides import Axes, Axis, Dressing, Lines, Placard, Sprite
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import facing, turned
from scatterworld.engine.stereo import Eye

_PAINTED = 40
"""The height in pixels at which text is painted for a room that surrounds the viewer."""
_TEXT_DEGREES = 1.9
_MOST_SHARE = 1 / 19
"""Text is no higher than this share of the degrees from the focus to the top of the screens."""


@dataclass(frozen=True)
class Signs:
    """The guides of a rig.

    head: where they are read from, in the room.
    plane: if the screens lie in one plane, the view through all of them. Guides are then laid out as for a
        picture of it. Otherwise each label turns toward the head.
    eyes: for each view that is dressed.
    """

    guides: Guides
    rig: Rig
    placement: Placement
    head: Vec3
    plane: View | None
    calibrate: bool
    eyes: tuple[Eye, ...]

    def dress(self, views: Sequence[View]) -> list[Dressing]:
        if self.plane is not None:
            lines, sprites = self.guides.lay_out(self.plane)
            segments, focal = lines.segments, self.plane.focal[1]
            placards = [self._stood_up(sprite, self.plane) for sprite in sprites]
        else:
            degrees = min(_TEXT_DEGREES, survey(self.rig).span[1] * _MOST_SHARE)
            focal = _PAINTED / math.radians(degrees)
            segments, placards = self._surrounding(focal)
        dressings, thinned = [], self.rig.kind != "desktop"  # a desktop's lines are in its own pixels
        for view, eye in zip(views, self.eyes, strict=True):
            own = segments.copy()
            own[:, 10] = (
                np.clip(own[:, 10] * view.reach * USUAL_FOCAL / focal, 1, 6) if thinned else own[:, 10]
            )
            spokes = self.guides.spokes(round(22 * min(view.reach, 3)))
            dressings.append(Dressing(Lines(own), (), placards, spokes))
            if self.calibrate:
                pattern, names = calibration_marks(self.rig, self.placement, self.guides.theme, eye)
                dressings[-1] = Dressing(
                    Lines(np.concatenate([own, pattern])), (), [*placards, *names], spokes
                )
        return dressings

    def _stood_up(self, sprite: Sprite, view: View) -> Placard:
        """A sprite at its own distance or, if it has none, on the screen, where it has no parallax."""
        plane = survey(self.rig).plane
        assert plane is not None
        distance = sprite.distance or max(plane.clearance(self.head), 0.01) * self.placement.scale
        axes = np.array(view.axes) * distance
        right, down = axes[0] / view.focal[0], axes[1] / view.focal[1]
        x, y = np.subtract(sprite.centre, view.centre)
        cos, sin = math.cos(sprite.angle), math.sin(sprite.angle)
        across, downward = (
            (cos * right + sin * down) * sprite.size[0],
            (cos * down - sin * right) * sprite.size[1],
        )
        centre = view.eye + axes[2] + x * right + y * down
        hideable = bool(sprite.distance) and not sprite.foremost
        return Placard(sprite.key, sprite.paint, centre, across, downward, hideable)

    def _surrounding(self, focal: float) -> tuple[Floats, list[Placard]]:
        placement, theme = self.placement, self.guides.theme
        eye, up = placement.to_world(self.head), placement.rotation[:, 1]
        reader = _Reader(eye, up, focal, self.guides)
        segments: list[Floats] = [np.empty((0, 11))]
        for axes in self.guides.axes:
            within = np.abs(eye - axes.centre).max() < 1.2
            toward = placement.axes[2] if within else axes.centre - eye
            directions = tuple(map(vec3, facing(toward, up).T * [[1], [-1], [-1]]))
            edges = flat.labelled_edges(
                np.array(axes.centre), View(vec3(eye), directions, (1, 1), (3, 3), (6, 6))
            )
            rulers = [
                reader.label(axes, axis, ends) for axis, ends in zip(axes.axes, edges, strict=True) if axis
            ]
            reader.name_spokes(axes)
            segments.append(flat.box_lines(axes, vec3(eye), rulers, _PAINTED, theme))
        return np.concatenate(segments, dtype=np.float32), [
            *reader.placards,
            *self._legends(focal),
            *self._titles(focal),
        ]

    def _titles(self, focal: float) -> list[Placard]:
        """They stand still in the room, above and below the focus."""
        found, placement, frame = survey(self.rig), self.placement, (72 * _PAINTED, 50 * _PAINTED)
        head, placards = found.anchor.head, []
        for sprite in self.guides.titles(frame):
            pitch = math.copysign(min(0.85 * found.span[1], 32), frame[1] / 2 - sprite.centre[1])
            rotation = placement.rotation @ head.rotation @ turned(0, pitch)
            right, up, back = rotation.T * (found.anchor.focus * placement.scale)
            sides = right * sprite.size[0] / focal, -up * sprite.size[1] / focal
            placards.append(
                Placard(sprite.key, sprite.paint, placement.to_world(head.position) - back, *sides, False)
            )
        return placards

    def _legends(self, focal: float) -> list[Placard]:
        """They stand still in the room, to the right of the focus and at its distance."""
        found, placement = survey(self.rig), self.placement
        frame = 72 * _PAINTED, 50 * _PAINTED
        sprites = lay_out_legends(self.guides.legends, frame, self.guides.theme)
        if not sprites:
            return []
        left = min(sprite.centre[0] - sprite.size[0] / 2 for sprite in sprites)
        middle, half = (left + frame[0]) / 2, math.degrees((frame[0] - left) / 2 / focal)
        head, focus = found.anchor.head, found.anchor.focus
        yaw = min(found.span[0] - half, min(found.span[1], 55) + 8 + half)
        right, up, back = (placement.rotation @ head.rotation @ turned(yaw)).T * (focus * placement.scale)
        centre = placement.to_world(head.position) - back
        return [
            Placard(
                sprite.key,
                sprite.paint,
                centre
                + (right * (sprite.centre[0] - middle) + up * (frame[1] / 2 - sprite.centre[1])) / focal,
                right * sprite.size[0] / focal,
                -up * sprite.size[1] / focal,
                hideable=False,
            )
            for sprite in sprites
        ]


class _Reader:
    """Sets labels that face an eye, and leaves out any that would touch an earlier one."""

    def __init__(self, eye: Floats, up: Floats, focal: float, guides: Guides) -> None:
        self._eye, self._up, self._focal, self._theme = eye, up, focal, guides.theme
        self.placards: list[Placard] = []
        self._spots = np.empty((0, 3))
        """Unit directions that together cover the labels so far."""

    def label(self, axes: Axes, axis: Axis, ends: Floats) -> Floats:
        """Label an edge, and give the ends of its own line and of its ticks."""
        lines, reach, along = [ends], 0.0, ends[1] - ends[0]
        labels = []
        for place, name in axis.ticks:
            point = ends[0] + place * along
            right, down, _, outward = self._bearings(point, along, axes)
            lines.append(np.array([point, point + 0.3 * _PAINTED * (outward @ [right, down])]))
            name = text.shorten(name, 12 * _PAINTED, _PAINTED)
            size = np.array(text.measure(name, _PAINTED))
            offset = outward * 0.45 * _PAINTED + np.clip(2 * outward, -1, 1) * size / 2
            reach = max(reach, offset @ outward + size @ np.abs(outward) / 2)
            paint = partial(text.paint, name, _PAINTED, self._theme.ink(0.82))
            key = name, _PAINTED, self._theme
            labels.append(
                Placard(key, paint, point + offset @ [right, down], size[0] * right, size[1] * down)
            )
        right, down, seen, outward = self._bearings(ends.mean(axis=0), along, axes)
        if np.linalg.norm(seen) < 3 * _PAINTED * np.linalg.norm(right):  # end on
            return np.array([ends])
        for step in range(1, len(labels) + 1):
            spots = [self._covering(label) for label in labels[::step]]
            if not any(map(self._touch, spots, spots[1:])):
                for label in labels[::step]:
                    self._add(label)
                break
        room = min(max(int(np.linalg.norm(seen) / np.linalg.norm(right) / _PAINTED), 8), 22)
        name = text.shorten(axis.title, room * _PAINTED, _PAINTED, bold=True)
        width, height = text.measure(name, _PAINTED, bold=True)
        cos, sin = outward[1], -outward[0]
        cos, sin = (-cos, -sin) if (sin > 0 if abs(cos) < 0.25 else cos < 0) else (cos, sin)
        title = Placard(
            (name, _PAINTED, self._theme, "bold"),
            partial(text.paint, name, _PAINTED, self._theme.ink(), bold=True),
            ends.mean(axis=0) + (reach + 0.4 * _PAINTED + height / 2) * outward @ [right, down],
            (cos * right + sin * down) * width * 1.1,
            (cos * down - sin * right) * height * 1.1,
        )
        self._add(title)
        return np.array(lines)

    def name_spokes(self, axes: Axes) -> None:
        for name, tip in named_tips(axes, _PAINTED):
            right, down, _, _ = self._bearings(tip, tip, axes)
            (width, height), paint = tag_size(name, _PAINTED), partial(paint_tag, name, _PAINTED, self._theme)
            self._add(
                Placard(
                    (name, self._theme, "tag"),
                    paint,
                    tip - down * height / 2,
                    width * right,
                    height * down,
                    False,
                )
            )

    def _bearings(self, point: Floats, along: Floats, axes: Axes) -> tuple[Floats, Floats, Floats, Floats]:
        """At a point: a pixel to the right and one down, the edge as seen, and the way out of the box."""
        toward = point - self._eye
        distance = max(float(np.linalg.norm(toward)), 1e-6)
        right, up, _ = facing(toward if distance > 1e-6 else self._up, self._up).T
        seen = np.array([along @ right, -along @ up])
        outward = np.array([-seen[1], seen[0]]) / max(float(np.linalg.norm(seen)), 1e-9)
        outward *= 1 if (point - axes.centre) @ (outward[0] * right - outward[1] * up) > 0 else -1
        return right * distance / self._focal, -up * distance / self._focal, seen, outward

    def _covering(self, placard: Placard) -> Floats:
        count = round(float(np.linalg.norm(placard.across) / np.linalg.norm(placard.down)) * 2) + 1
        inner = 0.5 - min(0.7 / count, 0.5)
        spots = placard.centre + np.linspace(-inner, inner, count)[:, None] * placard.across - self._eye
        return np.asarray(spots / np.maximum(np.linalg.norm(spots, axis=1, keepdims=True), 1e-12))

    def _touch(self, first: Floats, second: Floats) -> bool:
        return bool((first @ second.T > math.cos(1.05 * _PAINTED / self._focal)).any())

    def _add(self, placard: Placard) -> None:
        if not self._touch(spots := self._covering(placard), self._spots):
            self.placards.append(placard)
            self._spots = np.concatenate([self._spots, spots])
