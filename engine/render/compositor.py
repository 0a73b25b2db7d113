"""One sample of a picture, exact or rough: what is solid, lines, what is translucent, then text."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.guides import Dressing
from scatterworld.engine.marks.packing import Layer
from scatterworld.engine.render.boards import BoardStore
from scatterworld.engine.render.canvas import Canvas, Sheet
from scatterworld.engine.render.culling import Test, drawing_costs
from scatterworld.engine.render.governor import Quality, Sketch, Timing
from scatterworld.engine.render.gpu import OVER, Target, view_uniforms
from scatterworld.engine.render.haze import Haze
from scatterworld.engine.render.layer import GlyphLayer
from scatterworld.engine.render.members import Members
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.overlay import Letterer, draw_lines
from scatterworld.engine.render.pace import Steps, run
from scatterworld.engine.render.shading import Shading
from scatterworld.engine.render.sketch import sketch
from scatterworld.engine.render.tools import Tools
from scatterworld.engine.render.visibility import owner_slot

SAMPLES = ((0.0, 0.0), (0.2, 0.4), (0.4, -0.2), (-0.2, -0.4), (-0.4, 0.2))
"""Where antialiasing samples each pixel: its centre, and four more points with a row and column each."""


@dataclass(frozen=True)
class Look:
    """How a picture is drawn, apart from its marks."""

    background: RGB
    antialias: bool
    shading: float
    culling: bool


@dataclass(frozen=True)
class Owners:
    """Who owns each pixel of an `area` of a sample, in each layer; with the depths too if there are two."""

    size: tuple[int, int]
    area: Rect
    images: list[Ints]
    depths: list[Array]

    def owned(self) -> Rect:
        """The part of the area in which any pixel has an owner."""
        rect = 0, 0, 0, 0
        for image in self.images:
            if len(rows := np.flatnonzero(image.any(axis=1))):
                left, right = np.flatnonzero(image.any(axis=0))[[0, -1]].tolist()
                top, bottom = rows[[0, -1]].tolist()
                rect = _union(
                    rect, (self.area[0] + left, self.area[1] + top, right - left + 1, bottom - top + 1)
                )
        return rect

    def slots_at(self, across: float, down: float) -> list[int]:
        """The slots at a place given as shares of the picture's size, nearest first."""
        left, top, width, height = self.area
        x, y = int(across * self.size[0]) - left, int(down * self.size[1]) - top
        found = []
        for index, image in enumerate(self.images if 0 <= x < width and 0 <= y < height else ()):
            if (slot := owner_slot(int(image[y, x]))) is not None:
                found.append((self.depths[index][y, x] if self.depths else 0, -index, slot))
        return [slot for *_, slot in sorted(found)]


@dataclass(frozen=True)
class Shot:
    """What one picture shows, besides its glyphs."""

    meshes: MeshStore
    boards: BoardStore
    view: View
    look: Look
    dressing: Dressing

    def area(self, view: View) -> Rect:
        return _union(self.meshes.area(view), self.boards.area(view))


