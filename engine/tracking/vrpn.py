"""A VRPN client's side of a TCP stream. It announces no UDP port, so every report comes this way."""

import struct

import numpy as np

from scatterworld.engine.navigation.pose import from_quaternion
from scatterworld.engine.tracking.reports import (
    MalformedPacketError,
    TrackerReport,
    checked_analogs,
    checked_pose,
)

GREETING = b"vrpn: ver. 07.38  0".ljust(24, b"\0")
_HEADER = struct.Struct(">6i")
"""A message's length with this header, its time in two numbers, its sender, its type, and one more number."""
_SENDER_NAME, _TYPE_NAME = -1, -2
"""The types of the messages in which a server gives the name for a sender's or a type's number."""
_LONGEST_MESSAGE, _MOST_NAMES = 1 << 16, 4096


class BrokenStreamError(MalformedPacketError):
    """The messages' boundaries are lost, so only a new connection can go on."""


class VrpnStream:
    """The parser of one connection to a VRPN server, whose bytes may arrive in any pieces.

    A pose's source is "DEVICE:SENSOR", and that of buttons and analogs is "DEVICE".
    """

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._greeted = False
        self._names: dict[int, dict[int, str]] = {_SENDER_NAME: {}, _TYPE_NAME: {}}

    @property
    def devices(self) -> list[str]:
        """The devices that the server has named so far."""
        return [name for name in self._names[_SENDER_NAME].values() if name != "VRPN Control"]

    def feed(self, data: bytes) -> list[TrackerReport | MalformedPacketError]:
        """The reports that these bytes complete, with a fault in the place of each that is malformed."""
        found: list[TrackerReport | MalformedPacketError] = []
        waiting = self._waiting
        waiting += data
        if not self._greeted and len(waiting) >= len(GREETING):
            if not waiting.startswith(b"vrpn: ver. 07."):
                return [BrokenStreamError("this is not a server of VRPN version 7")]
            del waiting[: len(GREETING)]
            self._greeted = True
        while self._greeted and len(waiting) >= _HEADER.size:
            length, _, _, sender, kind, _ = _HEADER.unpack_from(waiting)
            if not _HEADER.size <= length <= _LONGEST_MESSAGE:
                return [*found, BrokenStreamError(f"a message claims {length:,} bytes")]
            if len(waiting) < (padded := length + -length % 8):  # messages are padded to 8 bytes
                break
            payload = bytes(waiting[_HEADER.size : length])
            del waiting[:padded]
            try:
                found += self._message(sender, kind, payload)
            except MalformedPacketError as fault:
                found.append(fault)
            except (struct.error, ValueError, OverflowError):
                found.append(MalformedPacketError("a message has the wrong length"))
        return found

    def _message(self, sender: int, kind: int, payload: bytes) -> list[TrackerReport]:
        """The report in one message, if its type is one that is read. A name is noted instead."""
        if kind in self._names:
            if len(self._names[kind]) < _MOST_NAMES:
                self._names[kind][sender] = payload[4:].partition(b"\0")[0].decode(errors="replace")
            return []
        device = self._names[_SENDER_NAME].get(sender, "")
        match self._names[_TYPE_NAME].get(kind):
            case "vrpn_Tracker Pos_Quat":
                sensor, *numbers = struct.unpack(">i4x7d", payload)
                if not 0.9 < sum(part * part for part in numbers[3:]) < 1.1:
                    raise MalformedPacketError("an orientation is not a unit quaternion")
                pose = checked_pose(np.array(numbers[:3]), from_quaternion(*numbers[3:]))
                return [TrackerReport(f"{device}:{sensor}", pose)]
            case "vrpn_Button Change":
                button, state = struct.unpack(">2i", payload)
                return [TrackerReport(device, buttons={button: bool(state)})]
            case "vrpn_Button States":
                states = np.frombuffer(payload, ">i4", max(struct.unpack_from(">i", payload)[0], 0), 4)
                return [TrackerReport(device, buttons=dict(enumerate((states != 0).tolist())))]
            case "vrpn_Analog Channel":
                values = np.frombuffer(payload, ">f8", max(int(struct.unpack_from(">d", payload)[0]), 0), 8)
                return [TrackerReport(device, analogs=checked_analogs(values))]
        return []
