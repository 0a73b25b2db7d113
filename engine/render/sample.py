"""The passes that paint one sample of a picture from its visibility buffers, from the back to the front."""

import math
from dataclasses import dataclass
from functools import partial

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks.packing import SEE_THROUGH, Kind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.annotations import ViewAnnotations
from scatterworld.engine.render.boards import BoardStore
from scatterworld.engine.render.glyph_store import GlyphStore
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import Look
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.program import CUTOFF, OVER, UNDER, Target, Uniforms, view_uniforms
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.translucent import TranslucentPages

SAMPLES = ((0.0, 0.0), (0.2, 0.4), (0.4, -0.2), (-0.2, -0.4), (-0.4, 0.2))
"""Where antialiasing samples each pixel: its centre, and four more points with a row and column each."""
_TAPS = ((3, 1), (-1, 2), (4, 5), (11, -3), (8, 16))
"""Each sample's reach for eye-dome shading at 1080 rows. Together they give soft shadows."""


@dataclass
class PassContext:
    """What every pass may need: the marks on the GPU, and the pace at which long work is cut into steps."""

    gpu: Gpu
    pace: Pace
    glyphs: GlyphStore
    translucent: TranslucentPages
    meshes: MeshStore
    boards: BoardStore
    waits: bool = False
    """Whether the pipeline may wait for the GPU."""


@dataclass(frozen=True)
class ViewInputs:
    """One view's share of a frame's `DrawInputs`."""

    view: View
    head: Vec3
    look: Look
    annotations: ViewAnnotations


@dataclass
class SamplePasses:
    """One drawing of a view on the draft.

    view: the input's, nudged for the sample number `index`, or reduced for a preview.
    area: where glyphs may fall. `whole` is where anything but lines and labels may.
    grow, stride: a preview swells its glyphs by this factor, and takes only one in so many.
    cell: it merges the vertices of surfaces in cubes of this side.
    """

    context: PassContext
    targets: ViewTargets
    inputs: ViewInputs
    view: View
    area: Rect
    whole: Rect
    index: int = 0
    grow: float = 1.0
    stride: int = 1
    cell: float = 0.0

    @property
    def reduced(self) -> bool:
        return self.view.size != self.targets.size

    @property
    def uniforms(self) -> Uniforms:
        return view_uniforms(self.view, self.grow)

    @property
    def tested(self) -> Target:
        """The draft, for blending whatever is in front of all that is solid."""
        return Target(self.targets.draft.tested, self.view.size, "<=", OVER)

    @property
    def writing(self) -> Target:
        """The draft, for what is solid and is not a glyph."""
        return Target(self.targets.draft.tested, self.view.size, "<=", writes_depth=True)

    @property
    def blending(self) -> Target:
        """Where translucent glyphs are blended from the front to the back, unless solid ones hide them."""
        return Target(self.targets.blended().tested, self.view.size, "<=", UNDER)

    def clear_draft(self) -> None:
        """A reduced draft is clear where it is empty, since it is then laid over lines at full resolution."""
        if self.reduced:
            self.context.gpu.clear(self.targets.draft.plain, area=self.whole)
        else:
            self.context.gpu.clear(self.targets.draft.plain, _background(self.inputs.look))

    def begin_blending(self) -> None:
        self.context.translucent.update()
        self.context.gpu.clear(self.targets.blended().plain, (0, 0, 0, 1))

    def light_solids(self) -> Steps:
        if Kind.SOLID in self.context.glyphs.layers:
            target = self.targets.for_lighting(
                self.targets.solid, self.view.size, self.area, self.context.waits
            )
            yield from self._light(target, self.targets.solid.uniforms, FRONT=0, BLENDED=0)

    def draw_surfaces(self, opaque: bool, side: int = 0) -> Steps:
        """Opaque ones add their depths to the solid glyphs'. `side` is as for `Batch.draw`."""
        context, front = self.context, (side, self.targets.front().depths) if side else None
        if context.meshes.surfaces and self.whole[2]:
            if not opaque:
                yield from context.meshes.sort(self.inputs.head, self.cell, self.index)
            target = self.writing if opaque else self.tested
            yield from context.meshes.draw(context.pace, target, self.view, self.cell, opaque, front)

    def draw_boards(self, rough: bool = False) -> Steps:
        boards = self.context.boards
        if (boards.placed_boards or boards.figures) and self.whole[2]:
            yield from boards.draw(self.context.pace, self.writing, self.tested, self.view, rough)

    def draw_translucent(self, blended: bool, stands_for: float = 1.0) -> Steps:
        """Lines, and then translucent surfaces on both sides of the front layer of glyphs, if there is one.

        Unless those behind that layer were `blended`, each in it is as dense as all that it `stands_for`.
        """
        if not self.reduced:
            self.inputs.annotations.draw_lines(self.tested, self.inputs.view, self.inputs.look.antialias)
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
        """Make the draft the picture, enlarged if it is reduced. It has no labels yet."""
        targets, inputs = self.targets, self.inputs
        if not self.reduced:
            targets.swap()
            return
        self.context.gpu.clear(targets.picture.plain, _background(inputs.look))
        target = Target(targets.picture.plain, targets.size, blend=OVER)
        inputs.annotations.draw_lines(target, inputs.view, inputs.look.antialias)
        targets.enlarge_draft(self.view.size, self.whole)

    def average_in(self) -> Steps:
        """Beyond `whole` all samples are the same, since lines and text are smooth already."""
        mix = partial(self.targets.mix_draft, 1 / (self.index + 1))
        yield from self.context.pace.by_bands("mix", self.whole, mix)

    def label(self) -> None:
        """Draw the labels on the picture or, for a sample that is yet to be averaged in, on the draft."""
        targets, (width, height) = self.targets, self.targets.size
        target = Target((targets.draft if self.index else targets.picture).plain, targets.size, blend=OVER)
        shrink = self.view.size[0] / width, self.view.size[1] / height
        self.inputs.annotations.draw_labels(target, self.inputs.view, targets.solid.depths, shrink)

    def _light(self, target: Target, buffers: Uniforms, **defines: int) -> Steps:
        reach = max(self.view.reach, 0.5)
        tap = tuple(int(math.copysign(math.ceil(abs(step) * reach), step)) for step in _TAPS[self.index])
        uniforms = {**self.uniforms, **buffers, "tap": tap, "shadow": self.inputs.look.shading}

        def light(part: Rect) -> None:
            for page in self.context.glyphs.pages:
                program = self.context.gpu.program("screen.vert", "lighting.frag", page.macros, **defines)
                program.draw(target._replace(scissor=part), {**uniforms, **page.uniforms})

        yield from self.context.pace.by_bands("lighting", self.area, light)


def _background(look: Look) -> list[float]:
    return [*(channel / 255 for channel in look.background), 1]
