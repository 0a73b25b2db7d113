"""Trackers' packets, and a VRPN server on loopback, written from the protocols' descriptions."""

import socket
import struct
import threading

import numpy as np

VRPN_TYPES = ["vrpn_Tracker Pos_Quat", "vrpn_Button Change", "vrpn_Button States", "vrpn_Analog Channel"]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def send(port, packet):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(packet, ("127.0.0.1", port))


def opentrack(*values):
    return struct.pack("<6d", *values)


def dtrack(head=(0, 0, 0), wand=(0, 0, 0), matrix=None, buttons=0, stick=(0, 0), quality=1):
    """Positions in millimetres. `matrix` turns the wand."""
    unit, turned = (
        " ".join(f"{v:.6f}" for v in m.T.flat) for m in (np.eye(3), np.eye(3) if matrix is None else matrix)
    )
    head, wand, stick = (" ".join(map(str, values)) for values in (head, wand, stick))
    lines = [
        "fr 21753",
        "ts 39596.024831",
        f"6d 1 [0 1.000][{head} 0 0 0][{unit}]",
        f"6df2 1 1 [0 {quality} 6 2][{wand}][{turned}] [{buttons} {stick}]",
        "3d 0",
    ]
    return "\r\n".join([*lines, ""]).encode()


def message(sender, kind, payload):
    return struct.pack(">6i", 24 + len(payload), 1, 0, sender, kind, 0) + payload + bytes(-len(payload) % 8)


def vrpn_start():
    """The greeting, and names for the senders Head (5) and Wand (6), and for the types from 10."""
    names = [(5, -1, "Head"), (6, -1, "Wand"), *((10 + i, -2, name) for i, name in enumerate(VRPN_TYPES))]
    named = (
        message(n, kind, struct.pack(">i", len(name) + 1) + name.encode() + b"\0") for n, kind, name in names
    )
    return b"vrpn: ver. 07.35  0".ljust(24, b"\0") + b"".join(named)


def vrpn_pose(sender, position, quaternion=(0, 0, 0, 1), sensor=0):
    return message(sender, 10, struct.pack(">i4x7d", sensor, *position, *quaternion))


def vrpn_button(button, state):
    return message(6, 11, struct.pack(">2i", button, state))


def vrpn_analog(*values):
    return message(6, 13, struct.pack(f">{len(values) + 1}d", len(values), *values))


class VrpnServer:
    """Sends `reports` to one client after another, fifty times a second."""

    def __init__(self, port, reports):
        self.reports, self._ending = reports, threading.Event()
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(0.05)
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        self._listener.close()

    def _serve(self):
        while not self._ending.is_set():
            try:
                with self._listener.accept()[0] as client:
                    client.sendall(vrpn_start())
                    client.settimeout(10)
                    self.greeting = client.recv(24)
                    while not self._ending.wait(0.02):
                        client.sendall(self.reports)
            except OSError:
                continue
