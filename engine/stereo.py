"""The ways of showing two eyes' pictures."""

from dataclasses import dataclass
from typing import Literal

StereoMode = Literal[
    "off",
    "anaglyph",
    "side-by-side",
    "top-bottom",
    "interlaced",
    "checkerboard",
    "quad-buffer",
    "left",
    "right",
]
Eye = Literal["centre", "left", "right"]
EYE_DISTANCE = 0.064
WITHOUT_QUAD_BUFFER = "use --stereo side-by-side, top-bottom, interlaced, checkerboard or anaglyph"


@dataclass(frozen=True)
class Stereo:
    """What the user asks for. With no `mode`, each window has its own."""

    mode: StereoMode | None
    eye_distance: float
    swap: bool
