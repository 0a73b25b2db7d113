"""Choosing a pipeline for a machine and a world."""

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import DrawInputs
from scatterworld.engine.render.pipelines.base import Pipeline
from scatterworld.engine.render.pipelines.direct import DirectPipeline
from scatterworld.engine.render.pipelines.indirect import IndirectPipeline
from scatterworld.engine.render.pipelines.readback.pipeline import ReadbackPipeline

PIPELINES: dict[PipelineName, type[Pipeline]] = {
    pipeline.name: pipeline for pipeline in (DirectPipeline, IndirectPipeline, ReadbackPipeline)
}
WORTH_CULLING = 50_000
"""Of fewer glyphs than this, a full-HD picture shows so many that culling adds more passes than it saves."""
_SPARSE_GLYPHS, _SPARSE_AREA = 30_000, 3.0
"""Under both, a software renderer draws all glyphs sooner than it culls them. The area is the sum of their
squared half sizes, where the box is 2 wide."""


def is_sparse(inputs: DrawInputs) -> bool:
    """Whether the marks are only solid glyphs, too few and small to hide many others."""
    marks = inputs.glyphs
    return (
        not (inputs.surfaces or inputs.stands or inputs.figures)
        and not any(Kind.TRANSLUCENT & mark.possible_kinds for mark in marks)
        and sum(map(len, marks)) < _SPARSE_GLYPHS
        and sum(len(mark) * mark.largest_radius**2 for mark in marks) < _SPARSE_AREA
    )


def fastest(gpu: Gpu, glyphs: int, sparse_and_exact: bool) -> PipelineName:
    """The pipeline that "auto" stands for. docs/speed.md has the measurements.

    On a software renderer, only `readback` can stop within a sample, and so keep to a budget closely.
    """
    if gpu.software:
        return "direct" if sparse_and_exact else "readback"
    return "indirect" if gpu.computes and glyphs >= WORTH_CULLING else "direct"


def check_pipeline(gpu: Gpu, choice: PipelineChoice) -> None:
    if choice == "indirect" and not gpu.computes:
        major, minor = divmod(gpu.context.version_code // 10, 10)
        raise ScatterworldError(
            f"the indirect pipeline needs OpenGL 4.3, and {gpu.name} gives {major}.{minor};"
            " choose the pipeline auto or direct"
        )
