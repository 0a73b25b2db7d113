"""A cluster's render node: it builds the leader's worlds, and draws its own windows of each frame."""

import math
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import zmq

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.cluster.display import NodeDisplay
from scatterworld.cluster.messages import (
    HEARTBEAT_SECONDS,
    Draw,
    Drawn,
    Hello,
    Message,
    Offer,
    Refusal,
    Swap,
    decoded,
    encoded,
)
from scatterworld.cluster.sockets import Socket, receive
from scatterworld.engine.data.fingerprint import fingerprint
from scatterworld.engine.data.load import load
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.io.worldfile import world_from
from scatterworld.version import __version__

_RECEIVE_SECONDS = 0.02
"""The longest wait for a message, after which the node sees to its windows and its build again."""
_NO_LEADER_SECONDS = 3.0
"""How long after starting a node says that no leader has answered."""
_WORLDS_KEPT = 2
"""The leader goes on showing the old world until all its nodes have built the new one."""


class RenderNode:
    """Draws the windows of a rig that belong to the node `name`, as a leader tells it to.

    table: this node's copy of the table, in place of the leader's path to it.
    output: a PNG file that takes the pictures, in which case no window opens.
    """

    def __init__(
        self,
        socket: Socket,
        name: str,
        table: Path | None,
        output: Path | None,
        pipeline: PipelineChoice = "auto",
    ) -> None:
        self._socket, self._name = socket, name
        self._table_path, self._output, self._pipeline = table, output, pipeline
        self._table: tuple[str, Table] | None = None
        """The loaded table, after its fingerprint."""
        self._worlds: dict[str, tuple[AssembledWorld, Rig]] = {}
        """The built worlds by their offers' ids, the oldest first."""
        self._next_offer: tuple[Offer, list[bytes]] | None = None
        """The newest offer that is not being built yet, with its attachments."""
        self._building: tuple[Offer, Future[AssembledWorld]] | None = None
        self._display: NodeDisplay | None = None
        self._drawn_number: int | None = None
        """The number of the frame in the back buffers."""

    def run(self) -> None:
        """Serve leaders, one after another, until a window is closed or something is refused."""
        with ExitStack() as self._stack, ExitStack() as self._display_stack:
            self._worker = self._stack.enter_context(ThreadPoolExecutor(1, "scatterworld"))
            last_heartbeat = 0.0
            warn_at = time.monotonic() + _NO_LEADER_SECONDS
            try:
                while self._display is None or self._display.handle_events():
                    if self._advance_builds() or time.monotonic() > last_heartbeat + HEARTBEAT_SECONDS:
                        built = next(reversed(self._worlds), None)
                        self._send(Hello(name=self._name, version=__version__, built=built))
                        last_heartbeat = time.monotonic()
                    if (parts := receive(self._socket, _RECEIVE_SECONDS)) is not None:
                        self._handle(decoded(parts[0]), parts[1:])
                        warn_at = math.inf
                    elif time.monotonic() > warn_at:
                        say("no leader answers yet; check that it runs, with this address and these keys")
                        warn_at = math.inf
            except ScatterworldError as error:
                self._send(Refusal(reason=str(error)))
                raise

    def _handle(self, message: Message | None, attachments: list[bytes]) -> None:
        if isinstance(message, Refusal):
            raise ScatterworldError(message.reason)
        if isinstance(message, Offer):
            if not attachments and self._next_offer:  # the table comes only with the first offer
                _, attachments = self._next_offer
            self._next_offer = message, attachments
        elif isinstance(message, Draw):
            self._draw(message)
        elif isinstance(message, Swap) and self._display is not None and message.number == self._drawn_number:
            self._display.swap()

    def _draw(self, order: Draw) -> None:
        """Draw a frame and answer. If the world asked for is not built yet, the newest stands in."""
        began = time.monotonic()
        exact = True
        if self._worlds:
            world, rig = self._worlds.get(order.world) or next(reversed(self._worlds.values()))
            exact = self._display_for(rig, world).draw(world, order)
            self._drawn_number = order.number
        self._send(Drawn(number=order.number, exact=exact, seconds=time.monotonic() - began))

    def _advance_builds(self) -> bool:
        """Take in a finished world and start on the next. Says whether there is a new one."""
        finished = self._building is not None and self._building[1].done()
        if self._building is not None and finished:
            offer, result = self._building
            self._building = None
            worlds = [item for item in self._worlds.items() if item[0] != offer.id]
            worlds.append((offer.id, (result.result(), offer.rig)))
            self._worlds = dict(worlds[-_WORLDS_KEPT:])
        if self._building is None and self._next_offer is not None:
            offer, attachments = self._next_offer
            self._next_offer = None
            last = next((world for world, _ in reversed(self._worlds.values())), None)
            self._building = offer, self._worker.submit(self._build, offer, attachments, last)
        return finished

    def _build(self, offer: Offer, attachments: list[bytes], last: AssembledWorld | None) -> AssembledWorld:
        """Build an offer's world. This runs on the worker thread."""
        if self._table is None or self._table[0] != offer.fingerprint:
            self._table = offer.fingerprint, self._load_table(offer, attachments)
        world = world_from(offer.document, self._table[1])
        if last is not None and last.table is world.table:
            world = last.replace(scenes=world.scenes, **dict(world.settings))  # which keeps what is unchanged
        world.assembly()
        return world

    def _load_table(self, offer: Offer, attachments: list[bytes]) -> Table:
        """Load this node's copy, or else the attached table, or else the leader's path; and check it."""
        path = self._table_path or Path(offer.table or "")
        if self._table_path is None and attachments:
            path = Path(self._stack.enter_context(tempfile.TemporaryDirectory()), "table.parquet")
            path.write_bytes(attachments[0])
        elif self._table_path is None and not files_of(path):
            raise ScatterworldError(
                f"the leader's table, {path}, is not on this node; name its copy with --table"
            )
        with suppress(ScatterworldError):  # the leader's ways of reading may not suit this file's format
            if offer.reading and fingerprint(table := load(path, **offer.reading)) == offer.fingerprint:
                return table
        if fingerprint(table := load(path)) != offer.fingerprint:
            raise ScatterworldError(f"{path} differs from the leader's table; copy the leader's to this node")
        return table

    def _display_for(self, rig: Rig, world: AssembledWorld) -> NodeDisplay:
        """The open display, or a new one if the rig or the need for quad buffers has changed."""
        if self._display is None or not self._display.suits(rig, world.settings):
            self._display = None
            self._display_stack.close()
            self._display = NodeDisplay(
                self._display_stack, rig, self._name, world.settings, self._output, self._pipeline
            )
        return self._display

    def _send(self, message: Message) -> None:
        with suppress(zmq.Again):  # there is no leader just now
            self._socket.send(encoded(message), zmq.NOBLOCK)
