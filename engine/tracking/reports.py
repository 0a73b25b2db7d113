"""What every protocol's parser gives."""

from dataclasses import dataclass, field

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.navigation.pose import Pose

_FURTHEST = 1e6
"""In any tracker's own units."""


class MalformedError(Exception):
    """A packet that is not what its protocol says. The message says how."""


@dataclass(frozen=True)
class Report:
    """News of one body or device, in the tracker's own axes. Buttons and analogs go by their numbers."""

    source: str
    pose: Pose | None = None
    buttons: dict[int, bool] = field(default_factory=dict)
    analogs: tuple[float, ...] | None = None


def checked_pose(position: Floats, rotation: Floats) -> Pose:
    if not (np.abs(position) < _FURTHEST).all():
        raise MalformedError("a position is not a plausible number")
    if not (np.abs(rotation) < 1.1).all() or np.abs(rotation @ rotation.T - np.eye(3)).max() > 0.02:
        raise MalformedError("an orientation is not a rotation")
    left, _, right = np.linalg.svd(rotation)
    if np.linalg.det(left @ right) < 0:
        raise MalformedError("an orientation is mirrored")
    return Pose.of(position, left @ right)


def checked_analogs(values: Floats) -> tuple[float, ...]:
    if not np.isfinite(values).all():
        raise MalformedError("a stick's value is not a number")
    return tuple(np.clip(values, -1, 1).tolist())
