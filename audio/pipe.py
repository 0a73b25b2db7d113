"""What the viewer tells the mixer's process: a line of JSON, and after a score, its crowd's arrays."""

import json
from dataclasses import asdict, fields
from typing import IO

import numpy as np

from scatterworld.audio.conductor import Cue
from scatterworld.audio.crowd import Crowd
from scatterworld.audio.performance import Score
from scatterworld.audio.voicing import Voicing


def write_message(pipe: IO[bytes], message: Cue | Score) -> None:
    if isinstance(message, Cue):
        pipe.write(json.dumps({"cue": asdict(message)}).encode() + b"\n")
    else:
        arrays = [
            np.ascontiguousarray(getattr(message.crowd, f.name)) for f in fields(Crowd) if message.crowd
        ]
        forms = [(array.dtype.str, array.shape) for array in arrays]
        pipe.write(json.dumps({"voicing": asdict(message.voicing), "arrays": forms}).encode() + b"\n")
        for array in arrays:
            pipe.write(array.data)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> Cue | Score | None:
    """None once the other end has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        return None
    if "cue" in (header := json.loads(line)):
        return Cue(**header["cue"])
    arrays = []
    for kind, shape in header["arrays"]:
        size = np.dtype(kind).itemsize * int(np.prod(shape))
        if len(data := pipe.read(size)) < size:
            return None
        arrays.append(np.frombuffer(data, kind).reshape(shape))
    return Score(Crowd(*arrays) if arrays else None, Voicing(**header["voicing"]))
