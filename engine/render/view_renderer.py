"""Drawing one view, sample by sample. Pipelines differ only in how they choose the glyphs to draw."""

from abc import ABC, abstractmethod

from scatterworld.engine.marks.packing import SEE_THROUGH, Hit, Kind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.reading import PickBuffer
from scatterworld.engine.render.sample import SAMPLES, PassContext, SamplePasses, ViewInputs
from scatterworld.engine.render.targets import ViewTargets, union


class ViewRenderer(ABC):
    """Draws the context's present store of glyphs on one view's targets.

    buffers: the visibility buffer of each layer that the store has.
    """

    def __init__(self, context: PassContext, targets: ViewTargets) -> None:
        self.context, self.targets, self.store = context, targets, context.glyphs
        self.buffers = {
            layer: targets.solid if layer == Kind.SOLID else targets.front() for layer in self.store.layers
        }
        self.picks = PickBuffer(context.gpu, targets, self.buffers.get(SEE_THROUGH)) if self.buffers else None

    def exact(self, inputs: ViewInputs, index: int) -> Steps:
        """Draw sample number `index`. The first replaces the picture, and later ones are averaged in."""
        view = inputs.view.nudged(*SAMPLES[index]) if index else inputs.view
        sample = SamplePasses(self.context, self.targets, inputs, view, *self.areas(inputs.view), index)
        if index and not sample.whole[2]:
            return
        if self.picks:
            self.picks.keep()
        yield from self.draft(sample)
        if index:
            sample.label()
            yield from sample.average_in()
        else:
            self.show(sample)

    def draft(self, sample: SamplePasses) -> Steps:
        if Kind.SOLID not in self.buffers:
            self.targets.solid.clear(sample.whole)
        yield from self.fill(sample)
        sample.clear_draft()
        yield from sample.light_solids()
        yield from self.while_lighting()
        yield from sample.draw_surfaces(opaque=True)
        yield from sample.draw_boards()
        if blended := bool(self.store.kinds & Kind.TRANSLUCENT and sample.area[2]):
            sample.begin_blending()
            yield from self.blend(sample)
        yield from sample.draw_translucent(blended)

    def show(self, sample: SamplePasses) -> None:
        sample.show()
        sample.label()
        if self.picks:
            self.picks.note(sample.view, sample.area)

    def hit(self, x: float, y: float) -> Hit | None:
        """The glyph that the picture shows at a pixel. Ghosts yield to what is seen through them."""
        width, height = self.targets.size
        if self.picks is None or not (0 <= x < width and 0 <= y < height):
            return None
        slots = self.picks.slots_at((int(x) + 0.5) / width, (int(y) + 0.5) / height)
        return min(filter(None, map(self.store.glyph, slots)), key=lambda hit: hit.ghost, default=None)

    def areas(self, view: View, grow: float = 1.0) -> tuple[Rect, Rect]:
        """Where glyphs may fall, and where any mark may. A card shades the rest sooner than it is found."""
        if not self.context.gpu.software:
            return (0, 0, *view.size), (0, 0, *view.size)
        area = self.store.area(view, grow)
        return area, union(area, union(self.context.meshes.area(view), self.context.boards.area(view)))

    @abstractmethod
    def fill(self, sample: SamplePasses) -> Steps:
        """Clear the visibility buffers, and draw on each the glyphs of its layer, or all that can show."""

    @abstractmethod
    def blend(self, sample: SamplePasses) -> Steps:
        """Draw the translucent glyphs on `sample.blending`, by rank and then by slot."""

    def while_lighting(self) -> Steps:
        """Work for the CPU while the solid glyphs are being lit."""
        yield from ()
