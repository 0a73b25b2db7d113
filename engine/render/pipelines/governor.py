"""Choosing how rough a moving frame must be on a pipeline that never waits for the GPU.

It has two levers: drawing fewer and larger glyphs, and drawing fewer pixels. Neither saves the CPU anything,
so it pulls them only while the GPU takes longer than both the budget and the CPU. A lever that turns out to
save nothing is put back, and is left alone for a while. How much a finer step would cost is known only at
worst, so after a quiet spell one is tried anyway.
"""

import math
from typing import Literal, NamedTuple

from scatterworld.engine.render.timer import FrameTiming

Lever = Literal["thinning", "resolution"]
_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25)
"""The share of the picture's width and height at each level of resolution. Each about halves the pixels."""
_FEWEST_GLYPHS = 20_000
"""A cloud is never thinned to fewer than this, of which it still looks whole."""
_LEAST_SAVING = 0.1
"""The share of the GPU's time that a rougher step must save, or it is taken back."""
_FUTILE_FOR = 300
"""The frames for which a lever is left alone after its step has been taken back."""
_OTHER_VIEW = 1.4
"""A time that has changed by this factor, and not through a lever, is of a view that may behave otherwise."""
_HEADROOM = 0.9
"""The share of the allowed time that a finer step must fit, so that the quality does not oscillate."""
_LEAST_QUIET, _MOST_QUIET = 30, 960
"""The range of the frames within the budget after which a finer step is tried. A failure doubles them."""
_SMOOTH_FROM, _SMOOTH_UNTIL = 0.25, 0.5
"""Moving frames are antialiased from when that takes under the first share of the budget, until it takes the
second. So it adds little lag, and does not come and go from frame to frame."""


class Quality(NamedTuple):
    """How rough a frame is. It draws one glyph in 2 ** `thinning`, at the scale of level `resolution`.

    `Quality()` is exact.
    """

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
        """This quality with a lever moved by so many steps: positive for rougher, negative for finer."""
        return self._replace(**{lever: getattr(self, lever) + steps})


class _LeverTrial(NamedTuple):
    """A lever that has just been pulled, with the quality and the GPU's seconds before that."""

    lever: Lever
    quality: Quality
    seconds: float


class ResidentGovernor:
    """Chooses the `Quality` of moving frames on `direct` and `indirect`.

    It learns from the timings of earlier frames' first samples. Those come some frames late, so each is
    labelled with its quality, and after a change nothing is decided until two of the new quality have come.
    """

    def __init__(self) -> None:
        self._quality = self._roughest = Quality()
        """The quality now in use, and the roughest that these glyphs allow."""
        self._glyphs = 0
        self._timings: list[FrameTiming] = []
        """The last two timings at this quality. The faster is believed: either may have been held up."""
        self._trial: _LeverTrial | None = None
        self._futile: dict[Lever, tuple[int, float]] = {}
        """The levers that are left alone: for how many more frames, and the GPU's seconds at the time."""
        self._quiet = 0
        """The frames within the budget since the last change of quality."""
        self._patience = _LEAST_QUIET
        """How many such frames must pass before a finer step is tried."""
        self._fallback: Quality | None = None
        """While a finer step is being tried, the quality before it."""
        self._raising: Lever = "resolution"
        """The lever on which to try that step. After a failure the other one gets its turn."""
        self._smooth = False
        """Whether the last moving frame was antialiased."""

    def expect(self, glyphs: int, load: float) -> None:
        """Take in how many glyphs there are, and a guess at the share of the budget that they would take.

        If their number has halved or doubled, what was learnt no longer holds, and the guess sets the
        thinning.
        """
        if not self._glyphs / 2 < glyphs < 2 * self._glyphs or not self._roughest.resolution:
            most = max(glyphs // _FEWEST_GLYPHS, 1).bit_length() - 1
            self._roughest = Quality(most, len(_SCALES) - 1)
            if glyphs != self._glyphs:
                self._glyphs = glyphs
                self._trial = self._fallback = None
                self._futile = {}
                self._change(Quality(min(math.ceil(math.log2(max(load, 1))), most)))

    def learn(self, timing: FrameTiming) -> None:
        if timing.label == self._quality:
            self._timings = [*self._timings[-1:], timing]

    def sample_seconds(self) -> float | None:
        """What one exact sample takes, on the CPU or the GPU, whichever is slower, if that is known."""
        if self._quality != Quality() or not self._timings:
            return None
        return min(max(timing.cpu, timing.gpu) for timing in self._timings)

    def moving_samples(self, samples: int, seconds: float) -> int:
        """How many of an exact picture's samples a moving frame with that budget draws: all, or one."""
        each = self.sample_seconds()
        share = _SMOOTH_UNTIL if self._smooth else _SMOOTH_FROM
        self._smooth = each is not None and samples * each < share * seconds
        return samples if self._smooth else 1

    def plan(self, seconds: float) -> Quality:
        """The quality of a frame that should take so many seconds."""
        if len(self._timings) < 2:
            return self._quality
        timing = min(self._timings, key=lambda timing: timing.gpu)
        allowed = max(seconds, timing.cpu)
        trial, fallback = self._trial, self._fallback
        self._trial = self._fallback = None
        # A lever's ban runs out, or is lifted once the view has changed.
        self._futile = {
            lever: (frames - 1, then)
            for lever, (frames, then) in self._futile.items()
            if frames > 1 and then / _OTHER_VIEW < timing.gpu < then * _OTHER_VIEW
        }
        if trial and (1 - _LEAST_SAVING) * trial.seconds < timing.gpu < _OTHER_VIEW * trial.seconds:
            # The last step saved too little to be worth a rougher picture.
            self._futile[trial.lever] = _FUTILE_FOR, trial.seconds
            self._change(trial.quality)
        elif timing.gpu > allowed and fallback is not None:
            # A finer step was tried, and does not fit.
            self._patience = min(2 * self._patience, _MOST_QUIET)
            self._raising = "thinning" if self._raising == "resolution" else "resolution"
            self._change(fallback)
        elif timing.gpu > allowed:
            self._patience = _LEAST_QUIET
            self._lower(timing, allowed)
        else:
            if fallback is not None:  # the finer step fits
                self._patience = _LEAST_QUIET
            self._raise(timing, _HEADROOM * allowed)
        return self._quality

    def _lower(self, timing: FrameTiming, allowed: float) -> None:
        """Pull the lever that acts on the larger part of the time, or else the other.

        A step of either at best halves the time, which gives the number of steps, up to two at once. Thinning
        is not tried if glyphs take under a quarter of the time.
        """
        levers: list[Lever]
        if timing.glyphs >= timing.rest:
            levers = ["thinning", "resolution"]
        elif timing.glyphs > timing.rest / 3:
            levers = ["resolution", "thinning"]
        else:
            levers = ["resolution"]
        for lever in levers:
            room = getattr(self._roughest, lever) - getattr(self._quality, lever)
            if room > 0 and lever not in self._futile:
                steps = min(max(int(math.log2(timing.gpu / allowed)), 1), 2, room)
                self._trial = _LeverTrial(lever, self._quality, timing.gpu)
                self._change(self._quality.stepped(lever, steps))
                return

    def _raise(self, timing: FrameTiming, allowed: float) -> None:
        """Take a finer step that is sure to fit or, after a quiet spell, one that may.

        At worst, a step of resolution doubles the whole time, and one of thinning doubles that of the glyphs.
        """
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
        self._quality = quality
        self._timings = []
        self._quiet = 0
