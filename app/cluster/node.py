"""A render node: builds the leader's worlds, and draws its own windows of each frame."""

import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import zmq

import scatterworld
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
from scatterworld.cluster.station import Station
from scatterworld.cluster.wire import Socket, received
from scatterworld.engine.data.fingerprint import fingerprint
from scatterworld.engine.data.load import load
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.world import World
from scatterworld.worldfile import world_from

_PATIENCE = 0.02
_LONELY_SECONDS = 3.0
_WORLDS_KEPT = 2


class Node:
    """`table` overrules the leader's path to it. With an `output`, pictures go there and no window opens."""

    def __init__(
        self,
        socket: Socket,
        name: str,
        table: Path | None,
        output: Path | None,
        pipeline: PipelineChoice = "auto",
    ) -> None:
        self._pipeline = pipeline
        self._socket, self._name, self._path, self._output = socket, name, table, output
        self._table: tuple[str, Table] | None = None
        self._worlds: dict[str, tuple[World, Rig]] = {}
        self._waiting: tuple[Offer, list[bytes]] | None = None
        self._building: tuple[Offer, Future[World]] | None = None
        self._station: Station | None = None
        self._unshown: int | None = None

    def run(self) -> None:
        """Serve leaders, one after another, until a window is closed or something is refused."""
        with ExitStack() as self._stack, ExitStack() as self._opened:
            self._worker = self._stack.enter_context(ThreadPoolExecutor(1, "scatterworld"))
            beaten, lonely = 0.0, time.monotonic() + _LONELY_SECONDS
            try:
                while self._station is None or self._station.tend():
                    if self._advance() or time.monotonic() > beaten + HEARTBEAT_SECONDS:
                        built = next(reversed(self._worlds), None)
                        self._send(Hello(name=self._name, version=scatterworld.__version__, built=built))
                        beaten = time.monotonic()
                    if (parts := received(self._socket, _PATIENCE)) is not None:
                        self._obey(decoded(parts[0]), parts[1:])
                        lonely = float("inf")
                    elif time.monotonic() > lonely:
                        say("no leader answers yet; check that it runs, with this address and these keys")
                        lonely = float("inf")
            except ScatterworldError as error:
                self._send(Refusal(reason=str(error)))
                raise

    def _obey(self, message: Message | None, attached: list[bytes]) -> None:
        if isinstance(message, Refusal):
            raise ScatterworldError(message.reason)
        if isinstance(message, Offer):
            self._waiting = message, attached or (self._waiting[1] if self._waiting else [])
        elif isinstance(message, Draw):
            began, exact = time.monotonic(), True
            if self._worlds:
                world, rig = self._worlds.get(message.world) or next(reversed(self._worlds.values()))
                exact, self._unshown = self._station_for(rig, world).draw(world, message), message.number
            self._send(Drawn(number=message.number, exact=exact, seconds=time.monotonic() - began))
        elif isinstance(message, Swap) and self._station is not None and message.number == self._unshown:
            self._station.swap()

    def _advance(self) -> bool:
        """Take in a finished world and start on the next. Says whether there is a new one."""
        finished = self._building is not None and self._building[1].done()
        if self._building is not None and finished:
            (offer, result), self._building = self._building, None
            earlier = [item for item in self._worlds.items() if item[0] != offer.id]
            self._worlds = dict([*earlier, (offer.id, (result.result(), offer.rig))][-_WORLDS_KEPT:])
        if self._building is None and self._waiting is not None:
            (offer, attached), self._waiting = self._waiting, None
            last = next((world for world, _ in reversed(self._worlds.values())), None)
            self._building = offer, self._worker.submit(self._built, offer, attached, last)
        return finished

    def _built(self, offer: Offer, attached: list[bytes], last: World | None) -> World:
        if self._table is None or self._table[0] != offer.fingerprint:
            self._table = offer.fingerprint, self._loaded(offer, attached)
        world = world_from(offer.document, self._table[1])
        if last is not None and last.table is world.table:
            world = last.replace(scenes=world.scenes, **dict(world.settings))  # which keeps what is unchanged
        world.assembly()
        return world

    def _loaded(self, offer: Offer, attached: list[bytes]) -> Table:
        path = self._path or Path(offer.table or "")
        if self._path is None and attached:
            path = Path(self._stack.enter_context(tempfile.TemporaryDirectory()), "table.parquet")
            path.write_bytes(attached[0])
        elif self._path is None and not files_of(path):
            raise ScatterworldError(
                f"the leader's table, {path}, is not on this node; name its copy with --table"
            )
        with suppress(ScatterworldError):  # the leader's ways of reading may not suit this file's format
            if offer.reading and fingerprint(table := load(path, **offer.reading)) == offer.fingerprint:
                return table
        if fingerprint(table := load(path)) != offer.fingerprint:
            raise ScatterworldError(f"{path} differs from the leader's table; copy the leader's to this node")
        return table

    def _station_for(self, rig: Rig, world: World) -> Station:
        if self._station is None or not self._station.suits(rig, world.settings):
            self._station = None
            self._opened.close()
            self._station = Station(
                self._opened, rig, self._name, world.settings, self._output, self._pipeline
            )
        return self._station

    def _send(self, message: Message) -> None:
        with suppress(zmq.Again):  # there is no leader just now
            self._socket.send(encoded(message), zmq.NOBLOCK)
