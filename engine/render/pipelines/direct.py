"""The `direct` pipeline: every glyph is drawn, from the GPU's own memory. It needs only OpenGL 3.3."""

import math

from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.render.glyph_store import GlyphPage
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.pipelines.resident import ResidentPipeline, ResidentView
from scatterworld.engine.render.sample import SamplePasses
from scatterworld.engine.render.targets import ViewTargets


class DirectView(ResidentView):
    def fill_layer(self, sample: SamplePasses, layer: Kind, corners: int) -> Steps:
        """Slots rise through the draws, so the depth test alone gives each tie to the highest."""
        target = self.buffers[layer].target(sample.view.size)
        if sample.stride > 1:
            self.glyphs.draw_thinned(sample, layer, target, sample.stride, corners)
            return
        uniforms = {**sample.uniforms, "kinds": int(layer)}
        for page in self.glyphs.pages(layer):

            def work(first: int, count: int, page: GlyphPage = page) -> None:
                self.glyphs.prepared(page, "visibility.frag", target, uniforms, corners).run(first, count)

            yield from self._ration.draw(page.count, work)


class DirectPipeline(ResidentPipeline[DirectView]):
    name = "direct"
    most_drawn = math.inf

    def _renderer(self, targets: ViewTargets, before: DirectView | None) -> DirectView:
        return DirectView(self, targets)
