"""The messages from the viewer to the mixer's process.

Each is a line of JSON. For `SoundSources`, it lists the row index's arrays, and their raw bytes follow it.
"""

import json
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np

from scatterworld.audio.mapping import SoundMapping
from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.scheduler import SoundState
from scatterworld.audio.sequencer import SoundSources
from scatterworld.engine.marks.animation import AnimationUniforms, GlyphMotion


def write_message(pipe: IO[bytes], message: SoundState | SoundSources) -> None:
    if isinstance(message, SoundState):
        pipe.write(json.dumps({"state": asdict(message)}).encode() + b"\n")
    else:
        arrays: dict[str, Any] = {}
        if message.row_index:
            arrays = {f.name: getattr(message.row_index, f.name) for f in fields(message.row_index)}
        arrays |= arrays.pop("motion", GlyphMotion()).arrays
        forms = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
        pipe.write(json.dumps({"mapping": asdict(message.sound_mapping), "arrays": forms}).encode() + b"\n")
        for array in arrays.values():
            pipe.write(np.ascontiguousarray(array).data)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> SoundState | SoundSources | None:
    """The next message, or None once the other end has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        return None
    if "state" in (header := json.loads(line)):
        state = header["state"]
        return SoundState(**state | {"animation": AnimationUniforms(**state["animation"])})
    arrays: dict[str, Any] = {}
    for name, (kind, shape) in header["arrays"].items():
        size = np.dtype(kind).itemsize * int(np.prod(shape))
        if len(data := pipe.read(size)) < size:
            return None
        arrays[name] = np.frombuffer(data, kind).reshape(shape)
    mapping: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in header["mapping"].items()
    }
    sound_mapping = SoundMapping(**mapping)
    if "homes" not in arrays:  # only a MovingRowIndex has those
        return SoundSources(RowIndex(**arrays) if arrays else None, sound_mapping)
    motion = GlyphMotion(**{f.name: arrays.pop(f.name, None) for f in fields(GlyphMotion)})
    return SoundSources(MovingRowIndex(**arrays, motion=motion), sound_mapping)
