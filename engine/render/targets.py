"""The images that one view is drawn on. All are made before its first frame, so no later one makes any."""

from math import ceil

import moderngl

from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.blit import COLORS, DEPTHS, blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import MIX, OVER, Target, Uniforms

TILE = 4
"""The side in pixels of the depth pyramid's smallest tiles."""


class ColorTarget:
    """A colour image. `tested` has the `depths` attached too, if any are given."""

    def __init__(
        self, gpu: Gpu, size: tuple[int, int], depths: moderngl.Texture | None = None, dtype: str = "f1"
    ) -> None:
        self.texture = gpu.texture(size, 4, dtype)
        self.plain = gpu.context.framebuffer(self.texture)
        self.tested = self.plain if depths is None else gpu.context.framebuffer(self.texture, depths)


class VisibilityBuffer:
    """For each pixel, the glyph that owns it and its depth. A preview uses its top left part.

    An owner is a slot plus 1, and 0 is the background.
    """

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self.owners, self.depths = gpu.texture(size, 1, "u4"), gpu.depth_texture(size)
        self.framebuffer = gpu.context.framebuffer(self.owners, self.depths)
        self.uniforms = {"owners": self.owners, "depths": self.depths}
        self._used: Rect = (0, 0, *size)
        self._occluders: Occluders | None = None

    def target(self, size: tuple[int, int]) -> Target:
        return Target(self.framebuffer, size, "<=", writes_depth=True)

    def clear(self, next_area: Rect) -> None:
        """Empty the buffer for a drawing that will keep within `next_area`."""
        self._gpu.clear_owners(self.framebuffer, self._used)
        self._used = next_area

    def occluders(self) -> "Occluders":
        """They are made when first asked for, since only a pipeline that culls needs them."""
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
            "earlier_owners": earlier[0],
            "earlier_depths": earlier[1],
        }

    def update_tiles(self, uniforms: Uniforms, tiles: Rect, blended: bool = False) -> None:
        """Reduce the depths to a rectangle of tiles, or copy tiles, closed where the `blended` is opaque."""
        target = Target(self._tiles, self._tiles.size, scissor=tiles)
        self._gpu.program("screen.vert", "pyramid_tiles.frag", BLENDED=blended).draw(target, uniforms)

    def update_squares(self, uniforms: Uniforms, tiles: Rect) -> None:
        """Reduce the tiles to the squares of them that start in a rectangle."""
        target = Target(self._squares, self._squares.size, scissor=tiles)
        self._gpu.program("screen.vert", "pyramid_squares.frag").draw(target, uniforms)

    def copy_for_ties(self, area: Rect) -> None:
        blit(self._source, area, self._earlier, area[:2], COLORS | DEPTHS)


def tiles_of(area: Rect) -> Rect:
    """The tiles that cover an area which starts at a tile's corner."""
    left, top, width, height = area
    return left // TILE, top // TILE, -(-width // TILE), -(-height // TILE)


class ViewTargets:
    """picture: what is shown.
    draft: where the next sample is drawn.
    solid: the visibility buffer of solid glyphs, to whose depths opaque surfaces and boards add theirs.
    """

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self.solid = VisibilityBuffer(gpu, size)
        self.picture, self.draft = (ColorTarget(gpu, size, self.solid.depths) for _ in range(2))
        self._front: VisibilityBuffer | None = None
        self._blended: ColorTarget | None = None
        self._picked: moderngl.Framebuffer | None = None
        self._masked: dict[ColorTarget, moderngl.Framebuffer] = {}
        if gpu.software:
            mask = gpu.depth_texture(size)
            self._mask = gpu.context.framebuffer(depth_attachment=mask)
            self._masked = {
                own: gpu.context.framebuffer(own.texture, mask) for own in (self.picture, self.draft)
            }
        self._copier = gpu.program("copy.vert", "copy.frag")

    def front(self) -> VisibilityBuffer:
        """The visibility buffer of the nearest translucent glyphs and ghosts, made when first asked for."""
        self._front = self._front or VisibilityBuffer(self._gpu, self.size)
        return self._front

    def blended(self) -> ColorTarget:
        """Where the translucent glyphs behind those are blended, in 16 bits. It is made likewise."""
        self._blended = self._blended or ColorTarget(self._gpu, self.size, self.solid.depths, "nu2")
        return self._blended

    def picked(self) -> moderngl.Framebuffer:
        """Two owners for each pixel, which a `PickBuffer` fills. It is made likewise."""
        self._picked = self._picked or self._gpu.context.framebuffer(self._gpu.texture(self.size, 2, "u4"))
        return self._picked

    def for_lighting(
        self, buffer: VisibilityBuffer, size: tuple[int, int], area: Rect, may_wait: bool
    ) -> Target:
        """The draft, for a pass that reads a buffer's depths, which may therefore not be attached.

        A card soon leaves a shader at an empty pixel. A software renderer runs all of it, so there a depth
        test against a copy skips those pixels. A blit is quickest, but llvmpipe may let it overtake the draws
        before it, so a pipeline that never waits makes the copy by a draw.
        """
        if (masked := self._masked.get(self.draft)) is None:
            return Target(self.draft.plain, size)
        if may_wait:
            self._gpu.context.finish()
            blit(buffer.framebuffer, area, masked, area[:2], DEPTHS)
        else:
            target = Target(self._mask, size, "1", scissor=area, writes_depth=True)  # "1" always passes
            self._gpu.program("screen.vert", "copy_depths.frag").draw(target, buffer.uniforms)
        return Target(masked, size, ">")

    def swap(self) -> None:
        self.picture, self.draft = self.draft, self.picture

    def enlarge_draft(self, part: tuple[int, int], area: Rect) -> None:
        """Lay an `area` of the draft over the picture, stretched so that the size `part` would fill it."""
        if area[2]:
            x, y = part[0] / self.size[0], part[1] / self.size[1]
            left, right = (ceil(edge / x - 0.5) for edge in (area[0], area[0] + area[2]))
            top, bottom = (ceil(edge / y - 0.5) for edge in (area[1], area[1] + area[3]))
            self._copy_draft(OVER, (left, top, right - left, bottom - top), (x, y, 0, 0), -1)

    def mix_draft(self, weight: float, area: Rect) -> None:
        """Move an area of the picture toward the draft by the share `weight`."""
        self._copy_draft(MIX, area, (1, 1, 0, 0), weight)

    def _copy_draft(
        self, blend: tuple[int, ...], area: Rect, mapping: tuple[float, ...], alpha: float
    ) -> None:
        target = Target(self.picture.plain, self.size, blend=blend, scissor=area)
        self._copier.draw(target, {"image": self.draft.texture, "mapping": mapping, "alpha": alpha})


def union(first: Rect, second: Rect) -> Rect:
    """The least rectangle that holds both. An empty one counts for nothing."""
    if not (second[2] and second[3]):
        return first
    if not (first[2] and first[3]):
        return second
    left, top = min(first[0], second[0]), min(first[1], second[1])
    right, bottom = (
        max(first[0] + first[2], second[0] + second[2]),
        max(first[1] + first[3], second[1] + second[3]),
    )
    return left, top, right - left, bottom - top
