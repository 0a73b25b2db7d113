"""Placing rows on axes, and scaling the columns that a scene maps."""

from collections.abc import Sequence
from typing import Any, Protocol, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.scales import Scale, ScaleKind, fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.marks.guides import Axes, Axis
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.scenes.base import CLASSES, Scene, Setting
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
    """

    def __init__(
        self,
        scene: Scene,
        channels: Sequence[str],
        setting: Setting,
        others: Channels | None = None,
        within: Narrowed | None = None,
    ) -> None:
        self.scales: dict[str, Scale] = {}
        self._places: dict[str, Floats] = {}
        shown, reasons = setting.kept.copy(), list(within.reasons if within else ())
        if within is not None:
            shown[:] = False
            shown[within.rows] = True
        # With no option for its scale, a scene's channel holds classes.
        own: dict[str, tuple[str | None, Any]] = {
            c: (getattr(scene, c), getattr(scene, f"{c}_scale", "category")) for c in channels
        }
        for channel, (name, kind) in (own | (others or {})).items():
            if name is None:
                continue
            values = setting.table.column(name)
            ends = getattr(scene, f"{channel}_range", None)
            as_numbers = kind or ends or getattr(scene, f"{channel}_steps", None)
            if channel in _CLASS_CHANNELS and not as_numbers and values.coded:
                kind = "category"
            scale = self.scales[channel] = fit_scale(values, channel, kind, ends)
            places = self._places[channel] = scale()
            faults = {f"{name} is missing or infinite": np.isnan(values.values)} if values.missing else {}
            if scale.kind == "log":
                faults[f"{name} is not above 0, as a log scale needs"] = np.isnan(places)
            if ends is not None and channel in AXES:
                faults[f"{name} is out of range"] = (places < 0) | (places > 1)
            for reason, faulty in faults.items():
                if count := np.count_nonzero(faulty & shown):
                    reasons.append(f"{count:,} where {reason}")
                    shown &= ~faulty
        self.rows: Ints = np.flatnonzero(shown).astype(np.min_scalar_type(len(shown)))
        self.skipped = int(np.count_nonzero(setting.kept)) - len(self.rows)
        self.reasons = tuple(reasons)
        told = [*reasons[:_MOST_REASONS], *["and so on"] * (len(reasons) > _MOST_REASONS)]
        self.notices: tuple[str, ...] = (
            (
                "left out"
                f" {counted(self.skipped, 'row')}{' of the sample' * bool(setting.sampled_from)}:"
                f" {'; '.join(told)}",
            )
            if reasons
            else ()
        )

    def forget_places(self) -> None:
        self._places = {}

    def places(self, channel: str) -> Floats:
        """Where each of `rows` lies along a channel."""
        places = self._places[channel]
        return places if len(places) == len(self.rows) else places[self.rows]

    def positions(self) -> Floats:
        """Each of `rows` in the box from -1 to 1. An axis with no column is left at 0."""
        positions = np.zeros((len(self.rows), 3), np.float32)
        for index, axis in enumerate(AXES):
            if axis in self.scales:
                positions[:, index] = 2 * self.places(axis) - 1
        return positions


def complete(values: Floats, rows: Mask) -> tuple[Mask, tuple[str, ...]]:
    """Those of some rows that lack no value, and a notice of the others."""
    whole = rows & ~np.isnan(values).any(axis=1)
    lacking = int(np.count_nonzero(rows & ~whole))
    return whole, (f"left out {counted(lacking, 'row')} with a missing value",) * bool(lacking)
