"""The leader: offers worlds to its nodes, tells them each frame's pose, and has them swap together."""

import secrets
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import scatterworld
from scatterworld.cluster.messages import Draw, Drawn, Hello, Message, Offer, Refusal, Swap, decoded, encoded
from scatterworld.cluster.wire import Socket, received
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.data.fingerprint import fingerprint
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import say, suggestion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.world import World
from scatterworld.worldfile import contents_of

_BARRIER_SECONDS = 0.25
"""The longest that others wait for a node. One that takes longer goes at its own pace until it is quicker."""
_GONE_SECONDS, _BUILDING_SECONDS = 4.0, 5.0
_MOST_HEARD = 1000


@dataclass
class _Node:
    """pending: the frame that it has not answered yet, and `seen`, what that or its last frame showed."""

    name: str
    heard: float
    offered: str | None = None
    built: str | None = None
    pending: int | None = None
    seen: object = None
    exact: bool = False
    in_step: bool = False


class Leader:
    """Call `shown` often. For each frame, `start`, draw your own, and `meet` just before swapping."""

    def __init__(self, socket: Socket, rig: Rig, world: World) -> None:
        self._socket, self._rig = socket, rig
        self._nodes: dict[bytes, _Node] = {}
        self._fingerprint, self._attached = fingerprint(world.table), list[bytes]()
        if world.table.source is None:
            with tempfile.TemporaryDirectory() as folder:
                world.table.export(
                    path := Path(folder, "table.parquet"), np.ones(len(world.table), bool), True
                )
                self._attached = [path.read_bytes()]
        self._offer(world)
        self._shown = self._offered
        self._number, self._frame = 0, object()
        self._meeting: set[bytes] = set()

    @property
    def unfinished(self) -> bool:
        """Whether some node needs another frame to catch up, or to finish its picture."""
        ready = (node for node in self._nodes.values() if node.built and node.pending is None)
        return any(node.seen != self._frame or not node.exact for node in ready)

    @property
    def in_step(self) -> list[str]:
        """The names of the nodes that the barrier waits for."""
        return [node.name for node in self._nodes.values() if node.in_step]

    def shown(self, wanted: World) -> World:
        """Hear the nodes out, and give the world to show: `wanted`, once those in step have built it too."""
        for _ in range(_MOST_HEARD):
            if not self._listen(0):
                break
        now = time.monotonic()
        for identity, node in list(self._nodes.items()):
            if now > node.heard + _GONE_SECONDS:
                del self._nodes[identity]
                if all(other.name != node.name for other in self._nodes.values()):
                    say(f"node {node.name} is gone; the others go on")
        if self._shown is self._offered and wanted is not self._shown[0]:
            self._offer(wanted)
        world, offer, since = self._offered
        if now > since + _BUILDING_SECONDS or all(
            n.built == offer.id for n in self._nodes.values() if n.in_step
        ):
            self._shown = self._offered
        return world if self._shown is self._offered else self._shown[0]

    def start(
        self, camera: Camera, head: Pose, overlay: Overlay, seconds: float | None, at: float = 0
    ) -> None:
        self._number, self._frame = self._number + 1, (self._shown[1].id, camera, head, overlay, at)
        order = encoded(
            Draw(
                number=self._number,
                world=self._shown[1].id,
                time=at,
                camera=camera,
                head=head,
                overlay=overlay,
                seconds=seconds,
            )
        )
        for identity, node in self._nodes.items():
            if node.built and node.pending is None:
                node.pending, node.seen = self._number, self._frame
                self._socket.send_multipart([identity, order])
                if node.in_step:
                    self._meeting.add(identity)
        self._deadline = time.monotonic() + (seconds or 0) + _BARRIER_SECONDS

    def meet(self) -> None:
        """Wait until the nodes in step have drawn the frame, and have them all show it."""
        meeting = {identity: self._nodes[identity] for identity in self._meeting if identity in self._nodes}
        while any(node.pending for node in meeting.values()):
            left = self._deadline - time.monotonic()
            if not self._listen(max(left, 0)) or left < -_BARRIER_SECONDS:
                break
        for identity, node in meeting.items():
            if node.pending is None:
                self._send(identity, Swap(number=self._number))
            else:
                node.in_step = False
        self._meeting = set()

    def _offer(self, world: World) -> None:
        source = world.table.source
        offer = Offer(
            id=secrets.token_hex(8),
            document=contents_of(world, omit=("rig", "head", "resolution", "speakers", "flight"))
            | {"keyframes": []},
            rig=self._rig,
            table=None if source is None else str(source.resolve()),
            reading=world.table.reading.stored,
            fingerprint=self._fingerprint,
        )
        self._offered = world, offer, time.monotonic()
        for identity, node in self._nodes.items():
            self._send_offer(identity, node)

    def _send_offer(self, identity: bytes, node: _Node) -> None:
        attached, node.offered = self._attached if node.offered is None else [], self._offered[1].id
        self._socket.send_multipart([identity, encoded(self._offered[1]), *attached])

    def _send(self, identity: bytes, message: Message) -> None:
        self._socket.send_multipart([identity, encoded(message)])

    def _listen(self, seconds: float) -> bool:
        """Take in one message, if one comes in so long."""
        if (parts := received(self._socket, seconds)) is None:
            return False
        identity, message, node = parts[0], decoded(parts[1]), self._nodes.get(parts[0])
        if isinstance(message, Hello):
            self._greet(identity, message)
        elif node is not None and isinstance(message, Refusal):
            say(f"node {node.name} has left: {message.reason[:500]}")
            del self._nodes[identity]
            node.pending = None
        elif node is not None and isinstance(message, Drawn) and message.number == node.pending:
            node.pending, node.exact, node.heard = None, message.exact, time.monotonic()
            if identity not in self._meeting:
                node.in_step = message.seconds < _BARRIER_SECONDS
                self._send(identity, Swap(number=message.number))
        return True

    def _greet(self, identity: bytes, hello: Hello) -> None:
        if hello.version != scatterworld.__version__:
            reason = f"the leader has scatterworld {scatterworld.__version__}; install the same on every node"
            self._send(identity, Refusal(reason=reason))
        elif hello.name not in self._rig.nodes:
            name = hello.name[:80]
            reason = f"the leader's rig has no node '{name}': {suggestion(name, self._rig.nodes)}"
            self._send(identity, Refusal(reason=reason))
        else:
            if identity not in self._nodes:
                self._nodes[identity] = _Node(hello.name, 0)
                self._send_offer(identity, self._nodes[identity])
            node = self._nodes[identity]
            node.heard = time.monotonic()
            if hello.built is not None and hello.built != node.built:
                if not node.built:
                    say(f"node {node.name} has joined")
                node.built, node.seen = hello.built, None
