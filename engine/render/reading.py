"""What is read back from the GPU when it is asked for: a finished picture, or the glyphs at one pixel."""

import moderngl
import numpy as np

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import Target, view_uniforms
from scatterworld.engine.render.targets import ColorTarget, ViewTargets, VisibilityBuffer


class PictureReader:
    """A card reads RGBA several times faster than RGB, so there a pass packs RGB into RGBA texels."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._packed: moderngl.Framebuffer | None = None

    def read(self, image: ColorTarget) -> Pixels:
        """The image as height × width × 3 bytes, top row first."""
        gpu, (width, height) = self._gpu, image.texture.size
        if gpu.software:
            pixels = np.empty((height, width, 3), np.uint8)
            image.plain.read_into(pixels, components=3, alignment=1)
            return pixels
        size = width, -(-3 * height // 4)
        if self._packed is None or self._packed.size != size:
            self._packed = gpu.context.framebuffer(gpu.texture(size, 4, "f1"))
        gpu.program("copy.vert", "pack_rgb.frag").draw(Target(self._packed, size), {"image": image.texture})
        packed = np.empty(4 * size[0] * size[1], np.uint8)
        self._packed.read_into(packed, (0, 0, *size), components=4)
        return packed[: 3 * width * height].reshape(height, width, 3)


class PickBuffer:
    """The owners of the pixels of one view's picture, in the solid layer and in any `front` one.

    They stay in the visibility buffers until a pick asks for one. If more samples are to be drawn there while
    the picture is still shown, `keep` first copies them, on the GPU.
    """

    def __init__(self, gpu: Gpu, targets: ViewTargets, front: VisibilityBuffer | None) -> None:
        self._program = gpu.program("screen.vert", "pick.frag", FRONT=front is not None)
        self._buffers = dict(targets.solid.uniforms)
        if front is not None:
            self._buffers |= {"front_owners": front.owners, "front_depths": front.depths}
        self._owners = targets.picked()
        self._drawn: tuple[View, Rect] | None = None
        self._kept = False
        self._last: tuple[tuple[int, int], list[int]] | None = None

    def note(self, view: View, area: Rect) -> None:
        """The picture is now that of the visibility buffers, whose glyphs lie in an area of this view."""
        self._drawn, self._kept, self._last = (view, area), False, None

    def drop(self) -> None:
        """The picture is about to be replaced."""
        self._drawn = None

    def keep(self) -> None:
        if self._drawn is not None and not self._kept:
            self._copy(*self._drawn)
            self._kept = True

    def slots_at(self, across: float, down: float) -> list[int]:
        """The slots that show at a place, nearest first. It is given as shares of the picture's size."""
        if self._drawn is None:
            return []
        view, (left, top, width, height) = self._drawn
        x, y = pixel = int(across * view.size[0]), int(down * view.size[1])
        if not (left <= x < left + width and top <= y < top + height):
            return []
        if self._last is None or self._last[0] != pixel:
            if not self._kept:
                self._copy(view, (x, y, 1, 1))
            owners = np.zeros(2, np.uint32)
            self._owners.read_into(owners, (x, y, 1, 1), components=2, dtype="u4")
            self._last = pixel, [owner - 1 for owner in owners[::-1].tolist() if owner]
        return self._last[1]

    def _copy(self, view: View, area: Rect) -> None:
        target = Target(self._owners, view.size, scissor=area)
        self._program.draw(target, {**view_uniforms(view), **self._buffers})
