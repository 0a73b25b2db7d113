"""`Renderer`: pictures of a world with no window, and picks in them. It checks what a program gives it."""

import math
from numbers import Real

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.engine.pipeline_names import PipelineChoice, pipeline_choice
from scatterworld.io.offscreen import OffscreenRenderer
from scatterworld.world import World


class Renderer(OffscreenRenderer):
    """Draws a world into arrays. Use it from one thread, and close it, or use it in a `with` block.

    `resolution` and `antialias` overrule the world's. They and `world` may be assigned between draws.
    `pipeline` is "direct", "indirect", "readback" or "auto", which all give the same picture; by default it
    is $SCATTERWORLD_PIPELINE, or else "auto". `culling=False` draws every glyph, as "direct" does.
    `page_limit` caps the glyphs held in one GPU buffer, for drivers that fail on large ones.
    """

    world: World

    def __init__(
        self,
        world: World,
        resolution: tuple[int, int] | None = None,
        *,
        antialias: bool | None = None,
        culling: bool = True,
        page_limit: int | None = None,
        pipeline: PipelineChoice | None = None,
    ) -> None:
        if not isinstance(world, AssembledWorld):
            raise ScatterworldError(f"{world!r:.60} is not a world; give World(table, scene)")
        chosen = pipeline_choice(pipeline)
        if not culling:
            if pipeline not in (None, "auto", "direct"):
                raise ScatterworldError(f"the {pipeline} pipeline always culls; drop culling=False, or it")
            chosen = "direct"
        super().__init__(world, resolution, antialias=antialias, page_limit=page_limit, pipeline=chosen)

    def draw(
        self, camera: Camera | None = None, budget_ms: float | None = None, time: float | None = None
    ) -> Pixels:
        """The picture as height × width × 3 bytes, top row first.

        With `budget_ms`, it is the best that about that time allows. Repeated with the same camera, it
        becomes exact. `time` is the second of a moving world or its flight, in place of the world's `at`.
        """
        check_camera(camera)
        if budget_ms is not None and not (isinstance(budget_ms, Real) and 0 < float(budget_ms) < math.inf):
            raise ScatterworldError(
                f"budget_ms cannot be {budget_ms!r}: it must be above 0, or None for exact"
            )
        if time is not None and not (isinstance(time, Real) and 0 <= float(time) <= 1e8):
            raise ScatterworldError(f"time cannot be {time!r}: it must be seconds, from 0")
        return super().draw(camera, budget_ms, time)

    def pick(self, x: float, y: float) -> int | None:
        """The table's row at a pixel of the last picture, counted from the top left, or None."""
        glyph, _, board = self.picked(x, y)
        row = None
        if glyph:
            row = glyph.row
        elif board:
            row = board.hit_target.row
        return None if row is None else self.world.rows.held.number(row)

    def rows_inside(self, x: float, y: float) -> Ints | None:
        """The rows inside the surface or the display's cell at a pixel of the last picture, or None."""
        _, surface, board = self.picked(x, y)
        rows = self.world.rows
        if surface:
            return rows.numbers(np.sort(surface.rows_inside()))
        if board and rows.all_kept and board.hit_target.condition:  # a large table's, beyond its sample
            return rows.meeting(board.hit_target.condition())
        if board and board.hit_target.rows:
            return rows.numbers(np.sort(board.hit_target.rows()))
        return None
