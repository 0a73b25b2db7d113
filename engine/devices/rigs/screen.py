"""A screen: a flat or curved surface in the room, and the part of a window that is shown on it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from scatterworld.engine.arrays import Floats, Mask, Vec3, vec3
from scatterworld.engine.navigation.pose import euler_rotation
from scatterworld.engine.navigation.vectors import Basis, cross, dot, minus, plus, scaled
from scatterworld.engine.options import Options

ScreenShape = Literal["flat", "cylinder", "fisheye", "equirect"]
"""The shapes of screens. `shaders/paste.frag` numbers them in this order."""
CORNERS = ("lower_left", "lower_right", "upper_right")
MOST_SKEW = 3.0
"""Degrees by which measured corners may miss a right angle."""
_Metres = Annotated[float, Field(ge=-1e5, le=1e5)]
RoomPoint = tuple[_Metres, _Metres, _Metres]
"""A point in the room, in metres."""
_Share = Annotated[float, Field(ge=0, le=1)]
_Width = Annotated[float, Field(ge=0)]


def _each_side(value: Any) -> Any:
    """Let one number stand for left, right, top and bottom."""
    return (value,) * 4 if isinstance(value, int | float) else value


class Screen(Options):
    """A flat or curved screen. Its fields are the keys of [[screens]], which docs/rigs.md explains.

    Lengths are in metres, and angles in degrees. `where` names its place in its file, for messages.
    """

    name: str = Field(min_length=1)
    shape: ScreenShape = "flat"
    lower_left: RoomPoint | None = None
    lower_right: RoomPoint | None = None
    upper_right: RoomPoint | None = None
    bezel: Annotated[tuple[_Width, _Width, _Width, _Width], BeforeValidator(_each_side)] = (0, 0, 0, 0)
    centre: RoomPoint = (0.0, 0.0, 0.0)
    radius: float | None = Field(default=None, gt=0.1, le=1e5)
    height: float | None = Field(default=None, gt=0, le=1e5)
    degrees: float = Field(default=180.0, ge=10, le=360)
    turn: float = 0.0
    tilt: float = Field(default=0.0, ge=-180, le=180)
    window: str | None = None
    viewport: tuple[_Share, _Share, _Share, _Share] = (0.0, 0.0, 1.0, 1.0)
    eye: Literal["left", "right"] | None = None
    blend: Annotated[tuple[_Share, _Share, _Share, _Share], BeforeValidator(_each_side)] = (0, 0, 0, 0)
    gamma: float = Field(default=2.2, ge=1, le=4)
    flip_x: bool = False
    flip_y: bool = False
    where: str = ""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        own = {
            "flat": (*CORNERS, "bezel"),
            "cylinder": ("radius", "height", "centre", "degrees", "turn"),
            "fisheye": ("radius", "centre", "degrees", "turn", "tilt"),
            "equirect": ("radius", "centre", "turn"),
        }
        for key in dict.fromkeys(key for keys in own.values() for key in keys):
            if key in own[self.shape] and getattr(self, key) is None:
                raise ValueError(f"a {self.shape} screen needs {key}")
            if key not in own[self.shape] and getattr(self, key) != Screen.model_fields[key].default:
                raise ValueError(f"a {self.shape} screen has no {key}; drop it, or set its shape")
        left, top, width, height = self.viewport
        if min(width, height) <= 0 or max(left + width, top + height) > 1.001:
            raise ValueError("viewport must be left, top, width and height, as shares within its window")
        if (np.reshape(self.blend, (2, 2)).sum(axis=1) > 1).any():
            raise ValueError("blend is wider than the picture; it is in shares of it")
        if self.shape == "fisheye" and self.degrees > 270:
            raise ValueError("degrees cannot be over 270 for a fisheye; use an equirect")
        if self.shape == "flat":
            check_corners(self._corners, CORNERS)
            sides = np.linalg.norm(np.diff(self._corners, axis=0), axis=1)
            if (sides <= np.reshape(self.bezel, (2, 2)).sum(axis=1)).any():
                raise ValueError("bezel is wider than the screen; it is in metres")
        return self

    @property
    def skew(self) -> float:
        """Degrees by which a flat screen's corners miss a right angle."""
        return _skew(self._corners) if self.shape == "flat" else 0.0

    @property
    def natural_size(self) -> tuple[int, int]:
        """Pixels in the screen's own proportions, for a window whose size is not given."""
        aspect = 2.0 if self.shape == "equirect" else 1.0
        if self.shape == "flat":
            _, top, side = self.rectangle()
            aspect = float(np.linalg.norm(top) / np.linalg.norm(side))
        elif self.radius and self.height:
            aspect = self.radius * math.radians(self.degrees) / self.height
        height = min(1080, 3840 / aspect)
        return max(round(height * aspect), 1), max(round(height), 1)

    @lru_cache(maxsize=256)  # noqa: B019 - screens are few and small
    def rectangle(self) -> tuple[Floats, Floats, Floats]:
        """A flat picture's upper left corner within the bezel, and its top and left sides as vectors."""
        lower_left, lower_right, upper_right = self._corners
        across, down = lower_right - lower_left, lower_right - upper_right
        down -= across * (down @ across) / (across @ across)  # square up corners that were measured
        right, downward = across / np.linalg.norm(across), down / np.linalg.norm(down)
        left_side, right_side, top, bottom = self.bezel
        corner = lower_left - down + left_side * right + top * downward
        return corner, across - (left_side + right_side) * right, down - (top + bottom) * downward

    @lru_cache(maxsize=256)  # noqa: B019 - screens are few and small
    def plane(self) -> tuple[Vec3, Basis, tuple[float, float]]:
        """The `rectangle` in plain floats: its corner, unit vectors right, down and away, and its size."""
        corner, top, side = map(vec3, self.rectangle())
        width, height = math.hypot(*top), math.hypot(*side)
        right, down = vec3(np.divide(top, width)), vec3(np.divide(side, height))
        return corner, (right, down, cross(right, down)), (width, height)

    @property
    def rotation(self) -> Floats:
        """A curved screen's rotation. A fisheye's middle is overhead, and tilts toward the front."""
        return euler_rotation(self.turn, 90 - self.tilt if self.shape == "fisheye" else 0)

    def points(self, across: Floats, down: Floats) -> Floats:
        """The points in the room that lie at shares of the picture's width and height, from its top left.

        `shaders/paste.frag` does the same.
        """
        if self.shape == "flat":
            corner, top, side = self.rectangle()
            return np.asarray(corner + across[..., None] * top + down[..., None] * side)
        assert self.radius is not None
        x, y, span = across - 0.5, 0.5 - down, math.radians(self.degrees)
        if self.shape == "cylinder":
            unit = np.sin(x * span), y * (self.height or 0) / self.radius, -np.cos(x * span)
        elif self.shape == "equirect":
            level = np.cos(y * np.pi)
            unit = level * np.sin(x * 2 * np.pi), np.sin(y * np.pi), -level * np.cos(x * 2 * np.pi)
        else:  # an equidistant fisheye: the angle from its middle grows with the radius in the picture
            out = np.maximum(np.hypot(x, y), 1e-9)
            angle = np.minimum(out, 0.5) * span
            unit = np.sin(angle) * x / out, np.sin(angle) * y / out, -np.cos(angle)
        return np.asarray(self.centre + self.radius * np.stack(unit, axis=-1) @ self.rotation.T)

    def shows(self, places: Floats, eye: Vec3) -> Mask:
        """Whether an eye sees each of some places through a flat screen."""
        corner, top, side = self.rectangle()
        # The ray to a place meets the screen at the shares across / ahead and down / ahead of its sides.
        across, down, ahead = np.linalg.solve(np.column_stack([top, side, corner - eye]), (places - eye).T)
        return np.asarray((np.minimum(across, down) >= 0) & (np.maximum(across, down) <= ahead))

    def clearance(self, eye: Floats | Vec3) -> float:
        """The metres by which an eye is in front of a flat screen, or within a curved one's usable part.

        It is negative behind or outside. The usable part is 0.9 of a cylinder's radius, and 0.4 of a
        sphere's.
        """
        return self._inward(vec3(eye))[0]

    def kept_in_front(self, eye: Vec3, margin: float) -> Vec3:
        """The nearest point to an eye that has a clearance of at least `margin` metres."""
        distance, inward = self._inward(eye)
        return plus(eye, inward, max(margin - distance, 0))

    def _inward(self, eye: Vec3) -> tuple[float, Vec3]:
        """An eye's clearance, and the unit direction in which that grows."""
        if self.shape == "flat":
            corner, (_, _, away), _ = self.plane()
            return dot(minus(corner, eye), away), scaled(away, -1)
        assert self.radius is not None
        x, y, z = minus(self.centre, eye)
        offset = x, 0.0 if self.shape == "cylinder" else y, z
        distance = math.hypot(*offset)
        usable = self.radius * (0.9 if self.shape == "cylinder" else 0.4)
        return usable - distance, scaled(offset, 1 / distance) if distance else (0.0, 0.0, 1.0)

    @property
    def _corners(self) -> Floats:
        return np.array([self.lower_left, self.lower_right, self.upper_right], float)


def check_corners(corners: Floats, names: Sequence[str]) -> None:
    """Raise ValueError unless three corners, with these names in their file, turn a right angle."""
    listed = f"{names[0]}, {names[1]} and {names[2]}"
    if np.linalg.norm(np.diff(corners, axis=0), axis=1).min() < 1e-4 or _skew(corners) > 89:
        raise ValueError(f"{listed} lie on one line, so they span no screen")
    if _skew(corners) > MOST_SKEW:
        raise ValueError(
            f"{listed} miss a right angle at {names[1]} by {_skew(corners):.0f}°; screens are rectangles"
        )


def _skew(corners: Floats) -> float:
    """The degrees by which three corners miss a right angle at the middle one."""
    first, second = np.diff(corners, axis=0)
    return math.degrees(
        math.asin(min(abs(first @ second) / np.linalg.norm(first) / np.linalg.norm(second), 1))
    )
