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
from scatterworld.engine.render.merge_sort import GpuSorter
from scatterworld.engine.render.program import DrawTarget, Program, Uniforms
from scatterworld.engine.render.steps import Pacer, Steps

_PRIMITIVES = {"surface": moderngl.TRIANGLES, "wireframe": moderngl.LINES, "points": moderngl.POINTS}
_WIDEST_POINT = 48
"""The widest that a vertex is drawn as a point, in pixels, as in `shaders/mesh.vert`."""
_SORTED_BY = {
    3: ((4, 4, 4), (8, 2, 2), (2, 8, 2), (2, 2, 8), (5, 2, 5)),
    2: ((6, 6, 0), (10, 2, 0), (2, 10, 0), (6, 6, 0), (10, 2, 0)),
    1: ((12, 0, 0),) * 5,
}
"""The point by which each antialiasing sample sorts a primitive of 3, 2 or 1 corners.

A point is given by its corners' weights, in twelfths. Where two surfaces cross, no order is right, and
sorting each sample differently turns the saw teeth into a soft edge.
"""
_LATTICE = 4095
"""Vertices are sorted by their places on a lattice that reaches so many steps each way from their centre."""


class MeshBatch:
    """Surfaces of one style that are drawn in one call. They are all opaque or all translucent.

    A translucent batch is sorted by the GPU if `sort_on_gpu`, and otherwise by numpy, in the same order.
    """

    def __init__(self, gpu: Gpu, surfaces: Sequence[Surface], sort_on_gpu: bool) -> None:
        self._gpu = gpu
        self._style: SurfaceStyle = surfaces[0].style
        starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)]).tolist()
        places, normals = np.empty((2, starts[-1], 4), np.float32)
        colors = np.empty((starts[-1], 4), np.uint8)
        primitives = []
        for surface, start in zip(surfaces, starts, strict=False):
            own = slice(start, start + len(surface.vertices))
            clearances = surface.clearances(surface.vertices)
            places[own, :3], places[own, 3] = surface.vertices, clearances
            normals[own, :3], normals[own, 3] = surface.normals, surface.grain
            if surface.foremost and not (surface.opaque or surface.ghost):
                normals[own, 3] *= -1
            colors[own] = *surface.color, round(255 * surface.opacity)
            corners = _corners(surface)
            if surface.clip is not None:
                corners = corners.compress((clearances > 0).take(corners.T).any(axis=0), axis=0)
            primitives.append(corners + start)
        self._primitives: Ints = np.concatenate(primitives, dtype=np.int32)
        self._uniforms: dict[str, Any] = {
            "places": gpu.upload_list(places, "f4"),
            "normals": gpu.upload_list(normals, "f4"),
            "colors": gpu.upload_list(colors, "f1"),
        }
        self._sorted_for: object = None
        self._sorter: GpuSorter | None = None
        self._arrays: dict[Program, moderngl.VertexArray] = {}
        if not surfaces[0].opaque:
            self._centre, self._step, self._lattice = _lattice(places[:, :3], surfaces)
        if sort_on_gpu and not surfaces[0].opaque:
            self._sorter = GpuSorter(gpu, len(self._primitives))
            padded = np.pad(self._primitives, ((0, 0), (0, 4 - self._primitives.shape[1])))
            self._uniforms |= {
                "primitives": gpu.upload_list(padded, "i4"),
                "lattice": gpu.upload_list(self._lattice.T, "i4"),
            }
        else:
            self._indices = gpu.context.buffer(self._primitives if len(self._primitives) else bytes(4))

    def sort(self, head: Vec3, sample: int) -> None:
        """Put the furthest from the head first. Distance, unlike depth, is the same for every screen.

        A vertex at q on the lattice is ranked by |q|² − 2 q · h, which differs from its squared distance to
        the head at h only by a constant. That is worked in 32-bit integers, so the CPU and the GPU agree.
        """
        count, corners = self._primitives.shape
        weights = _SORTED_BY[corners][sample]
        if not count or self._sorted_for == (head, weights):
            return
        self._sorted_for = head, weights
        offsets = [(own - centre) / self._step for own, centre in zip(head, self._centre, strict=True)]
        # The largest scale at which twelve twelfths of any vertex's rank still fit in 32 bits.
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

    def draw(self, pacer: Pacer, target: DrawTarget, uniforms: Uniforms, side: int, parallel: bool) -> Steps:
        """Draw the primitives. `side` is 1 for what is behind the front layer, -1 for the rest, 0 for all."""
        count, corners = self._primitives.shape
        listed = self._sorter is not None
        program = self._gpu.program(
            "mesh.vert", "mesh.frag", CORNERS=corners, SIDE=side, SORTED=listed, PARALLEL=parallel
        )
        if not listed and program not in self._arrays:
            self._arrays[program] = program.vertex_array(None, index_buffer=self._indices)

        def work(part: slice) -> None:
            bare = program.prepare(target, {**uniforms, **self._uniforms})
            vertices = corners * (part.stop - part.start)
            self._arrays.get(program, bare).render(_PRIMITIVES[self._style], vertices, corners * part.start)

        yield from pacer.in_steps(self._style, count, work)


