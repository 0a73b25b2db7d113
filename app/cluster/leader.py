"""A cluster's leader: it offers worlds to the nodes, sends them each frame, and has them swap together."""

import secrets
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.cluster.messages import Draw, Drawn, Hello, Message, Offer, Refusal, Swap, decoded, encoded
from scatterworld.cluster.sockets import Socket, receive
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.data.fingerprint import fingerprint
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import say, suggestion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.io.worldfile import contents_of
from scatterworld.version import __version__

_BARRIER_SECONDS = 0.25
"""The longest that others wait for a node. One that takes longer goes at its own pace until it is quicker."""
_GONE_SECONDS = 4.0
"""A node that has been silent for so long is forgotten."""
_BUILDING_SECONDS = 5.0
"""The longest that a new world waits for the nodes to build it."""
_MOST_MESSAGES_A_POLL = 1000
"""A limit that keeps a flood of messages from stalling the frame loop."""


@dataclass
class _NodeRecord:
    """What the leader knows of one connected node.

    last_heard: the time, by `time.monotonic`, of its last heartbeat or answer.
    offered, built: the ids of the last world that it was sent, and of the last that it has built.
    pending: the number of the frame that it is drawing, or None once it has answered.
    contents: what the last frame that it was sent shows, to compare with the leader's.
    exact: whether the last picture that it drew is the exact one.
    in_step: whether the swap barrier waits for it.
    """

    name: str
    last_heard: float
    offered: str | None = None
    built: str | None = None
    pending: int | None = None
    contents: object = None
    exact: bool = False
    in_step: bool = False


class _OfferedWorld(NamedTuple):
    """A world, the message that describes it, and the time, by `time.monotonic`, when it was offered."""

    world: AssembledWorld
    offer: Offer
    since: float


