"""The kinds of film, and what a player must be told of one."""

from dataclasses import dataclass
from fractions import Fraction

from scatterworld.engine.stereo import StereoMode

SOUND_LAYOUTS: dict[str, dict[str, str]] = {
    ".mp4": {"stereo": "stereo", "quad": "quad", "5.1": "5.1", "ambix": "4.0"},
    ".webm": {"stereo": "stereo", "quad": "quad", "5.1": "5.1"},
    ".gif": {},
}
"""For each extension, the speakers that it can carry, with FFmpeg's names for their channels."""


@dataclass(frozen=True)
class FilmFormat:
    """A film's size in pixels, its rate and its length, and how a player should present it.

    speakers: one of the layouts in `SOUND_LAYOUTS`, or None for no sound.
    swapped: whether the right eye comes first.
    spherical: whether each eye's picture is equirectangular.
    """

    size: tuple[int, int]
    fps: Fraction
    frames: int
    speakers: str | None = None
    stereo: StereoMode = "off"
    swapped: bool = False
    spherical: bool = False
