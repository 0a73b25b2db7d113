"""The passes that paint one sample of a picture from its visibility buffers, from the back to the front."""

import math
from dataclasses import dataclass
from functools import partial

from scatterworld.engine.marks.packed_glyphs import SEE_THROUGH, GlyphKind
from scatterworld.engine.navigation.vectors import scaled
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.annotations import ViewAnnotations
from scatterworld.engine.render.boards import BoardStore
from scatterworld.engine.render.glyph_store import GlyphStore
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import RenderStyle
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.program import CUTOFF, OVER, UNDER, DrawTarget, Uniforms
from scatterworld.engine.render.steps import Pacer, Steps
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.translucent import TranslucentPages
from scatterworld.engine.render.view_uniforms import view_uniforms

SAMPLES = ((0.0, 0.0), (0.2, 0.4), (0.4, -0.2), (-0.2, -0.4), (-0.4, 0.2))
"""Where antialiasing samples a pixel, in pixels from its centre. No two share a row or a column."""
_TAPS = ((3, 1), (-1, 2), (4, 5), (11, -3), (8, 16))
"""Each sample's offset to a neighbour for eye-dome shading, in pixels of a picture of 1080 rows.

They differ in length and direction, so the samples together give soft shadows.
"""
_AFAR = 1e6
"""From so many times as far as a parallel view's head, the order of distances is that of depths."""


@dataclass
class PassContext:
    """What every pass may need: the GPU, the marks on it, and the pacer that cuts long work into steps."""

    gpu: Gpu
    pacer: Pacer
    glyphs: GlyphStore
    translucent: TranslucentPages
    meshes: MeshStore
    boards: BoardStore
    waits: bool = False
    """Whether the pipeline in use may wait for the GPU. That pipeline sets it when it is made."""


@dataclass(frozen=True)
class ViewInputs:
    """One view's share of a frame's `DrawInputs`."""

    view: View
    style: RenderStyle
    annotations: ViewAnnotations