class Leader:
    """Keeps a cluster's nodes showing the same world and frame as this process.

    Call `poll` often. For each frame, call `start`, draw this machine's part, and call `swap_together` just
    before swapping. Nodes may come and go at any time.
    """

    def __init__(self, socket: Socket, rig: Rig, world: AssembledWorld) -> None:
        self._socket, self._rig = socket, rig
        self._nodes: dict[bytes, _NodeRecord] = {}
        """The nodes, by their ZeroMQ identities. A node that is restarted has a new one."""
        self._fingerprint = fingerprint(world.table)
        self._attachments: list[bytes] = []
        """The table as Parquet, if it has no file that the nodes could read."""
        if world.table.source is None:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "table.parquet")
                world.table.export(path, np.ones(len(world.table), bool), True)
                self._attachments = [path.read_bytes()]
        self._offer(world)
        self._shown = self._offered
        self._frame_number = 0
        self._frame_contents = object()
        self._at_barrier: set[bytes] = set()
        """The nodes that are to swap the present frame together."""
        self._deadline = 0.0

    @property
    def unfinished(self) -> bool:
        """Whether some node needs another frame to catch up, or to finish its picture."""
        ready = (node for node in self._nodes.values() if node.built and node.pending is None)
        return any(node.contents != self._frame_contents or not node.exact for node in ready)

    @property
    def in_step(self) -> list[str]:
        """The names of the nodes that the barrier waits for."""
        return [node.name for node in self._nodes.values() if node.in_step]

    def poll(self, wanted: AssembledWorld) -> AssembledWorld:
        """Take in the nodes' messages, and give the world to show.

        That is `wanted` once the nodes in step have built it too, and until then the world before.
        """
        for _ in range(_MOST_MESSAGES_A_POLL):
            if not self._receive(0):
                break
        now = time.monotonic()
        self._forget_silent_nodes(now)
        if self._shown is self._offered and wanted is not self._shown.world:  # one offer at a time
            self._offer(wanted)
        all_built = all(node.built == self._offered.offer.id for node in self._nodes.values() if node.in_step)
        if all_built or now > self._offered.since + _BUILDING_SECONDS:
            self._shown = self._offered
        return self._shown.world

    def start(
        self, camera: Camera, head: Pose, overlay: Overlay, seconds: float | None, at: float = 0
    ) -> None:
        """Have the nodes draw the world at the time `at`, within a budget of `seconds`, as for `Draw`.

        A node that is still busy with an earlier frame skips this one, so none builds up a backlog.
        """
        world_id = self._shown.offer.id
        self._frame_number += 1
        self._frame_contents = world_id, camera, head, overlay, at
        order = encoded(
            Draw(
                number=self._frame_number,
                world=world_id,
                time=at,
                camera=camera,
                head=head,
                overlay=overlay,
                seconds=seconds,
            )
        )
        for identity, node in self._nodes.items():
            if node.built and node.pending is None:
                node.pending, node.contents = self._frame_number, self._frame_contents
                self._socket.send_multipart([identity, order])
                if node.in_step:
                    self._at_barrier.add(identity)
        self._deadline = time.monotonic() + (seconds or 0) + _BARRIER_SECONDS

    def swap_together(self) -> None:
        """The swap barrier: wait until the nodes in step have drawn the frame, and have them all show it.

        A node that misses the deadline falls out of step.
        """
        awaited = {
            identity: self._nodes[identity] for identity in self._at_barrier if identity in self._nodes
        }
        while any(node.pending for node in awaited.values()):
            remaining = self._deadline - time.monotonic()
            # Past the deadline, answers that have already come are still read, but not for ever.
            if not self._receive(max(remaining, 0)) or remaining < -_BARRIER_SECONDS:
                break
        for identity, node in awaited.items():
            if node.pending is None:
                self._send(identity, Swap(number=self._frame_number))
            else:
                node.in_step = False
        self._at_barrier = set()

    def _forget_silent_nodes(self, now: float) -> None:
        for identity, node in list(self._nodes.items()):
            if now > node.last_heard + _GONE_SECONDS:
                del self._nodes[identity]
                if all(other.name != node.name for other in self._nodes.values()):  # else it was restarted
                    say(f"node {node.name} is gone; the others go on")

    def _offer(self, world: AssembledWorld) -> None:
        source = world.table.source
        # Nodes play no flight and no sound. The rig goes with the offer, and the head with each frame.
        document = contents_of(world, omit=("rig", "head", "resolution", "speakers", "flight"))
        offer = Offer(
            id=secrets.token_hex(8),
            document=document | {"keyframes": []},
            rig=self._rig,
            table=None if source is None else str(source.resolve()),
            reading=world.table.reading.stored,
            fingerprint=self._fingerprint,
        )
        self._offered = _OfferedWorld(world, offer, time.monotonic())
        for identity, node in self._nodes.items():
            self._send_offer(identity, node)

    def _send_offer(self, identity: bytes, node: _NodeRecord) -> None:
        attachments = self._attachments if node.offered is None else []  # a node gets the table only once
        node.offered = self._offered.offer.id
        self._socket.send_multipart([identity, encoded(self._offered.offer), *attachments])

    def _send(self, identity: bytes, message: Message) -> None:
        self._socket.send_multipart([identity, encoded(message)])

    def _receive(self, seconds: float) -> bool:
        """Wait up to `seconds` for one message, act on it, and say whether one came."""
        if (parts := receive(self._socket, seconds)) is None:
            return False
        identity, message = parts[0], decoded(parts[1])
        node = self._nodes.get(identity)
        if isinstance(message, Hello):
            self._greet(identity, message)
        elif node is not None and isinstance(message, Refusal):
            say(f"node {node.name} has left: {message.reason[:500]}")
            del self._nodes[identity]
            node.pending = None  # or the barrier would go on waiting for it
        elif node is not None and isinstance(message, Drawn) and message.number == node.pending:
            node.pending = None
            node.exact = message.exact
            node.last_heard = time.monotonic()
            if identity not in self._at_barrier:  # it swaps at once, and gets in step if it was quick
                node.in_step = message.seconds < _BARRIER_SECONDS
                self._send(identity, Swap(number=message.number))
        return True

    def _greet(self, identity: bytes, hello: Hello) -> None:
        """Answer a heartbeat: refuse the node, offer a new one the world, or note what it has built."""
        if hello.version != __version__:
            reason = f"the leader has scatterworld {__version__}; install the same on every node"
            self._send(identity, Refusal(reason=reason))
        elif hello.name not in self._rig.nodes:
            name = hello.name[:80]
            reason = f"the leader's rig has no node '{name}': {suggestion(name, self._rig.nodes)}"
            self._send(identity, Refusal(reason=reason))
        else:
            if identity not in self._nodes:
                self._nodes[identity] = _NodeRecord(hello.name, 0)
                self._send_offer(identity, self._nodes[identity])
            node = self._nodes[identity]
            node.last_heard = time.monotonic()
            if hello.built is not None and hello.built != node.built:
                if not node.built:
                    say(f"node {node.name} has joined")
                node.built = hello.built
                node.contents = None  # so that it is sent a frame of its new world
