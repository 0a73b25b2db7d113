"""Reading a finished picture back from the GPU."""

import moderngl
import numpy as np

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import DrawTarget
from scatterworld.engine.render.targets import ColorTarget


class PictureReader:
    """Reads pictures as RGB. A card gives RGBA several times faster, so there a pass packs RGB into RGBA."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._packed: moderngl.Framebuffer | None = None

    def read(self, image: ColorTarget) -> Pixels:
        """The image as height × width × 3 bytes, top row first."""
        gpu, (width, height) = self._gpu, image.texture.size
        if gpu.software:
            pixels = np.empty((height, width, 3), np.uint8)
            image.color_only.read_into(pixels, components=3, alignment=1)
            return pixels
        size = width, -(-3 * height // 4)
        if self._packed is None or self._packed.size != size:
            self._packed = gpu.context.framebuffer(gpu.texture(size, 4, "f1"))
        gpu.program("copy.vert", "pack_rgb.frag").draw(
            DrawTarget(self._packed, size), {"image": image.texture}
        )
        packed = np.empty(4 * size[0] * size[1], np.uint8)
        self._packed.read_into(packed, (0, 0, *size), components=4)
        return packed[: 3 * width * height].reshape(height, width, 3)