@dataclass
class SamplePasses:
    """The passes that draw one sample of a view on its `ViewTargets.sample_image`.

    view: the input's, nudged for the sample number `index`, or reduced for a preview.
    area: where glyphs may fall.
    marks_area: where anything but lines and labels may fall.
    grow, stride: a preview swells its glyphs by this factor, and takes only one in so many.
    cell: a preview merges the vertices of surfaces in cubes of this side, in world units.
    """

    context: PassContext
    targets: ViewTargets
    inputs: ViewInputs
    view: View
    area: Rect
    marks_area: Rect
    index: int = 0
    grow: float = 1.0
    stride: int = 1
    cell: float = 0.0

    @property
    def reduced(self) -> bool:
        """Whether this is a preview of fewer pixels than the picture has."""
        return self.view.size != self.targets.size

    @property
    def uniforms(self) -> Uniforms:
        return view_uniforms(self.view, self.grow)

    @property
    def over_target(self) -> DrawTarget:
        """The sample's image, for blending whatever lies in front of all that is solid."""
        return DrawTarget(self.targets.sample_image.with_depth, self.view.size, "<=", OVER)

    @property
    def solid_target(self) -> DrawTarget:
        """The sample's image and depths, for solid marks other than glyphs."""
        return DrawTarget(self.targets.sample_image.with_depth, self.view.size, "<=", writes_depth=True)

    @property
    def blend_target(self) -> DrawTarget:
        """Where translucent glyphs are blended from the front to the back, unless solid ones hide them."""
        return DrawTarget(self.targets.blended().with_depth, self.view.size, "<=", UNDER)

    def clear_image(self) -> None:
        """Clear to the background or, if reduced, to nothing: it will be laid over full-size lines."""
        if self.reduced:
            self.context.gpu.clear(self.targets.sample_image.color_only, area=self.marks_area)
        else:
            self.context.gpu.clear(self.targets.sample_image.color_only, _background(self.inputs.style))

    def begin_blending(self) -> None:
        """Get the translucent glyphs ready, and clear `blend_target` so that all light passes."""
        self.context.translucent.update()
        self.context.gpu.clear(self.targets.blended().color_only, (0, 0, 0, 1))

    def light_solids(self) -> Steps:
        """Shade each pixel of the solid layer's visibility buffer."""
        if GlyphKind.SOLID in self.context.glyphs.layers:
            target = self.targets.for_lighting(
                self.targets.solid, self.view.size, self.area, self.context.waits
            )
            yield from self._light(target, self.targets.solid.uniforms, FRONT=0, BLENDED=0)

    def draw_surfaces(self, opaque: bool, side: int = 0) -> Steps:
        """Draw the opaque surfaces, which add their depths to the solid glyphs', or the translucent ones.

        `side` is as for `MeshBatch.draw`.
        """
        context = self.context
        if not (context.meshes.surfaces and self.marks_area[2]):
            return
        batches = context.meshes.batches(self.cell, opaque, sort_on_gpu=not context.waits)
        if not opaque:
            for batch in batches:
                batch.sort(scaled(context.glyphs.head, _AFAR if self.view.parallel else 1), self.index)
                yield
        target = self.solid_target if opaque else self.over_target
        uniforms = {**view_uniforms(self.view), "front_depths": self.targets.front().depths if side else None}
        for batch in batches:
            yield from batch.draw(context.pacer, target, uniforms, side, bool(self.view.parallel))

    def draw_boards(self, rough: bool = False) -> Steps:
        boards = self.context.boards
        if (boards.placed_boards or boards.figures) and self.marks_area[2]:
            yield from boards.draw(self.context.pacer, self.solid_target, self.over_target, self.view, rough)

    def draw_translucent(self, blended: bool, stands_for: float = 1.0) -> Steps:
        """Draw the lines, and then the front layer of glyphs between the translucent surfaces around it.

        blended: whether the glyphs behind that layer have been drawn on `blend_target`.
        stands_for: if not, each glyph in the front layer is made as opaque as so many together.
        """
        if not self.reduced:
            self.inputs.annotations.draw_lines(
                self.over_target, self.inputs.view, self.inputs.style.antialias
            )
        if SEE_THROUGH not in self.context.glyphs.layers:
            yield from self.draw_surfaces(opaque=False)
            return
        targets = self.targets
        uniforms = {
            **targets.front().uniforms,
            "solid_depths": targets.solid.depths,
            "stands_for": stands_for,
        }
        if blended:
            uniforms |= {"blended": targets.blended().texture, "cutoff": CUTOFF}
        yield from self.draw_surfaces(opaque=False, side=1)
        target = targets.for_lighting(targets.front(), self.view.size, self.area, self.context.waits)
        yield from self._light(target._replace(blend=OVER), uniforms, FRONT=1, BLENDED=blended)
        yield from self.draw_surfaces(opaque=False, side=-1)

    def show(self) -> None:
        """Make this sample the picture, enlarged if it is reduced. It has no labels yet."""
        targets, inputs = self.targets, self.inputs
        if not self.reduced:
            targets.swap()
            return
        self.context.gpu.clear(targets.picture.color_only, _background(inputs.style))
        target = DrawTarget(targets.picture.color_only, targets.size, blend=OVER)
        inputs.annotations.draw_lines(target, inputs.view, inputs.style.antialias)
        targets.upscale_sample(self.view.size, self.marks_area)

    def average_in(self) -> Steps:
        """Add this sample to the running mean in the picture.

        Beyond `marks_area` all samples are the same, since lines and text are smooth already.
        """
        mix = partial(self.targets.mix_sample, 1 / (self.index + 1))
        yield from self.context.pacer.by_bands("mix", self.marks_area, mix)

    def label(self) -> None:
        """Draw the labels on the picture or, if this sample is yet to be averaged in, on its own image."""
        targets, (width, height) = self.targets, self.targets.size
        image = targets.sample_image if self.index else targets.picture
        target = DrawTarget(image.color_only, targets.size, blend=OVER)
        depth_scale = self.view.size[0] / width, self.view.size[1] / height
        self.inputs.annotations.draw_labels(target, self.inputs.view, targets.solid.depths, depth_scale)

    def _light(self, target: DrawTarget, buffers: Uniforms, **defines: int) -> Steps:
        """Run `shaders/lighting.frag` over a visibility buffer, once for each page of glyphs."""
        reach = max(self.view.reach, 0.5)
        tap = tuple(int(math.copysign(math.ceil(abs(step) * reach), step)) for step in _TAPS[self.index])
        uniforms = {**self.uniforms, **buffers, "tap": tap, "shadow": self.inputs.style.shading}

        def light(part: Rect) -> None:
            for page in self.context.glyphs.pages:
                program = self.context.gpu.program("screen.vert", "lighting.frag", page.macros, **defines)
                program.draw(target._replace(scissor=part), {**uniforms, **page.uniforms})

        yield from self.context.pacer.by_bands("lighting", self.area, light)


def _background(style: RenderStyle) -> list[float]:
    return [*(channel / 255 for channel in style.background), 1]
