"""One sample of a picture, exact or rough: solid glyphs, lines, the translucent veil, then text."""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.guides import Lines, Sprite
from scatterworld.engine.marks.packing import Layer
from scatterworld.engine.render.canvas import Canvas, Sheet
from scatterworld.engine.render.culling import Test, drawing_costs
from scatterworld.engine.render.governor import Quality, Timing
from scatterworld.engine.render.gpu import ADD, OVER, Target, Uniforms, view_uniforms
from scatterworld.engine.render.layer import GlyphLayer, Sketch, Tools
from scatterworld.engine.render.overlay import SpritePainter, draw_lines
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.visibility import owner_slot

SAMPLES = ((0.0, 0.0), (0.2, 0.4), (0.4, -0.2), (-0.2, -0.4), (-0.4, 0.2))
"""Where antialiasing samples each pixel: its centre, and four more points with a row and column each."""
_TAPS = ((3, 1), (-1, 2), (4, 5), (11, -3), (8, 16))
"""Each sample's reach for eye-dome shading at 1080 rows. Together they give soft shadows."""


@dataclass(frozen=True)
class Look:
    """How a picture is drawn, apart from its marks."""

    background: RGB
    antialias: bool = True
    shading: float = 0.6
    culling: bool = True


@dataclass(frozen=True)
class Owners:
    """Who owns each pixel of a sample in each layer, with the depths too where there are two layers."""

    images: list[Ints]
    depths: list[Array]

    def slots_at(self, across: float, down: float) -> list[int]:
        """The slots at a place given as shares of the picture's size, nearest first."""
        found = []
        for index, image in enumerate(self.images):
            pixel = int(down * image.shape[0]), int(across * image.shape[1])
            if (slot := owner_slot(int(image[pixel]))) is not None:
                found.append((self.depths[index][pixel] if self.depths else 0, -index, slot))
        return [slot for *_, slot in sorted(found)]


