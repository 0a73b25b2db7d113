"""A visibility buffer: for each pixel, the glyph that owns it and its depth."""

from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.display.view import Rect
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms
from scatterworld.engine.render.store import GlyphStore

_SLOT_BITS = 0x7FFFFFFF
_LARGEST_POINT = 60
_BATCH, _MOST_BATCHES = 6000, 40
"""Glyphs are handed over in batches, so that the driver draws one while it sets up the next."""


def draw_glyphs(
    gpu: Gpu,
    fragment: str,
    target: Target,
    store: GlyphStore,
    slots: Ints,
    large: bool,
    uniforms: Uniforms,
    **defines: int,
) -> None:
    """Run a fragment shader over the footprints of `slots`, which are all small or all large.

    They rise, or else are all in one page.
    """
    for page, part in store.by_page(slots):
        program = gpu.program("glyph.vert", fragment, LARGE=large, **defines, **page.defines)
        for batch in np.array_split(slots[part], min(-(-(part.stop - part.start) // _BATCH), _MOST_BATCHES)):
            program.draw_each(
                target, {**uniforms, **page.uniforms}, batch, "i/i" if large else "i", "in_slot"
            )
            gpu.blitter.flush()


def largest_small(gpu: Gpu, frame: tuple[int, int]) -> int:
    """The longest side of a footprint that is drawn as a point."""
    return min(_LARGEST_POINT, gpu.largest_point, *frame) - 2


def by_size(gpu: Gpu, frame: tuple[int, int], sides: Ints) -> list[tuple[bool, Array]]:
    """Masks for the small glyphs, which are drawn as points, and then for the large ones."""
    large = sides > largest_small(gpu, frame)
    return [(False, (sides > 0) & ~large), (True, large)]


class VisibilityBuffer:
    """The targets that glyphs are drawn into before any is lit. A preview uses their top left part."""

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu = gpu
        context = gpu.context
        self.owners, self.depths = gpu.texture(size, 1, "u4"), gpu.depth_texture(size)
        self.framebuffer = context.framebuffer(self.owners, self.depths)
        tiles, squares = (gpu.texture((-(-size[0] // 4), -(-size[1] // 4)), n, "f4") for n in (1, 4))
        earlier = gpu.texture(size, 1, "u4"), gpu.depth_texture(size)
        self._tiles, self._squares = context.framebuffer(tiles), context.framebuffer(squares)
        self._earlier = context.framebuffer(*earlier)
        self._used: Rect = (0, 0, *size)
        self.uniforms: dict[str, Any] = {
            "owners": self.owners,
            "depths": self.depths,
            "tiles": tiles,
            "squares": squares,
            "earlier_owners": earlier[0],
            "earlier_depths": earlier[1],
        }

    def target(self, size: tuple[int, int]) -> Target:
        return Target(self.framebuffer, size, depth_test="<=")

    def clear(self, next_area: Rect) -> None:
        """Empty the buffer for a drawing that will keep within `next_area`."""
        self._gpu.clear(self.framebuffer, area=self._used)
        self._used = next_area

    def update_tiles(self, uniforms: Uniforms, tiles: Rect, hazy: bool = False) -> None:
        """Reduce the depths, or else a haze and other tiles, to a rectangle of tiles."""
        target = Target(self._tiles, self._tiles.size, scissor=tiles)
        self._gpu.program("screen.vert", "tiles.frag", HAZE=hazy).draw(target, uniforms)

    def update_squares(self, uniforms: Uniforms, tiles: Rect) -> None:
        """Reduce the tiles to the squares of them that start in a rectangle."""
        target = Target(self._squares, self._squares.size, scissor=tiles)
        self._gpu.program("screen.vert", "squares.frag").draw(target, uniforms)

    def remember_for_ties(self, area: Rect) -> None:
        """Copy what is drawn so far, for `visibility.frag` to settle ties against."""
        self._gpu.blitter.copy(self.framebuffer.glo, area, self._earlier.glo, area[:2], depths=True)

    def read_owners(self, area: Rect) -> Ints:
        owners = np.empty((area[3], area[2]), np.uint32)
        if owners.size:
            self.framebuffer.read_into(owners, area, components=1, dtype="u4")
        return owners

    def read_depths(self, area: Rect) -> Array:
        depths = np.empty((area[3], area[2]), np.float32)
        if depths.size:
            self.framebuffer.read_into(depths, area, components=1, attachment=-1, dtype="f4")
        return depths


def owner_slot(owner: int) -> int | None:
    """The slot that a pixel of the buffer names."""
    return (owner & _SLOT_BITS) - 1 if owner else None


def owner_runs(owners: Ints) -> Ints:
    """A slot for each run of pixels that it owns along a row."""
    flat = owners.ravel()
    runs = np.append(flat[:1], flat[1:].take(np.flatnonzero(flat[1:] != flat[:-1]))) & _SLOT_BITS
    return runs[runs > 0].astype(np.int32) - 1
