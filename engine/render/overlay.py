"""Drawing lines, sprites and placards."""

from collections.abc import Hashable

import moderngl

from scatterworld.engine.display.view import View
from scatterworld.engine.marks.guides import Dressing, Lines, Sprite
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms, view_uniforms
from scatterworld.engine.render.placards import PlacardPainter

_IMAGES_KEPT = 200


def draw_lines(gpu: Gpu, target: Target, lines: Lines, uniforms: Uniforms) -> None:
    if len(lines.segments):
        names = "in_start", "in_end", "in_color", "in_width"
        gpu.program("lines.vert", "lines.frag").draw_each(
            target, uniforms, lines.segments, "3f 3f 4f f/i", *names
        )


class Letterer:
    """Draws text. It keeps the most recently used images on the GPU."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu, self._placards = gpu, PlacardPainter(gpu)
        self._textures: dict[Hashable, moderngl.Texture] = {}

    def draw(
        self, target: Target, dressing: Dressing, view: View, drawn: View, depths: moderngl.Texture
    ) -> None:
        """`depths` hide what is behind them. They are of the view as it was `drawn`, perhaps smaller."""
        shrink = drawn.size[0] / view.size[0], drawn.size[1] / view.size[1]
        self._placards.draw(target, dressing.placards, view, {"depths": depths, "shrink": shrink})
        uniforms = {**view_uniforms(drawn), "depths": depths}
        for sprite in dressing.sprites:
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
