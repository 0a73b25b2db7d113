"""The 3DVDM paper's moving worlds: a sliding window of time, vibrating glyphs and cycling colours."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.animation import AnimationUniforms, beat_at, packed_swings
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.marks.packed_glyphs import ArraySource
from scatterworld.scenes.common.animation import USUAL_SECONDS, Animation, AnimationState
from scatterworld.scenes.common.channels import ChannelMapping, Channels
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.scatter.options import MotionOptions
from scatterworld.scenes.scatter.time_axis import TimeAxis

_VIBRATIONS = tuple(
    f"{part}{axis}" for part in ("amplitude", "frequency", "phase") for axis in ("", "_x", "_y", "_z")
)
_SLOWEST, _PLAIN_FREQUENCY = 0.2, 0.5
"""The frequency at the bottom of a column, and with no column, as shares of `vibration_rate`."""


@dataclass(frozen=True, eq=False)
class StillCloud:
    """A scatter's glyphs before time moves them, which are built once for all times.

    time_axis: the values that a window slides through, if a column gives the rows a time.
    colors: how many entries the palette has, all of which may cycle.
    mapping: the channels' scales, and the rows that have a glyph.
    """

    output: SceneOutput
    time_axis: TimeAxis | None
    colors: int
    mapping: ChannelMapping


def motion_channels(options: MotionOptions, table: Table) -> Channels:
    """The channels of time and vibration that have a column."""
    spacings = {"time": options.time_scale} | dict.fromkeys(_VIBRATIONS, options.vibration_scale)
    return {
        channel: (name, "category" if table.kind(name) == "category" else spacing)
        for channel, spacing in spacings.items()
        if (name := getattr(options, channel)) is not None
    }


def swings(options: MotionOptions, mapping: ChannelMapping) -> ArraySource | None:
    """How each of the table's rows vibrates along x, y and z, as n × 3 packed numbers, if any does."""
    scales = {channel: mapping.scales[channel] for channel in _vibrating(options)}
    if not scales:
        return None

    def read() -> Ints:
        packed = np.empty((len(mapping.shown), 3), np.uint32)
        for index, axis in enumerate(AXES):
            packed[:, index] = packed_swings(*_swing(scales, axis, options.vibration_phase))
        return packed

    return ArraySource((*scales.items(), options.vibration_phase), read)


def vibration_legends(options: MotionOptions) -> list[Legend]:
    """A list of the columns that glyphs vibrate by, if there are any."""
    keys = tuple(
        LegendKey(f"{channel.replace('_', ' ')}:  {getattr(options, channel)}", size=0.3)
        for channel in _vibrating(options)
    )
    return [Legend("Vibration", keys)] if keys else []


def animated(
    options: MotionOptions, cloud: StillCloud, color_cycle: float, length: float | None
) -> SceneOutput:
    """A cloud's output, with an animation if anything moves. `length` is the world's film's, in seconds."""
    output = cloud.output
    if options.time is None and any(name.startswith("time_") for name in options.given()):
        output = replace(output, notices=(*output.notices, "no window slides until --time names a column"))
    color_cycle = color_cycle if cloud.colors > 1 else 0
    endless = color_cycle or _vibrating(options)
    if not (cloud.time_axis or endless):
        return output
    period = options.time_period or length or USUAL_SECONDS
    seconds = USUAL_SECONDS if endless else None
    if cloud.time_axis and options.time_at is None:
        seconds = period
    return replace(output, animation=Animation(partial(_state, options, cloud, color_cycle, period), seconds))


def _vibrating(options: MotionOptions) -> list[str]:
    return [channel for channel in _VIBRATIONS if getattr(options, channel) is not None]


def _swing(
    scales: dict[str, Scale], axis: str, phase_degrees: float
) -> tuple[Floats | float, Floats | float, Floats | float]:
    """Along one axis: amplitudes and frequencies as shares of the greatest, and phases in turns.

    Each is an array with a value for each row, or one value for all. A channel of this axis alone overrules
    that of all axes. Unless columns say otherwise, glyphs circle in x and y.
    """

    def places(*channels: str) -> Floats | None:
        return next((np.nan_to_num(scales[channel]()) for channel in channels if channel in scales), None)

    amplitude = places("amplitude_z") if axis == "z" else places(f"amplitude_{axis}", "amplitude")
    frequency, phase = places(f"frequency_{axis}", "frequency"), places(f"phase_{axis}", "phase")
    # With no amplitude of its own, an axis swings fully if a channel names it, or in the usual circle.
    named = any(channel.endswith(f"_{axis}") for channel in scales)
    circling = axis != "z" and not any(channel.startswith("amplitude") for channel in scales)
    lead = 0.25 if axis == "y" and "phase_y" not in scales else 0.0  # a quarter turn makes the circle
    return (
        float(named or circling) if amplitude is None else amplitude,
        _PLAIN_FREQUENCY if frequency is None else _SLOWEST + (1 - _SLOWEST) * frequency,
        lead if phase is None else lead + phase * (phase_degrees / 360),
    )


def _state(
    options: MotionOptions, cloud: StillCloud, color_cycle: float, period: float, seconds: float
) -> AnimationState:
    """The cloud at a time. The tiny additions keep a time that is just on a step from rounding down."""
    uniforms = AnimationUniforms(swing=options.vibration_size, beat=beat_at(options.vibration_rate * seconds))
    legends = None
    if color_cycle:
        shift = int((color_cycle * seconds * cloud.colors + 1e-6) // 1) % cloud.colors
        uniforms = replace(uniforms, cycle=(shift, cloud.colors))
        of_color, *others = cloud.output.legends
        if cloud.output.glyphs:
            of_color = of_color.cycled(cloud.output.glyphs[0].palette[: cloud.colors], shift)
        legends = (of_color, *others)
    if cloud.time_axis is None:
        return AnimationState(uniforms, legends=legends)
    passes = seconds / period + 1e-12 if options.time_at is None else options.time_at
    share = passes if passes <= 1 else passes % 1
    window, headline, report = cloud.time_axis.window(share, options.time_width, options.time_wrap)
    return AnimationState(
        replace(uniforms, window=window),
        legends=legends,
        headline=headline,
        pins={"time_at": round(passes, 5)},
        report={"time": report},
    )
