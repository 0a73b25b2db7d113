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
from scatterworld.engine.tracking.follower import Follower
from scatterworld.engine.tracking.opentrack import parse_opentrack
from scatterworld.engine.tracking.reports import MalformedError, Report
from scatterworld.engine.tracking.site import Tracker
from scatterworld.engine.tracking.vrpn import GREETING, BrokenStreamError, VrpnStream

_PATIENCE, _RETRY_SECONDS, _SILENT_SECONDS = 0.1, 0.5, 5.0
_LARGEST_PACKET = 65536


class TrackerLink:
    """Use it in a `with` block. `wake` is called, on the link's thread, when the head or the wand changes."""

    def __init__(self, tracker: Tracker, resting_head: Vec3, wake: Callable[[], None]) -> None:
        self._tracker, self._wake = tracker, wake
        self._follower = Follower(tracker, resting_head, time.monotonic())
        self._lock, self._ending = threading.Lock(), threading.Event()
        self._trouble = "nothing arrives; check that it sends to this address"
        if tracker.protocol == "vrpn":
            self._thread = threading.Thread(target=self._call, daemon=True)
        else:
            self._thread = threading.Thread(target=self._listen, args=(self._bound(),), daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._thread.join()

    def poll(self) -> tuple[Pose | None, list[Wand]]:
        """The head, and what the wand has done since the last call."""
        with self._lock:
            return self._follower.head, self._follower.wand_history()

    def _bound(self) -> socket.socket:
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
                f"cannot listen for {self._follower.name} ({error}); give a free port and an own address"
            ) from None
        if address.is_loopback:
            self._trouble = (
                "nothing arrives; to hear another machine, give this one's address on their network"
            )
        listener.settimeout(_PATIENCE)
        return listener

    def _listen(self, listener: socket.socket) -> None:
        parse = parse_dtrack if self._tracker.protocol == "dtrack" else parse_opentrack
        with listener:
            while not self._ending.is_set():
                try:
                    self._take(parse(listener.recv(_LARGEST_PACKET)))
                except MalformedError as fault:
                    self._take([fault])
                except OSError:
                    self._take([])

    def _call(self) -> None:
        while not self._ending.is_set():
            try:
                with socket.create_connection(self._tracker.host_and_port, _RETRY_SECONDS * 2) as server:
                    server.settimeout(_PATIENCE)
                    server.sendall(GREETING)
                    self._converse(server)
            except (OSError, UnicodeError) as error:
                self._trouble = f"cannot connect ({error}); trying again"
            with self._lock:
                self._follower.let_go()
            self._take([])
            self._wake()
            self._ending.wait(_RETRY_SECONDS)

    def _converse(self, server: socket.socket) -> None:
        """Until the server leaves, talks nonsense, or is silent for so long that its cable may be out."""
        stream, heard = VrpnStream(), time.monotonic()
        while not self._ending.is_set() and time.monotonic() < heard + _SILENT_SECONDS:
            news: list[Report | MalformedError] = []
            with suppress(TimeoutError):
                if not (data := server.recv(_LARGEST_PACKET)):
                    return
                news, heard = stream.feed(data), time.monotonic()
            self._trouble = f"its devices are: {', '.join(stream.devices[:12]) or 'none'}"
            self._take(news)
            if news and isinstance(news[-1], BrokenStreamError):
                return

    def _take(self, news: Sequence[Report | MalformedError]) -> None:
        follower, now = self._follower, time.monotonic()
        with self._lock:
            before = follower.head, follower.wand
            for item in news:
                follower.take(item, now)
            follower.check(now, self._trouble)
            changed = before != (follower.head, follower.wand)
        if changed or any(isinstance(item, Report) and any(item.buttons.values()) for item in news):
            self._wake()
