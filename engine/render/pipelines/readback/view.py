"""One view on the `readback` pipeline, which reads each sample's owners to learn what to draw next."""

import time
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.marks.packing import SEE_THROUGH, Kind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render import gl
from scatterworld.engine.render.pace import Steps, run
from scatterworld.engine.render.pipelines.readback.blending import SortedBlend
from scatterworld.engine.render.pipelines.readback.culling import Test, drawing_costs
from scatterworld.engine.render.pipelines.readback.governor import Coverage, Effort, PreviewTiming
from scatterworld.engine.render.pipelines.readback.layer import GlyphLayer
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.preview import fill_roughly
from scatterworld.engine.render.pipelines.readback.slots import VisibleSet
from scatterworld.engine.render.sample import PassContext, SamplePasses, ViewInputs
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
    def __init__(
        self, context: PassContext, targets: ViewTargets, lists: GlyphLists, before: "ReadbackView | None"
    ) -> None:
        super().__init__(context, targets)
        self._lists, self._random = lists, np.random.default_rng(0)
        self._layers: dict[Kind, GlyphLayer] = {}
        for kinds, buffer in self.buffers.items():
            earlier = before._layers[kinds].shown if before and kinds in before._layers else None
            self._layers[kinds] = GlyphLayer(lists, VisibleSet(lists.slots(kinds), earlier), buffer)
        self._owners: list[Ints] = []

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
        """All that is in the glyphs' area is read back, so it is worth finding on a card too."""
        area = self.store.area(view, grow)
        return area, union(area, union(self.context.meshes.area(view), self.context.boards.area(view)))

    def fill(self, sample: SamplePasses) -> Steps:
        for layer in self._layers.values():
            layer.buffer.clear(sample.whole)
            if sample.area[2]:
                yield from layer.fill(sample.view)
        self._read_owners(sample.area)
        yield

    def while_lighting(self) -> Steps:
        self._remember(exact=True)
        yield

    def blend(self, sample: SamplePasses) -> Steps:
        yield from SortedBlend(self._lists, sample).draw()

    def preview(self, inputs: ViewInputs, effort: Effort, searching: bool) -> tuple[PreviewTiming, Coverage]:
        """Replace the picture by a rough one, in one go: of last time's glyphs, and others if `searching`."""
        context, view, times = self.context, inputs.view.reduced(effort.scale), [time.perf_counter()]
        area, whole = self.areas(view, effort.grow)
        cell = context.meshes.preview_cell(inputs.view, effort.edge)
        sample = _TimedSample(context, self.targets, inputs, view, area, whole, grow=effort.grow, cell=cell)

        def lap() -> float:
            context.gpu.context.finish()
            times.append(time.perf_counter())
            return times[-1] - times[-2]

        for buffer in {self.targets.solid, *self.buffers.values()}:
            buffer.clear(whole)
        sample.clear_draft()
        rest = lap()
        blending = self._blending_cost(sample, effort.glyphs) if area[2] else 0
        share, random = (
            (effort.glyphs - blending) / max(len(self._layers), 1),
            self._random if searching else None,
        )
        coverages = [
            fill_roughly(self._lists, layer, view, share, effort.grow, random)
            for layer in self._layers.values()
            if area[2]
        ]
        glyphs = lap()
        self._read_owners(area)
        sample.area = self._owned(area)
        sample.whole = union(sample.area, union(context.meshes.area(view), context.boards.area(view)))
        run(sample.light_solids())
        self._remember(exact=False)
        run(sample.draw_surfaces(opaque=True))
        run(sample.draw_boards(rough=True))
        pixels = 0.0
        if blending:
            pixels = lap()
            sample.begin_blending()
            run(SortedBlend(self._lists, sample).draw_unculled())
            glyphs += lap()
        run(sample.draw_translucent(bool(blending), self._crowding(effort.grow)))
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
        self.targets.mix_draft(0, (0, 0, 1, 1))
        if self.picks:
            self.picks.note(view, (0, 0, 1, 1))
            self.picks.keep()

    def _read_owners(self, area: Rect) -> None:
        self._owners = [np.empty((area[3], area[2]), np.uint32) for _ in self._layers]
        for layer, owners in zip(self._layers.values(), self._owners, strict=True):
            if owners.size:
                layer.buffer.framebuffer.read_into(owners, area, components=1, dtype="u4")

    def _remember(self, exact: bool) -> None:
        gl.glFlush()  # so that the renderer's threads light the pixels meanwhile
        for layer, owners in zip(self._layers.values(), self._owners, strict=True):
            layer.remember(owners, exact)

    def _owned(self, area: Rect) -> Rect:
        """The part of the area that was read in which any pixel has an owner."""
        rect = 0, 0, 0, 0
        for owners in self._owners:
            if len(rows := np.flatnonzero(owners.any(axis=1))):
                left, right = np.flatnonzero(owners.any(axis=0))[[0, -1]].tolist()
                top, bottom = rows[[0, -1]].tolist()
                rect = union(rect, (area[0] + left, area[1] + top, right - left + 1, bottom - top + 1))
        return rect

    def _blending_cost(self, sample: SamplePasses, effort: float) -> float:
        """The effort of blending all translucent glyphs, or 0 if it is too much and none is blended."""
        if not self.store.kinds & Kind.TRANSLUCENT:
            return 0
        slots = self._lists.slots(Kind.TRANSLUCENT).slots
        if not 0 < len(slots) < effort:
            return 0
        sides = self._lists.culler.sides(Test.FRUSTUM, self.store, slots, sample.uniforms)
        cost = 2 * float(drawing_costs(sides[sides > 0]).sum())
        return cost if cost < 0.6 * effort else 0

    def _crowding(self, grow: float) -> float:
        """How many translucent glyphs each in the front layer stands for, if none is blended."""
        if not self.store.kinds & Kind.TRANSLUCENT:
            return 1.0
        behind = len(self._lists.slots(Kind.TRANSLUCENT).slots) / max(
            len(self._layers[SEE_THROUGH].shown.visible), 1
        )
        return float(max(behind / grow**2, 1) ** 0.7)
