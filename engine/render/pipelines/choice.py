"""Choosing a pipeline for a machine and a world."""

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.pipelines.base import Pipeline
from scatterworld.engine.render.pipelines.direct import DirectPipeline
from scatterworld.engine.render.pipelines.indirect import IndirectPipeline
from scatterworld.engine.render.pipelines.readback.pipeline import ReadbackPipeline

PIPELINES: dict[PipelineName, type[Pipeline]] = {
    pipeline.name: pipeline for pipeline in (DirectPipeline, IndirectPipeline, ReadbackPipeline)
}
WORTH_CULLING = 50_000
"""Of fewer glyphs than this, a full-HD picture shows so many that culling adds more passes than it saves."""


def fastest(gpu: Gpu, glyphs: int) -> PipelineName:
    """The pipeline that "auto" stands for. docs/speed.md has the measurements."""
    if gpu.software:
        return "readback"
    return "indirect" if gpu.computes and glyphs >= WORTH_CULLING else "direct"


def check_pipeline(gpu: Gpu, choice: PipelineChoice) -> None:
    if choice == "indirect" and not gpu.computes:
        major, minor = divmod(gpu.context.version_code // 10, 10)
        raise ScatterworldError(
            f"the indirect pipeline needs OpenGL 4.3, and {gpu.name} gives {major}.{minor};"
            " choose the pipeline auto or direct"
        )