class Compositor:
    """Draws one store's glyphs on one canvas. `owners` belongs to the picture now on it."""

    def __init__(
        self, tools: Tools, canvas: Canvas, sprites: SpritePainter, before: "Compositor | None"
    ) -> None:
        self.tools, self.canvas = tools, canvas
        self.owners = Owners([], [])
        self._sprites = sprites
        self._layers: dict[Layer, GlyphLayer] = {}
        for layer in Layer.SOLID, Layer.VEIL:
            if len(tools.store.seeds(layer)):
                buffer = canvas.solid if layer is Layer.SOLID else canvas.veil
                self._layers[layer] = GlyphLayer(
                    tools, layer, buffer, before._layers.get(layer) if before else None
                )

    def exact(self, view: View, index: int, look: Look, lines: Lines, sprites: list[Sprite]) -> Steps:
        """Draw sample number `index`. The first replaces the picture, and later ones are averaged in."""
        canvas, sample = self.canvas, view.nudged(*SAMPLES[index])
        if Layer.SOLID not in self._layers:
            canvas.solid.clear()
        for layer in self._layers.values():
            yield from layer.fill(sample) if look.culling else layer.fill_unculled(sample)
        owners = self._harvest(sample)
        yield
        if len(slots := self.tools.store.translucent):
            if look.culling and (solid := self._layers.get(Layer.SOLID)):
                yield from solid.update_tiles(sample)
                uniforms = {**view_uniforms(sample), **canvas.solid.uniforms}
                slots = slots[(yield from self.tools.test(Test.TILES, slots, uniforms)) > 0]
            yield from self._sum_haze(sample, slots, 1, 1)
        yield from self._shade(sample, look, lines, _TAPS[index], 1)
        self._label(canvas.draft, sample, sprites)
        if index == 0:
            canvas.swap()
            self.owners = owners
        else:
            yield from self.tools.pace.run(
                "mix", view.size[1], partial(canvas.mix_draft, 1 / (index + 1)), trial=256
            )

    def preview(
        self, view: View, quality: Quality, look: Look, lines: Lines, sprites: list[Sprite]
    ) -> tuple[Timing, Sketch]:
        """Replace the picture by a rough one, in one go."""
        canvas, small, store = self.canvas, view.reduced(quality.scale), self.tools.store
        times = [time.perf_counter()]

        def lap() -> float:
            self.tools.gpu.context.finish()
            times.append(time.perf_counter())
            return times[-1] - times[-2]

        for buffer in {canvas.solid, *(layer.buffer for layer in self._layers.values())}:
            buffer.clear()
        rest = lap()
        share = quality.effort / max(len(self._layers) + bool(len(store.translucent)), 1)
        sketches = [layer.sketch(small, share, quality.grow) for layer in self._layers.values()]
        if len(store.translucent):
            sketches.append(self._sketch_haze(small, share / 2, quality.grow))
        glyphs = lap()
        self.owners = self._harvest(small)
        for _ in self._shade(small, look, lines, _TAPS[0], quality.grow):
            pass
        pixels = lap()
        if small.size == view.size:
            canvas.swap()
        else:
            canvas.enlarge_draft(small.size)
        self._label(canvas.picture, small, sprites)
        overall = Sketch(sum(s.effort for s in sketches), max((s.gaps for s in sketches), default=0))
        return Timing(glyphs, pixels, rest + lap()), overall

    def _harvest(self, view: View) -> Owners:
        layers = self._layers.values()
        depths = [layer.buffer.read_depths(view.size) for layer in layers] if len(layers) > 1 else []
        return Owners([layer.harvest(view) for layer in layers], depths)

    def _veil_uniforms(self, view: View, grow: float) -> Uniforms:
        return {
            **view_uniforms(view, grow),
            **self.canvas.veil.uniforms,
            "solid_depths": self.canvas.solid.depths,
        }

    def _sum_haze(self, view: View, slots: Ints, grow: float, stands_for: float) -> Steps:
        self.tools.gpu.clear(self.canvas.haze)
        uniforms = {**self._veil_uniforms(view, grow), "stands_for": stands_for}
        yield from self.tools.draw(
            "haze.frag", Target(self.canvas.haze, view.size, blend=ADD), slots, uniforms
        )

    def _sketch_haze(self, view: View, effort: float, grow: float) -> Sketch:
        """Sum an even sample of the translucent glyphs, each standing for those passed over."""
        tools = self.tools
        slots = tools.store.translucent
        stride = max(1, int(len(slots) / (4 * effort)))
        sides = tools.culler.sides(Test.FRUSTUM, tools.store, slots[::stride], view_uniforms(view, grow))
        slots, costs = slots[::stride][sides > 0], drawing_costs(sides[sides > 0])
        thinning = max(1, int(np.ceil(costs.sum() / effort)))
        for _ in self._sum_haze(view, slots[::thinning], grow, stride * thinning / grow**2):
            pass
        return Sketch(2 * float(costs[::thinning].sum()), 0)

    def _shade(self, view: View, look: Look, lines: Lines, tap: tuple[int, int], grow: float) -> Steps:
        """Paint the draft from the visibility buffers."""
        gpu, canvas = self.tools.gpu, self.canvas
        reach = max(view.size[1] / 1080, 0.5)
        lighting = {
            "tap": tuple(int(np.sign(t) * max(round(abs(t) * reach), 1)) for t in tap),
            "shadow": look.shading,
        }

        def shade(target: Target, uniforms: Uniforms, defines: dict[str, int], rows: slice) -> None:
            band = replace(target, scissor=(0, rows.start, view.size[0], rows.stop - rows.start))
            for page in self.tools.store.pages:
                program = gpu.program("screen.vert", "shade.frag", **defines, **page.defines)
                program.draw(band, {**uniforms, **lighting, **page.uniforms})

        gpu.clear(canvas.draft.plain, [*(channel / 255 for channel in look.background), 1])
        uniforms: Uniforms = {**view_uniforms(view, grow), **canvas.solid.uniforms, "smooth": look.antialias}
        solid = Target(canvas.draft.tested_by(canvas.solid), view.size, depth_test=">")
        if Layer.SOLID in self._layers:
            yield from self.tools.pace.run(
                "shade", view.size[1], partial(shade, solid, uniforms, {"VEIL": 0}), 128
            )
        draw_lines(gpu, replace(solid, depth_test="<=", blend=OVER), lines, uniforms)
        if Layer.VEIL in self._layers:
            uniforms, hazy = self._veil_uniforms(view, grow), bool(len(self.tools.store.translucent))
            if hazy:
                color, density = canvas.haze.color_attachments
                uniforms = {**uniforms, "haze_color": color, "haze_density": density}
            veil = Target(canvas.draft.tested_by(canvas.veil), view.size, depth_test=">", blend=OVER)
            work = partial(shade, veil, uniforms, {"VEIL": 1, "HAZE": int(hazy)})
            yield from self.tools.pace.run("shade", view.size[1], work, trial=128)

    def _label(self, sheet: Sheet, view: View, sprites: list[Sprite]) -> None:
        uniforms = {**view_uniforms(view), "depths": self.canvas.solid.depths}
        self._sprites.draw(Target(sheet.plain, self.canvas.size, blend=OVER), sprites, uniforms)
