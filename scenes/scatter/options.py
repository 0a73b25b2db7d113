"""The scatter scene's options, besides its axes: how glyphs look, and how they move."""

from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import AfterValidator, BeforeValidator

from scatterworld.engine.data.scales import ScaleKind
from scatterworld.engine.errors import suggestion
from scatterworld.engine.marks.glyphs import Shape
from scatterworld.engine.options import Options, option
from scatterworld.scenes.common.options import (
    Color,
    PaletteOption,
    Range,
    Scaling,
    Spacing,
    Words,
    column_option,
    palette_option,
    range_option,
    scale_option,
)

STYLE_CHANNELS = "color", "shape", "size", "orientation", "opacity", "brightness", "texture"
"""The kinds of scale that suit amounts."""
_COLOR, _GLYPHS, _MORE, _TIME, _VIBRATION = "Colour", "Glyphs", "More channels", "Time", "Vibration"


def _color_scale(value: Any) -> Any:
    """Refuse an unknown kind of scale here, where the near matches can include "direct"."""
    kinds = *get_args(ScaleKind), "direct"
    if value is not None and (name := str(value).partition(":")[0]) not in kinds:
        raise ValueError(suggestion(name, kinds))
    return value


def _center(value: Any) -> Any:
    """A centre as a number where it is one, and else as text, which a date column will read."""
    try:
        return float(str(value))
    except ValueError:
        return None if value is None else str(value)


def _three(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) not in (0, 3):
        raise ValueError("it takes three columns: those of red, green and blue")
    return names


class StyleOptions(Options):
    """A group of options: the looks of all glyphs, and the columns that vary them."""

    rivals: ClassVar[dict[str, str]] = {"color": "rgb", "rgb": "color"}

    color: str | None = column_option("The column that sets each glyph's colour.", _COLOR)
    color_scale: Annotated[Scaling | Literal["direct"], BeforeValidator(_color_scale)] = option(
        "choice",
        None,
        f"{scale_option('the colours', _COLOR).description} With direct, the column holds the colours"
        " themselves, such as #ff8800 or teal.",
        group=_COLOR,
    )
    color_range: Range = range_option("the colour scale", _COLOR)
    color_center: Annotated[float | str | None, BeforeValidator(_center)] = option(
        "text",
        None,
        "Centre the colour scale on this number or date. Colours then grow equally strong at equal distances"
        " from it: by default, blue below and red above.",
        group=_COLOR,
        metavar="VALUE",
    )
    color_missing: Color | None = option(
        "text",
        None,
        "Keep the rows that lack a value for their colour, and draw them in this one, such as grey. By"
        " default, they are left out.",
        group=_COLOR,
        metavar="COLOUR",
    )
    rgb: Annotated[Words, AfterValidator(_three)] = option(
        "words",
        (),
        "Three columns that hold each glyph's red, green and blue, in place of --color. Their values show"
        " whether they run to 1, to 255 or to 65,535.",
        group=_COLOR,
        metavar="COLUMN",
    )
    palette: PaletteOption = palette_option(
        _COLOR, "What a column is coloured with: a palette's name, such as plasma, or two or more colours."
    )
    color_steps: int | None = option(
        "integer",
        None,
        "Cut a continuous colour scale into this many bands of one colour each.",
        group=_COLOR,
        slider=(2, 16),
        ge=2,
        le=256,
    )
    color_wrap: bool = option(
        "flag",
        False,
        "Give both ends of the colour scale one colour, as suits a compass bearing.",
        group=_COLOR,
    )
    color_reverse: bool = option("flag", False, "Run through the palette's colours backward.", group=_COLOR)
    color_invert: bool = option(
        "flag", False, "Replace each of the palette's colours by its negative.", group=_COLOR
    )
    color_cycle: float = option(
        "number",
        0.0,
        "Move the colours along their scale, this many whole turns a second. Below 0 they move backward.",
        group=_COLOR,
        slider=(-1, 1),
        ge=-100,
        le=100,
    )

    glyph: Shape | None = option(
        "choice",
        None,
        "The shape of all glyphs. By default it is a sphere, or a cone if a column sets their orientation.",
        group=_GLYPHS,
    )
    glyph_size: float | None = option(
        "number",
        None,
        "A glyph's width, where an axis is 2 long. By default it suits the number of rows.",
        group=_GLYPHS,
        slider=(0.002, 0.3),
        gt=0,
        le=100,
    )
    glyph_color: Color = option(
        "color", "#56b4e9", "The colour of all glyphs, when no column sets it.", group=_GLYPHS
    )
    glyph_opacity: float = option(
        "number",
        1.0,
        "The opacity of all glyphs, where 1 is solid. If a column sets their opacity, this is the greatest.",
        group=_GLYPHS,
        slider=(0.01, 1),
        ge=0.005,
        le=1,
    )

    shape: str | None = column_option("The column that sets each glyph's shape.", _MORE)
    shape_scale: Scaling = scale_option("the shapes", _MORE)
    shape_range: Range = range_option("the run of shapes", _MORE)
    size: str | None = column_option("The column that sets each glyph's size, by the area it covers.", _MORE)
    size_scale: Scaling = scale_option("the glyphs' sizes", _MORE)
    size_range: Range = range_option("the scale of sizes", _MORE)
    orientation: str | None = column_option(
        "The column that turns each glyph clockwise about the z axis.", _MORE
    )
    orientation_scale: Scaling = scale_option("the glyphs' angles", _MORE)
    orientation_range: Range = range_option("the glyphs' turn", _MORE)
    orientation_span: float = option(
        "number",
        180.0,
        "The degrees that glyphs turn over the range of the orientation column; 360 suits a bearing.",
        group=_MORE,
        slider=(10, 360),
        gt=0,
        le=360,
    )
    opacity: str | None = column_option("The column that sets each glyph's opacity.", _MORE)
    opacity_scale: Scaling = scale_option("the glyphs' opacities", _MORE)
    opacity_range: Range = range_option("the scale of opacity", _MORE)
    brightness: str | None = column_option("The column that sets each glyph's brightness.", _MORE)
    brightness_scale: Scaling = scale_option("the glyphs' brightness", _MORE)
    brightness_range: Range = range_option("the scale of brightness", _MORE)
    texture: str | None = column_option(
        "The column that sets each glyph's pattern, such as stripes or dots.", _MORE
    )
    texture_scale: Scaling = scale_option("the patterns", _MORE)
    texture_range: Range = range_option("the run of patterns", _MORE)

    def outdated_by(self, name: str, value: Any) -> list[str]:
        """As for any options, and a centre goes with its column. `rgb` is unset by an empty list."""
        if name == "rgb":
            return ["color", *self.outdated_by("color", None)] if value else []
        stale = super().outdated_by(name, value)
        if name == "color" and value != self.color:
            stale.append("color_center")
        if name == "color" and value is not None and self.rgb:
            stale.append("rgb")
        return stale