class MeshStore:
    """The assembly's surfaces on the GPU, in full and in the coarser forms that previews have asked for."""

    def __init__(self, gpu: Gpu, surfaces: Sequence[Surface]) -> None:
        self.surfaces = surfaces
        self._gpu = gpu
        self._batches: dict[tuple[float, bool, bool], list[MeshBatch]] = {}
        corners = [corner for surface in surfaces for corner in product(*surface.bounds.T)]
        self._corners = np.array(corners).reshape(-1, 3)

    def area(self, view: View) -> Rect:
        """A rectangle outside which no surface falls."""
        if not self.surfaces or view.misses(self._corners.reshape(-1, 8, 3), _WIDEST_POINT).all():
            return 0, 0, 0, 0
        pixels, depths = view.project(self._corners)
        if np.isnan(pixels).any():
            return 0, 0, *view.size
        margin = 8 + max(s.grain for s in self.surfaces) * view.pixels_per_unit(depths.min())  # for points
        left, top = np.clip(pixels.min(axis=0) - margin, 0, view.size).astype(int).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + margin, 0, view.size).astype(int).tolist()
        return left, top, right - left, bottom - top

    def preview_cell(self, view: View, pixels: float) -> float:
        """The side, in world units, of the cubes in which a preview merges vertices.

        It spans about so many `pixels`, and is rounded to a power of √2 so that few coarse forms are ever
        made.
        """
        if not self.surfaces:
            return 0.0
        across = float(np.linalg.norm(np.ptp(self._corners, axis=0)))
        distance = float(np.linalg.norm(self._corners.mean(axis=0) - view.eye))
        cell = pixels * max(1 / view.pixels_per_unit(distance), min(across, 3.5) / max(view.size))
        return float(2 ** (np.round(2 * np.log2(cell)) / 2))

    def batches(self, cell: float, opaque: bool, sort_on_gpu: bool) -> list[MeshBatch]:
        """The opaque or the translucent surfaces, one batch for each style, made when first asked for.

        Vertices are merged in cubes of the side `cell`, unless that is 0.
        """
        if (key := (cell, opaque, sort_on_gpu)) not in self._batches:
            styles: dict[str, list[Surface]] = {style: [] for style in _PRIMITIVES}
            for surface in self.surfaces:
                if surface.opaque == opaque:
                    styles[surface.style].append(surface.coarsened(cell))
            self._batches[key] = [
                MeshBatch(self._gpu, alike, sort_on_gpu) for alike in styles.values() if alike
            ]
        return self._batches[key]


def _lattice(places: Floats, surfaces: Sequence[Surface]) -> tuple[list[float], float, Ints]:
    """The lattice on which vertices are sorted: its centre, its step in world units, and their places on it.

    The places are 4 × n whole numbers: each vertex's q = (x, y, z), and |q|² / 4096.
    """
    low = np.min([s.bounds[0] for s in surfaces], axis=0)
    high = np.max([s.bounds[1] for s in surfaces], axis=0)
    centre = (low + high) / 2
    step = max(float((high - low).max()), 1e-9) / 2 / _LATTICE
    lattice = np.empty((4, len(places)), np.int32)
    for axis in range(3):
        lattice[axis] = np.clip(np.rint((places[:, axis] - centre[axis]) / step), -_LATTICE, _LATTICE)
    lattice[3] = np.einsum("ij,ij->j", lattice[:3], lattice[:3]) // (_LATTICE + 1)
    return centre.tolist(), step, lattice


def _corners(surface: Surface) -> Ints:
    """The vertex indices of each primitive: n × 3 for triangles, n × 2 for edges, or n × 1 for points.

    In a closed mesh each edge runs once in each direction, so only the rising one is kept.
    """
    if surface.style == "points":
        return np.arange(len(surface.vertices))[:, None]
    if surface.style == "wireframe":
        edges = surface.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        return edges.compress(edges[:, 0] < edges[:, 1], axis=0)
    return surface.triangles
