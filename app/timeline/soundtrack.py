"""A timeline's sound, heard from its camera: its bursts of rows, their marks in each frame, and the mix."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.audio.mapping import SoundMapping
from scatterworld.audio.mixer import ClipBuffer, Mixer
from scatterworld.audio.scheduler import Burst, SoundState, burst_at, burst_times
from scatterworld.audio.spatializers import SpeakerLayout, spatializer_for
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.audio.wavfile import LONGEST_CLIP
from scatterworld.drawing.sound_marks import sound_marks, sounding_places
from scatterworld.drawing.viewing import RoomViewing
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.rigs.viewing_geometry import viewing_geometry
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.model.screens import desktop_for, picture_size, resting_head
from scatterworld.timeline.listening import layout_for, sound_state_for
from scatterworld.timeline.timeline import Timeline

_MOST_EVENTS = 10_000
_BLOCKS_KEPT = 6200
"""Enough blocks for the longest interval and the longest voice."""
_LONGEST_VOICE = {"pitch": 0.14, "timbres": 0.41, "numbers": 1.3, "files": LONGEST_CLIP}
"""For each kind of voice, a length in seconds that none of its clips exceeds."""


class _Played(NamedTuple):
    burst: Burst
    sound_mapping: SoundMapping


class Soundtrack:
    """The sound of a timeline, worked out ahead of the clock, for a file or for a picture's marks.

    Options change at the film's frames, and the listener and the rows move at every block.
    """

    def __init__(self, timeline: Timeline, layout: SpeakerLayout | None = None) -> None:
        self.timeline, settings = timeline, timeline.base.settings
        self.layout = layout or layout_for(settings, timeline.base.rig)
        self._fps, self._seed = settings.fps, settings.seed
        self._played: dict[int, list[_Played]] = {}
        self._frame_world = lru_cache(maxsize=2)(
            lambda frame: timeline.world(timeline.state(frame / self._fps))
        )
        self._sound_state = lru_cache(maxsize=2)(self._sound_state_at)
        self.heard = False
        """Whether `blocks` has played any row."""

    def sound_state(self, seconds: float) -> SoundState:
        return self._sound_state(seconds if self.timeline.moving else 0)

    def blocks(self, start: float, seconds: float) -> Iterator[Floats]:
        """The mix from `start`, in blocks of channels × samples. Its last hundredth of a second fades out."""
        mixer = Mixer(spatializer_for(self.layout))
        clip_buffer = lru_cache(maxsize=2)(lambda sound_mapping: ClipBuffer(sound_mapping.clips()))
        first, last = round(start * RATE), round(start * RATE) + max(round(seconds * RATE), 1) - 1
        mixer.time = first // BLOCK * BLOCK
        for block in range(first // BLOCK, last // BLOCK + 2):
            for burst, sound_mapping in self._bursts(block):
                mixer.add(clip_buffer(sound_mapping), burst.clips, burst.places, burst.starts)
                self.heard |= bool(len(burst.rows))
            mixed = mixer.render(self.sound_state((block + 1) * BLOCK / RATE))
            samples = np.arange((block - 1) * BLOCK, block * BLOCK)  # the limiter holds one back
            if (wanted := (samples >= first) & (samples <= last)).any():
                fade = np.minimum((last - samples[wanted]) / (RATE / 100), 1)
                yield mixed[:, wanted] * fade.astype(np.float32)

    def marks(self, world: AssembledWorld, assembly: Assembly, seconds: float, room: RoomViewing) -> Overlay:
        """The marks of sound in the frame at a time: for the voices that have begun and not ended."""
        if (sound := assembly.sound) is None:
            return Overlay()
        now, slab = round(seconds * RATE), None
        places: list[Floats] = [np.empty((0, 3))]
        earliest = (
            now
            - (_LONGEST_VOICE[sound.sources.sound_mapping.kind] + world.settings.sound_interval / 1000) * RATE
        )
        for block in range(max(int(earliest) // BLOCK, 0), now // BLOCK + 1):
            for burst, sound_mapping in self._bursts(block):
                ends = burst.starts + [sound_mapping.samples_in(clip) for clip in burst.clips.tolist()]
                own, slab = (burst.starts <= now) & (now < ends), burst.slab
                places.append(sounding_places(assembly, burst.rows[own], burst.places[own]))
        sound_state = sound_state_for(
            world.settings, world.rig, room.placement, room.head, box=assembly.first_shape
        )
        return sound_marks(
            sound_state,
            np.concatenate(places).tolist(),
            slab,
            room.placement,
            viewing_geometry(room.rig).span[1],
        )

    def report(self, start: float, seconds: float) -> dict[str, Any]:
        """What a recording holds: how often each sound is heard, and when each row starts."""
        events, kind = [], None
        for block in range(round(start * RATE) // BLOCK, math.ceil((start + seconds) * RATE / BLOCK)):
            for burst, sound_mapping in self._bursts(block):
                times = (burst.starts / RATE - start).round(5).tolist()
                own = zip(times, burst.rows.tolist(), burst.clips.tolist(), strict=True)
                events += [
                    (t, row, (c, sound_mapping.names[c], sound_mapping.meanings[c]))
                    for t, row, c in own
                    if 0 <= t < seconds
                ]
                kind = kind or sound_mapping.kind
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

    def _world(self, seconds: float) -> AssembledWorld:
        return self._frame_world(int(seconds * self._fps + 1e-9) if self.timeline.moving else 0)

    def _bursts(self, block: int) -> list[_Played]:
        if block not in self._played:
            if len(self._played) > _BLOCKS_KEPT:
                del self._played[next(iter(self._played))]
            world = self._world(block * BLOCK / RATE)
            self._played[block] = [
                _Played(
                    burst_at(
                        due, sound.sources.row_index, self._sound_state_in(world, due / RATE), self._seed
                    ),
                    sound.sources.sound_mapping,
                )
                for due in burst_times(block, world.settings.sound_interval / 1000)
                if (sound := world.assembly().sound) is not None
            ]
        return self._played[block]

    def _sound_state_at(self, seconds: float) -> SoundState:
        return self._sound_state_in(self._world(seconds), seconds)

    def _sound_state_in(self, world: AssembledWorld, seconds: float) -> SoundState:
        settings, camera = world.settings, self.timeline.camera(seconds)
        rig = world.rig or desktop_for(settings, self.timeline.home, picture_size(None, settings))
        placement, uniforms = (
            WorldPlacement(camera, viewing_geometry(rig).anchor),
            world.assembly().at(seconds).animation_uniforms,
        )
        return sound_state_for(
            settings,
            world.rig,
            placement,
            resting_head(rig, settings),
            None,
            *uniforms[:1],
            box=world.assembly().first_shape,
        )
