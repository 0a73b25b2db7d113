"""Listening to a tracker on a thread of its own, and reconnecting for as long as it takes."""

import ipaddress
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.tracking.dtrack import parse_dtrack
from scatterworld.engine.tracking.opentrack import parse_opentrack
from scatterworld.engine.tracking.reports import MalformedPacketError, TrackerReport
from scatterworld.engine.tracking.state import TrackerState
from scatterworld.engine.tracking.tracker import Tracker
from scatterworld.engine.tracking.vrpn import GREETING, BrokenStreamError, VrpnStream

_TIMEOUT_SECONDS = 0.1
"""How long a read may block, and so how soon the thread notices a lost tracker or the link's end."""
_RETRY_SECONDS = 0.5
_SILENT_SECONDS = 5.0
"""A VRPN server that is silent for this long is connected to afresh."""
_LARGEST_PACKET = 65536


class TrackerLink:
    """A live connection to one tracker, to be used in a `with` block.

    `wake` is called, on the link's own thread, when the head or the wand changes.
    """

    def __init__(self, tracker: Tracker, resting_head: Vec3, wake: Callable[[], None]) -> None:
        self._tracker = tracker
        self._wake = wake
        self._state = TrackerState(tracker, resting_head, time.monotonic())
        self._lock = threading.Lock()
        self._ending = threading.Event()
        self._trouble = "nothing arrives; check that it sends to this address"
        """The likeliest cause to tell the user, should no pose come."""
        if tracker.protocol == "vrpn":
            self._thread = threading.Thread(target=self._keep_connecting, daemon=True)
        else:
            self._thread = threading.Thread(
                target=self._receive_udp, args=(self._bound_socket(),), daemon=True
            )
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._thread.join()

    def poll(self) -> tuple[Pose | None, list[Wand]]:
        """The head, and what the wand has done since the last call."""
        with self._lock:
            return self._state.head, self._state.wand_history()

    def _bound_socket(self) -> socket.socket:
        """A UDP socket on the tracker's address, which joins the group if that is a multicast one."""
        host, port = self._tracker.host_and_port
        listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            address = ipaddress.ip_address(socket.gethostbyname(host))
            if address.is_multicast:
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, address.packed + bytes(4))
            listener.bind(("" if address.is_multicast else str(address), port))
        except (OSError, UnicodeError) as error:
            listener.close()
            raise ScatterworldError(
                f"cannot listen for {self._state.name} ({error}); give a free port and an own address"
            ) from None
        if address.is_loopback:
            self._trouble = (
                "nothing arrives; to hear another machine, give this one's address on their network"
            )
        listener.settimeout(_TIMEOUT_SECONDS)
        return listener

    def _receive_udp(self, listener: socket.socket) -> None:
        parse = parse_dtrack if self._tracker.protocol == "dtrack" else parse_opentrack
        with listener:
            while not self._ending.is_set():
                try:
                    self._take(parse(listener.recv(_LARGEST_PACKET)))
                except MalformedPacketError as fault:
                    self._take([fault])
                except OSError:  # usually the timeout; the deadlines must still be checked
                    self._take([])

    def _keep_connecting(self) -> None:
        """Connect to the VRPN server, and again whenever the connection fails or ends."""
        while not self._ending.is_set():
            try:
                with socket.create_connection(self._tracker.host_and_port, _RETRY_SECONDS * 2) as server:
                    server.settimeout(_TIMEOUT_SECONDS)
                    server.sendall(GREETING)
                    self._receive_vrpn(server)
            except (OSError, UnicodeError) as error:
                self._trouble = f"cannot connect ({error}); trying again"
            with self._lock:
                self._state.let_go()
            self._take([])
            self._wake()
            self._ending.wait(_RETRY_SECONDS)

    def _receive_vrpn(self, server: socket.socket) -> None:
        """Take reports until the server leaves, breaks the protocol, or falls silent."""
        stream, heard = VrpnStream(), time.monotonic()
        while not self._ending.is_set() and time.monotonic() < heard + _SILENT_SECONDS:
            news: list[TrackerReport | MalformedPacketError] = []
            with suppress(TimeoutError):
                if not (data := server.recv(_LARGEST_PACKET)):
                    return
                news, heard = stream.feed(data), time.monotonic()
            self._trouble = f"its devices are: {', '.join(stream.devices[:12]) or 'none'}"
            self._take(news)
            if news and isinstance(news[-1], BrokenStreamError):
                return

    def _take(self, news: Sequence[TrackerReport | MalformedPacketError]) -> None:
        """Apply reports, check for lost roles, and wake the caller if there is something new."""
        state, now = self._state, time.monotonic()
        with self._lock:
            before = state.head, state.wand
            for item in news:
                state.take(item, now)
            state.check(now, self._trouble)
            changed = before != (state.head, state.wand)
        if changed or any(isinstance(item, TrackerReport) and any(item.buttons.values()) for item in news):
            self._wake()
