"""The 3DVDM paper's moving worlds: a sliding window of time, vibrating glyphs and cycling colours."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.guides import Key, Legend
from scatterworld.engine.marks.motion import AnimationUniforms, beat_at, packed_swings
from scatterworld.engine.marks.packing import Source
from scatterworld.engine.options import option
from scatterworld.scenes.base import USUAL_SECONDS, Animation, AnimationState, BuildContext, SceneOutput
from scatterworld.scenes.channels import AXES, Channels, Mapping
from scatterworld.scenes.declaring import column
from scatterworld.scenes.styled import Styled
from scatterworld.scenes.timetable import Timetable

Spacing = Literal["linear", "log", "rank"]
_TIME, _VIBRATION = "Time", "Vibration"
_VIBRATIONS = tuple(
    f"{part}{axis}" for part in ("amplitude", "frequency", "phase") for axis in ("", "_x", "_y", "_z")
)
_SLOWEST, _PLAIN_FREQUENCY = 0.2, 0.5
"""As shares of the greatest."""


@dataclass(frozen=True, eq=False)
class Lasting:
    """What a scene builds once for all moments. `colors` counts those of its palette that may cycle."""

    output: SceneOutput
    timetable: Timetable | None
    colors: int


class Dynamic(Styled):
    fleeting: ClassVar[tuple[str, ...]] = (
        *("time_width", "time_period", "time_wrap", "time_at"),
        *("vibration_size", "vibration_rate", "color_cycle"),
    )
    """The options that change only a moment's few numbers, and so rebuild nothing."""

    time: str | None = column("Slide a window through the rows, in the order of this column.", _TIME)
    time_scale: Spacing = option(
        "choice", "rank", "By rank, the window passes rows evenly; else values.", group=_TIME
    )
    time_width: float = option(
        "number", 0.1, "Its share of them.", group=_TIME, slider=(0.002, 1), gt=0, le=1
    )
    time_period: float | None = option(
        "number",
        None,
        "Seconds for one pass: --seconds, or 10.",
        group=_TIME,
        slider=(1, 120),
        ge=0.01,
        le=1e6,
    )
    time_wrap: bool = option("flag", False, "Join the two ends, as for a compass bearing.", group=_TIME)
    time_at: float | None = option(
        "number", None, "Hold it at this share of its way.", group=_TIME, slider=(0, 1), ge=0, le=1e9
    )

    amplitude: str | None = column("The column that sets how far glyphs swing along x and y.", _VIBRATION)
    amplitude_x: str | None = column("The same, along x alone.", _VIBRATION)
    amplitude_y: str | None = column("Along y.", _VIBRATION)
    amplitude_z: str | None = column("Along z.", _VIBRATION)
    frequency: str | None = column("The column that sets how fast they swing.", _VIBRATION)
    frequency_x: str | None = column("The same, along x alone.", _VIBRATION)
    frequency_y: str | None = column("Along y.", _VIBRATION)
    frequency_z: str | None = column("Along z.", _VIBRATION)
    phase: str | None = column("The column that sets how far ahead they are.", _VIBRATION)
    phase_x: str | None = column("The same, along x alone.", _VIBRATION)
    phase_y: str | None = column(
        "Along y. Low values then swing on a line, and high ones circle.", _VIBRATION
    )
    phase_z: str | None = column("Along z.", _VIBRATION)
    vibration_scale: Spacing = option("choice", "linear", "The scale of those columns.", group=_VIBRATION)
    vibration_size: float = option(
        "number",
        0.05,
        "The greatest amplitude; an axis is 2 long.",
        group=_VIBRATION,
        slider=(0, 0.3),
        ge=0,
        le=10,
    )
    vibration_rate: float = option(
        "number", 1.5, "The greatest frequency, in hertz.", group=_VIBRATION, slider=(0, 5), ge=0, le=1000
    )
    vibration_phase: float = option(
        "number", 90.0, "The greatest phase, in degrees.", group=_VIBRATION, slider=(0, 360), ge=0, le=360
    )

    @property
    def lasting(self) -> tuple[Any, ...]:
        return self.name, *(value for name, value in self if name not in self.fleeting)

    def moving_channels(self, table: Table) -> Channels:
        spacings = {"time": self.time_scale} | dict.fromkeys(_VIBRATIONS, self.vibration_scale)
        return {
            channel: (name, "category" if table.kind(name) == "category" else spacing)
            for channel, spacing in spacings.items()
            if (name := getattr(self, channel)) is not None
        }

    def swings(self, mapping: Mapping) -> Source | None:
        """How each of the table's rows vibrates, if any does."""

        def read() -> Ints:
            swings = np.empty((len(mapping.shown), 3), np.uint32)
            for index, axis in enumerate(AXES):
                swings[:, index] = packed_swings(*self._swing(scales, axis))
            return swings

        scales = {channel: mapping.scales[channel] for channel in self._vibrating}
        return Source((*scales.items(), self.vibration_phase), read) if scales else None

    def vibration_legends(self) -> list[Legend]:
        keys = tuple(Key(f"{c.replace('_', ' ')}:  {getattr(self, c)}", size=0.3) for c in self._vibrating)
        return [Legend("Vibration", keys)] * bool(keys)

    def animated(self, lasting: Lasting, context: BuildContext) -> SceneOutput:
        period, output = self.time_period or context.seconds or USUAL_SECONDS, lasting.output
        cycling, sliding = self.color_cycle and lasting.colors > 1, lasting.timetable and self.time_at is None
        if self.color_cycle and self.color is None:
            output = replace(
                output, notices=(*output.notices, "no colours cycle until --color names a column")
            )
        if self.time is None and any(name.startswith("time_") for name in self.given()):
            output = replace(
                output, notices=(*output.notices, "no window slides until --time names a column")
            )
        if not (lasting.timetable or cycling or self._vibrating):
            return output
        seconds = period if sliding else USUAL_SECONDS if cycling or self._vibrating else None
        return replace(output, animation=Animation(partial(self._instant, lasting, period), seconds))

    @property
    def _vibrating(self) -> list[str]:
        return [channel for channel in _VIBRATIONS if getattr(self, channel) is not None]

    def _swing(
        self, scales: dict[str, Scale], axis: str
    ) -> tuple[Floats | float, Floats | float, Floats | float]:
        """Unless columns say otherwise, glyphs circle in x and y."""

        def places(*channels: str) -> Floats | None:
            return next((np.nan_to_num(scales[channel]()) for channel in channels if channel in scales), None)

        amplitude = places(f"amplitude_{axis}", *["amplitude"] * (axis != "z"))
        frequency, phase = (places(f"{part}_{axis}", part) for part in ("frequency", "phase"))
        chosen = [channel for channel in self._vibrating if channel.endswith(f"_{axis}")]
        plain = chosen or (axis != "z" and not any(name.startswith("amplitude") for name in self._vibrating))
        lead = 0.25 * (axis == "y" and self.phase_y is None)
        return (
            float(bool(plain)) if amplitude is None else amplitude,
            _PLAIN_FREQUENCY if frequency is None else _SLOWEST + (1 - _SLOWEST) * frequency,
            lead if phase is None else lead + phase * (self.vibration_phase / 360),
        )

    def _instant(self, lasting: Lasting, period: float, seconds: float) -> AnimationState:
        instant = AnimationState(
            AnimationUniforms(swing=self.vibration_size, beat=beat_at(self.vibration_rate * seconds))
        )
        if self.color_cycle and lasting.colors > 1:
            shift = int((self.color_cycle * seconds * lasting.colors + 1e-6) // 1) % lasting.colors
            moment, (first, *others) = (
                replace(instant.moment, cycle=(shift, lasting.colors)),
                lasting.output.legends,
            )
            palette = lasting.output.glyphs[0].palette[: lasting.colors] if lasting.output.glyphs else None
            instant = AnimationState(
                moment, legends=(first if palette is None else first.cycled(palette, shift), *others)
            )
        if lasting.timetable is not None:
            passes = seconds / period + 1e-12 if self.time_at is None else self.time_at
            share = passes if passes <= 1 else passes % 1
            window, headline, report = lasting.timetable.window(share, self.time_width, self.time_wrap)
            instant = replace(
                instant,
                moment=replace(instant.moment, window=window),
                headline=headline,
                pins={"time_at": round(passes, 5)},
                report={"time": report},
            )
        return instant
