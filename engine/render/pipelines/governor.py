"""Choosing how rough a moving frame must be on a pipeline that never waits for the GPU.

It has two levers: drawing fewer and larger glyphs, and drawing fewer pixels. Neither saves the CPU anything,
so it pulls them only while the GPU takes longer than both the budget and the CPU. A lever that turns out to
save nothing is put back, and is left alone for a while. How much a finer step would cost is known only at
worst, so after a quiet spell one is tried anyway.
"""

import math
from typing import Literal, NamedTuple

from scatterworld.engine.render.timer import Timing

Lever = Literal["thinning", "resolution"]
_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25)
_FEWEST_GLYPHS = 20_000
"""A cloud is never thinned to fewer than this, of which it still looks whole."""
_LEAST_SAVING, _FUTILE_FOR = 0.1, 300
"""The share of the time that a step must save, and for how many frames its lever is left alone otherwise."""
_OTHER_VIEW = 1.4
"""A time that has changed by this factor, and not through a lever, is of a view that may behave otherwise."""
_HEADROOM = 0.9
_LEAST_QUIET, _MOST_QUIET = 30, 960
"""The frames within the budget after which a finer step is tried. Each that fails doubles them."""
_SMOOTH_FROM, _SMOOTH_UNTIL = 0.25, 0.5
"""Moving frames are antialiased from when that takes under the first share of the budget, until it takes the
second. So it adds little lag, and does not come and go from frame to frame."""


class Quality(NamedTuple):
    """A frame draws one glyph in 2 ** `thinning`, at the scale of level `resolution`. 0, 0 is exact."""

    thinning: int = 0
    resolution: int = 0

    @property
    def stride(self) -> int:
        return 1 << self.thinning

    @property
    def grow(self) -> float:
        """The factor by which glyphs swell, so that those that are left fill the same volume."""
        return min(math.cbrt(self.stride), 4.0)

    @property
    def scale(self) -> float:
        """The share of the picture's width and height that is drawn."""
        return _SCALES[self.resolution]

    def stepped(self, lever: Lever, steps: int) -> "Quality":
        return self._replace(**{lever: getattr(self, lever) + steps})


class Governor:
    """Learns from the timings of the first sample of earlier frames, each labelled with its `Quality`."""

    def __init__(self) -> None:
        self._quality = self._roughest = Quality()
        self._glyphs = 0
        self._timings: list[Timing] = []
        """The last two at the present quality. The faster is believed, since either may have been held up."""
        self._trial: tuple[Lever, Quality, float] | None = None
        """The lever that was last pulled, with the quality and the GPU's seconds before that."""
        self._futile: dict[Lever, tuple[int, float]] = {}
        """For each lever that is left alone: for how many more frames, and the GPU's seconds with it back."""
        self._quiet, self._patience = 0, _LEAST_QUIET
        self._fallback: Quality | None = None
        """While a finer step is being tried, the quality before it."""
        self._raising: Lever = "resolution"
        self._smooth = False

    def expect(self, glyphs: int, load: float) -> None:
        """Take in how many glyphs there are, and a guess at the share of the budget that they would take."""
        if not self._glyphs / 2 < glyphs < 2 * self._glyphs or not self._roughest.resolution:
            most = max(glyphs // _FEWEST_GLYPHS, 1).bit_length() - 1
            self._roughest = Quality(most, len(_SCALES) - 1)
            if glyphs != self._glyphs:
                self._glyphs, self._trial, self._futile, self._fallback = glyphs, None, {}, None
                self._change(Quality(min(math.ceil(math.log2(max(load, 1))), most)))

    def learn(self, timing: Timing) -> None:
        if timing.label == self._quality:
            self._timings = [*self._timings[-1:], timing]

    def sample_seconds(self) -> float | None:
        """What one exact sample takes, on the CPU or the GPU, whichever is slower, if that is known."""
        if self._quality != Quality() or not self._timings:
            return None
        return min(max(timing.cpu, timing.gpu) for timing in self._timings)

    def moving_samples(self, samples: int, seconds: float) -> int:
        """How many of an exact picture's samples a moving frame with that budget draws: all, or one."""
        each, share = self.sample_seconds(), _SMOOTH_UNTIL if self._smooth else _SMOOTH_FROM
        self._smooth = each is not None and samples * each < share * seconds
        return samples if self._smooth else 1

    def plan(self, seconds: float) -> Quality:
        """The quality of a frame that should take so long."""
        if len(self._timings) < 2:
            return self._quality
        timing = min(self._timings, key=lambda timing: timing.gpu)
        allowed = max(seconds, timing.cpu)
        trial, fallback, self._trial, self._fallback = self._trial, self._fallback, None, None
        self._futile = {
            lever: (frames - 1, then)
            for lever, (frames, then) in self._futile.items()
            if frames > 1 and then / _OTHER_VIEW < timing.gpu < then * _OTHER_VIEW
        }
        if trial is not None and (1 - _LEAST_SAVING) * trial[2] < timing.gpu < _OTHER_VIEW * trial[2]:
            self._futile[trial[0]] = _FUTILE_FOR, trial[2]
            self._change(trial[1])
        elif timing.gpu > allowed and fallback is not None:
            self._patience = min(2 * self._patience, _MOST_QUIET)
            self._raising = "thinning" if self._raising == "resolution" else "resolution"
            self._change(fallback)
        elif timing.gpu > allowed:
            self._patience = _LEAST_QUIET
            self._lower(timing, allowed)
        else:
            self._patience = _LEAST_QUIET if fallback is not None else self._patience
            self._raise(timing, _HEADROOM * allowed)
        return self._quality

    def _lower(self, timing: Timing, allowed: float) -> None:
        """A step of either lever at best halves the time. Thinning is tried only if glyphs are slow."""
        levers: list[Lever] = ["thinning", "resolution"]
        if timing.glyphs < timing.rest:
            levers = levers[::-1] if timing.glyphs > timing.rest / 3 else ["resolution"]
        for lever in levers:
            room = getattr(self._roughest, lever) - getattr(self._quality, lever)
            if room > 0 and lever not in self._futile:
                steps = min(max(int(math.log2(timing.gpu / allowed)), 1), 2, room)
                self._trial = lever, self._quality, timing.gpu
                self._change(self._quality.stepped(lever, steps))
                return

    def _raise(self, timing: Timing, allowed: float) -> None:
        """Take a finer step that is sure to fit or, after a quiet spell, one that may."""
        self._quiet += 1
        if self._quality.resolution and 2 * timing.gpu < allowed:
            self._change(self._quality.stepped("resolution", -1))
        elif self._quality.thinning and timing.gpu + timing.glyphs < allowed:
            self._change(self._quality.stepped("thinning", -1))
        elif any(self._quality) and self._quiet > self._patience and timing.gpu < allowed:
            if not all(self._quality):
                self._raising = "resolution" if self._quality.resolution else "thinning"
            self._fallback = self._quality
            self._change(self._quality.stepped(self._raising, -1))

    def _change(self, quality: Quality) -> None:
        self._quality, self._timings, self._quiet = quality, [], 0
