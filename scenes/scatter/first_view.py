"""Choosing what a scatter shows, where the user has not said: its axes, and its colours."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from PIL import ImageColor

from scatterworld.engine.data.column import MOST_CLASS_CODES, Column
from scatterworld.engine.data.file_names import is_file_column
from scatterworld.engine.data.metadata import COLOR_PARTS
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.direct_colors import holds_colors
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.choosing.names import words_of
from scatterworld.scenes.common.column_choice import featured_column
from scatterworld.scenes.common.first_axes import (
    AxesChoice,
    Choice,
    beside_own,
    first_axes,
    good_axes,
    scaled,
    stains_of,
)
from scatterworld.scenes.scatter.options import STYLE_CHANNELS

MISSING_COLOR = "grey"


def with_first_view(scene: Any, table: Table, where: str | None) -> Any:
    """A scatter with its open axes chosen. If it names no column at all, its colours are chosen too."""
    taken = scene.columns_on_axes(table).values()
    if not scene.open_axes or _leaves_nothing(taken, table):
        return scene
    chooser = ColumnChooser(table, where)
    if (
        taken
        or scene.rgb
        or "glyph_color" in scene.given()
        or any(getattr(scene, channel) for channel in STYLE_CHANNELS)
    ):
        return scene.choosing(**first_axes(scene, chooser, scene.color).options)
    axes = first_axes(scene, chooser, chooser.label([]))
    choices = (own for _, own in _good_colors(chooser, axes))
    if scene.color_scale == "direct":
        choices = ({"color": name} for name in _columns_of_colors(chooser))
    elif scene.palette and not scene.color_scale:
        choices = (own for own in choices if "color" in own and own.get("color_scale") != "direct")
    if scene.color_scale not in ("direct", "category") and (
        scene.color_scale or scene.color_range or scene.color_center is not None
    ):
        choices = (own for own in choices if "color" in own and table.kind(own["color"]) != "category")
    colors = next((own for own in choices if "color" in own or not scene.color_scale), {})
    return scene.choosing(**axes.options, **beside_own(scene, colors))


def scatter_choices(chooser: ColumnChooser) -> Iterator[tuple[str, Choice]]:
    """Titles and options for a scatter of a table, the best first.

    Each good set of axes comes with its best colours. The first set also comes with its next best.
    """
    for index, axes in enumerate(
        good_axes(chooser, chooser.label([]), _stored_colors(chooser).get("rgb", ()))
    ):
        colors = _good_colors(chooser, axes)
        yield axes.title, axes.options | next(colors, ("", {}))[1]
        if index == 0 and axes.coordinates:
            for title, own in islice(colors, 3):
                yield f"By {title}", axes.options | own


def _leaves_nothing(taken: Collection[str], table: Table) -> bool:
    """Whether the columns on some axes leave none for the others, besides those that reading added.

    Reading adds the name of each row's file, and columns for the parts of one, such as `pos.x` and `v[1]`.
    """
    own = [name for name in table.names if not is_file_column(name, table.metadata)]
    parts = tuple(name + mark for name in taken for mark in ".[")
    return bool(taken) and all(name in taken or name.startswith(parts) for name in own)


def _good_colors(chooser: ColumnChooser, axes: AxesChoice) -> Iterator[tuple[str, Choice]]:
    """What to colour by, each with a title: what the world works out, stored colours, a class, and amounts.

    A place in three dimensions can also be coloured by its height.
    """
    table, taken = chooser.samples.table, axes.columns

    def keeping_rows(options: Choice) -> Choice:
        columns = table.columns(options.get("rgb") or [options["color"]])
        return options | ({"color_missing": MISSING_COLOR} if any(c.missing for c in columns) else {})

    def classes(name: str) -> Choice:
        numbered = table.kind(name) == "number" and not table.column(name).coded
        return keeping_rows({"color": name} | ({"color_scale": "category"} if numbered else {}))

    if featured := featured_column(table):
        yield featured, keeping_rows({"color": featured})
    if stored := _stored_colors(chooser):
        taken = [*taken, *stored.get("rgb", ()), *_columns_of_colors(chooser)]
        yield "stored colour", keeping_rows(stored)
    label, stains = chooser.label(taken), stains_of(chooser)
    amount = chooser.color_amount(axes.columns, taken := [*taken, label or ""], stains)
    if label and (not amount or chooser.colors_better(label, amount, axes.columns)):
        yield label, classes(label)
        second = chooser.label(taken)
        if second and len(chooser.samples[second].distinct) != len(
            chooser.samples[label].distinct
        ):  # else a twin
            yield second, classes(second)
    if amount:
        yield amount, keeping_rows(scaled("color", amount, chooser))
    if axes.coordinates and len(axes.columns) == 3 and axes.title == "Positions":
        up = axes.options.get("up_axis", "y")
        limits = axes.options.get(f"{up}_range")
        yield "height", {"color": axes.options[up]} | ({"color_range": limits} if limits else {})
    if amount and (amount := chooser.color_amount(axes.columns, [*taken, amount], stains)):
        yield amount, keeping_rows(scaled("color", amount, chooser))


def _stored_colors(chooser: ColumnChooser) -> Choice:
    """The options that show the colours which a table stores, if it has any that vary."""
    samples, table = chooser.samples, chooser.samples.table
    plain = {"_".join(words_of(name)): name for name in reversed(table.names) if table.kind(name) == "number"}
    stated = table.metadata.first_of_each(COLOR_PARTS)
    named = (
        [plain[prefix + part] for part in parts if prefix + part in plain]
        for prefix in ("", "color_", "colour_", "diffuse_")
        for parts in (COLOR_PARTS, "rgb")
    )
    for names in (stated, *named):
        columns = samples.of(names) if len(names) == 3 else []
        if all(map(_holds_intensities, columns)) and any(len(column.distinct) > 1 for column in columns):
            return {"rgb": tuple(names)}
    for name in _columns_of_colors(chooser):
        colors = table.column(name).categories
        if len(colors) <= MOST_CLASS_CODES and all(color.lower() in ImageColor.colormap for color in colors):
            return {"color": name, "palette": colors}  # so that they keep their legend
        return {"color": name, "color_scale": "direct"}
    return {}


def _holds_intensities(column: Column) -> bool:
    """Whether numbers could be a colour's red, green or blue: from 0 to 1, or whole and within 16 bits."""
    low, high = column.extent or (-1, -1)
    return low >= 0 and high <= (65535 if column.whole else 1)


def _columns_of_colors(chooser: ColumnChooser) -> list[str]:
    """The columns that hold codes such as #ff8800, or that are called colour and hold colours' names."""
    return [
        column.name
        for column in chooser.judged
        if len(column.categories) > 1
        and holds_colors(column)
        and (
            column.categories[0].startswith("#") or not {"color", "colour"}.isdisjoint(words_of(column.name))
        )
    ]
