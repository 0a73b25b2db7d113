"""The camera: a position, a target and a lens, as validated data."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.vectors import Basis, cross, minus, unit
from scatterworld.engine.options import Options

_FURTHEST = 1e5
"""The greatest coordinate of a camera. A larger one was probably given in the data's own units."""


class Camera(Options):
    """A perspective camera, from which the world is seen. It never changes; `replace` gives a copy.

    position, target: where it stands and what it looks at, in world units. The data lies between -1 and 1.
    up: the direction in the world that points up in the picture.
    fov: the vertical field of view, in degrees.
    shift: moves the picture right and up, as shares of its height, without turning the camera.
    """

    position: Vec3 = Field(
        description="Where the camera stands, in world units, in which the data lies between -1 and 1."
    )
    target: Vec3 = Field(
        (0.0, 0.0, 0.0),
        description="The point that the camera looks at and orbits, in world units. Default: 0 0 0.",
    )
    up: Vec3 = Field(
        (0.0, 1.0, 0.0),
        description="The direction in the world that points up in the picture. Default: 0 1 0.",
    )
    fov: float = Field(
        30.0,
        ge=0.1,
        le=170,
        description="The camera's vertical field of view, from 0.1 to 170 degrees. Default: 30.",
    )
    shift: tuple[float, float] = Field(
        (0.0, 0.0),
        description="A lens shift, which moves the picture right and up without turning the camera, in shares"
        " of the picture's height. Default: 0 0.",
    )

    def __init__(
        self, /, position: Any = (0.0, 0.0, 5.2), target: Any = (0.0, 0.0, 0.0), **others: Any
    ) -> None:
        super().__init__(position=position, target=target, **others)

    @field_validator("position", "target", "up")
    @classmethod
    def _within_reach(cls, point: Vec3) -> Vec3:
        if max(map(abs, point)) > _FURTHEST:
            raise ValueError("cameras are placed in world units, in which the data lies between -1 and 1")
        return point

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.distance < 1e-9:
            raise ValueError("the camera stands on its target; move one of them")
        if not any(self.up):
            raise ValueError("the camera's up direction cannot be zero")
        return self

    @property
    def distance(self) -> float:
        """The distance from the position to the target, in world units."""
        return math.dist(self.target, self.position)

    def axes(self) -> Floats:
        """The unit vectors right, up and forward, as the rows of a 3 × 3 array."""
        return np.array(basis(self))


def basis(camera: Camera) -> Basis:
    """A camera's unit vectors right, up and forward, as plain floats.

    `pose.look_basis` is alike, but gives back instead of forward, and abandons `up` sooner near the poles.
    """
    forward = unit(minus(camera.target, camera.position))
    for up in camera.up, (0, 0, math.copysign(1, forward[1]) if forward[1] else 0), (0, 1, 0):
        right = cross(forward, up)
        if math.hypot(*right) > 1e-9:  # else it looks along this up, and the next one serves
            break
    right = unit(right)
    return right, cross(right, forward), forward


def check_camera(camera: object) -> None:
    """Refuse anything but a camera or None."""
    if not isinstance(camera, Camera | None):
        raise ScatterworldError(f"camera cannot be {camera!r:.60}; give Camera(position=(x, y, z))")
