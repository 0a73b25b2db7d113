"""Bringing an imported rig from its site's units and axes into the room's."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator

from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import CORNERS, Screen
from scatterworld.engine.options import Options
from scatterworld.engine.stereo import EYE_DISTANCE
from scatterworld.engine.tracking.site import basis_of

_LONGEST_SIDE = 60.0
_HUMAN_EYES = 0.04, 0.09


class Geometry(Options):
    """docs/rigs.md explains each key."""

    geometry: str
    scale: float = Field(default=1.0, ge=1e-6, le=1e3)
    axes: str = "x y z"

    @field_validator("axes")
    @classmethod
    def _three_axes(cls, axes: str) -> str:
        basis_of(axes)
        return axes

    def in_room(self, rig: Rig) -> Rig:
        """An eye distance that is not human once scaled was a default, in metres."""
        apart = rig.eye_distance * self.scale
        return rig.replace(
            screens=tuple(screen.replace(**self._moved(screen)) for screen in rig.screens),
            head=rig.head and self._point(rig.head),
            eye_distance=apart
            if self.scale == 1 or _HUMAN_EYES[0] < apart < _HUMAN_EYES[1]
            else EYE_DISTANCE,
        )

    def _moved(self, screen: Screen) -> dict[str, Any]:
        if screen.radius is not None:
            return {"centre": self._point(screen.centre), "radius": screen.radius * self.scale}
        return {key: self._point(getattr(screen, key)) for key in CORNERS}

    def _point(self, point: Vec3) -> Vec3:
        return vec3(self.scale * basis_of(self.axes) @ point)


def doubt_about(rig: Rig) -> str | None:
    """Why an imported rig seems not to be in metres with y up, if it does."""
    edges = np.array([screen.rectangle()[1:] for screen in rig.screens if screen.shape == "flat"])
    if not len(edges):
        return None
    if (longest := float((lengths := np.linalg.norm(edges, axis=2)).max())) > _LONGEST_SIDE and not rig.head:
        return f"has a screen of {longest:g} m; if it is in other units"
    if np.sum(edges[:, 1, 2] < -0.9 * lengths[:, 1]) > len(edges) / 2:
        return "has screens whose tops point along z; if that is up"
    return None
