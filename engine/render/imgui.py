"""Drawing Dear ImGui's output through moderngl."""

import ctypes
from weakref import WeakValueDictionary

import moderngl
import numpy as np
from slimgui import imgui

from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import OVER, DrawTarget, StreamBuffer

_VERTEX = "2f 2f 4f1", "in_position", "in_uv", "in_color"


class ImguiRenderer:
    """Keeps ImGui's textures, and draws its lists, which must be laid out in framebuffer pixels."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._textures: dict[int, moderngl.Texture] = {}
        self._lent = WeakValueDictionary[int, moderngl.Texture]()
        self._program = gpu.program("panel.vert", "panel.frag")
        self._vertices, self._indices = StreamBuffer(gpu.context), StreamBuffer(gpu.context)
        self._array = self._program.vertex_array(
            self._vertices.buffer,
            *_VERTEX,
            index_buffer=self._indices.buffer,
            index_element_size=imgui.INDEX_SIZE,
        )

    def lend(self, texture: moderngl.Texture) -> int:
        """Let widgets show a texture for as long as it exists. Gives the number by which they name it."""
        texture.filter = moderngl.LINEAR, moderngl.LINEAR
        self._lent[texture.glo] = texture
        return texture.glo

    def draw(self, data: imgui.DrawData, screen: moderngl.Framebuffer, size: tuple[int, int]) -> None:
        for texture in data.textures or ():
            self._update(texture)
        for part in data.commands_lists:
            if not part.idx_buffer_size:
                continue
            self._vertices.write(
                ctypes.string_at(part.vtx_buffer_data, part.vtx_buffer_size * imgui.VERTEX_SIZE)
            )
            self._indices.write(
                ctypes.string_at(part.idx_buffer_data, part.idx_buffer_size * imgui.INDEX_SIZE)
            )
            for command in part.commands:
                left, top, right, bottom = map(round, command.clip_rect)
                if right > left and bottom > top and command.elem_count:
                    target = DrawTarget(
                        screen, size, blend=OVER, scissor=(left, size[1] - bottom, right - left, bottom - top)
                    )
                    number = command.tex_ref.get_tex_id()
                    image = self._textures.get(number) or self._lent[number]
                    self._program.prepare(target, {"frame": size, "image": image})
                    self._array.render(moderngl.TRIANGLES, command.elem_count, first=command.idx_offset)

    def _update(self, source: imgui.TextureData) -> None:
        if source.status in (imgui.TextureStatus.WANT_CREATE, imgui.TextureStatus.WANT_UPDATES):
            self._textures.pop(source.get_tex_id(), None)
            texture = self._gpu.texture(
                (source.width, source.height), 4, "f1", np.asarray(source.get_pixels())
            )
            texture.filter = moderngl.LINEAR, moderngl.LINEAR
            self._textures[texture.glo] = texture
            source.set_tex_id(texture.glo)
            source.set_status(imgui.TextureStatus.OK)
        elif source.status == imgui.TextureStatus.WANT_DESTROY and source.unused_frames > 0:
            self._textures.pop(source.get_tex_id(), None)
            source.set_tex_id(0)
            source.set_status(imgui.TextureStatus.DESTROYED)
