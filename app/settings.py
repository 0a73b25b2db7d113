"""The options of a world that concern all of its scenes."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from scatterworld.engine.marks.colors import Theme, parse_color
from scatterworld.engine.options import Options, option
from scatterworld.scenes.base import Unselected
from scatterworld.scenes.channels import Color

PICTURE_SIZE = 1920, 1080
_ROWS, _PICTURE = "Rows", "Picture"


def _size(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if sides := re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", value):
        return sides.groups()
    raise ValueError("write it as WIDTHxHEIGHT, such as 1920x1080")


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

    @field_validator("where", "select")
    @classmethod
    def _blank_is_none(cls, condition: str | None) -> str | None:
        return condition if condition and condition.strip() else None

    @property
    def theme(self) -> Theme:
        return Theme(parse_color(self.background))
