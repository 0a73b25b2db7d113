"""The names of the ways of drawing, which options need without importing OpenGL."""

import os
from typing import Literal, cast, get_args

from scatterworld.engine.errors import ScatterworldError

PipelineName = Literal["direct", "indirect", "readback"]
PipelineChoice = Literal["auto", PipelineName]
VARIABLE = "SCATTERWORLD_PIPELINE"


def pipeline_choice(asked: object = None) -> PipelineChoice:
    """The one that is asked for or, if that is None, the one that the environment names, or else "auto"."""
    source, name = (
        ("pipeline", asked) if asked is not None else (VARIABLE, os.environ.get(VARIABLE) or "auto")
    )
    if name not in get_args(PipelineChoice):
        raise ScatterworldError(f"{source} cannot be {name!r}: it must be auto, direct, indirect or readback")
    return cast(PipelineChoice, name)