class Compositor:
    """Draws one store's glyphs on one canvas. `owners` belongs to the picture now on it."""

    def __init__(self, tools: Tools, canvas: Canvas, letterer: Letterer, before: "Compositor | None") -> None:
        self.tools, self.canvas = tools, canvas
        self.owners = Owners(canvas.size, (0, 0, 0, 0), [], [])
        self._letterer, self._random = letterer, np.random.default_rng(0)
        self._layers: dict[Layer, GlyphLayer] = {}
        for layer in Layer.SOLID, Layer.VEIL:
            if len(tools.store.seeds(layer)):
                buffer = canvas.solid if layer is Layer.SOLID else canvas.veil
                earlier = before._layers[layer].members if before and layer in before._layers else None
                self._layers[layer] = GlyphLayer(tools, Members(tools.store, layer, earlier), buffer)

    @property
    def demand(self) -> int:
        """How many glyphs showed last time."""
        return sum(len(layer.members.visible) for layer in self._layers.values())

    def learn_from(self, other: "Compositor") -> None:
        """Start from the glyphs that show in another view of the same store."""
        for layer, own in self._layers.items():
            members = other._layers[layer].members
            own.members.visible, own.members.importance = members.visible, members.importance

    def exact(self, shot: Shot, index: int) -> Steps:
        """Draw sample number `index`. The first replaces the picture, and later ones are averaged in."""
        canvas, look, view = self.canvas, shot.look, shot.view.nudged(*SAMPLES[index])
        area = self.tools.store.area(shot.view) if look.culling else (0, 0, *view.size)
        whole = _union(area, shot.area(shot.view))
        if index and not whole[2]:
            return
        shading = Shading(self.tools, shot.meshes, canvas, view, area, look.shading, index)
        if Layer.SOLID not in self._layers:
            canvas.solid.clear(whole)
        for layer in self._layers.values():
            if area[2]:
                yield from layer.fill(view) if look.culling else layer.fill_unculled(view)
            else:
                layer.buffer.clear(whole)
        owners = self._read_owners(view, area)
        yield
        self._clear(canvas.draft, look)
        yield from shading.solids(Layer.SOLID in self._layers)
        self.tools.gpu.blitter.flush()
        self._remember(owners, exact=True)
        yield
        yield from shot.boards.draw(shading.writing, shading.tested, view, rough=False)
        if area[2] and len(self.tools.store.translucent):
            haze = Haze(self.tools, canvas, view, shading.veil_uniforms)
            yield from haze.fill() if look.culling else haze.fill_unculled()
        yield from self._finish(shading, shot, hazy=bool(len(self.tools.store.translucent)))
        self._label(canvas.draft, view, shot)
        if index == 0:
            canvas.swap()
            self.owners = owners
        else:  # beyond the area, samples are all the same: lines and text are smooth already
            yield from self.tools.by_bands("mix", whole, partial(canvas.mix_draft, 1 / (index + 1)))

    def preview(self, shot: Shot, quality: Quality, searching: bool) -> tuple[Timing, Sketch]:
        """Replace the picture by a rough one, in one go: of last time's glyphs, and others if `searching`."""
        canvas, view, store = self.canvas, shot.view.reduced(quality.scale), self.tools.store
        area, times = store.area(view, quality.grow), [time.perf_counter()]
        of_surfaces, cell = shot.area(view), shot.meshes.preview_cell(shot.view, quality.edge)
        whole = _union(area, of_surfaces)

        def lap() -> float:
            self.tools.gpu.context.finish()
            times.append(time.perf_counter())
            return times[-1] - times[-2]

        for buffer in {canvas.solid, *(layer.buffer for layer in self._layers.values())}:
            buffer.clear(whole)
        if view.size == canvas.size:
            self._clear(canvas.draft, shot.look)
        else:
            self.tools.gpu.clear(canvas.draft.plain, area=whole)
        rest = lap()
        haze = self._haze_cost(view, quality) if area[2] else 0
        share = (quality.effort - haze) / max(len(self._layers), 1)
        sketches = [
            sketch(self.tools, layer, view, share, quality.grow, self._random if searching else None)
            for layer in self._layers.values()
            if area[2]
        ]
        glyphs = lap()
        self.owners = self._read_owners(view, area)
        owned = self.owners.owned()
        shading = Shading(
            self.tools, shot.meshes, canvas, view, owned, shot.look.shading, 0, quality.grow, cell
        )
        run(shading.solids(Layer.SOLID in self._layers))
        self.tools.gpu.blitter.flush()
        self._remember(self.owners, exact=False)
        run(shot.boards.draw(shading.writing, shading.tested, view, rough=True))
        pixels = 0.0
        if haze:
            pixels = lap()
            run(Haze(self.tools, canvas, view, shading.veil_uniforms).fill_unculled())
            glyphs += lap()
        run(self._finish(shading, shot, hazy=bool(haze)))
        pixels += lap()
        if view.size == canvas.size:
            canvas.swap()
        else:
            self._clear(canvas.picture, shot.look)
            self._rule(Target(canvas.picture.plain, canvas.size, blend=OVER), shot)
            canvas.enlarge_draft(view.size, _union(owned, of_surfaces))
        last = lap()
        self._label(canvas.picture, view, shot)
        surfaces = sum(shading.surface_seconds)
        enlarging = last if view.size != canvas.size else None
        overall = Sketch.total([*sketches, Sketch(haze)])
        return Timing(glyphs, surfaces, pixels - surfaces, enlarging, rest + lap()), overall

    def rehearse(self, view: View) -> None:
        """Have the driver compile what exact samples need beyond previews."""
        for layer in self._layers.values():
            layer.rehearse(view)
        self.canvas.mix_draft(0, (0, 0, 1, 1))

    def _read_owners(self, view: View, area: Rect) -> Owners:
        layers = self._layers.values()
        depths = [layer.buffer.read_depths(area) for layer in layers] if len(layers) > 1 else []
        return Owners(view.size, area, [layer.buffer.read_owners(area) for layer in layers], depths)

    def _remember(self, owners: Owners, exact: bool) -> None:
        for layer, image in zip(self._layers.values(), owners.images, strict=True):
            layer.remember(image, exact)

    def _haze_cost(self, view: View, quality: Quality) -> float:
        """The effort of the whole haze, or 0 if that is too much and a denser veil must stand in for it."""
        slots = self.tools.store.translucent
        if not 0 < len(slots) < quality.effort:
            return 0
        sides = self.tools.culler.sides(
            Test.FRUSTUM, self.tools.store, slots, view_uniforms(view, quality.grow)
        )
        cost = 2 * float(drawing_costs(sides[sides > 0]).sum())
        return cost if cost < 0.6 * quality.effort else 0

    def _finish(self, shading: Shading, shot: Shot, hazy: bool) -> Steps:
        """Lay lines and all that is translucent over what is solid. A reduced view gets no lines."""
        if shading.view.size == self.canvas.size:
            self._rule(shading.tested, shot)
        veil = self._layers.get(Layer.VEIL)
        yield from shading.translucent(None if veil is None else len(veil.members.visible), hazy)

    def _clear(self, sheet: Sheet, look: Look) -> None:
        self.tools.gpu.clear(sheet.plain, [*(channel / 255 for channel in look.background), 1])

    def _rule(self, target: Target, shot: Shot) -> None:
        draw_lines(
            self.tools.gpu,
            target,
            shot.dressing.lines,
            {**view_uniforms(shot.view), "smooth": shot.look.antialias},
        )

    def _label(self, sheet: Sheet, view: View, shot: Shot) -> None:
        target = Target(sheet.plain, self.canvas.size, blend=OVER)
        if shot.dressing.foremost is not None:
            uniforms = {**view_uniforms(shot.view), "smooth": True}
            draw_lines(self.tools.gpu, target, shot.dressing.foremost, uniforms)
        self._letterer.draw(target, shot.dressing, shot.view, view, self.canvas.solid.depths)


def _union(first: Rect, second: Rect) -> Rect:
    rects = [rect for rect in (first, second) if rect[2] and rect[3]] or [first]
    left, top = min(rect[0] for rect in rects), min(rect[1] for rect in rects)
    return left, top, max(x + w for x, _, w, _ in rects) - left, max(y + h for _, y, _, h in rects) - top
