"""The reports that every protocol's parser gives, and the checks on their numbers."""

from dataclasses import dataclass, field

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.navigation.pose import Pose

_FURTHEST = 1e6
"""The largest plausible coordinate, whatever units the tracker uses."""


class MalformedPacketError(Exception):
    """A packet that is not what its protocol says. The message says how."""


@dataclass(frozen=True)
class TrackerReport:
    """One message about one body or device, in the tracker's own axes.

    source: its name in the protocol, such as "body 0" or "Head:0".
    pose: None if the message has none, or the body is not seen.
    buttons: whether each button that the message mentions is down, by its number.
    analogs: every analog channel, from −1 to 1, or None if the message has none.
    """

    source: str
    pose: Pose | None = None
    buttons: dict[int, bool] = field(default_factory=dict)
    analogs: tuple[float, ...] | None = None


def checked_pose(position: Floats, rotation: Floats) -> Pose:
    """The pose of a plausible position and 3×3 rotation. Raises `MalformedPacketError` for any other."""
    if not (np.abs(position) < _FURTHEST).all():
        raise MalformedPacketError("a position is not a plausible number")
    if not (np.abs(rotation) < 1.1).all() or np.abs(rotation @ rotation.T - np.eye(3)).max() > 0.02:
        raise MalformedPacketError("an orientation is not a rotation")
    # The SVD gives the nearest orthogonal matrix, which removes the packet's rounding.
    left, _, right = np.linalg.svd(rotation)
    if np.linalg.det(left @ right) < 0:
        raise MalformedPacketError("an orientation is mirrored")
    return Pose.of(position, left @ right)


def checked_analogs(values: Floats) -> tuple[float, ...]:
    if not np.isfinite(values).all():
        raise MalformedPacketError("a stick's value is not a number")
    return tuple(np.clip(values, -1, 1).tolist())
