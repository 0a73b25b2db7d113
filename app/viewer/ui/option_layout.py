"""Where the panel puts each option: among a scene's chief ones, or in a group that folds."""

from functools import cache
from typing import NamedTuple

from scatterworld.engine.options import Options, Spec
from scatterworld.scenes.common.position import AXES, PositionOptions
from scatterworld.scenes.scatter.scene import Scatter

_CHIEF_CHANNELS = *AXES, "color", "size"
_FEWEST_CHIEF, _MOST_CHIEF = 4, 6
_CONDITIONS = "where", "select"
"""The chief options of a world."""
_LOOKS = "Display"
"""The group of the options that all flat displays share, which say nothing of what one shows."""


class OptionRow(NamedTuple):
    """How one option is laid out in the panel. A channel's scale and its range share a line.

    label: None for such a range, which stands beside the scale.
    narrow: whether this is such a scale, which leaves room for the range.
    channel: the option that must name a column before this one shows, if any.
    """

    spec: Spec
    label: str | None
    tooltip: str
    narrow: bool
    channel: str | None


class OptionLayout(NamedTuple):
    """The options that always show, and the others by the headings of their groups."""

    chief: dict[str, OptionRow]
    groups: dict[str, list[OptionRow]]


@cache
def layout_of(options: type[Options], of_world: bool = False) -> OptionLayout:
    """The layout of the options of a kind of scene, or of the world."""
    # The world's paths and points are set once, at the start, and its formulas have a section of their own.
    elsewhere = [spec for spec in options.specs() if spec.kind in ("path", "point") or spec.name == "derive"]
    specs = [spec for spec in options.specs() if not (of_world and spec in elsewhere)]
    chief = _CONDITIONS if of_world else _chief_names(options)
    rows = {spec.name: _row_of(options, spec, chief) for spec in specs}
    groups: dict[str, list[OptionRow]] = {}
    for name, row in rows.items():
        if name not in chief:
            groups.setdefault(row.spec.group, []).append(row)
    return OptionLayout({name: rows[name] for name in chief}, groups)


def _chief_names(scene: type[Options]) -> tuple[str, ...]:
    """A scene's axes, colour and size, and then the other options that say what it shows.

    Those are the columns and levels of the first group that has any and, while they are few, that group's
    choices and then its numbers.
    """
    specs = scene.specs()
    if issubclass(scene, PositionOptions):
        inherited = Scatter if issubclass(scene, Scatter) else PositionOptions
        names = [spec.name for spec in specs if spec.name in _CHIEF_CHANNELS]
        specs = [spec for spec in specs if spec.name not in inherited.model_fields and spec.name not in names]
    else:
        names, specs = [], [spec for spec in specs if spec.group != _LOOKS] or specs
    telling = [spec for spec in specs if spec.kind in ("column", "shares") or spec.lists_columns]
    own = [
        each for each in specs if each.group == (telling or specs)[0].group and not _channel_of(scene, each)
    ]
    chosen = [spec for spec in own if spec in telling][:_MOST_CHIEF]
    for kinds in ("choice",), ("number", "integer", "flag"):
        wanting = max(_FEWEST_CHIEF - len(names) - len(chosen), 0)
        chosen += [spec for spec in own if spec.kind in kinds][:wanting]
    return *names, *(spec.name for spec in own if spec in chosen)


def _channel_of(options: type[Options], spec: Spec) -> str | None:
    """The option for a column that this one is a detail of, as `color_scale` is of `color`."""
    if spec.name == "color_missing":  # it serves `rgb` as well
        return None
    channel, _, detail = spec.name.partition("_")
    columns = {each.name for each in options.specs() if each.kind == "column"}
    return channel if detail and channel in columns and spec.kind != "column" else None


def _row_of(options: type[Options], spec: Spec, chief: tuple[str, ...]) -> OptionRow:
    channel = _channel_of(options, spec)
    stem = spec.name[:-5]  # without "scale" or "range"
    is_scale = spec.name.endswith("_scale") and f"{stem}range" in options.model_fields
    is_range = spec.kind == "range" and f"{stem}scale" in options.model_fields
    label = spec.name.replace("_", " ").replace("color", "colour").replace("center", "centre")
    if channel is not None and channel not in chief:  # it then stands just below its channel
        label = f"  {label.partition(' ')[2]}"
    return OptionRow(spec, None if is_range else label, f"{spec.flag}: {spec.help}", is_scale, channel)
