"""A tracker's settings: its address, which of its bodies are the head and the wand, and how its axes lie."""

import re
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import Field, field_validator, model_validator

from scatterworld.engine.addresses import split_address
from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.pose import Pose, euler_rotation
from scatterworld.engine.options import Options

_PORTS = {"vrpn": 3883, "dtrack": 5000, "opentrack": 4242}
_Number = Annotated[int, Field(ge=0, le=255)]


def basis_of(axes: str) -> Floats:
    """The 3×3 matrix that takes a site's coordinates to the room's.

    `axes` names the site's axes that point right, up and back, such as "x z -y". Raises ValueError.
    """
    if sorted(word.lstrip("+-") for word in axes.split()) != ["x", "y", "z"]:
        raise ValueError('name its axes that point right, up and back, such as "x z -y"')
    return np.array(
        [np.eye(3)["xyz".index(word[-1])] * (-1 if word[0] == "-" else 1) for word in axes.split()]
    )


class Tracker(Options):
    """One tracker's settings, from `--tracker` or a rig's TOML. docs/tracking.md explains each key."""

    protocol: Literal["vrpn", "dtrack", "opentrack"]
    address: str = ""
    head: str | None = None
    wand: str | None = None
    controls: str | None = None
    axes: str = "x y z"
    scale: float = Field(default=1.0, gt=0)
    turn: Vec3 = (0.0, 0.0, 0.0)
    origin: Vec3 | None = None
    head_offset: Vec3 = (0.0, 0.0, 0.0)
    head_turn: Vec3 = (0.0, 0.0, 0.0)
    wand_turn: Vec3 = (0.0, 0.0, 0.0)
    select_button: _Number = 0
    grab_button: _Number = 1
    menu_button: _Number = 2
    stick: tuple[_Number, _Number] = (0, 1)
    stick_reverse: bool = False

    @classmethod
    def from_words(cls, words: str) -> Self:
        """The tracker for `opentrack[:ADDRESS]`, `dtrack[:ADDRESS]` or `vrpn:HEAD[,WAND][@ADDRESS]`."""
        protocol, _, rest = words.partition(":")
        if protocol != "vrpn":
            return cls(protocol=cast(Any, protocol), address=rest)  # which is validated
        devices, _, address = rest.partition("@")
        head, _, wand = devices.partition(",")
        return cls(protocol="vrpn", address=address, head=head or None, wand=wand or None)

    @field_validator("axes")
    @classmethod
    def _three_axes(cls, axes: str) -> str:
        basis_of(axes)
        return axes

    @model_validator(mode="after")
    def _names_its_bodies(self) -> Self:
        split_address(self.address, 1)
        if self.protocol == "vrpn" and not (self.head or self.wand):
            raise ScatterworldError("a VRPN tracker must name the device of its head or wand, as in Head0:0")
        if self.protocol == "opentrack" and (self.head or self.wand):
            raise ScatterworldError("opentrack sends one head and nothing else; drop 'head' and 'wand'")
        for role, name in ("head", self.head), ("wand", self.wand):
            if self.protocol == "dtrack" and name and not re.fullmatch(r"(body|flystick) \d+", name):
                raise ScatterworldError(f'{role} cannot be \'{name}\': write "body 0" or "flystick 0"')
        return self

    @property
    def host_and_port(self) -> tuple[str, int]:
        return split_address(self.address, _PORTS[self.protocol])

    @property
    def roles(self) -> dict[str, str]:
        """The `TrackerReport.source` of each role that the tracker has: "head", "wand" and "controls"."""
        if self.protocol == "opentrack":
            return {"head": "head"}
        head, wand, controls = self.head, self.wand, self.controls or self.wand
        if self.protocol == "dtrack" and not (head or wand):
            head, wand, controls = "body 0", "flystick 0", controls or "flystick 0"
        if self.protocol == "vrpn":
            head, wand = (name if not name or ":" in name else f"{name}:0" for name in (head, wand))
            controls = controls and controls.partition(":")[0]
        return {
            role: name for role, name in {"head": head, "wand": wand, "controls": controls}.items() if name
        }

    def in_room(self, role: str, pose: Pose, resting_head: Vec3) -> Pose:
        """A reported pose of the head or wand, in the room's axes and in metres.

        opentrack measures from where the head rests, so that is its origin unless another is given.
        """
        basis = basis_of(self.axes)
        site = euler_rotation(*self.turn) @ basis
        origin = self.origin or (resting_head if self.protocol == "opentrack" else (0, 0, 0))
        rotation = (
            site
            @ pose.rotation
            @ basis.T
            @ euler_rotation(*(self.head_turn if role == "head" else self.wand_turn))
        )
        offset = self.head_offset if role == "head" else (0, 0, 0)
        return Pose.of(origin + self.scale * site @ pose.position + rotation @ offset, rotation)
