"""Choosing a pipeline for a machine and a world."""

from collections.abc import Callable
from typing import Any

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.passes import PassContext
from scatterworld.engine.render.pipelines.base import Pipeline
from scatterworld.engine.render.pipelines.direct import DirectPipeline
from scatterworld.engine.render.pipelines.indirect import IndirectPipeline
from scatterworld.engine.render.pipelines.readback.pipeline import ReadbackPipeline

PIPELINES: dict[PipelineName, Callable[[PassContext], Pipeline[Any]]] = {
    pipeline.name: pipeline for pipeline in (DirectPipeline, IndirectPipeline, ReadbackPipeline)
}
WORTH_CULLING = 50_000
"""The fewest glyphs that a card culls. Full HD shows most of a smaller cloud, so culling saves little."""


def fastest(gpu: Gpu, glyphs: int) -> PipelineName:
    """The pipeline that "auto" stands for. docs/speed.md has the measurements."""
    if gpu.software:
        return "readback"
    return "indirect" if gpu.has_compute and glyphs >= WORTH_CULLING else "direct"


def check_pipeline(gpu: Gpu, choice: PipelineChoice) -> None:
    """Raise an error if the driver cannot run the pipeline that was asked for."""
    if choice == "indirect" and not gpu.has_compute:
        major, minor = divmod(gpu.context.version_code // 10, 10)
        raise ScatterworldError(
            f"the indirect pipeline needs OpenGL 4.3, and {gpu.name} gives {major}.{minor};"
            " choose the pipeline auto or direct"
        )
