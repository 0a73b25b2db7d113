"""How a scatter's glyphs look: their attributes and legends, from its options and its channels' scales."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks import encodings
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.glyphs import SHAPES, Attribute, Transfer
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.marks.packed_glyphs import ArraySource
from scatterworld.scenes.common.box_scene import usual_glyph_size
from scatterworld.scenes.common.channels import ChannelMapping
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import mask_key
from scatterworld.scenes.scatter.options import StyleOptions
from scatterworld.scenes.scatter.stored_scales import stored_attribute


@dataclass(frozen=True, eq=False)
class GlyphStyle:
    """The looks of a table's glyphs, before they are sorted. The fields are as in `PackedGlyphs`.

    sources: for each attribute that a column sets, the number to store for each row.
    legends: the colour's comes first, which is the one that cycling colours change.
    """

    sources: dict[Attribute, ArraySource]
    transfers: dict[Attribute, Transfer]
    palette: Pixels
    shapes: tuple[int, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]


def glyph_style(options: StyleOptions, mapping: ChannelMapping, context: BuildContext) -> GlyphStyle:
    """Each attribute is a constant from the options, unless the mapping has a scale for its channel."""
    size = options.glyph_size or usual_glyph_size(len(context.table))
    shape = SHAPES.index(options.glyph or ("cone" if options.orientation else "sphere"))
    constants: dict[Attribute, float] = {
        **dict.fromkeys(("color", "pattern", "turn"), 0),
        "area": (size / 2) ** 2,
        "shape": shape,
        "opacity": options.glyph_opacity,
        "brightness": 1,
    }
    transfers = {name: Transfer(value) for name, value in constants.items()}
    palette = np.array([parse_color(options.glyph_color)], np.uint8)
    sources, legends, notices = {}, [], mapping.notices
    for scale, encoded in _encodings(options, mapping, size, context):
        sources[encoded.attribute], transfers[encoded.attribute] = stored_attribute(scale, encoded)
        if encoded.palette is not None:
            palette = encoded.palette
        legends.append(encoded.legend)
    if (colored := mapping.scales.get("color")) and colored.column.categories:
        colors, names = len(np.unique(palette, axis=0)), len(colored.column.categories)
        if colors < names:
            notices += (
                f"{options.color} has {names:,} categories but only {colors} colours, so some share one",
            )
    shapes = tuple(range(int(transfers["shape"].high) + 1)) if "shape" in sources else (shape,)
    return GlyphStyle(sources, transfers, palette, shapes, tuple(legends), notices)


def _encodings(
    options: StyleOptions, mapping: ChannelMapping, size: float, context: BuildContext
) -> Iterator[tuple[Scale, encodings.Encoding]]:
    """The scale of each mapped channel other than position, and what it does to the glyphs."""

    def colors_present() -> Ints:
        classes = mapping.scales["color"].column
        key = classes, "present", mask_key(mapping.shown)
        return context.memo(key, lambda: np.flatnonzero(classes.counts_among(mapping.shown)))

    encoders: dict[str, Callable[[Scale], encodings.Encoding]] = {
        "color": partial(
            encodings.color,
            present=colors_present,
            palette=tuple(options.palette),
            steps=options.color_steps,
            wrap=options.color_wrap,
            reverse=options.color_reverse,
            invert=options.color_invert,
        ),
        "shape": encodings.shape,
        "size": partial(encodings.size, base=size),
        "orientation": partial(encodings.turn, span=options.orientation_span, shape=options.glyph or "cone"),
        "opacity": partial(encodings.opacity, greatest=options.glyph_opacity),
        "brightness": encodings.brightness,
        "texture": encodings.pattern,
    }
    for channel, encoder in encoders.items():
        if scale := mapping.scales.get(channel):
            yield scale, encoder(scale)
