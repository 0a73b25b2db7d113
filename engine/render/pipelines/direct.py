"""The `direct` pipeline: every glyph is drawn, from the GPU's own memory. It needs only OpenGL 3.3."""

import math

from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.render.glyph_store import GlyphPage
from scatterworld.engine.render.passes import SamplePasses
from scatterworld.engine.render.pipelines.resident import ResidentPipeline, ResidentView
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.targets import ViewTargets


class DirectView(ResidentView):
    """One view on the `direct` pipeline."""

    def fill_layer(self, sample: SamplePasses, layer: GlyphKind, corners: int) -> Steps:
        """Draw all slots, or a preview's thinned list.

        Slots rise through the draws of an exact sample, so the depth test alone gives each tie to the
        highest.
        """
        target = self.buffers[layer].target(sample.view.size)
        if sample.stride > 1:
            self.glyphs.draw_thinned(sample, layer, target, sample.stride, corners)
            return
        uniforms = {**sample.uniforms, "kinds": int(layer)}
        for page in self.glyphs.pages(layer):

            def work(part: slice, page: GlyphPage = page) -> None:
                self.glyphs.prepared(page, "visibility.frag", target, uniforms, corners).run(part)

            yield from self._quota.in_steps(page.count, work)


class DirectPipeline(ResidentPipeline[DirectView]):
    """The pipeline that culls nothing, and is the reference for the others."""

    name = "direct"
    most_drawn = math.inf

    def _renderer(self, targets: ViewTargets, before: DirectView | None) -> DirectView:
        return DirectView(self, targets)
