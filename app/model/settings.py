"""The options of a world that concern all of its scenes."""

import re
from collections.abc import Hashable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from scatterworld.audio.mapping import Voice
from scatterworld.audio.scheduler import PlayMode
from scatterworld.audio.speakers import LAYOUT_NAMES
from scatterworld.audio.tones import Tuning
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.rig import PixelCount, Rig
from scatterworld.engine.devices.rigs.screen import RoomPoint
from scatterworld.engine.errors import suggestion
from scatterworld.engine.marks.colors import Theme, parse_color
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.options import Options, option
from scatterworld.engine.stereo import EYE_DISTANCE, StereoMode
from scatterworld.model.formula_options import FormulaOptions
from scatterworld.model.row_options import RowOptions
from scatterworld.model.tiles import parse_tiles
from scatterworld.scenes.common.options import Color, PathOption, Range, as_path, range_option

PICTURE_SIZE = 1920, 1080
DENSITY = "local-density"
"""The value of `sound` that plays the number of rows in each cell of a grid, in place of a column."""
FLIGHTS = "orbit", "auto", "keyframes", "none"
_FILM = "Flight and film"
_PICTURE, _SOUND, _STEREO = "Picture", "Sound", "Stereo and rigs"


def _size(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if sides := re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", value):
        return sides.groups()
    raise ValueError("write it as WIDTHxHEIGHT, such as 1920x1080")


def _path(value: Any) -> Any:
    return None if value == "desktop" else as_path(value)


class PaneCamera(Options):
    """The camera of a flat display's pane, once the user has moved it. `scene` counts from 1."""

    scene: int = Field(ge=1)
    camera: Camera


class Settings(FormulaOptions, RowOptions):
    """The keywords of `World`. `pane_cameras` holds the pan and the zoom of the displays' panes."""

    known_as = "World"

    background: Color = option(
        "color",
        "dark",
        "The background: dark, light, or any colour. Text and lines adapt to it.",
        group=_PICTURE,
    )
    guides: bool = option("flag", True, "Draw axes, labels and legends.", group=_PICTURE)
    antialias: bool = option("flag", True, "Smooth the edges, with five samples a pixel.", group=_PICTURE)
    shading: float = option(
        "number",
        0.7,
        "How strongly glyphs darken what lies just behind their edges, which shows depth: from 0, for not at"
        " all, to 1.",
        group=_PICTURE,
        slider=(0, 1),
        ge=0,
        le=1,
    )
    clearing: float = option(
        "number",
        0.0,
        "Shrink the glyphs within this distance of the camera, to see from inside a dense cloud. An axis is"
        " 2 long.",
        group=_PICTURE,
        slider=(0, 2),
        ge=0,
        le=1000,
    )
    projection: Literal["perspective", "orthographic"] = option(
        "choice",
        "perspective",
        "Draw nearer things larger (perspective), or all at the scale of the camera's target (orthographic)."
        " Rigs and stereo always have perspective.",
        group=_PICTURE,
    )
    arrange: Literal["tiles", "room"] = option(
        "choice",
        "tiles",
        "Give each flat display a pane of its own (tiles), or stand it in the 3D world (room). Rigs and"
        " stereo always have the room.",
        group=_PICTURE,
    )
    panes: str | None = option(
        "text",
        None,
        "The layout of the panes, by their scenes' numbers: | sets them side by side, / stacks them, * gives"
        " a weight, where 0 hides, and ! maximises. For example, 1*2 | (2 / 3).",
        group=_PICTURE,
        metavar="LAYOUT",
        max_length=2000,
    )
    pane_cameras: tuple[PaneCamera, ...] | None = None
    resolution: Annotated[tuple[PixelCount, PixelCount] | None, BeforeValidator(_size)] = option(
        "size",
        None,
        "The size in pixels of pictures, films and the window. By default, a picture is 1920x1080.",
        group=_PICTURE,
        metavar="WxH",
    )

    seed: int = option(
        "integer",
        0,
        "The seed of random choices, such as the rows that sound, a tour's path, the rows held out of a"
        " model, UMAP's layout, and a demo's data.",
        group=_PICTURE,
        slider=(0, 100),
        ge=0,
    )

    sound: str | None = option(
        "column",
        None,
        "The column whose values are heard from the rows' places, or density to hear how crowded those are.",
        group=_SOUND,
        metavar="COLUMN",
        suggested=(DENSITY,),
    )
    sound_play: PlayMode = option(
        "choice",
        "random",
        "Which rows sound: any at random, those in a window or a plane that passes along an axis, or those in"
        " the beam of a torch.",
        group=_SOUND,
    )
    sound_voice: Voice | None = option(
        "choice",
        None,
        "What a row sounds like. By default, pitch for numbers and a bank for categories.",
        group=_SOUND,
    )
    sound_notes: Tuning = option(
        "choice",
        "pentatonic",
        "The musical scale whose notes stand for values, when the voice is pitch.",
        group=_SOUND,
    )
    sound_range: Range = range_option("the scale of sounds", _SOUND)
    sound_bank: PathOption = option(
        "text",
        None,
        "A folder of WAV files to play for the values, in place of a built-in voice.",
        group=_SOUND,
        metavar="FOLDER",
    )
    sound_interval: float = option(
        "number",
        120.0,
        "The milliseconds from one batch of sounding rows to the next.",
        group=_SOUND,
        slider=(20, 1200),
        ge=10,
        le=60_000,
    )
    sound_voices: int = option(
        "integer",
        8,
        "How many rows start to sound in each interval.",
        group=_SOUND,
        slider=(1, 64),
        ge=1,
        le=512,
    )
    sound_distance: float | None = option(
        "number",
        None,
        "Only rows within this distance of the listener sound. An axis is 2 long.",
        group=_SOUND,
        slider=(0.05, 10),
        gt=0,
        le=1e6,
    )
    sound_density: int | None = option(
        "integer",
        None,
        "Only rows in crowded places sound: those whose cell of the sound's grid holds at least this many.",
        group=_SOUND,
        slider=(1, 10_000),
        ge=1,
        le=10**9,
    )
    sound_grid: int = option(
        "integer",
        20,
        "The cells along each axis of the grid in which sound measures how crowded a place is.",
        group=_SOUND,
        slider=(2, 64),
        ge=1,
        le=256,
    )
    sound_axis: Literal["x", "y", "z"] = option(
        "choice",
        "x",
        "The axis along which the sounding rows pass, with --sound-play window or sweep.",
        group=_SOUND,
    )
    sound_period: float = option(
        "number",
        10.0,
        "The seconds that one pass along the axis takes, with --sound-play window or sweep.",
        group=_SOUND,
        slider=(1, 120),
        ge=0.1,
    )
    sound_window: float = option(
        "number",
        0.05,
        "The share of the rows that may sound at once with --sound-play window, up to 1 for all.",
        group=_SOUND,
        slider=(0.005, 0.5),
        ge=0.001,
        le=1,
    )
    sound_torch: float = option(
        "number",
        4.0,
        "The width in degrees of the beam within which rows sound, with --sound-play torch.",
        group=_SOUND,
        slider=(0.5, 40),
        gt=0,
        le=170,
    )
    sound_volume: float = option(
        "number",
        1.0,
        "Make the sound louder (above 1) or quieter, by multiplying its amplitude.",
        group=_SOUND,
        slider=(0, 3),
        ge=0,
        le=100,
    )
    speakers: PathOption = option(
        "name",
        None,
        f"The speakers to mix the sound for: {', '.join(LAYOUT_NAMES)}, or a .sofa file for headphones."
        " By default, the rig's, or else stereo.",
        group=_SOUND,
        metavar="LAYOUT",
        suggested=LAYOUT_NAMES,
    )

    flight: PathOption = option(
        "name",
        None,
        f"How the camera moves: {', '.join(FLIGHTS)}, or a .toml file of keyframes. By default, it follows"
        " the world's keyframes if it has any.",
        group=_FILM,
        metavar="FLIGHT",
        suggested=FLIGHTS,
    )
    seconds: float | None = option(
        "number",
        None,
        "The length of a film or a sound file, in seconds. A flight is sped up or slowed to fit it.",
        group=_FILM,
        slider=(1, 120),
        gt=0,
        le=86_400,
    )
    fps: float = option(
        "number",
        30.0,
        "The number of frames in each second of a film.",
        group=_FILM,
        slider=(5, 60),
        ge=0.1,
        le=240,
    )
    at: float = option(
        "number",
        0.0,
        "The second of a moving world that a picture shows, and at which a film or the window starts.",
        group=_FILM,
        slider=(0, 60),
        ge=0,
        le=1e7,
    )
    caption: str | None = option(
        "text", None, "A caption to show under the picture.", group=_FILM, metavar="TEXT", max_length=1000
    )

    stereo: StereoMode | None = option(
        "choice",
        None,
        "How the two eyes' pictures are shown in stereo. By default, as the rig says.",
        group=_STEREO,
        metavar="MODE",
    )
    eye_distance: float | None = option(
        "number",
        None,
        f"The distance between the eyes in stereo, in metres; less gives less depth. By default, as the rig"
        f" says, or {EYE_DISTANCE}.",
        group=_STEREO,
        slider=(0, 0.13),
        ge=0,
        le=10,
    )
    swap_eyes: bool = option(
        "flag",
        False,
        "Swap the pictures of the left and the right eye, if depth looks inside out.",
        group=_STEREO,
    )
    squeeze: bool = option(
        "flag", False, "Squeeze each eye into its half of the frame, as 3D televisions want.", group=_STEREO
    )
    rig: Annotated[str | None, BeforeValidator(_path)] = option(
        "path",
        None,
        "The screens to show the world on: desktop, wall, cave4, cave6, panorama, dome, equirect or openxr;"
        " or a rig's TOML, ParaView .pvx or SGCT JSON file.",
        group=_STEREO,
        metavar="RIG",
    )
    head: RoomPoint | None = option(
        "point",
        None,
        "Where the viewer's head is in the room, in metres, while nothing tracks it.",
        group=_STEREO,
    )
    calibrate: bool = option(
        "flag",
        False,
        "Show a pattern for checking a rig: a grid, each screen's name, and which eye is which.",
        group=_STEREO,
    )

    @field_validator("caption", "panes")
    @classmethod
    def _blank_is_none(cls, text: str | None) -> str | None:
        return text if text and text.strip() else None

    @field_validator("panes")
    @classmethod
    def _a_layout(cls, panes: str | None) -> str | None:
        if panes is not None:
            parse_tiles(panes)
        return panes

    @field_validator("speakers")
    @classmethod
    def _known_speakers(cls, speakers: str | None) -> str | None:
        if speakers is not None and speakers not in LAYOUT_NAMES and not speakers.lower().endswith(".sofa"):
            raise ValueError(f"give a .sofa file, or a layout: {suggestion(speakers, LAYOUT_NAMES)}")
        return speakers

    @field_validator("flight")
    @classmethod
    def _known_flight(cls, flight: str | None) -> str | None:
        if flight is not None and flight not in FLIGHTS and not flight.lower().endswith(".toml"):
            raise ValueError(f"give a .toml file, or a flight: {suggestion(flight, FLIGHTS)}")
        return flight

    @property
    def embed_seed(self) -> int:
        """The seed of the embedding. Only UMAP's follows the world's."""
        return self.seed if self.embed and self.embed_method == "umap" else 0

    @property
    def computing(self) -> Hashable:
        """All that the computed columns depend on, besides the table."""
        return self.derive, self.sky, self.embed, self.embed_method, self.embed_seed

    @property
    def cameras_by_pane(self) -> dict[int, Camera]:
        """The `pane_cameras` by the indices of their scenes."""
        return {each.scene - 1: each.camera for each in self.pane_cameras or ()}

    def eyes_apart(self, rig: Rig) -> float:
        """The distance between the eyes, in metres."""
        return rig.eye_distance if self.eye_distance is None else self.eye_distance

    def wants_quad_buffer(self, rig: Rig | None) -> bool:
        modes = [self.stereo] if self.stereo or rig is None else [window.stereo for window in rig.windows]
        return "quad-buffer" in modes

    @property
    def theme(self) -> Theme:
        return Theme(parse_color(self.background))


def sound_source(table: Table, name: str) -> str:
    """A column's name as the table spells it, or `DENSITY`, for which "density" stands if no column does."""
    folded, columns = name.strip().casefold(), [known.strip().casefold() for known in table.names]
    return DENSITY if folded in ("density", DENSITY) and folded not in columns else table.resolve(name)
