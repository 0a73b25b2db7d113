"""The render targets for one size of picture."""

from functools import cached_property
from math import ceil

import moderngl
import numpy as np

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.display.view import Rect
from scatterworld.engine.render.gpu import MIX, OVER, Gpu, Target
from scatterworld.engine.render.visibility import VisibilityBuffer


class Sheet:
    """A colour image that can be drawn on, with or without the depths of a visibility buffer."""

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu = gpu
        self.texture = gpu.texture(size, 4, "f1")
        self.plain = gpu.context.framebuffer(self.texture)
        self._tested: dict[tuple[VisibilityBuffer, bool], moderngl.Framebuffer] = {}

    def tested_by(self, buffer: VisibilityBuffer, writing: bool = False) -> moderngl.Framebuffer:
        """The image with the buffer's depths attached. Unless `writing` them, shaders may read them too."""
        if (buffer, writing) not in self._tested:
            self._tested[buffer, writing] = self._gpu.context.framebuffer(self.texture, buffer.depths)
            self._tested[buffer, writing].depth_mask = writing
        return self._tested[buffer, writing]

    def read(self) -> Pixels:
        """The picture as height × width × 3 bytes, top row first."""
        pixels = np.empty((self.texture.height, self.texture.width, 3), np.uint8)
        self.plain.read_into(pixels, components=3, alignment=1)
        return pixels


class Canvas:
    """`picture` is what is shown, and `draft` is where the next sample is drawn."""

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu = gpu
        self.size = size
        self.picture, self.draft = Sheet(gpu, size), Sheet(gpu, size)
        self.solid = VisibilityBuffer(gpu, size)

    @cached_property
    def veil(self) -> VisibilityBuffer:
        return VisibilityBuffer(self._gpu, self.size)

    @cached_property
    def haze(self) -> moderngl.Framebuffer:
        """What `shaders/haze.frag` is blended on, with the solid depths to test against."""
        framebuffer = self._gpu.context.framebuffer(self._gpu.texture(self.size, 4, "nu2"), self.solid.depths)
        framebuffer.depth_mask = False
        return framebuffer

    def swap(self) -> None:
        self.picture, self.draft = self.draft, self.picture

    def enlarge_draft(self, part: tuple[int, int], area: Rect) -> None:
        """Lay an `area` of the draft over the picture, stretched so that the size `part` would fill it."""
        if not area[2]:
            return
        x, y = part[0] / self.size[0], part[1] / self.size[1]
        left, right = (ceil(edge / x - 0.5) for edge in (area[0], area[0] + area[2]))
        top, bottom = (ceil(edge / y - 0.5) for edge in (area[1], area[1] + area[3]))
        scissor = left, top, right - left, bottom - top
        self._copy(
            self.draft, Target(self.picture.plain, self.size, blend=OVER, scissor=scissor), (x, y, 0, 0), -1
        )

    def mix_draft(self, weight: float, area: Rect) -> None:
        """Move an area of the picture toward the draft by the share `weight`."""
        target = Target(self.picture.plain, self.size, blend=MIX, scissor=area)
        self._copy(self.draft, target, (1, 1, 0, 0), weight)

    def _copy(self, source: Sheet, target: Target, mapping: tuple[float, ...], alpha: float) -> None:
        uniforms = {"image": source.texture, "mapping": mapping, "alpha": alpha}
        self._gpu.program("copy.vert", "copy.frag").draw(target, uniforms)
