"""Surfaces on the GPU. Translucent ones are drawn together, triangle by triangle from the furthest."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import moderngl
import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Vec3
from scatterworld.engine.marks.surfaces import Surface, SurfaceStyle
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.program import Program, Target, Uniforms, view_uniforms
from scatterworld.engine.render.sorting import Sorter

_PRIMITIVES = {"surface": moderngl.TRIANGLES, "wireframe": moderngl.LINES, "points": moderngl.POINTS}
_WIDEST_POINT = 48
"""In pixels, as in `shaders/mesh.vert`."""
_SORTED_BY = {
    3: ((4, 4, 4), (8, 2, 2), (2, 8, 2), (2, 2, 8), (5, 2, 5)),
    2: ((6, 6, 0), (10, 2, 0), (2, 10, 0), (6, 6, 0), (10, 2, 0)),
    1: ((12, 0, 0),) * 5,
}
"""The point of a primitive that each antialiasing sample sorts it by, in twelfths of its corners. Where two
surfaces cross, no order is right, and this turns the saw teeth into a soft edge."""
_LATTICE = 4095
"""Vertices are sorted by their places on a lattice that reaches so many steps each way from their centre."""


class Batch:
    """Surfaces of one style, drawn in one call. A translucent batch is sorted `on_gpu`, or else by numpy."""

    def __init__(self, gpu: Gpu, surfaces: Sequence[Surface], on_gpu: bool) -> None:
        self._gpu = gpu
        self._style: SurfaceStyle = surfaces[0].style
        starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)]).tolist()
        places, normals = np.empty((2, starts[-1], 4), np.float32)
        colors, primitives = np.empty((starts[-1], 4), np.uint8), []
        for surface, start in zip(surfaces, starts, strict=False):
            own, clearances = (
                slice(start, start + len(surface.vertices)),
                surface.clearances(surface.vertices),
            )
            places[own, :3], places[own, 3] = surface.vertices, clearances
            normals[own, :3], normals[own, 3] = surface.normals, surface.grain
            colors[own] = *surface.color, round(255 * surface.opacity)
            corners = _corners(surface)
            if surface.clip is not None:
                corners = corners.compress((clearances > 0).take(corners.T).any(axis=0), axis=0)
            primitives.append(corners + start)
        self._primitives: Ints = np.concatenate(primitives, dtype=np.int32)
        self._uniforms: dict[str, Any] = {
            "places": gpu.listed(places, "f4"),
            "normals": gpu.listed(normals, "f4"),
            "colors": gpu.listed(colors, "f1"),
        }
        self._sorted_for: object = None
        self._sorter: Sorter | None = None
        self._arrays: dict[Program, moderngl.VertexArray] = {}
        if not surfaces[0].opaque:
            self._centre, self._step, self._lattice = _lattice(places[:, :3], surfaces)
        if on_gpu and not surfaces[0].opaque:
            self._sorter = Sorter(gpu, len(self._primitives))
            padded = np.pad(self._primitives, ((0, 0), (0, 4 - self._primitives.shape[1])))
            self._uniforms |= {
                "primitives": gpu.listed(padded, "i4"),
                "lattice": gpu.listed(self._lattice.T, "i4"),
            }
        else:
            self._indices = gpu.context.buffer(self._primitives if len(self._primitives) else bytes(4))

    def sort(self, head: Vec3, sample: int) -> None:
        """Put the furthest from the head first. Distance, unlike depth, is the same for every screen.

        A vertex at q on the lattice is ranked by |q|² − 2 q · h, which differs from its squared distance to
        the head at h only by a constant. That is worked in 32-bit integers, so the CPU and the GPU agree.
        """
        count, corners = self._primitives.shape
        if not count or self._sorted_for == (wanted := (head, weights := _SORTED_BY[corners][sample])):
            return
        self._sorted_for = wanted
        offsets = [(own - centre) / self._step for own, centre in zip(head, self._centre, strict=True)]
        scale = (2**31 - 1) / 12 / (2 * _LATTICE * sum(map(abs, offsets)) + 3 * (_LATTICE + 1) ** 2)
        toward = (*(int(-2 * scale * offset) for offset in offsets), int(scale * (_LATTICE + 1)))
        if self._sorter is not None:
            ranker = self._gpu.program("copy.vert", "sort_primitives.frag", CORNERS=corners)
            uniforms = self._uniforms | {"toward": toward, "weights": weights, "items": count}
            self._uniforms["list"] = self._sorter.sort(ranker, uniforms, count)
            return
        distances = np.einsum("ij,i->j", self._lattice, np.array(toward, np.int32))
        sums = np.einsum("ij,j->i", distances.take(self._primitives), np.array(weights[:corners], np.int32))
        ranks = (32767 - (sums >> 16)).astype(np.uint16)
        self._indices.write(self._primitives.take(np.argsort(ranks, kind="stable"), axis=0))

    def draw(self, pace: Pace, target: Target, uniforms: Uniforms, side: int) -> Steps:
        """`side` is 1 for what is behind the front layer of glyphs, -1 for the rest, or 0 for all."""
        count, corners = self._primitives.shape
        listed = self._sorter is not None
        program = self._gpu.program("mesh.vert", "mesh.frag", CORNERS=corners, SIDE=side, SORTED=listed)
        if not listed and program not in self._arrays:
            self._arrays[program] = program.vertex_array(None, index_buffer=self._indices)

        def work(part: slice) -> None:
            bare = program.prepare(target, {**uniforms, **self._uniforms})
            vertices = corners * (part.stop - part.start)
            self._arrays.get(program, bare).render(_PRIMITIVES[self._style], vertices, corners * part.start)

        yield from pace.run(self._style, count, work)


class MeshStore:
    """A stage's surfaces, in full and in the coarser forms that previews have asked for."""

    def __init__(self, gpu: Gpu, surfaces: Sequence[Surface], sorts_on_gpu: bool) -> None:
        self.surfaces, self.sorts_on_gpu = surfaces, sorts_on_gpu
        self._gpu = gpu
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

    def sort(self, head: Vec3, cell: float, sample: int) -> Steps:
        """Order the translucent surfaces for one sample of all views."""
        for batch in self._batched(cell, opaque=False):
            batch.sort(head, sample)
            yield

    def draw(
        self,
        pace: Pace,
        target: Target,
        view: View,
        cell: float,
        opaque: bool,
        front: tuple[int, moderngl.Texture] | None = None,
    ) -> Steps:
        """Draw the opaque or the translucent surfaces, in full if `cell` is 0.

        `front` is a side, as for `Batch.draw`, and the depths of the front layer.
        """
        side, depths = front or (0, None)
        for batch in self._batched(cell, opaque):
            yield from batch.draw(pace, target, {**view_uniforms(view), "front_depths": depths}, side)

    def _batched(self, cell: float, opaque: bool) -> list[Batch]:
        if (cell, opaque) not in self._batches:
            styles: dict[str, list[Surface]] = {style: [] for style in _PRIMITIVES}
            for surface in self.surfaces:
                if surface.opaque == opaque:
                    styles[surface.style].append(surface.coarsened(cell))
            self._batches[cell, opaque] = [
                Batch(self._gpu, alike, self.sorts_on_gpu) for alike in styles.values() if alike
            ]
        return self._batches[cell, opaque]


def _lattice(places: Floats, surfaces: Sequence[Surface]) -> tuple[list[float], float, Ints]:
    """Its centre and its step, and 4 × n whole numbers: each vertex's x, y and z, and |q|² / 4096."""
    low, high = (
        np.min([s.bounds[0] for s in surfaces], axis=0),
        np.max([s.bounds[1] for s in surfaces], axis=0),
    )
    centre, step = (low + high) / 2, max(float((high - low).max()), 1e-9) / 2 / _LATTICE
    lattice = np.empty((4, len(places)), np.int32)
    for axis in range(3):
        lattice[axis] = np.clip(np.rint((places[:, axis] - centre[axis]) / step), -_LATTICE, _LATTICE)
    lattice[3] = np.einsum("ij,ij->j", lattice[:3], lattice[:3]) // (_LATTICE + 1)
    return centre.tolist(), step, lattice


def _corners(surface: Surface) -> Ints:
    """The vertices of each primitive. In a closed mesh, each edge runs once in each direction."""
    if surface.style == "points":
        return np.arange(len(surface.vertices))[:, None]
    if surface.style == "wireframe":
        edges = surface.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        return edges.compress(edges[:, 0] < edges[:, 1], axis=0)
    return surface.triangles
