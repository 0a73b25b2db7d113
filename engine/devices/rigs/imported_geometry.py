"""Bringing an imported rig from its site's units and axes into the room's."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator

from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import CORNERS, Screen
from scatterworld.engine.options import Options
from scatterworld.engine.stereo import EYE_DISTANCE
from scatterworld.engine.tracking.tracker import basis_of

_LONGEST_SIDE = 60.0
"""A screen longer than so many metres was probably measured in other units."""
_HUMAN_EYES = 0.04, 0.09
"""The least and the greatest likely distance between the eyes, in metres."""


class ImportedGeometry(Options):
    """The keys by which a TOML rig takes its screens and windows from another program's file.

    geometry: that file's path.
    scale: metres to each of its units.
    axes: its axes that point right, up and back, such as "x z -y".
    """

    geometry: str
    scale: float = Field(default=1.0, ge=1e-6, le=1e3)
    axes: str = "x y z"

    @field_validator("axes")
    @classmethod
    def _three_axes(cls, axes: str) -> str:
        basis_of(axes)
        return axes

    def in_room(self, rig: Rig) -> Rig:
        """The imported rig, in the room's metres and axes."""
        apart = rig.eye_distance * self.scale
        if self.scale != 1 and not _HUMAN_EYES[0] < apart < _HUMAN_EYES[1]:
            apart = EYE_DISTANCE  # the file's was a default in metres, and not in its own units
        return rig.replace(
            screens=tuple(screen.replace(**self._moved(screen)) for screen in rig.screens),
            head=rig.head and self._point(rig.head),
            eye_distance=apart,
        )

    def _moved(self, screen: Screen) -> dict[str, Any]:
        if screen.radius is not None:
            return {"centre": self._point(screen.centre), "radius": screen.radius * self.scale}
        return {key: self._point(getattr(screen, key)) for key in CORNERS}

    def _point(self, point: Vec3) -> Vec3:
        return vec3(self.scale * basis_of(self.axes) @ point)


def doubt_about(rig: Rig) -> str | None:
    """Why an imported rig seems not to be in metres with y up, as the start of a notice, or None."""
    edges = np.array([screen.rectangle()[1:] for screen in rig.screens if screen.shape == "flat"])
    if not len(edges):
        return None
    lengths = np.linalg.norm(edges, axis=2)
    if (longest := float(lengths.max())) > _LONGEST_SIDE and not rig.head:
        return f"has a screen of {longest:g} m; if it is in other units"
    if np.sum(edges[:, 1, 2] < -0.9 * lengths[:, 1]) > len(edges) / 2:
        return "has screens whose tops point along z; if that is up"
    return None
