"""One view on the `readback` pipeline, which reads each sample's ids to learn what to draw next."""

import time
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.marks.packed_glyphs import SEE_THROUGH, GlyphKind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render import gl
from scatterworld.engine.render.passes import PassContext, SamplePasses, ViewInputs
from scatterworld.engine.render.pipelines.readback.culler import CullTest, drawing_costs
from scatterworld.engine.render.pipelines.readback.governor import Coverage, PreviewPlan, PreviewTiming
from scatterworld.engine.render.pipelines.readback.layer import GlyphLayer
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.preview import fill_roughly
from scatterworld.engine.render.pipelines.readback.slots import VisibleSet
from scatterworld.engine.render.pipelines.readback.sorted_blend import SortedBlend
from scatterworld.engine.render.steps import Steps, run_to_end
from scatterworld.engine.render.targets import ViewTargets, union
from scatterworld.engine.render.view_renderer import ViewRenderer


@dataclass
class _TimedSample(SamplePasses):
    """A preview's sample, which waits before and after its surfaces to learn how long they take."""

    surface_seconds: float = 0.0

    def draw_surfaces(self, opaque: bool, side: int = 0) -> Steps:
        if self.context.meshes.surfaces:
            self.context.gpu.context.finish()
            began = time.perf_counter()
            yield from super().draw_surfaces(opaque, side)
            self.context.gpu.context.finish()
            self.surface_seconds += time.perf_counter() - began


