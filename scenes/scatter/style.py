"""How a scatter's glyphs look: their attributes and legends, from its options and its channels' scales."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, Pixels
from scatterworld.engine.data.column_parts import Hiding
from scatterworld.engine.data.scales import Scale, linear_scale
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import encodings
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.direct_colors import DirectColors, holds_colors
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
_OF_A_SCALE = (
    "palette",
    *(f"color_{own}" for own in ("range", "center", "steps", "wrap", "reverse", "invert")),
)
"""The options that mean nothing for direct colours."""


@dataclass(frozen=True, eq=False)
class GlyphStyle:
    """The looks of a table's glyphs, before they are sorted. The fields are as in `PackedGlyphs`.

    sources: for each attribute that a column sets, the number to store for each row.
    legends: a colour scale's comes first, which is the one that cycling colours change.
    """

    sources: dict[Attribute, ArraySource]
    transfers: dict[Attribute, Transfer]
    palette: Pixels
    shapes: tuple[int, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]

    @property
    def cycling(self) -> int:
        """How many of the palette's entries may cycle: all but that for missing values."""
        return self.transfers["color"].missing or len(self.palette)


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
    sources, legends = {}, []
    for scale, encoded in _encodings(options, mapping, size, context):
        sources[encoded.attribute], transfers[encoded.attribute] = stored_attribute(scale, encoded)
        if encoded.palette is not None:
            palette = encoded.palette
        own = encoded.legend  # a legend of colours lists only the classes that are drawn already
        legends.append(own if encoded.palette is not None else _listing(own, scale, mapping.shown, context))
    notices = (*mapping.notices, *_color_notices(options, mapping, palette))
    if direct := mapping.direct:
        sources["color"] = ArraySource((direct, "color"), direct.packed.view)
        if direct.translucent and "opacity" not in sources:
            sources["opacity"] = ArraySource((direct, "opacity"), direct.opacities)
            transfers["opacity"] = Transfer(0, options.glyph_opacity, 1 / 255, options.glyph_opacity)
    if options.color_missing and mapping.uncolored is not None:
        missing = parse_color(options.color_missing)
        transfers["color"] = replace(transfers["color"], missing=len(palette))
        palette = np.concatenate([palette, np.array([missing], np.uint8)])
        # Rows that a click on their key has hidden keep that key, so that another can bring them back.
        hiding, columns = Hiding.of(context.where), direct.columns if direct else ()
        if direct and (_has_uncolored(mapping, mapping.shown) or any(map(hiding.hides_any, columns))):
            legends.append(encodings.with_missing_key(_direct_legend(direct), missing))
        elif _has_uncolored(mapping, mapping.shown):
            legends[0] = encodings.with_missing_key(legends[0], missing)
    shapes = tuple(range(int(transfers["shape"].high) + 1)) if "shape" in sources else (shape,)
    return GlyphStyle(sources, transfers, palette, shapes, tuple(legends), notices)


def listing_only(
    legends: tuple[Legend, ...], mapping: ChannelMapping, rows: Mask, context: BuildContext
) -> tuple[Legend, ...]:
    """A style's legends, and any after them, without the classes that none of some rows has."""
    scales = [mapping.scales[channel] for channel in STYLE_CHANNELS if channel in mapping.scales]
    own = (_listing(legend, scale, rows, context) for legend, scale in zip(legends, scales, strict=False))
    listed = *own, *legends[len(scales) :]
    return listed if _has_uncolored(mapping, rows) else tuple(filter(None, map(_without_missing, listed)))


def _has_uncolored(mapping: ChannelMapping, rows: Mask) -> bool:
    return mapping.uncolored is not None and bool(np.any(mapping.uncolored & rows))


def _without_missing(legend: Legend) -> Legend | None:
    """A legend without any key for missing values, or None if that was all that it had."""
    keys = tuple(key for key in legend.keys if not key.missing)
    if keys == legend.keys:
        return legend
    return replace(legend, keys=keys) if keys or legend.bar else None


def _direct_legend(direct: DirectColors) -> Legend:
    """An empty legend for direct colours. It stands for any one column that lacks all that they lack."""
    lacking = np.count_nonzero(direct.missing)
    column = next((own for own in direct.columns if own.missing == lacking), None)
    title = ", ".join(own.name for own in direct.columns)
    return Legend(title, scale=linear_scale(column.without_rows()) if column else None)


def _color_notices(options: StyleOptions, mapping: ChannelMapping, palette: Pixels) -> Iterator[str]:
    """What the user should know of the colours: options that do nothing, or classes that look alike."""
    if mapping.direct:
        yield from mapping.direct.notices
        if idle := [f"--{name.replace('_', '-')}" for name in _OF_A_SCALE if name in options.given()]:
            yield f"the colours are taken as they are, without {' or '.join(idle)}"
    elif (scale := mapping.scales.get("color")) is None:
        if options.color_center is not None:
            yield "no colours are centred until --color names a column"
    elif options.color_scale is None and not options.palette and holds_colors(scale.column):
        yield f"{options.color} holds colours; --color-scale direct takes them as they are"
    elif (colors := len(np.unique(palette, axis=0))) < (names := len(scale.column.categories)):
        yield f"{options.color} has {names:,} categories but only {colors} colours, so some share one"


def _listing(legend: Legend, scale: Scale, rows: Mask, context: BuildContext) -> Legend:
    """A scale's legend without the classes that none of some rows has."""
    names = scale.column.categories
    if scale.kind != "category" or len(present := _present(scale, rows, context)) == len(names):
        return legend
    every, drawn = set(names), {names[code] for code in present.tolist()}
    others = len(drawn - {key.label for key in legend.keys})
    # A key that names no class stands for all those that have no key of their own.
    keys = tuple(
        key if key.label in every or key.missing else replace(key, label=f"the other {others:,}")
        for key in legend.keys
        if key.missing or (key.label in drawn if key.label in every else others)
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

    if options.color_wrap and mapping.center is not None:
        raise ScatterworldError(
            "a scale that wraps round has no two sides; drop --color-wrap or --color-center"
        )
    encoders: dict[str, Callable[[Scale], encodings.Encoding]] = {
        "color": partial(
            encodings.color,
            present=colors_present,
            palette=tuple(options.palette),
            steps=options.color_steps,
            wrap=options.color_wrap,
            reverse=options.color_reverse,
            invert=options.color_invert,
            center=mapping.center,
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
