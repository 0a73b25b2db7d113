"""The names of the render pipelines. They are here so that options can use them without importing OpenGL."""

import os
from typing import Literal, cast, get_args

from scatterworld.engine.errors import ScatterworldError

PipelineName = Literal["direct", "indirect", "readback"]
PipelineChoice = Literal["auto", PipelineName]
PIPELINE_VARIABLE = "SCATTERWORLD_PIPELINE"


def pipeline_choice(asked: object = None) -> PipelineChoice:
    """The pipeline that is `asked` for, or else the one that the environment names, or else "auto"."""
    if asked is not None:
        source, name = "pipeline", asked
    else:
        source, name = PIPELINE_VARIABLE, os.environ.get(PIPELINE_VARIABLE) or "auto"
    if name not in get_args(PipelineChoice):
        raise ScatterworldError(f"{source} cannot be {name!r}: it must be auto, direct, indirect or readback")
    return cast(PipelineChoice, name)
