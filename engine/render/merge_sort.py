"""Sorting on the GPU, in fragment shaders, which every OpenGL 3.3 has."""

import moderngl

from scatterworld.engine.render.gpu import PAGE_WIDTH, Gpu
from scatterworld.engine.render.program import DrawTarget, Program, Uniforms


class GpuSorter:
    """A stable merge sort of up to `capacity` items, each a number and a rank. Each pass doubles the runs."""

    def __init__(self, gpu: Gpu, capacity: int) -> None:
        self.capacity = capacity
        self._lists = [gpu.context.framebuffer(gpu.list_texture(capacity, 2, "u4")) for _ in range(2)]
        self._merger = gpu.program("copy.vert", "merge.frag")

    def sort(self, ranker: Program, uniforms: Uniforms, count: int) -> moderngl.Texture:
        """A list texture of the items that the shader `ranker` gives, by rising rank, until the next sort."""
        size = PAGE_WIDTH, -(-count // PAGE_WIDTH)
        merged, spare = self._lists
        ranker.draw(DrawTarget(merged, size), uniforms)
        for doublings in range((count - 1).bit_length()):
            given = {"unmerged": merged.color_attachments[0], "items": count, "run": 1 << doublings}
            self._merger.draw(DrawTarget(spare, size), given)
            merged, spare = spare, merged
        texture: moderngl.Texture = merged.color_attachments[0]  # type: ignore[assignment]
        return texture
