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
"""The usual distance between a viewer's eyes, in metres."""
WITHOUT_QUAD_BUFFER = "use --stereo side-by-side, top-bottom, interlaced, checkerboard or anaglyph"
"""The advice that ends an error about quad-buffered stereo."""


@dataclass(frozen=True)
class Stereo:
    """The stereo that the user asks for.

    mode: how the two pictures are shown. With None, each window uses its own mode.
    eye_distance: metres between the eyes.
    swap: whether the left and right pictures change places.
    """

    mode: StereoMode | None
    eye_distance: float
    swap: bool
