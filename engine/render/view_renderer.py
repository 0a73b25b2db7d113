"""Drawing one view, sample by sample. Pipelines differ only in how they choose the glyphs to draw."""

from abc import ABC, abstractmethod

from scatterworld.engine.marks.packed_glyphs import SEE_THROUGH, GlyphHit, GlyphKind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.passes import SAMPLES, PassContext, SamplePasses, ViewInputs
from scatterworld.engine.render.pick_buffer import PickBuffer
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.targets import ViewTargets, union


class ViewRenderer(ABC):
    """Draws the context's present store of glyphs, and all other marks, on one view's targets.

    Each pipeline has a subclass, which supplies `fill` and `blend`.

    buffers: the visibility buffer of each layer that the store has.
    """

    def __init__(self, context: PassContext, targets: ViewTargets) -> None:
        self.context, self.targets, self.store = context, targets, context.glyphs
        self.buffers = {
            layer: targets.solid if layer == GlyphKind.SOLID else targets.front()
            for layer in self.store.layers
        }
        self.picks = PickBuffer(context.gpu, targets, self.buffers.get(SEE_THROUGH)) if self.buffers else None

    def exact(self, inputs: ViewInputs, index: int) -> Steps:
        """Draw sample number `index`. The first replaces the picture, and later ones are averaged in."""
        view = inputs.view.nudged(*SAMPLES[index]) if index else inputs.view
        sample = SamplePasses(self.context, self.targets, inputs, view, *self.areas(inputs.view), index)
        if index and not sample.marks_area[2]:
            return
        if self.picks:
            self.picks.keep()
        yield from self.draw_sample(sample)
        if index:
            sample.label()
            yield from sample.average_in()
        else:
            self.show(sample)

    def draw_sample(self, sample: SamplePasses) -> Steps:
        """Run all of a sample's passes, from the back to the front, but for the labels."""
        if GlyphKind.SOLID not in self.buffers:
            self.targets.solid.clear(sample.marks_area)
        yield from self.fill(sample)
        sample.clear_image()
        yield from sample.light_solids()
        yield from self.while_lighting()
        yield from sample.draw_surfaces(opaque=True)
        yield from sample.draw_boards()
        blended = bool(self.store.kinds & GlyphKind.TRANSLUCENT and sample.area[2])
        if blended:
            sample.begin_blending()
            yield from self.blend(sample)
        yield from sample.draw_translucent(blended)

    def show(self, sample: SamplePasses) -> None:
        """Make a drawn sample the picture, with its labels, and the one that picks read."""
        sample.show()
        sample.label()
        if self.picks:
            self.picks.note(sample.view, sample.area)

    def hit(self, x: float, y: float) -> GlyphHit | None:
        """The glyph that the picture shows at a pixel. Ghosts yield to what is seen through them."""
        width, height = self.targets.size
        if self.picks is None or not (0 <= x < width and 0 <= y < height):
            return None
        slots = self.picks.slots_at((int(x) + 0.5) / width, (int(y) + 0.5) / height)
        return min(filter(None, map(self.store.glyph, slots)), key=lambda hit: hit.ghost, default=None)

    def areas(self, view: View, grow: float = 1.0) -> tuple[Rect, Rect]:
        """The rectangles in which glyphs may fall, and in which any mark may.

        On a card both are the whole view, since it shades the empty part sooner than the CPU finds it.
        """
        if not self.context.gpu.software:
            return (0, 0, *view.size), (0, 0, *view.size)
        area = self.store.area(view, grow)
        return area, union(area, union(self.context.meshes.area(view), self.context.boards.area(view)))

    @abstractmethod
    def fill(self, sample: SamplePasses) -> Steps:
        """Clear the visibility buffers, and draw on each the glyphs of its layer, or all that can show."""

    @abstractmethod
    def blend(self, sample: SamplePasses) -> Steps:
        """Draw the translucent glyphs on `sample.blend_target`, by their distance's rank and then by slot."""

    def while_lighting(self) -> Steps:
        """Do any work that the CPU has while the solid glyphs are being lit."""
        yield from ()
