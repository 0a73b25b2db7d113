"""Boards and figures on the GPU: an instanced draw for each layer of cells, and quads for the rest."""

from collections.abc import Sequence
from typing import Any

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.figures import LIST_WIDTH, QuadBatch, batches_of
from scatterworld.engine.render.gpu import Gpu, write_list
from scatterworld.engine.render.program import DrawTarget, Uniforms
from scatterworld.engine.render.steps import Pacer, Steps
from scatterworld.engine.render.view_uniforms import view_uniforms

_BOX_CORNERS = 14
"""The vertices of a cube that is drawn as one triangle strip."""
_PREVIEW_TILES = 4000
"""About how many boxes a preview draws of a layer whose cells rise in tiles."""
_MOST_POOLED = 32
"""The most bins, across or down, of which one pixel of an exact picture shows the fullest."""
_LAYERS = 12
"""How many of a board's layers get depths of their own. `shaders/cells.frag` has the same number."""
_DTYPES = {"float32": "f4", "int32": "i4", "uint8": "f1"}


class BoardStore:
    """The textures of all placed boards and figures, and the draws that read them.

    It takes over the texture of each array that is the same in the store `before`, so an edit uploads only
    what it changes.
    """

    def __init__(
        self,
        gpu: Gpu,
        placed_boards: Sequence[PlacedBoard] = (),
        figures: Sequence[Figure] = (),
        before: "BoardStore | None" = None,
    ) -> None:
        self.placed_boards, self.figures, self._gpu = placed_boards, figures, gpu
        self._kept: dict[str, list[tuple[Array, moderngl.Texture]]] = {}
        self._earlier = before._kept if before else {}
        self._layers: list[QuadBatch | tuple[PlacedBoard, Cells, Uniforms]] = []
        if before is not None and before.placed_boards == placed_boards:
            self._kept, self._layers = before._kept, before._layers
        else:
            for placed_board in placed_boards:
                self._add_layers(placed_board)
        self._figure_arrays: dict[str, list[tuple[Array, moderngl.Texture]]] = {}
        self._earlier = before._figure_arrays if before else {}
        self._batches = [each for figure in figures for each in batches_of(gpu, figure, self._figure_texture)]
        self._earlier = {}

    def area(self, view: View) -> Rect:
        """A rectangle outside which no board falls."""
        if self._batches:
            return 0, 0, *view.size
        corners = np.reshape([placed_board.corners for placed_board in self.placed_boards], (-1, 8, 3))
        if not self.placed_boards or view.misses(corners, 2).all():
            return 0, 0, 0, 0
        if np.isnan(pixels := view.project(corners.reshape(-1, 3))[0]).any():
            return 0, 0, *view.size
        left, top = np.clip(pixels.min(axis=0) - 2, 0, view.size).astype(int).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + 3, 0, view.size).astype(int).tolist()
        return left, top, right - left, bottom - top

    def draw(self, pacer: Pacer, target: DrawTarget, blending: DrawTarget, view: View, rough: bool) -> Steps:
        """Draw the figures and the boards: what is solid on `target`, and the rest on `blending`.

        `rough` is for a preview: risen cells get fewer tiles, and a pixel shows just one of its bins.
        """
        for batches, solid in self._batches:
            yield from batches.draw(pacer, target if solid else blending, view, rough)
        for layer in self._layers:
            if isinstance(layer, QuadBatch):
                yield from layer.draw(pacer, blending, view, rough)
                continue
            placed_board, cells, uniforms = layer
            paint, tiles = cells.paint, cells.tiles
            risen = bool(placed_board.rise and cells.rising)
            if rough:
                tiles = min(tiles, max(int((_PREVIEW_TILES / len(cells.rects)) ** 0.5), 1))
            program = self._gpu.program(
                "cells.vert",
                "cells.frag",
                LIST_WIDTH=LIST_WIDTH,
                PARALLEL=bool(view.parallel),
                IMAGES=cells.images is not None,
                CURVE=cells.curve,
                RUNS=cells.ends is not None,
                BARS=cells.lengths is not None,
                TRANSFER=paint.transfer is not None,
                LIGHTNESS=paint.lightness is not None,
                BRUSHED=cells.brushed is not None,
                TINTS=len(paint.tints),
                RISEN=risen,
                TILED=risen and cells.rising == "tiles",
            )
            own = {**view_uniforms(view), **uniforms, "tiles": tiles, "pooled": 1 if rough else _MOST_POOLED}
            if risen:
                program.draw(target, own, _BOX_CORNERS, instances=len(cells.rects) * tiles**2)
            else:
                program.draw(target, own, 4, instances=len(cells.rects))
            yield

    def _add_layers(self, placed_board: PlacedBoard) -> None:
        for number, layer in enumerate(placed_board.board.layers):
            if not isinstance(layer, Cells):
                if len(layer):
                    origin = (*placed_board.corner, placed_board.unit)
                    depth = _LAYERS - min(number, _LAYERS - 1)
                    self._layers.append(QuadBatch.of_strokes(self._gpu, layer, self._texture, origin, depth))
            elif len(layer.rects):
                self._layers.append((placed_board, layer, self._uniforms(placed_board, layer, number)))

    def _uniforms(self, placed_board: PlacedBoard, cells: Cells, layer: int) -> Uniforms:
        """What `shaders/cells.vert` and `shaders/cells.frag` need of one layer of cells."""
        paint, brushed = cells.paint, cells.brushed
        if brushed is not None:
            brushed = np.asarray(brushed, "u1" if brushed.itemsize == 1 else "f4").ravel()
        amounts = np.empty((len(cells.rects), 2), np.float32)
        amounts[:, 0], amounts[:, 1] = cells.supports, cells.greatest
        arrays = {
            "rects": np.asarray(cells.rects, np.float32),
            "grids": cells.spans,
            "amounts": amounts,
            "values": np.asarray(cells.values, np.float32),
            "palette": np.pad(paint.palette, ((0, 0), (0, 1))),
            "ends": None if cells.ends is None else np.asarray(cells.ends, np.int32),
            "lengths": None if cells.lengths is None else np.asarray(cells.lengths, np.float32),
            "brushed": brushed,
        }
        uniforms: dict[str, Any] = {
            name: self._texture(name, a) for name, a in arrays.items() if a is not None
        }
        if cells.images is not None:
            uniforms["images"] = self._gpu.texture(
                (cells.images.shape[1], len(cells.images)), 4, "f1", cells.images
            )
            uniforms["images"].filter = moderngl.LINEAR, moderngl.LINEAR
        return uniforms | {
            "origin": (*placed_board.corner, placed_board.unit),
            "rise": placed_board.rise,
            "layer": min(layer, _LAYERS - 1),
            "entries": len(cells.values),
            "scale": (paint.scale, *(paint.transfer or (1, 1))),
            "contour": paint.contour,
            "empty": (*_shares(paint.empty or (0, 0, 0)), paint.empty is not None),
            "missing": _shares(paint.missing),
            "ground": _shares(paint.lightness or (0, 0, 0)),
            "faded": (*_shares(paint.faded[0]), paint.faded[1]),
            "tints": np.array(list(map(_shares, paint.tints)), np.float32).tobytes(),
            "tinting": -1 if paint.tinting is None else paint.tinting,
        }

    def _texture(self, name: str, array: Array) -> moderngl.Texture:
        """A texture of a board's array: the last store's if that held an equal one, or else a new one."""
        same = (
            texture
            for old, texture in self._earlier.get(name, ())
            if old is array or np.array_equal(old, array)
        )
        if (texture := next(same, None)) is None:
            size = min(len(array), LIST_WIDTH), -(-len(array) // LIST_WIDTH)
            texture = self._gpu.texture(size, array[0].size, _DTYPES[array.dtype.name])
            write_list(texture, array)
        self._kept.setdefault(name, []).append((array, texture))
        return texture

    def _figure_texture(self, name: str, array: Array) -> moderngl.Texture:
        """A texture of a figure's array.

        A figure may change with every frame, so the last store's textures are written over, in turn, and a
        new one is made only if the array has outgrown its own.
        """
        kept, earlier = self._figure_arrays.setdefault(name, []), self._earlier.get(name, [])
        old, texture = earlier[len(kept)] if len(kept) < len(earlier) else (None, None)
        if texture is None or LIST_WIDTH * texture.height < len(array):
            size = LIST_WIDTH, -(-len(array) // LIST_WIDTH)
            old, texture = None, self._gpu.texture(size, array[0].size, _DTYPES[array.dtype.name])
        if old is None or not np.array_equal(old, array):
            write_list(texture, array)
        kept.append((array, texture))
        return texture


def _shares(color: Sequence[int]) -> tuple[float, ...]:
    """A colour's channels from 0 to 1."""
    return tuple(channel / 255 for channel in color)