class ReadbackView(ViewRenderer):
    """One view on the `readback` pipeline, with a `GlyphLayer` for each of its visibility buffers."""

    def __init__(
        self, context: PassContext, targets: ViewTargets, lists: GlyphLists, before: "ReadbackView | None"
    ) -> None:
        super().__init__(context, targets)
        self._lists = lists
        self._random = np.random.default_rng(0)
        self._layers: dict[GlyphKind, GlyphLayer] = {}
        for kinds, buffer in self.buffers.items():
            earlier = before._layers[kinds].shown if before and kinds in before._layers else None
            self._layers[kinds] = GlyphLayer(lists, VisibleSet(lists.slots(kinds), earlier), buffer)
        self._ids: list[Ints] = []

    @property
    def demand(self) -> int:
        """How many glyphs showed last time."""
        return sum(len(layer.shown.visible) for layer in self._layers.values())

    def learn_from(self, other: "ReadbackView") -> None:
        """Start from the glyphs that show in another view of the same store."""
        for kinds, own in self._layers.items():
            shown = other._layers[kinds].shown
            own.shown.visible, own.shown.importance = shown.visible, shown.importance

    def areas(self, view: View, grow: float = 1.0) -> tuple[Rect, Rect]:
        """The tight areas, on a card too, since every pixel of the glyphs' area is read back."""
        area = self.store.area(view, grow)
        return area, union(area, union(self.context.meshes.area(view), self.context.boards.area(view)))

    def fill(self, sample: SamplePasses) -> Steps:
        for layer in self._layers.values():
            layer.buffer.clear(sample.marks_area)
            if sample.area[2]:
                yield from layer.fill(sample.view)
        self._read_ids(sample.area)
        yield

    def while_lighting(self) -> Steps:
        self._remember(exact=True)
        yield

    def blend(self, sample: SamplePasses) -> Steps:
        yield from SortedBlend(self._lists, sample).draw()

    def preview(
        self, inputs: ViewInputs, plan: PreviewPlan, searching: bool
    ) -> tuple[PreviewTiming, Coverage]:
        """Replace the picture by a rough one, in one go, and say how long it took and how whole it is.

        It draws the glyphs that showed last time and, if `searching`, looks for others. It waits between its
        passes to time them for the governor.
        """
        context = self.context
        view = inputs.view.reduced(plan.scale)
        times = [time.perf_counter()]
        area, marks_area = self.areas(view, plan.grow)
        cell = context.meshes.preview_cell(inputs.view, plan.edge)
        sample = _TimedSample(
            context, self.targets, inputs, view, area, marks_area, grow=plan.grow, cell=cell
        )

        def lap() -> float:
            """Wait for the GPU, and give the seconds since the last lap."""
            context.gpu.context.finish()
            times.append(time.perf_counter())
            return times[-1] - times[-2]

        for buffer in {self.targets.solid, *self.buffers.values()}:
            buffer.clear(marks_area)
        sample.clear_image()
        rest = lap()
        blending = self._blending_cost(sample, plan.glyph_budget) if area[2] else 0
        share = (plan.glyph_budget - blending) / max(len(self._layers), 1)
        random = self._random if searching else None
        coverages = [
            fill_roughly(self._lists, layer, view, share, plan.grow, random)
            for layer in self._layers.values()
            if area[2]
        ]
        glyphs = lap()
        self._read_ids(area)
        sample.area = self._covered(area)
        sample.marks_area = union(sample.area, union(context.meshes.area(view), context.boards.area(view)))
        run_to_end(sample.light_solids())
        self._remember(exact=False)
        run_to_end(sample.draw_surfaces(opaque=True))
        run_to_end(sample.draw_boards(rough=True))
        pixels = 0.0
        if blending:
            pixels = lap()
            sample.begin_blending()
            run_to_end(SortedBlend(self._lists, sample).draw_unculled())
            glyphs += lap()
        run_to_end(sample.draw_translucent(bool(blending), self._crowding(plan.grow)))
        pixels += lap()
        sample.show()
        enlarging = lap()
        sample.label()
        if self.picks:
            self.picks.note(view, sample.area)
        surfaces = sample.surface_seconds
        timing = PreviewTiming(
            glyphs, surfaces, pixels - surfaces, enlarging if sample.reduced else None, rest + lap()
        )
        return timing, Coverage.total([*coverages, Coverage(blending)])

    def warm_up(self, view: View) -> None:
        """Have the driver compile what exact samples need beyond previews."""
        for layer in self._layers.values():
            layer.warm_up(view)
        self.targets.mix_sample(0, (0, 0, 1, 1))
        if self.picks:
            self.picks.note(view, (0, 0, 1, 1))
            self.picks.keep()

    def _read_ids(self, area: Rect) -> None:
        self._ids = [np.empty((area[3], area[2]), np.uint32) for _ in self._layers]
        for layer, ids in zip(self._layers.values(), self._ids, strict=True):
            if ids.size:
                layer.buffer.framebuffer.read_into(ids, area, components=1, dtype="u4")

    def _remember(self, exact: bool) -> None:
        gl.glFlush()  # so that the renderer's threads light the pixels meanwhile
        for layer, ids in zip(self._layers.values(), self._ids, strict=True):
            layer.remember(ids, exact)

    def _covered(self, area: Rect) -> Rect:
        """The part of the area that was read in which any pixel shows a glyph."""
        rect = 0, 0, 0, 0
        for ids in self._ids:
            if len(rows := np.flatnonzero(ids.any(axis=1))):
                left, right = np.flatnonzero(ids.any(axis=0))[[0, -1]].tolist()
                top, bottom = rows[[0, -1]].tolist()
                rect = union(rect, (area[0] + left, area[1] + top, right - left + 1, bottom - top + 1))
        return rect

    def _blending_cost(self, sample: SamplePasses, budget: float) -> float:
        """The cost of blending all translucent glyphs, or 0 if that is too much and none is to be blended."""
        if not self.store.kinds & GlyphKind.TRANSLUCENT:
            return 0
        slots = self._lists.slots(GlyphKind.TRANSLUCENT).slots
        if not 0 < len(slots) < budget:
            return 0
        sides = self._lists.culler.sides(CullTest.FRUSTUM, self.store, slots, sample.uniforms)
        cost = 2 * float(drawing_costs(sides[sides > 0]).sum())
        return cost if cost < 0.6 * budget else 0

    def _crowding(self, grow: float) -> float:
        """How many translucent glyphs each in the front layer stands for, if none is blended."""
        if not self.store.kinds & GlyphKind.TRANSLUCENT:
            return 1.0
        in_front = len(self._layers[SEE_THROUGH].shown.visible)
        behind = len(self._lists.slots(GlyphKind.TRANSLUCENT).slots) / max(in_front, 1)
        return float(max(behind / grow**2, 1) ** 0.7)
