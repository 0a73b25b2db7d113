"""The protocol between a leader and its nodes. Each message is JSON, and is validated as it arrives.

A node sends `Hello` as a heartbeat. The leader sends an `Offer` to each new node, and to all when the world
changes. The node builds that world, and names it in its next `Hello`. For each frame, the leader sends
`Draw`, the node answers `Drawn`, and the leader sends `Swap`.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose

PORT = 7431
"""The leader's port, if an address gives none."""
HEARTBEAT_SECONDS = 0.5


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Hello(_Message):
    """A node's heartbeat, with the id of the last world that it built."""

    kind: Literal["hello"] = "hello"
    name: str
    version: str
    built: str | None


class Refusal(_Message):
    """The leader turns a node away, or a node leaves because of an error."""

    kind: Literal["refusal"] = "refusal"
    reason: str


class Offer(_Message):
    """A world for a node to build.

    document: the world, as in a world file.
    table: the path to the leader's table. A table with no file is attached to the first offer, as Parquet.
    reading: the options with which the leader read the table.
    fingerprint: a digest of the table, which the node's copy must match.
    """

    kind: Literal["offer"] = "offer"
    id: str
    document: dict[str, Any]
    rig: Rig
    table: str | None
    reading: dict[str, Any]
    fingerprint: str


class Draw(_Message):
    """A frame to draw, but not yet to show: which world, at what time, and from where.

    number: counts frames from 1.
    world: the id of an offer.
    time: the world's clock, in seconds.
    seconds: the frame budget. With 0 the frame is exact, and with None each node suits its own screens.
    """

    kind: Literal["draw"] = "draw"
    number: int
    world: str
    time: float
    camera: Camera
    head: Pose
    overlay: Overlay
    seconds: float | None = Field(ge=0)


class Drawn(_Message):
    """A node's answer to `Draw`: whether its picture is exact, and how many seconds drawing took."""

    kind: Literal["drawn"] = "drawn"
    number: int
    exact: bool
    seconds: float


class Swap(_Message):
    """The leader's order to show a frame that has been drawn."""

    kind: Literal["swap"] = "swap"
    number: int


Message = Hello | Refusal | Offer | Draw | Drawn | Swap
_READER: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="kind")])


def encoded(message: Message) -> bytes:
    return message.model_dump_json().encode()


def decoded(data: bytes) -> Message | None:
    """The message in some bytes, or None if they are not a valid one."""
    try:
        return _READER.validate_json(data)
    except (ValueError, ScatterworldError):
        return None
