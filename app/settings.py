"""The options of a world that concern all of its scenes."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_validator

from scatterworld.audio.conductor import Play
from scatterworld.audio.speakers import NAMES
from scatterworld.audio.tones import Tuning
from scatterworld.audio.voicing import Voice
from scatterworld.engine.devices.rigs.rig import Rig, Side
from scatterworld.engine.devices.rigs.screen import Point
from scatterworld.engine.errors import suggestion
from scatterworld.engine.marks.colors import Theme, parse_color
from scatterworld.engine.marks.packing import Unselected
from scatterworld.engine.options import Options, option
from scatterworld.engine.stereo import EYE_DISTANCE, StereoMode
from scatterworld.scenes.declaring import Color, PathOption, Range, Words, as_path, limits

PICTURE_SIZE = 1920, 1080
DENSITY = "local-density"
"""As a world's `sound`: the rows in each cell of a grid."""
FLIGHTS = "orbit", "auto", "keyframes", "none"
_FILM = "Flight and film"
_ROWS, _PICTURE, _SOUND, _STEREO = "Rows", "Picture", "Sound", "Stereo and rigs"


def _size(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if sides := re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", value):
        return sides.groups()
    raise ValueError("write it as WIDTHxHEIGHT, such as 1920x1080")


def _path(value: Any) -> Any:
    return None if value == "desktop" else as_path(value)


class Settings(Options):
    """The keywords of `World`. `picked` holds rows selected by hand, as `engine.data.rowset` writes them."""

    known_as = "World"

    where: str | None = option(
        "text", None, "Keep only the rows that meet this condition.", group=_ROWS, metavar="SQL"
    )
    select: str | None = option(
        "text", None, "Select the rows that meet this condition.", group=_ROWS, metavar="SQL"
    )
    picked: str | None = None
    unselected: Unselected = option("choice", "ghost", "How the rows outside a selection look.", group=_ROWS)

    relevance: Words = option(
        "words",
        (),
        "Points near which the column 'relevance' is high, each with a distance: Slope=20~0.25.",
        group=_ROWS,
        metavar="COLUMN=VALUE",
    )
    frequency_plot: bool = option(
        "flag",
        False,
        "Add the column 'frequency': how common a row's values are in the selection.",
        group=_ROWS,
    )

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
    clearing: float = option(
        "number",
        0.0,
        "Glyphs within this distance of the camera shrink, to see from inside a dense cloud.",
        group=_PICTURE,
        slider=(0, 2),
        ge=0,
        le=1000,
    )
    resolution: Annotated[tuple[Side, Side] | None, BeforeValidator(_size)] = option(
        "size", None, "The size of pictures (1920x1080) and of the window.", group=_PICTURE, metavar="WxH"
    )

    seed: int = option(
        "integer",
        0,
        "Seeds the rows that sound, a tour, a density's glyphs, and a demo's data.",
        group=_PICTURE,
        slider=(0, 100),
        ge=0,
    )

    sound: str | None = option(
        "column",
        None,
        "The column to hear, or density.",
        group=_SOUND,
        metavar="COLUMN",
        suggested=(DENSITY,),
    )
    sound_play: Play = option("choice", "random", "Which rows play.", group=_SOUND)
    sound_voice: Voice | None = option(
        "choice",
        None,
        "What they sound like. By default, pitch for amounts and a bank for categories.",
        group=_SOUND,
    )
    sound_notes: Tuning = option("choice", "pentatonic", "The notes that pitch uses.", group=_SOUND)
    sound_range: Range = limits(_SOUND)
    sound_bank: PathOption = option(
        "text", None, "A folder of WAV files, in place of a voice.", group=_SOUND, metavar="FOLDER"
    )
    sound_interval: float = option(
        "number",
        120.0,
        "Milliseconds from one tick to the next.",
        group=_SOUND,
        slider=(20, 1200),
        ge=10,
        le=60_000,
    )
    sound_voices: int = option(
        "integer", 8, "The rows that play in each.", group=_SOUND, slider=(1, 64), ge=1, le=512
    )
    sound_distance: float | None = option(
        "number",
        None,
        "Only rows within this distance play; an axis is 2 long.",
        group=_SOUND,
        slider=(0.05, 10),
        gt=0,
        le=1e6,
    )
    sound_density: int | None = option(
        "integer",
        None,
        "Only rows with at least so many in their cell play.",
        group=_SOUND,
        slider=(1, 10_000),
        ge=1,
        le=10**9,
    )
    sound_grid: int = option(
        "integer", 20, "Cells along each axis, for density.", group=_SOUND, slider=(2, 64), ge=1, le=256
    )
    sound_axis: Literal["x", "y", "z"] = option(
        "choice", "x", "The axis of the window or the sweep.", group=_SOUND
    )
    sound_period: float = option(
        "number", 10.0, "Seconds for one pass of it.", group=_SOUND, slider=(1, 120), ge=0.1
    )
    sound_window: float = option(
        "number", 0.05, "The window's share of the rows.", group=_SOUND, slider=(0.005, 0.5), ge=0.001, le=1
    )
    sound_torch: float = option(
        "number", 4.0, "The torch's width, in degrees.", group=_SOUND, slider=(0.5, 40), gt=0, le=170
    )
    sound_volume: float = option(
        "number", 1.0, "A factor on the loudness.", group=_SOUND, slider=(0, 3), ge=0, le=100
    )
    speakers: PathOption = option(
        "name",
        None,
        f"{', '.join(NAMES)}, or a .sofa file for headphones. By default, the rig's, or else stereo.",
        group=_SOUND,
        metavar="LAYOUT",
        suggested=NAMES,
    )

    flight: PathOption = option(
        "name",
        None,
        f"{', '.join(FLIGHTS)}, or a .toml file of keyframes. By default, the world's keyframes.",
        group=_FILM,
        metavar="FLIGHT",
        suggested=FLIGHTS,
    )
    seconds: float | None = option(
        "number",
        None,
        "The length of a recording, into which a flight is fitted.",
        group=_FILM,
        slider=(1, 120),
        gt=0,
        le=86_400,
    )
    fps: float = option(
        "number", 30.0, "A film's frames a second.", group=_FILM, slider=(5, 60), ge=0.1, le=240
    )
    at: float = option(
        "number",
        0.0,
        "The second that a picture shows, and at which playing starts.",
        group=_FILM,
        slider=(0, 60),
        ge=0,
        le=1e7,
    )
    caption: str | None = option(
        "text", None, "Words under the picture.", group=_FILM, metavar="TEXT", max_length=1000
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

    @field_validator("where", "select", "caption")
    @classmethod
    def _blank_is_none(cls, condition: str | None) -> str | None:
        return condition if condition and condition.strip() else None

    @field_validator("speakers")
    @classmethod
    def _known_speakers(cls, speakers: str | None) -> str | None:
        if speakers is not None and speakers not in NAMES and not speakers.lower().endswith(".sofa"):
            raise ValueError(f"give a .sofa file, or a layout: {suggestion(speakers, NAMES)}")
        return speakers

    @field_validator("flight")
    @classmethod
    def _known_flight(cls, flight: str | None) -> str | None:
        if flight is not None and flight not in FLIGHTS and not flight.lower().endswith(".toml"):
            raise ValueError(f"give a .toml file, or a flight: {suggestion(flight, FLIGHTS)}")
        return flight

    def eyes_apart(self, rig: Rig) -> float:
        return rig.eye_distance if self.eye_distance is None else self.eye_distance

    def wants_quad_buffer(self, rig: Rig | None) -> bool:
        modes = [self.stereo] if self.stereo or rig is None else [window.stereo for window in rig.windows]
        return "quad-buffer" in modes

    @property
    def theme(self) -> Theme:
        return Theme(parse_color(self.background))
