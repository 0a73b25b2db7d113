"""Drawing lines and sprites."""

from collections.abc import Hashable, Sequence

import moderngl

from scatterworld.engine.marks.guides import Lines, Sprite
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms

_IMAGES_KEPT = 200


def draw_lines(gpu: Gpu, target: Target, lines: Lines, uniforms: Uniforms) -> None:
    if len(lines.segments):
        names = "in_start", "in_end", "in_color", "in_width"
        gpu.program("lines.vert", "lines.frag").draw_each(
            target, uniforms, lines.segments, "3f 3f 4f f/i", *names
        )


class SpritePainter:
    """Keeps the most recently used images on the GPU."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._textures: dict[Hashable, moderngl.Texture] = {}

    def draw(self, target: Target, sprites: Sequence[Sprite], uniforms: Uniforms) -> None:
        for sprite in sprites:
            own = {
                "frame": target.size,
                "place": (*sprite.centre, *sprite.size),
                "angle": sprite.angle,
                "distance": sprite.depth,
                "image": self._texture(sprite),
            }
            self._gpu.program("sprite.vert", "sprite.frag").draw(target, {**uniforms, **own}, corners=4)

    def _texture(self, sprite: Sprite) -> moderngl.Texture:
        texture = self._textures.pop(sprite.key, None)
        if texture is None:
            image = sprite.paint().convert("RGBa")
            texture = self._gpu.texture(image.size, 4, "f1", image.tobytes())
            if image.size != sprite.size:
                texture.filter = moderngl.LINEAR, moderngl.LINEAR
        self._textures[sprite.key] = texture
        if len(self._textures) > _IMAGES_KEPT:
            del self._textures[next(iter(self._textures))]
        return texture
