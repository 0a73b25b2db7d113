"""The renderer's entry point: the best pictures in the time given, which become exact as the views rest."""

import time
from functools import cached_property
from typing import Any

from scatterworld.engine.marks.packed_glyphs import GlyphHit
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.annotations import Annotations
from scatterworld.engine.render.boards import BoardStore
from scatterworld.engine.render.glyph_store import GlyphStore
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import DrawInputs
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.passes import PassContext, ViewInputs
from scatterworld.engine.render.pipelines.base import Pipeline
from scatterworld.engine.render.pipelines.choice import PIPELINES, check_pipeline, fastest
from scatterworld.engine.render.steps import Pacer
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.translucent import TranslucentPages
from scatterworld.engine.render.view_renderer import ViewRenderer


class SceneRenderer:
    """Keeps marks on a `Gpu`, whose context must be current during every call, and has a pipeline draw them.

    The views share the marks and the time, and are always of one quality. `page_limit` caps a page's slots.

    targets: each view's images, of which `picture` is the one to show.
    """

    def __init__(self, gpu: Gpu, choice: PipelineChoice = "auto", page_limit: int | None = None) -> None:
        check_pipeline(gpu, choice)
        self._gpu, self._choice, self._page_limit = gpu, choice, page_limit
        self._context = self._empty_context()
        self._pipeline: Pipeline[Any] | None = None
        self._inputs: DrawInputs | None = None
        self.targets: list[ViewTargets] = []

    @property
    def exact(self) -> bool:
        """Whether the pictures are finished."""
        return self._inputs is not None and self._pipeline is not None and self._pipeline.job is None

    @property
    def pipeline(self) -> PipelineName | None:
        """The name of the pipeline that drew the last pictures, or None before any."""
        return None if self._pipeline is None else self._pipeline.name

    @property
    def waits(self) -> bool:
        """Whether the pipeline that drew the last pictures waits for the GPU as it draws.

        If so, one more wait costs little, and the clock can time a frame. If not, callers should not wait
        either.
        """
        return self._context.waits

    def paint(self, inputs: DrawInputs, seconds: float | None) -> bool:
        """Bring the targets' pictures up to date, within about `seconds`, or exactly if that is None.

        Gives whether anything was drawn, which is not so if they were exact for these inputs already.
        """
        began = time.perf_counter()
        resting = self._inputs == inputs
        finished = resting and self.exact
        self._inputs = None  # an interrupted picture must not pass for a finished one
        if resting and self._pipeline is not None:
            self._pipeline.resume(began, seconds)
        else:
            pipeline = self._prepare(inputs)
            annotations = self._annotations.load(inputs.guide_layout.lay_out(inputs.views), inputs.views)
            views = [
                ViewInputs(view, inputs.style, own)
                for view, own in zip(inputs.views, annotations, strict=True)
            ]
            pipeline.start(views, inputs.twins, began, seconds)
        self._inputs = inputs
        self._gpu.collect()
        return not finished

    def hit(self, view: int, x: float, y: float) -> GlyphHit | None:
        """The glyph that a view's picture shows at a pixel, which is read from the GPU."""
        if self._pipeline is None or view >= len(self._pipeline.renderers):
            return None
        renderer: ViewRenderer = self._pipeline.renderers[view]
        return renderer.hit(x, y)

    @cached_property
    def _annotations(self) -> Annotations:
        """Made on first use, so that a renderer which draws nothing takes none of the GPU's memory."""
        return Annotations(self._gpu)

    def _empty_context(self) -> PassContext:
        gpu, glyphs = self._gpu, GlyphStore(self._gpu, ())
        stores = glyphs, TranslucentPages(gpu, glyphs), MeshStore(gpu, ()), BoardStore(gpu)
        return PassContext(gpu, Pacer(gpu.context.finish), *stores)

    def _prepare(self, inputs: DrawInputs) -> Pipeline[Any]:
        """Upload what has changed, and make whatever these marks and views need."""
        gpu, context = self._gpu, self._context
        if inputs.glyphs != context.glyphs.marks:
            glyphs = GlyphStore(gpu, inputs.glyphs, self._page_limit, context.glyphs)
            context.translucent = TranslucentPages(gpu, glyphs, self._page_limit)
            context.glyphs = glyphs
        context.glyphs.animate(inputs.animations, inputs.head, inputs.views)
        name = fastest(gpu, context.glyphs.count) if self._choice == "auto" else self._choice
        if self._pipeline is None or self._pipeline.name != name:
            context.pacer.step_seconds = None
            self._pipeline = PIPELINES[name](context)
        if inputs.surfaces != context.meshes.surfaces:
            context.meshes = MeshStore(gpu, inputs.surfaces)
        if (inputs.placed_boards, inputs.figures) != (context.boards.placed_boards, context.boards.figures):
            context.boards = BoardStore(gpu, inputs.placed_boards, inputs.figures, context.boards)
        earlier = self.targets
        self.targets = [
            earlier[index]
            if index < len(earlier) and earlier[index].size == view.size
            else ViewTargets(gpu, view.size)
            for index, view in enumerate(inputs.views)
        ]
        self._pipeline.prepare(self.targets)
        context.glyphs.release_unused()
        return self._pipeline
