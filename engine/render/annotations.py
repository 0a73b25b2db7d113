"""Lines, sprites and world labels on the GPU. They are uploaded once a frame, and drawn with each sample."""

from collections.abc import Sequence
from itertools import count

import moderngl
import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks.guides import Lines, ViewGuides, WorldLabel
from scatterworld.engine.navigation.view import NEAR, View
from scatterworld.engine.render.atlas import Atlas, AtlasFullError
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import DrawTarget, Program, StreamBuffer, Uniforms
from scatterworld.engine.render.view_uniforms import frustum_planes, view_uniforms

_INPUTS = {
    "lines": ("3f 3f 4f f/i", "in_start", "in_end", "in_color", "in_width"),
    "sprite": ("4f 2f 4f/i", "in_place", "in_pose", "in_texels"),
    "world_label": ("3f 3f 3f f 4f/i", "in_centre", "in_across", "in_down", "in_hideable", "in_texels"),
}
"""The layout of one instance, in moderngl's notation, and its attributes' names, for each pair of shaders."""
_NONE = np.empty((0, 0), np.float32)
_QUAD = np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)])
"""The corners of a world label, as shares of its two sides from its centre."""


class _Quads:
    """A buffer of instances, each a row of floats that one of the shaders in `_INPUTS` makes into a quad."""

    def __init__(self, gpu: Gpu, shader: str) -> None:
        self._gpu, self._shader = gpu, shader
        self._stream = StreamBuffer(gpu.context)
        self._variants = {False: self._variant(False)}
        self._rows = _NONE

    def load(self, rows: Floats) -> None:
        if len(rows) and rows is not self._rows:
            self._stream.write(np.ascontiguousarray(rows, np.float32))
        self._rows = rows

    def draw(self, target: DrawTarget, uniforms: Uniforms, view: View) -> None:
        if len(self._rows):
            if (parallel := bool(view.parallel)) not in self._variants:
                self._variants[parallel] = self._variant(parallel)
            program, array = self._variants[parallel]
            program.prepare(target, uniforms)
            array.render(moderngl.TRIANGLE_STRIP, 4, instances=len(self._rows))

    def _variant(self, parallel: bool) -> tuple[Program, moderngl.VertexArray]:
        program = self._gpu.program(f"{self._shader}.vert", f"{self._shader}.frag", PARALLEL=parallel)
        return program, program.vertex_array(self._stream.buffer, *_INPUTS[self._shader])


class ViewAnnotations:
    """The lines, sprites and world labels of one view, ready to draw."""

    def __init__(self, gpu: Gpu, atlas: Atlas) -> None:
        self._atlas = atlas
        self._lines, self._foremost = _Quads(gpu, "lines"), _Quads(gpu, "lines")
        self._sprites, self._world_labels = _Quads(gpu, "sprite"), _Quads(gpu, "world_label")

    def load(self, lines: Lines, foremost: Lines | None, sprites: Floats, world_labels: Floats) -> None:
        self._lines.load(lines.segments)
        self._foremost.load(_NONE if foremost is None else foremost.segments)
        self._sprites.load(sprites)
        self._world_labels.load(world_labels)

    def draw_lines(self, target: DrawTarget, view: View, smooth: bool) -> None:
        """Draw the ordinary lines, which solid marks hide if the target tests depths."""
        self._lines.draw(target, {**view_uniforms(view), "smooth": smooth}, view)

    def draw_labels(
        self, target: DrawTarget, view: View, depths: moderngl.Texture, depth_scale: tuple[float, float]
    ) -> None:
        """Draw the foremost lines, the world labels and the sprites.

        The shaders hide images behind `depths`, which may be a reduced preview's: `depth_scale` takes the
        view's pixels to that texture's.
        """
        uniforms = {
            **view_uniforms(view),
            "smooth": True,
            "atlas": self._atlas.texture,
            "depths": depths,
            "depth_scale": depth_scale,
        }
        for quads in self._foremost, self._world_labels, self._sprites:
            quads.draw(target, uniforms, view)


