"""The options of a world that concern all of its scenes, and those of showing it live."""

import os
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scatterworld.engine.display.rigs.load import load_trackers
from scatterworld.engine.display.rigs.rig import Rig
from scatterworld.engine.display.rigs.screen import Point
from scatterworld.engine.marks.colors import Theme, parse_color
from scatterworld.engine.options import Options, option
from scatterworld.engine.stereo import EYE_DISTANCE, StereoMode
from scatterworld.scenes.base import Unselected
from scatterworld.scenes.channels import Color

PICTURE_SIZE = 1920, 1080
_ROWS, _PICTURE, _STEREO, _VENUE = "Rows", "Picture", "Stereo and rigs", "In a window"


def _size(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if sides := re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", value):
        return sides.groups()
    raise ValueError("write it as WIDTHxHEIGHT, such as 1920x1080")


def _path(value: Any) -> Any:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    return None if path == "desktop" else path


_Side = Annotated[int, Field(ge=1, le=16384)]


class Settings(Options):
    """The keywords of `World`. `picked` holds rows selected by hand, as `engine.data.rowset` writes them."""

    where: str | None = option(
        "text", None, "Keep only the rows that meet this condition.", group=_ROWS, metavar="SQL"
    )
    select: str | None = option(
        "text", None, "Select the rows that meet this condition.", group=_ROWS, metavar="SQL"
    )
    picked: str | None = None
    unselected: Unselected = option("choice", "ghost", "How the rows outside a selection look.", group=_ROWS)

    background: Color = option("color", "dark", "dark, light, or any colour.", group=_PICTURE)
    guides: bool = option("flag", True, "Draw axes, labels and legends.", group=_PICTURE)
    antialias: bool = option("flag", True, "Smooth the edges, with five samples a pixel.", group=_PICTURE)
    shading: float = option(
        "number",
        0.7,
        "How much nearer glyphs darken those behind; 0 for none.",
        group=_PICTURE,
        slider=(0, 1),
        ge=0,
        le=1,
    )
    resolution: Annotated[tuple[_Side, _Side] | None, BeforeValidator(_size)] = option(
        "size", None, "The size of pictures (1920x1080) and of the window.", group=_PICTURE, metavar="WxH"
    )

    seed: int = option(
        "integer",
        0,
        "Seeds a demo's data, and a density's choice of glyphs.",
        group=_PICTURE,
        slider=(0, 100),
        ge=0,
    )

    stereo: StereoMode | None = option(
        "choice",
        None,
        "How the two eyes are shown. By default, as the rig says.",
        group=_STEREO,
        metavar="MODE",
    )
    eye_distance: float | None = option(
        "number",
        None,
        f"In metres: {EYE_DISTANCE}, or as the rig says. Less gives less depth.",
        group=_STEREO,
        slider=(0, 0.13),
        ge=0,
        le=10,
    )
    swap_eyes: bool = option("flag", False, "Give each eye the other's picture.", group=_STEREO)
    squeeze: bool = option(
        "flag", False, "Squeeze each eye into its half of the frame, as 3D televisions want.", group=_STEREO
    )
    rig: Annotated[str | None, BeforeValidator(_path)] = option(
        "path",
        None,
        "A rig's TOML, ParaView .pvx or SGCT JSON file; or desktop, wall, cave4, cave6, panorama, dome, "
        "equirect or openxr.",
        group=_STEREO,
        metavar="RIG",
    )
    head: Point | None = option("point", None, "Where the head is in the room, in metres.", group=_STEREO)
    calibrate: bool = option(
        "flag", False, "Show a grid, each screen's name, and which eye is which.", group=_STEREO
    )

    @field_validator("where", "select")
    @classmethod
    def _blank_is_none(cls, condition: str | None) -> str | None:
        return condition if condition and condition.strip() else None

    def eyes_apart(self, rig: Rig) -> float:
        return rig.eye_distance if self.eye_distance is None else self.eye_distance

    @property
    def theme(self) -> Theme:
        return Theme(parse_color(self.background))


class Venue(Options):
    """The keywords of `World.show`. They belong to a machine, so no world file holds them."""

    fullscreen: bool = option("flag", False, "Fill the monitor.", group=_VENUE)
    tracker: Annotated[tuple[str, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)] = (
        option(
            "words",
            (),
            "In place of the rig's: opentrack[:ADDRESS], dtrack[:ADDRESS], vrpn:HEAD[,WAND][@ADDRESS], or a"
            " .toml file.",
            group=_VENUE,
            metavar="TRACKER",
        )
    )
    lead: str | None = option(
        "text",
        None,
        "Lead the rig's nodes, listening at this PORT or HOST:PORT.",
        group=_VENUE,
        metavar="ADDRESS",
    )
    keys: Annotated[str | None, BeforeValidator(_path)] = option(
        "path",
        None,
        "The leader's key, which it needs to listen beyond this machine.",
        group=_VENUE,
        metavar="FILE",
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for words in self.tracker:
            load_trackers(words)
        if self.keys is not None and self.lead is None:
            raise ValueError("keys are for leading a cluster; give --lead too")
        return self
