"""The mixer's load, and the time to choose a tick's rows."""

import math
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cloud
import numpy as np
from harness import Row, apart, parse, tabulate

import scatterworld as sw
from scatterworld.audio.mixer import ClipBuffer
from scatterworld.audio.scheduler import SoundState, burst_at
from scatterworld.audio.sequencer import Sequencer
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.navigation.pose import look_rotation
from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline

SECONDS = 20


def moved(sound_state: SoundState, frame: int, distance: float) -> SoundState:
    """For a listener on the orbit, who faces the centre and shines the torch at it."""
    place = np.multiply(cloud.position(frame), distance / cloud.DISTANCE)
    return replace(
        sound_state, listener=tuple(place), ears=look_rotation(-place).T, torch=(place, -place / distance)
    )


def mixing(path: Path, speakers: str, voices: int, share: float) -> list[Row]:
    """Notes last 130 ms, so that many start in each 130. The listener moves at every block."""
    settings = {"sound": cloud.AXES["x"], "sound_interval": 130, "sound_voices": voices}
    world = sw.World(cloud.columns(path, 1), sw.Scatter(**cloud.AXES), **settings)
    sources, sound_state = world.assembly().sound.sources, Soundtrack(Timeline.of(world)).sound_state(0)
    sequencer, clip_buffer = Sequencer(speakers, 0), ClipBuffer(sources.sound_mapping.clips())
    states, sounding = [moved(sound_state, block, 1) for block in range(SECONDS * RATE // BLOCK)], []
    began = time.process_time()
    for each in states:
        sequencer.block(sources.row_index, clip_buffer, each)
        sounding.append(sequencer.mixer.sounding)
    load = (time.process_time() - began) / SECONDS
    measured = f"{load:.1%} of a core, with {np.mean(sounding[20:]):.0f} sounding"
    return [(f"{voices} voices, {speakers}", measured, f"{share:.0%}", load < share)]


def choosing(path: Path) -> list[Row]:
    """The two sizes take turns. The peer tests every row with numpy, and then draws eight."""
    worlds = [
        sw.World(cloud.columns(path, copies), sw.Scatter(**cloud.AXES), sound=cloud.LABEL)
        for copies in (1, 10)
    ]
    indexes, rows = [world.assembly().sound.sources.row_index for world in worlds], []
    sound_state = Soundtrack(Timeline.of(worlds[0])).sound_state(0)
    for name, distance, asked in (
        ("the torch", 3.0, replace(sound_state, play="torch")),
        ("a distance of 0.3", 0.6, replace(sound_state, distance=0.3)),
    ):
        times, peer = np.empty((360, 2)), []
        for frame in range(360):
            now = moved(asked, frame, distance)
            for size, row_index in enumerate(indexes):
                began = time.perf_counter()
                burst_at(frame, row_index, now, 0)
                times[frame, size] = 1000 * (time.perf_counter() - began)
            if frame % 30 == 0:
                peer.append(every_row(indexes[0].places, now))
        (one, ten), worst = times.mean(axis=0), np.percentile(times[:, 0], 99)
        measured = (
            f"{one:.2f} ms, 99% within {worst:.2f}; testing every row takes {np.mean(peer) / one:.0f}× that"
        )
        rows += [
            (f"A tick with {name}", measured, "2 ms", worst < 2),
            ("At 10× rows", f"{ten:.2f} ms: {ten / one:.2f}×", "2×", ten < 2 * one),
        ]
    return rows


def every_row(places: np.ndarray, sound_state: SoundState) -> float:
    began = time.perf_counter()
    offsets = places - np.array(sound_state.listener, np.float32)[:, None]
    away = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
    if sound_state.distance is None:
        inside = np.float32(sound_state.torch[1]) @ offsets > away * math.cos(
            math.radians(sound_state.torch_degrees / 2)
        )
    else:
        inside = away < sound_state.distance
    found = np.flatnonzero(inside)
    np.random.default_rng(0).choice(found, min(len(found), sound_state.voices), replace=False)
    return 1000 * (time.perf_counter() - began)


def cases(path: Path) -> Iterator[Row]:
    yield from apart(mixing, path, "cube8", 256, 0.10)
    yield from apart(mixing, path, "binaural", 64, 0.25)
    yield from apart(choosing, path)


if __name__ == "__main__":
    parse(__doc__, cloud.COVERTYPE)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the mixer's process
    sys.exit(tabulate(cases(cloud.COVERTYPE)))
