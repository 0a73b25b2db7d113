"""Placing rows on axes, and scaling the columns that a scene maps."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Protocol, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, blockwise
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale, ScaleKind, fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.marks.guides import Axes, Axis
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.scenes.base import CLASSES, BuildContext, Scene
from scatterworld.scenes.declaring import Range, Scaling, column, limits, scaling

AXES = ("x", "y", "z")
_POSITION = "Position"
_MOST_REASONS = 6
_CLASS_CHANNELS = ("color", "shape", "texture")


Channels = dict[str, tuple[str, ScaleKind]]
"""Channels that have no options for their scales, each with its column and its kind of scale."""


class Placed(Scene):
    """A scene whose rows stand in a box, on three axes."""

    x: str | None = column("The column that runs to the right. Chosen for you if left out.", _POSITION)
    x_scale: Scaling = scaling(_POSITION)
    x_range: Range = limits(_POSITION)
    y: str | None = column("The column that runs upward.", _POSITION)
    y_scale: Scaling = scaling(_POSITION)
    y_range: Range = limits(_POSITION)
    z: str | None = column("The column that runs toward the viewer.", _POSITION)
    z_scale: Scaling = scaling(_POSITION)
    z_range: Range = limits(_POSITION)

    @property
    def placement(self) -> tuple[Any, ...]:
        """The options above. Scenes that agree on them can share a box."""
        return tuple(getattr(self, name) for name in Placed.model_fields)

    @property
    def open_axes(self) -> list[str]:
        return [axis for axis in AXES if getattr(self, axis) is None]

    def choosing(self, chosen: dict[str, str]) -> Self:
        """The scene with columns that were chosen for the user, who is told how to ask for the same."""
        return self.replace(**tell_choice(chosen))


def tell_choice(chosen: dict[str, str]) -> dict[str, str]:
    say(
        "chose "
        + " ".join(f"--{flag} {name if name.isidentifier() else repr(name)}" for flag, name in chosen.items())
    )
    return chosen


def featured(table: Table) -> str | None:
    """The derived column that scenes colour by, unless they are told otherwise or it has one class."""
    classes = table.in_role(CLASSES)
    low, high = (classes and table.column(classes).extent) or (0, 0)
    return table.in_role(RELEVANCE) or table.in_role(FREQUENCY) or (classes if low < high else None)


def axes_of(scales: Sequence[Scale | None]) -> Axes:
    return Axes(tuple(Axis(scale.title, tuple(scale.ticks())) if scale else None for scale in scales))


class Narrowed(Protocol):
    """The rows that are left of those that a world keeps, and why others are not."""

    @property
    def rows(self) -> Ints: ...

    @property
    def reasons(self) -> tuple[str, ...]: ...


class Mapping:
    """A scene's mapped channels, their scales, and the rows that have a place on all of them.

    Scales fit the whole table, so a filter changes no row's place or looks.

    shown: for each of the table's rows, whether it is kept and has a place on every channel.
    placed: the same, but with the rows that are merely beyond an axis's range.
    """

    def __init__(
        self,
        scene: Scene,
        channels: Sequence[str],
        context: BuildContext,
        others: Channels | None = None,
        within: Narrowed | None = None,
    ) -> None:
        self.scales: dict[str, Scale] = {}
        self.placed, reasons = context.kept.copy(), list(within.reasons if within else ())
        if within is not None:
            self.placed[:] = False
            self.placed[within.rows] = True
        self.shown = self.placed.copy()
        # With no option for its scale, a scene's channel holds classes.
        own: dict[str, tuple[str | None, Any]] = {
            c: (getattr(scene, c), getattr(scene, f"{c}_scale", "category")) for c in channels
        }
        for channel, (name, kind) in (own | (others or {})).items():
            if name is None:
                continue
            values = context.table.column(name)
            ends = getattr(scene, f"{channel}_range", None)
            as_numbers = kind or ends or getattr(scene, f"{channel}_steps", None)
            if channel in _CLASS_CHANNELS and not as_numbers and values.coded:
                kind = "category"
            scale = context.memo((values, kind, ends), partial(fit_scale, values, channel, kind, ends))
            self.scales[channel], faults = scale, unplaced(scale)
            for faulty in faults.values():
                self.placed &= ~faulty
            if ends is not None and channel in AXES:
                faults[f"{name} is out of range"] = beyond(scale.column, *scale.ends)
            for reason, faulty in faults.items():
                if count := np.count_nonzero(faulty & self.shown):
                    reasons.append(f"{count:,} where {reason}")
                    self.shown &= ~faulty
        self.count = int(np.count_nonzero(self.shown))
        self.skipped = int(np.count_nonzero(context.kept)) - self.count
        self.reasons = tuple(reasons)
        self.notices: tuple[str, ...] = ()
        if reasons:
            told = [*reasons[:_MOST_REASONS], "and so on"] if len(reasons) > _MOST_REASONS else reasons
            whose = " of the sample" if context.sampled_from else ""
            self.notices = (f"left out {counted(self.skipped, 'row')}{whose}: {'; '.join(told)}",)

    @cached_property
    def rows(self) -> Ints:
        """The numbers of the rows that are shown."""
        return numbers_of(self.shown)

    def places(self, channel: str) -> Floats:
        """Where each of `rows` lies along a channel."""
        scale = self.scales[channel]
        return scale() if self.count == len(self.shown) else scale(scale.column.values[self.rows])


def numbers_of(rows: Mask) -> Ints:
    """The numbers of some of a table's rows, in the smallest type that holds them."""
    return np.flatnonzero(rows).astype(np.min_scalar_type(len(rows)))


def unplaced(scale: Scale) -> dict[str, Mask]:
    """The rows that have no place on a scale, by the reason."""
    column, faults = scale.column, {}
    if column.missing:
        faults[f"{column.name} is missing or infinite"] = np.isnan(column.values)
    if scale.kind == "log":
        faults[f"{column.name} is not above 0, as a log scale needs"] = column.values <= 0
    return faults


def beyond(column: Column, low: float, high: float) -> Mask:
    """The rows whose values lie outside a range. A missing value does not."""
    return blockwise(lambda values: (values < low) | (values > high), column.values, bool)


def complete(values: Floats, rows: Mask) -> tuple[Mask, tuple[str, ...]]:
    """Those of some rows that lack no value, and a notice of the others."""
    whole = rows & ~np.isnan(values).any(axis=1)
    lacking = int(np.count_nonzero(rows & ~whole))
    return whole, (f"left out {counted(lacking, 'row')} with a missing value",) * bool(lacking)
