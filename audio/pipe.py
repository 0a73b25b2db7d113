"""What the viewer tells the mixer's process: a line of JSON, and after a score, its crowd's arrays."""

import json
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np

from scatterworld.audio.conductor import Cue
from scatterworld.audio.moving import MovingRowIndex
from scatterworld.audio.performance import Score
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.voicing import Voicing
from scatterworld.engine.marks.motion import AnimationUniforms, Motion


def write_message(pipe: IO[bytes], message: Cue | Score) -> None:
    if isinstance(message, Cue):
        pipe.write(json.dumps({"cue": asdict(message)}).encode() + b"\n")
    else:
        arrays = (
            {f.name: getattr(message.row_index, f.name) for f in fields(message.row_index)}
            if message.row_index
            else {}
        )
        arrays |= arrays.pop("motion", Motion()).arrays
        forms = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
        pipe.write(json.dumps({"voicing": asdict(message.voicing), "arrays": forms}).encode() + b"\n")
        for array in arrays.values():
            pipe.write(np.ascontiguousarray(array).data)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> Cue | Score | None:
    """None once the other end has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        return None
    if "cue" in (header := json.loads(line)):
        return Cue(**header["cue"] | {"moment": AnimationUniforms(**header["cue"]["moment"])})
    arrays: dict[str, Any] = {}
    for name, (kind, shape) in header["arrays"].items():
        size = np.dtype(kind).itemsize * int(np.prod(shape))
        if len(data := pipe.read(size)) < size:
            return None
        arrays[name] = np.frombuffer(data, kind).reshape(shape)
    voicing = Voicing(**{key: tuple(v) if isinstance(v, list) else v for key, v in header["voicing"].items()})  # type: ignore[arg-type]
    if "homes" not in arrays:
        return Score(RowIndex(**arrays) if arrays else None, voicing)
    motion = Motion(**{f.name: arrays.pop(f.name, None) for f in fields(Motion)})
    return Score(MovingRowIndex(**arrays, motion=motion), voicing)
