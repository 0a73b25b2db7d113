"""Visibility buffers, which say which glyph shows at each pixel, and the depth pyramids made from them."""

from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.blit import COLORS, DEPTHS, blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import DrawTarget, Uniforms

TILE = 4
"""The side in pixels of the depth pyramid's smallest tiles."""


class VisibilityBuffer:
    """The id and the depth of the nearest glyph at each pixel. A reduced preview uses the top left part.

    An id is a slot plus 1, and 0 is the background. `shaders/view.glsl` says how a depth is encoded.
    """

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self.ids, self.depths = gpu.texture(size, 1, "u4"), gpu.depth_texture(size)
        self.framebuffer = gpu.context.framebuffer(self.ids, self.depths)
        self.uniforms = {"ids": self.ids, "depths": self.depths}
        self._used: Rect = (0, 0, *size)
        self._occluders: Occluders | None = None

    def target(self, size: tuple[int, int]) -> DrawTarget:
        return DrawTarget(self.framebuffer, size, "<=", writes_depth=True)

    def clear(self, next_area: Rect) -> None:
        """Empty the buffer for a drawing that will keep within `next_area`."""
        self._gpu.clear_ids(self.framebuffer, self._used)
        self._used = next_area

    def occluders(self) -> "Occluders":
        """The buffer's `Occluders`, made when first asked for, since only culling needs them."""
        self._occluders = self._occluders or Occluders(self._gpu, self)
        return self._occluders


class Occluders:
    """What culling needs of the glyphs that are in a visibility buffer so far.

    That is a depth pyramid of two levels to test others against, and a copy of the buffer, against which
    `shaders/visibility.frag` settles ties, since no shader may read the buffer that it draws on.
    """

    def __init__(self, gpu: Gpu, buffer: VisibilityBuffer) -> None:
        self._gpu, self._source, context = gpu, buffer.framebuffer, gpu.context
        in_tiles = -(-buffer.size[0] // TILE), -(-buffer.size[1] // TILE)
        tiles, squares = gpu.texture(in_tiles, 1, "f4"), gpu.texture(in_tiles, 4, "f4")
        earlier = gpu.texture(buffer.size, 1, "u4"), gpu.depth_texture(buffer.size)
        self._tiles, self._squares = context.framebuffer(tiles), context.framebuffer(squares)
        self._earlier = context.framebuffer(*earlier)
        self.uniforms = buffer.uniforms | {
            "tiles": tiles,
            "squares": squares,
            "earlier_ids": earlier[0],
            "earlier_depths": earlier[1],
        }

    def update_tiles(self, uniforms: Uniforms, tiles: Rect, blended: bool = False) -> None:
        """Bring a rectangle of the pyramid's first level up to date: the greatest depth in each tile.

        With `blended`, the tiles in `uniforms` are copied instead, but those where blended glyphs let no more
        light pass get the depth 0, and so hide everything.
        """
        target = DrawTarget(self._tiles, self._tiles.size, scissor=tiles)
        self._gpu.program("screen.vert", "pyramid_tiles.frag", BLENDED=blended).draw(target, uniforms)

    def update_squares(self, uniforms: Uniforms, tiles: Rect) -> None:
        """Bring a rectangle of the second level up to date: the greatest depths in squares of tiles."""
        target = DrawTarget(self._squares, self._squares.size, scissor=tiles)
        self._gpu.program("screen.vert", "pyramid_squares.frag").draw(target, uniforms)

    def copy_for_ties(self, area: Rect) -> None:
        """Copy an area of the buffer's ids and depths, for the next draw to settle its ties against.

        This blit, unlike that of `ViewTargets.for_lighting`, does not overtake the draws on llvmpipe. On
        `indirect` it must follow `update_tiles`: that pass samples the depths, so llvmpipe first finishes
        them. On `readback` all earlier work has been waited for, but for draws on this buffer itself, which a
        blit does wait for.
        """
        blit(self._source, area, self._earlier, area[:2], COLORS | DEPTHS)


def tiles_of(area: Rect) -> Rect:
    """The tiles that cover an area which starts at a tile's corner."""
    left, top, width, height = area
    return left // TILE, top // TILE, -(-width // TILE), -(-height // TILE)
