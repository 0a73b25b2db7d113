"""A script's sound, heard from its camera: the ticks, their marks in each frame, and the mix."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scatterworld.audio.conductor import Cue, Tick, tick_at, ticks_in
from scatterworld.audio.mixer import Bank, Mixer
from scatterworld.audio.space import Layout, space_for
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.audio.voicing import Voicing
from scatterworld.audio.wavfile import LONGEST_CLIP
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.rigs.survey import survey
from scatterworld.engine.navigation.placement import Placement
from scatterworld.script import Timeline
from scatterworld.soundscape import cue_for, layout_for, sound_marks
from scatterworld.stage import Assembly
from scatterworld.viewing import Room, desktop_for, picture_size, resting_head

if TYPE_CHECKING:
    from scatterworld.world import World

_MOST_EVENTS, _BLOCKS_KEPT = 10_000, 6200
"""Enough blocks for the longest interval and the longest voice."""
_LONGEST_VOICE = {"pitch": 0.14, "timbres": 0.41, "numbers": 1.3, "files": LONGEST_CLIP}
"""In seconds, at least."""


class _Played(NamedTuple):
    tick: Tick
    voicing: Voicing


class Soundtrack:
    """Options change at the script's frames, and the listener and the rows move at every block."""

    def __init__(self, timeline: Timeline, layout: Layout | None = None) -> None:
        self.timeline, settings = timeline, timeline.base.settings
        self.layout = layout or layout_for(settings, timeline.base.rig)
        self._fps, self._seed = settings.fps, settings.seed
        self._played: dict[int, list[_Played]] = {}
        self._frame_world = lru_cache(maxsize=2)(
            lambda frame: timeline.world(timeline.state(frame / self._fps))
        )
        self._cue = lru_cache(maxsize=2)(self._cue_at)
        self.heard = False
        """Whether `blocks` has played any row."""

    def cue(self, seconds: float) -> Cue:
        return self._cue(seconds * self.timeline.moving)

    def blocks(self, start: float, seconds: float) -> Iterator[Floats]:
        """Channels × samples. It fades out over its last hundredth of a second."""
        mixer, bank = (
            Mixer(space_for(self.layout)),
            lru_cache(maxsize=2)(lambda voicing: Bank(voicing.clips())),
        )
        first, last = round(start * RATE), round(start * RATE) + max(round(seconds * RATE), 1) - 1
        mixer.time = first // BLOCK * BLOCK
        for block in range(first // BLOCK, last // BLOCK + 2):
            for tick, voicing in self._ticks(block):
                mixer.add(bank(voicing), tick.clips, tick.places, tick.starts)
                self.heard |= bool(len(tick.rows))
            mixed = mixer.render(self.cue((block + 1) * BLOCK / RATE))
            samples = np.arange((block - 1) * BLOCK, block * BLOCK)  # the limiter holds one back
            if (wanted := (samples >= first) & (samples <= last)).any():
                yield mixed[:, wanted] * np.minimum((last - samples[wanted]) / (RATE / 100), 1).astype(
                    np.float32
                )

    def marks(self, world: "World", assembly: Assembly, seconds: float, room: Room) -> Overlay:
        """Of the frame at a time, for the voices that have begun and not ended."""
        if (sound := assembly.sound) is None:
            return Overlay()
        now, slab = round(seconds * RATE), None
        places: list[Floats] = [np.empty((0, 3))]
        earliest = (
            now - (_LONGEST_VOICE[sound.score.voicing.kind] + world.settings.sound_interval / 1000) * RATE
        )
        for block in range(max(int(earliest) // BLOCK, 0), now // BLOCK + 1):
            for tick, voicing in self._ticks(block):
                ends = tick.starts + [voicing.samples_in(clip) for clip in tick.clips.tolist()]
                own, slab = (tick.starts <= now) & (now < ends), tick.slab
                places.append(assembly.sounding_places(tick.rows[own], tick.places[own]))
        cue = cue_for(world.settings, world.rig, room.placement, room.head)
        return sound_marks(
            cue, np.concatenate(places).tolist(), slab, room.placement, survey(room.rig).span[1]
        )

    def report(self, start: float, seconds: float) -> dict[str, Any]:
        """What a recording holds."""
        events, kind = [], None
        for block in range(round(start * RATE) // BLOCK, math.ceil((start + seconds) * RATE / BLOCK)):
            for tick, voicing in self._ticks(block):
                times = (tick.starts / RATE - start).round(5).tolist()
                own = zip(times, tick.rows.tolist(), tick.clips.tolist(), strict=True)
                events += [
                    (t, row, (c, voicing.names[c], voicing.meanings[c]))
                    for t, row, c in own
                    if 0 <= t < seconds
                ]
                kind = kind or voicing.kind
        counts = sorted(Counter(sound for *_, sound in events).items())
        return {
            "column": self.timeline.base.settings.sound,
            "voice": kind,
            "speakers": self.layout
            if isinstance(self.layout, str)
            else [list(place) for place in self.layout],
            "seconds": seconds,
            "heard": [
                {"sound": name, "meaning": meaning, "count": count} for (_, name, meaning), count in counts
            ],
            "events": [
                {"time": time, "row": row, "sound": name} for time, row, (_, name, _) in events[:_MOST_EVENTS]
            ],
        }

    def _world(self, seconds: float) -> "World":
        return self._frame_world(int(seconds * self._fps + 1e-9) * self.timeline.moving)

    def _ticks(self, block: int) -> list[_Played]:
        if block not in self._played:
            if len(self._played) > _BLOCKS_KEPT:
                del self._played[next(iter(self._played))]
            world = self._world(block * BLOCK / RATE)
            self._played[block] = [
                _Played(
                    tick_at(due, sound.score.row_index, self._cue_in(world, due / RATE), self._seed),
                    sound.score.voicing,
                )
                for due in ticks_in(block, world.settings.sound_interval / 1000)
                if (sound := world.assembly().sound) is not None
            ]
        return self._played[block]

    def _cue_at(self, seconds: float) -> Cue:
        return self._cue_in(self._world(seconds), seconds)

    def _cue_in(self, world: "World", seconds: float) -> Cue:
        settings, camera = world.settings, self.timeline.camera(seconds)
        rig = world.rig or desktop_for(settings, self.timeline.home, picture_size(None, settings))
        placement, moments = Placement(camera, survey(rig).anchor), world.assembly().at(seconds).moments
        return cue_for(settings, world.rig, placement, resting_head(rig, settings), None, *moments[:1])
