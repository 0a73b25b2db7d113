"""How a scatter's glyphs look: their attributes and legends, from its options and its channels' scales."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, Pixels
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
from scatterworld.scenes.scatter.options import STYLE_CHANNELS, StyleOptions
from scatterworld.scenes.scatter.stored_scales import stored_attribute

_IN_A_PLOT = 0.55
"""The usual size of a 2D plot's glyphs, as a share of that in a box, where they have more room."""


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


def glyph_style(
    options: StyleOptions, mapping: ChannelMapping, context: BuildContext, in_plot: bool = False
) -> GlyphStyle:
    """Each attribute is a constant from the options, unless the mapping has a scale for its channel."""
    size = options.glyph_size or usual_glyph_size(len(context.table)) * (_IN_A_PLOT if in_plot else 1)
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
        own = encoded.legend  # a legend of colours lists only the classes that are drawn already
        legends.append(own if encoded.palette is not None else _listing(own, scale, mapping.shown, context))
    if (colored := mapping.scales.get("color")) and colored.column.categories:
        colors, names = len(np.unique(palette, axis=0)), len(colored.column.categories)
        if colors < names:
            notices += (
                f"{options.color} has {names:,} categories but only {colors} colours, so some share one",
            )
    shapes = tuple(range(int(transfers["shape"].high) + 1)) if "shape" in sources else (shape,)
    return GlyphStyle(sources, transfers, palette, shapes, tuple(legends), notices)


def listing_only(
    legends: tuple[Legend, ...], mapping: ChannelMapping, rows: Mask, context: BuildContext
) -> tuple[Legend, ...]:
    """A style's legends, and any after them, without the classes that none of some rows has."""
    scales = [mapping.scales[channel] for channel in STYLE_CHANNELS if channel in mapping.scales]
    own = (_listing(legend, scale, rows, context) for legend, scale in zip(legends, scales, strict=False))
    return *own, *legends[len(scales) :]


def _listing(legend: Legend, scale: Scale, rows: Mask, context: BuildContext) -> Legend:
    """A scale's legend without the classes that none of some rows has."""
    names = scale.column.categories
    if scale.kind != "category" or len(present := _present(scale, rows, context)) == len(names):
        return legend
    every, drawn = set(names), {names[code] for code in present.tolist()}
    others = len(drawn - {key.label for key in legend.keys})
    # A key that names no class stands for all those that have no key of their own.
    keys = tuple(
        key if key.label in every else replace(key, label=f"the other {others:,}")
        for key in legend.keys
        if (key.label in drawn if key.label in every else others)
    )
    return replace(legend, keys=keys, unlisted=others if legend.unlisted else 0)


def _present(scale: Scale, rows: Mask, context: BuildContext) -> Ints:
    """The codes of the classes that some rows have."""
    classes = scale.column
    return context.memo(
        (classes, "present", mask_key(rows)), lambda: np.flatnonzero(classes.counts_among(rows))
    )


def _encodings(
    options: StyleOptions, mapping: ChannelMapping, size: float, context: BuildContext
) -> Iterator[tuple[Scale, encodings.Encoding]]:
    """The scale of each mapped channel other than position, and what it does to the glyphs."""

    def colors_present() -> Ints:
        return _present(mapping.scales["color"], mapping.shown, context)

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
