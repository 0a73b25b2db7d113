"""Channels: the properties of a mark that a column can set, such as x, colour or size.

A scene's option `color` names a channel's column, and `color_scale` and `color_range` give its scale.
"""

from collections.abc import Sequence
from functools import cached_property, partial, reduce
from operator import or_
from typing import Any, Protocol

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, blockwise
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale, fit_scale
from scatterworld.engine.errors import counted
from scatterworld.engine.options import Options
from scatterworld.scenes.common.coloring import Coloring
from scatterworld.scenes.common.flattening import flattening_notices
from scatterworld.scenes.common.position import AXES, PositionOptions
from scatterworld.scenes.common.scene import BuildContext

_MOST_REASONS = 6
_CLASS_CHANNELS = ("color", "shape", "texture")
"""The channels on which a column of a few whole numbers is taken for classes, and not for amounts."""

Channels = dict[str, tuple[str, str]]
"""Channels that have no options for their scales, each with its column and its kind of scale."""


class UsableRows(Protocol):
    """The numbers of the kept `rows` that an earlier step could use, and its `reasons` for the others."""

    @property
    def rows(self) -> Ints: ...

    @property
    def reasons(self) -> tuple[str, ...]: ...


class ChannelMapping:
    """The scales of a scene's channels, and the rows that have a place on all of them.

    Scales fit the whole table, so a filter changes no row's place or looks.

    scales: for each channel that has a column, except a colour that is `direct`.
    direct: the rows' own colours, if they are taken as they are.
    center: the value on which the colour scale is centred, if any.
    uncolored: the rows that lack a colour, if the options keep such rows and the table has any.
    shown: for each of the table's rows, whether it is kept and has a place on every channel.
    placed: like `shown`, but also true of the rows that are merely beyond an axis's range.
    count, skipped: how many of the kept rows are shown, and how many are not.
    reasons, notices: why rows are skipped, one cause at a time and as a sentence for the user.
    """

    def __init__(
        self,
        options: Options,
        channels: Sequence[str],
        context: BuildContext,
        others: Channels | None = None,
        within: UsableRows | None = None,
    ) -> None:
        """Map the `channels` as a scene's `options` say, and any `others`, for the rows `within` some."""
        self.scales: dict[str, Scale] = {}
        self.placed = context.kept.copy()
        reasons: list[str] = []
        if within is not None:
            self.placed[:] = False
            self.placed[within.rows] = True
            reasons += within.reasons
        self.shown = self.placed.copy()
        coloring = Coloring.of(options if "color" in channels else None)
        self.direct = coloring.direct(context)
        self.center: float | None = None
        self.uncolored: Mask | None = None
        cure = ""
        # A channel with no option for its scale holds classes.
        own: dict[str, tuple[str | None, Any]] = {
            c: (getattr(options, c), getattr(options, f"{c}_scale", "category")) for c in channels
        }
        for channel, (name, kind) in (own | (others or {})).items():
            if channel == "color" and self.direct:
                faults = {why: rows for own in self.direct.columns for why, rows in _lacking(own).items()}
            elif name is None:
                continue
            elif channel == "z" and isinstance(options, PositionOptions) and options.lacks_z(context.table):
                options.check_z(context.table)
                continue
            else:
                scale = _fitted(options, channel, context.table.column(name), kind, context)
                if channel == "color":
                    scale, self.center = context.memo((scale, coloring), partial(coloring.centered, scale))
                self.scales[channel] = scale
                faults = unplaced(scale)
            if channel == "color" and faults and coloring.missing:
                self.uncolored = reduce(or_, faults.values())
                continue
            for faulty in faults.values():
                self.placed &= ~faulty
            if channel in AXES and getattr(options, f"{channel}_range", None) is not None:
                faults[f"{name} is out of range"] = beyond(scale.column, *scale.ends)
            for reason, faulty in faults.items():
                if count := np.count_nonzero(faulty & self.shown):
                    reasons.append(f"{count:,} where {reason}")
                    self.shown &= ~faulty
                    if channel == "color" and hasattr(options, "color_missing"):
                        cure = "; --color-missing grey keeps those that lack only a colour"
        self.count = int(np.count_nonzero(self.shown))
        self.skipped = int(np.count_nonzero(context.kept)) - self.count
        self.reasons = tuple(reasons)
        self.notices: tuple[str, ...] = ()
        if reasons:
            told = [*reasons[:_MOST_REASONS], "and so on"] if len(reasons) > _MOST_REASONS else reasons
            whose = " of the sample" if context.sampled_from else ""
            self.notices = (f"left out {counted(self.skipped, 'row')}{whose}: {'; '.join(told)}{cure}",)
        self.notices += flattening_notices(options, self.scales, context)

    @cached_property
    def rows(self) -> Ints:
        """The numbers of the rows that are shown."""
        return numbers_of(self.shown)

    def places(self, channel: str) -> Floats:
        """Where each of `rows` lies along a channel, from 0 to 1."""
        scale = self.scales[channel]
        return scale() if self.count == len(self.shown) else scale(scale.column.values[self.rows])


def _fitted(options: Options, channel: str, column: Column, kind: Any, context: BuildContext) -> Scale:
    """A channel's scale. A column of a few whole numbers has classes, unless an option needs amounts."""
    ends, steps, center = (getattr(options, f"{channel}_{own}", None) for own in ("range", "steps", "center"))
    if channel in _CLASS_CHANNELS and not (kind or ends or steps) and center is None and column.coded:
        kind = "category"
    return context.memo((column, kind, ends), partial(fit_scale, column, channel, kind, ends))


def _lacking(column: Column) -> dict[str, Mask]:
    return {f"{column.name} is missing or infinite": np.isnan(column.values)} if column.missing else {}


def numbers_of(rows: Mask) -> Ints:
    """The numbers of some of a table's rows, in the smallest type that holds them."""
    return np.flatnonzero(rows).astype(np.min_scalar_type(len(rows)))


def unplaced(scale: Scale) -> dict[str, Mask]:
    """Each reason why rows have no place on a scale, with those rows."""
    column, faults = scale.column, _lacking(scale.column)
    if scale.kind == "log":
        faults[f"{column.name} is not above 0, as a log scale needs"] = column.values <= 0
    return faults


def beyond(column: Column, low: float, high: float) -> Mask:
    """The rows whose values lie outside a range. A missing value does not."""
    return blockwise(lambda values: (values < low) | (values > high), column.values, bool)


def complete_rows(values: Floats, rows: Mask) -> tuple[Mask, tuple[str, ...]]:
    """Which of some `rows` have no NaN in a rows × columns array, and a notice if any does."""
    whole = rows & ~np.isnan(values).any(axis=1)
    if lacking := int(np.count_nonzero(rows & ~whole)):
        return whole, (f"left out {counted(lacking, 'row')} with a missing value",)
    return whole, ()
