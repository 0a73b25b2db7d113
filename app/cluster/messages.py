"""What a leader and its nodes say to each other. Each message is JSON, and is validated as it arrives."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose

PORT = 7431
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
    """Either side will have nothing to do with the other."""

    kind: Literal["refusal"] = "refusal"
    reason: str


class Offer(_Message):
    """A world to build. `document` is as in a world file. A table with no file follows, as Parquet."""

    kind: Literal["offer"] = "offer"
    id: str
    document: dict[str, Any]
    rig: Rig
    table: str | None
    reading: dict[str, Any]
    fingerprint: str


class Draw(_Message):
    """A frame to draw, but not yet to show: which world, at what time and pose, in how many seconds.

    With 0 seconds it is exact, and with None each node takes the time that suits its own screens.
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
    kind: Literal["drawn"] = "drawn"
    number: int
    exact: bool
    seconds: float


class Swap(_Message):
    kind: Literal["swap"] = "swap"
    number: int


Message = Hello | Refusal | Offer | Draw | Drawn | Swap
_READER: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="kind")])


def encoded(message: Message) -> bytes:
    return message.model_dump_json().encode()


def decoded(data: bytes) -> Message | None:
    """None for anything that is not a valid message."""
    try:
        return _READER.validate_json(data)
    except (ValueError, ScatterworldError):
        return None
