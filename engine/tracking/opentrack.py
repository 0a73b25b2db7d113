"""opentrack's "UDP over network" output: six little-endian doubles, in centimetres and degrees."""

import numpy as np

from scatterworld.engine.navigation.pose import euler_rotation
from scatterworld.engine.tracking.reports import MalformedPacketError, TrackerReport, checked_pose


def parse_opentrack(packet: bytes) -> list[TrackerReport]:
    """The head's report in a packet of x, y, z, yaw, pitch and roll."""
    if len(packet) != 48:
        raise MalformedPacketError(f"a packet has {len(packet)} bytes, not 48")
    values = np.frombuffer(packet, "<f8")
    # With no header to check, only their sizes tell these numbers from noise.
    if not np.isfinite(values).all() or not (np.abs(values) <= (1000,) * 3 + (720,) * 3).all():
        raise MalformedPacketError("a packet's numbers are not a plausible pose")
    if np.count_nonzero((values != 0) & (np.abs(values) < 1e-40)) > 2:
        raise MalformedPacketError("a packet's numbers are not a plausible pose")
    return [TrackerReport("head", checked_pose(values[:3] / 100, euler_rotation(*values[3:])))]
