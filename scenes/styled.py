"""The options that set how a scene's glyphs look, and the glyphs and legends that follow from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks import encode
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.glyphs import SHAPES, Attribute, Shape, Transfer
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.marks.packing import Source
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.channels import Mapping, Placed
from scatterworld.scenes.declaring import (
    Color,
    PaletteOption,
    Range,
    Scaling,
    column,
    limits,
    palette_option,
    scaling,
)
from scatterworld.scenes.stored import mask_key, stored_look

STYLES = "color", "shape", "size", "orientation", "opacity", "brightness", "texture"
_COLOR, _GLYPHS, _MORE = "Colour", "Glyphs", "More channels"


@dataclass(frozen=True, eq=False)
class Style:
    """How a scene's glyphs look: as in `PackedGlyphs`, but with `sources` by row for its `values` by slot.

    The colour's legend comes first.
    """

    sources: dict[Attribute, Source]
    transfers: dict[Attribute, Transfer]
    palette: Pixels
    shapes: tuple[int, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]


class Styled(Placed):
    color: str | None = column("The column that sets the colour.", _COLOR)
    color_scale: Scaling = scaling(_COLOR)
    color_range: Range = limits(_COLOR)
    palette: PaletteOption = palette_option(
        _COLOR, "A palette's name, such as plasma, or two or more colours."
    )
    color_steps: int | None = option(
        "integer",
        None,
        "Cut a continuous scale into this many colours.",
        group=_COLOR,
        slider=(2, 16),
        ge=2,
        le=256,
    )
    color_wrap: bool = option(
        "flag", False, "Join the scale's two ends, as for a compass bearing.", group=_COLOR
    )
    color_reverse: bool = option("flag", False, "Run through the colours backward.", group=_COLOR)
    color_invert: bool = option("flag", False, "Replace each colour by its negative.", group=_COLOR)
    color_cycle: float = option(
        "number",
        0.0,
        "Times a second that the colours pass along the scale.",
        group=_COLOR,
        slider=(-1, 1),
        ge=-100,
        le=100,
    )

    glyph: Shape | None = option(
        "choice",
        None,
        "One shape for all rows: sphere, or cone if a column sets the orientation.",
        group=_GLYPHS,
    )
    glyph_size: float | None = option(
        "number",
        None,
        "A sphere's diameter or a cube's edge; an axis is 2 long. By default it suits the number of rows.",
        group=_GLYPHS,
        slider=(0.002, 0.3),
        gt=0,
        le=100,
    )
    glyph_color: Color = option("color", "#56b4e9", "The colour when no column sets it.", group=_GLYPHS)
    glyph_opacity: float = option(
        "number",
        1.0,
        "The opacity of all glyphs; with a column, the greatest.",
        group=_GLYPHS,
        slider=(0.01, 1),
        ge=0.005,
        le=1,
    )

    shape: str | None = column("The column that sets the shape.", _MORE)
    shape_scale: Scaling = scaling(_MORE)
    shape_range: Range = limits(_MORE)
    size: str | None = column("The column that sets the size, by area.", _MORE)
    size_scale: Scaling = scaling(_MORE)
    size_range: Range = limits(_MORE)
    orientation: str | None = column("The column that turns glyphs clockwise about the z axis.", _MORE)
    orientation_scale: Scaling = scaling(_MORE)
    orientation_range: Range = limits(_MORE)
    orientation_span: float = option(
        "number",
        180.0,
        "Its whole turn in degrees; 360 suits a bearing.",
        group=_MORE,
        slider=(10, 360),
        gt=0,
        le=360,
    )
    opacity: str | None = column("The column that sets the opacity.", _MORE)
    opacity_scale: Scaling = scaling(_MORE)
    opacity_range: Range = limits(_MORE)
    brightness: str | None = column("The column that sets the brightness.", _MORE)
    brightness_scale: Scaling = scaling(_MORE)
    brightness_range: Range = limits(_MORE)
    texture: str | None = column("The column that sets the surface's pattern.", _MORE)
    texture_scale: Scaling = scaling(_MORE)
    texture_range: Range = limits(_MORE)

    def styled(self, mapping: Mapping, context: BuildContext) -> Style:
        """How the glyphs of a mapping's rows look."""
        size = self.glyph_size or min(max(1.25 / max(len(context.table), 1) ** (1 / 3), 0.004), 0.06)
        shape = SHAPES.index(self.glyph or ("cone" if self.orientation else "sphere"))
        plain: dict[Attribute, float] = {
            **dict.fromkeys(("color", "pattern", "turn"), 0),
            "area": (size / 2) ** 2,
            "shape": shape,
            "opacity": self.glyph_opacity,
            "brightness": 1,
        }
        transfers, sources = {name: Transfer(value) for name, value in plain.items()}, {}
        palette, legends, notices = np.array([parse_color(self.glyph_color)], np.uint8), [], mapping.notices
        for scale, encoded in self._encoded(mapping, size, context):
            sources[encoded.attribute], transfers[encoded.attribute] = stored_look(scale, encoded)
            palette = palette if encoded.palette is None else encoded.palette
            legends.append(encoded.legend)
        if (colored := mapping.scales.get("color")) and colored.column.categories:
            colors, names = len(np.unique(palette, axis=0)), len(colored.column.categories)
            if colors < names:
                notices += (
                    f"{self.color} has {names:,} categories but only {colors} colours, so some share one",
                )
        shapes = tuple(range(int(transfers["shape"].high) + 1)) if "shape" in sources else (shape,)
        return Style(sources, transfers, palette, shapes, tuple(legends), notices)

    def _encoded(
        self, mapping: Mapping, size: float, context: BuildContext
    ) -> Iterator[tuple[Scale, encode.Encoded]]:
        """The scale of each mapped channel beyond position, and what it does to the glyphs."""

        def colors_present() -> Ints:
            classes = mapping.scales["color"].column
            key = classes, "present", mask_key(mapping.shown)
            return context.memo(key, lambda: np.flatnonzero(classes.counts_among(mapping.shown)))

        encoders: dict[str, Callable[[Scale], encode.Encoded]] = {
            "color": partial(
                encode.color,
                present=colors_present,
                palette=tuple(self.palette),
                steps=self.color_steps,
                wrap=self.color_wrap,
                reverse=self.color_reverse,
                invert=self.color_invert,
            ),
            "shape": encode.shape,
            "size": partial(encode.size, base=size),
            "orientation": partial(encode.turn, span=self.orientation_span, shape=self.glyph or "cone"),
            "opacity": partial(encode.opacity, greatest=self.glyph_opacity),
            "brightness": encode.brightness,
            "texture": encode.pattern,
        }
        for channel, encoder in encoders.items():
            if scale := mapping.scales.get(channel):
                yield scale, encoder(scale)