def _vibration_column(what: str) -> Any:
    return column_option(f"The column that sets {what}.", _VIBRATION)


class MotionOptions(Options):
    """A group of options: a window that slides through time, and glyphs that vibrate."""

    time: str | None = column_option(
        "Show only a window of the rows, which slides through them in the order of this column.", _TIME
    )
    time_scale: Spacing = option(
        "choice",
        "rank",
        "What the window of time passes at an even pace: rows (rank), values (linear) or their logarithms.",
        group=_TIME,
    )
    time_width: float = option(
        "number",
        0.1,
        "The share of the time column that the window shows at once, up to 1 for all of it.",
        group=_TIME,
        slider=(0.002, 1),
        gt=0,
        le=1,
    )
    time_period: float | None = option(
        "number",
        None,
        "The seconds that the window of time takes for one pass. By default, --seconds, or else 10.",
        group=_TIME,
        slider=(1, 120),
        ge=0.01,
        le=1e6,
    )
    time_wrap: bool = option(
        "flag",
        False,
        "Let the window of time run off its column's end and on to its start, as suits a compass bearing.",
        group=_TIME,
    )
    time_at: float | None = option(
        "number",
        None,
        "Hold the window of time still at this share of its pass, from 0 to 1.",
        group=_TIME,
        slider=(0, 1),
        ge=0,
        le=1e9,
    )

    amplitude: str | None = _vibration_column("how far each glyph swings along x and y")
    amplitude_x: str | None = _vibration_column("how far each glyph swings along x alone")
    amplitude_y: str | None = _vibration_column("how far each glyph swings along y alone")
    amplitude_z: str | None = _vibration_column("how far each glyph swings along z alone")
    frequency: str | None = _vibration_column("how fast each glyph swings")
    frequency_x: str | None = _vibration_column("how fast each glyph swings along x alone")
    frequency_y: str | None = _vibration_column("how fast each glyph swings along y alone")
    frequency_z: str | None = _vibration_column("how fast each glyph swings along z alone")
    phase: str | None = _vibration_column("how far ahead each glyph is in its swing")
    phase_x: str | None = _vibration_column("how far ahead each glyph is in its swing along x")
    phase_y: str | None = _vibration_column(
        "how far ahead each glyph is in its swing along y: low values swing on a line, and high ones circle"
    )
    phase_z: str | None = _vibration_column("how far ahead each glyph is in its swing along z")
    vibration_scale: Spacing = option(
        "choice",
        "linear",
        "The scale of the columns that set amplitude, frequency and phase.",
        group=_VIBRATION,
    )
    vibration_size: float = option(
        "number",
        0.05,
        "The furthest that a vibrating glyph swings from its place, where an axis is 2 long.",
        group=_VIBRATION,
        slider=(0, 0.3),
        ge=0,
        le=10,
    )
    vibration_rate: float = option(
        "number",
        1.5,
        "The frequency of the fastest vibrating glyphs, in hertz.",
        group=_VIBRATION,
        slider=(0, 5),
        ge=0,
        le=1000,
    )
    vibration_phase: float = option(
        "number",
        90.0,
        "The degrees by which glyphs at the top of a phase column swing ahead of those at its bottom.",
        group=_VIBRATION,
        slider=(0, 360),
        ge=0,
        le=360,
    )
