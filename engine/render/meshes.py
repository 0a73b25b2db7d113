"""Surfaces on the GPU. Translucent ones are drawn together, triangle by triangle from the furthest."""

from collections.abc import Sequence
from itertools import product

import moderngl
import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.marks.surfaces import Surface, SurfaceStyle
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms, view_uniforms
from scatterworld.engine.render.pace import Pace, Steps

_VERTEX = np.dtype([("place", "f4", 3), ("normal", "f4", 3), ("color", "u1", 4), ("sizes", "f4", 2)])
_PRIMITIVES = {"surface": moderngl.TRIANGLES, "wireframe": moderngl.LINES, "points": moderngl.POINTS}
_WIDEST_POINT = 48
"""In pixels, as in `shaders/mesh.vert`."""
_SORTED_BY = (
    (1 / 3, 1 / 3, 1 / 3),
    (0.7, 0.15, 0.15),
    (0.15, 0.7, 0.15),
    (0.15, 0.15, 0.7),
    (0.45, 0.1, 0.45),
)
"""The point of a triangle that each antialiasing sample sorts it by. Where two surfaces cross, no order is
right, and this turns the saw teeth into a soft edge."""


class Batch:
    """Surfaces of one style in one buffer."""

    def __init__(self, gpu: Gpu, surfaces: Sequence[Surface]) -> None:
        self._gpu = gpu
        self._style: SurfaceStyle = surfaces[0].style
        starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)]).tolist()
        vertices, primitives = np.empty(starts[-1], _VERTEX), []
        for surface, start in zip(surfaces, starts, strict=False):
            own, clearances = (
                vertices[start : start + len(surface.vertices)],
                surface.clearances(surface.vertices),
            )
            own["place"], own["normal"] = surface.vertices, surface.normals
            own["color"] = *surface.color, round(255 * surface.opacity)
            own["sizes"][:, 0], own["sizes"][:, 1] = clearances, surface.grain
            corners = _corners(surface)
            if surface.clip is not None:
                corners = corners.compress((clearances > 0).take(corners.T).any(axis=0), axis=0)
            primitives.append(corners + start)
        self._primitives: Ints = np.concatenate(primitives, dtype=np.int32)
        self._places: Floats = np.ascontiguousarray(vertices["place"].T)
        self._vertices = gpu.context.buffer(vertices.view(np.uint8))
        self._indices = gpu.context.buffer(self._primitives if len(self._primitives) else bytes(4))

    def sort(self, view: View, sample: int) -> None:
        """Put the furthest first. Distance, unlike depth, is the same on every screen around the eye."""
        if not len(self._primitives):
            return
        offsets = self._places - np.array(view.eye, np.float32)[:, None]
        distances = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
        ranks = (distances.max() - distances) * np.float32(65535 / max(float(np.ptp(distances)), 1e-9))
        weights = np.array(_SORTED_BY[sample][: self._primitives.shape[1]], np.float32)
        keys = np.einsum("ij,j->i", ranks.take(self._primitives), weights / weights.sum()).astype(np.uint16)
        self._indices.write(self._primitives.take(np.argsort(keys, kind="stable"), axis=0))

    def draw(self, pace: Pace, target: Target, uniforms: Uniforms, veil_side: int) -> Steps:
        """`veil_side` is 1 for only what is behind the veil of translucent glyphs, -1 for the rest, or 0."""
        corners = self._primitives.shape[1]
        program = self._gpu.program("mesh.vert", "mesh.frag", CORNERS=corners, VEIL_SIDE=veil_side)
        names = "in_place", "in_normal", "in_color", "in_sizes"
        array = program.vertex_array(self._vertices, "3f 3f 4f1 2f", *names, index_buffer=self._indices)

        def work(part: slice) -> None:
            program.prepare(target, uniforms)
            array.render(_PRIMITIVES[self._style], corners * (part.stop - part.start), corners * part.start)

        yield from pace.run(self._style, len(self._primitives), work)


class MeshStore:
    """A stage's surfaces, in full and in the coarser forms that previews have asked for."""

    def __init__(self, gpu: Gpu, pace: Pace, surfaces: Sequence[Surface]) -> None:
        self.surfaces = surfaces
        self._gpu, self._pace = gpu, pace
        self._batches: dict[tuple[float, bool], list[Batch]] = {}
        corners = [corner for surface in surfaces for corner in product(*surface.bounds.T)]
        self._corners = np.array(corners).reshape(-1, 3)

    def area(self, view: View) -> Rect:
        """A rectangle outside which no surface falls."""
        if not self.surfaces or view.misses(self._corners.reshape(-1, 8, 3), _WIDEST_POINT).all():
            return 0, 0, 0, 0
        pixels, depths = view.project(self._corners)
        if np.isnan(pixels).any():
            return 0, 0, *view.size
        margin = 8 + max(s.grain for s in self.surfaces) * view.focal[1] / depths.min()  # for points
        left, top = np.clip(pixels.min(axis=0) - margin, 0, view.size).astype(int).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + margin, 0, view.size).astype(int).tolist()
        return left, top, right - left, bottom - top

    def preview_cell(self, view: View, pixels: float) -> float:
        """The length of an edge that spans so many pixels, from a few lengths so that each is made once."""
        if not self.surfaces:
            return 0.0
        across = float(np.linalg.norm(np.ptp(self._corners, axis=0)))
        distance = float(np.linalg.norm(self._corners.mean(axis=0) - view.eye))
        cell = pixels * max(distance / view.focal[1], min(across, 3.5) / max(view.size))
        return float(2 ** (np.round(2 * np.log2(cell)) / 2))

    def sort(self, view: View, cell: float, sample: int) -> Steps:
        for batch in self._batched(cell, opaque=False) if self.area(view)[2] else ():
            batch.sort(view, sample)
            yield

    def draw(
        self,
        target: Target,
        view: View,
        cell: float,
        opaque: bool,
        veil: tuple[int, moderngl.Texture] | None = None,
    ) -> Steps:
        """Draw the opaque or the translucent surfaces, in full if `cell` is 0, on one side of any `veil`."""
        side, depths = veil or (0, None)
        uniforms = {**view_uniforms(view), "veil_depths": depths}
        for batch in self._batched(cell, opaque) if self.area(view)[2] else ():
            yield from batch.draw(self._pace, target, uniforms, side)

    def _batched(self, cell: float, opaque: bool) -> list[Batch]:
        if (cell, opaque) not in self._batches:
            styles: dict[SurfaceStyle, list[Surface]] = {
                style: [] for style in ("surface", "wireframe", "points")
            }
            for surface in self.surfaces:
                if surface.opaque == opaque:
                    styles[surface.style].append(surface.coarsened(cell))
            self._batches[cell, opaque] = [Batch(self._gpu, alike) for alike in styles.values() if alike]
        return self._batches[cell, opaque]


def _corners(surface: Surface) -> Ints:
    """The vertices of each primitive. In a closed mesh, each edge runs once in each direction."""
    if surface.style == "points":
        return np.arange(len(surface.vertices))[:, None]
    if surface.style == "wireframe":
        edges = surface.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        return edges.compress(edges[:, 0] < edges[:, 1], axis=0)
    return surface.triangles