class Annotations:
    """The annotations of all of a frame's views, whose images share one atlas."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._atlas = Atlas(gpu)
        self._views: list[ViewAnnotations] = []

    def load(self, views_guides: Sequence[ViewGuides], views: Sequence[View]) -> list[ViewAnnotations]:
        """Upload each view's guides. What an earlier call gave is no longer valid.

        A full atlas is first emptied of earlier frames' images, and is enlarged only if that is not enough.
        """
        self._views += (ViewAnnotations(self._gpu, self._atlas) for _ in views[len(self._views) :])
        for attempt in count():
            try:
                sprites = [self._sprite_rows(view_guides) for view_guides in views_guides]
                world_labels = self._world_label_rows(views_guides, views)
                break
            except AtlasFullError:
                self._atlas.make_room(larger=attempt > 0)
        for own, view_guides, *rows in zip(self._views, views_guides, sprites, world_labels, strict=False):
            own.load(view_guides.lines, view_guides.foremost, *rows)
        return self._views[: len(views)]

    def _sprite_rows(self, view_guides: ViewGuides) -> Floats:
        """A view's instances for `sprite.vert`, n × 10."""
        place = self._atlas.place
        rows = [(*s.centre, *s.size, s.angle, s.depth, *place(s.key, s.paint)) for s in view_guides.sprites]
        return np.array(rows, np.float32) if rows else _NONE

    def _world_label_rows(self, views_guides: Sequence[ViewGuides], views: Sequence[View]) -> list[Floats]:
        """Each view's instances for `world_label.vert`. Views that share their labels are done together."""
        sharing: dict[int, list[int]] = {}
        for index, view_guides in enumerate(views_guides):
            if view_guides.world_labels:
                sharing.setdefault(id(view_guides.world_labels), []).append(index)
        rows = [_NONE] * len(views)
        for indices in sharing.values():
            shown = self._rows_in_views(
                views_guides[indices[0]].world_labels, [views[index] for index in indices]
            )
            for index, own in zip(indices, shown, strict=True):
                rows[index] = own
        return rows

    def _rows_in_views(self, world_labels: Sequence[WorldLabel], views: Sequence[View]) -> list[Floats]:
        """Each view's instances (n × 14) of the world labels that may fall in its frustum.

        The atlas has no mipmaps, so each image is halved as often as suits its size in that view.
        """
        shapes = np.array([(*p.centre, *p.across, *p.down, p.hideable) for p in world_labels])
        lenses = np.array([(*v.eye, *v.axes[2], *frustum_planes(v), v.focal[1]) for v in views])
        eyes, directions, focals = lenses[:, :3], lenses[:, 3:18].reshape(-1, 5, 3), lenses[:, 18:]
        offsets = shapes[:, :3].T - eyes[:, :, None]  # views × 3 × labels
        widths, heights = np.linalg.norm(shapes[:, 3:9].reshape(-1, 2, 3), axis=2).T
        along = directions @ offsets  # views × 5 × labels: the depth, and how far outside each plane
        seen = along[:, 1:].max(axis=1) <= (heights + widths) / 2
        for index, view in enumerate(views):
            if view.parallel:  # which has no frustum, and one scale at all depths
                seen[index] = ~view.misses(shapes[:, None, :3] + _QUAD @ shapes[:, 3:9].reshape(-1, 2, 3))
                along[index, 0], focals[index] = 1, view.pixels_per_unit(1)
        painted = np.ones(len(world_labels))
        for index in np.flatnonzero(seen.any(axis=0)).tolist():
            painted[index] = self._atlas.height(world_labels[index].key, world_labels[index].paint)
        pixels = np.maximum(heights * focals / np.maximum(along[:, 0], NEAR), 1)
        # The 0.1 keeps a halved image a little finer than the screen.
        halvings = np.maximum(np.log2(painted / pixels) - 0.1, 0).astype(int)
        pairs = list(zip(np.nonzero(seen)[1].tolist(), halvings[seen].tolist(), strict=True))
        place = self._atlas.place
        places = {
            (index, own): place(world_labels[index].key, world_labels[index].paint, own)
            for index, own in set(pairs)
        }
        rows = np.empty((len(pairs), 14), np.float32)
        if pairs:
            rows[:, :10], rows[:, 10:] = shapes[np.nonzero(seen)[1]], [places[pair] for pair in pairs]
        ends = np.cumsum(seen.sum(axis=1)).tolist()
        return [rows[start:end] for start, end in zip([0, *ends], ends, strict=False)]
