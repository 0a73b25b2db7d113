"""The images that one view is drawn on. All are made before its first frame, so no later one makes any."""

from math import ceil

import moderngl

from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.blit import DEPTHS, blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import MIX, OVER, DrawTarget
from scatterworld.engine.render.visibility import VisibilityBuffer


class ColorTarget:
    """An RGBA image, with two framebuffers that draw on it.

    color_only: the one that has nothing else attached.
    with_depth: the one that also has the `depths`, if any are given.
    """

    def __init__(
        self, gpu: Gpu, size: tuple[int, int], depths: moderngl.Texture | None = None, dtype: str = "f1"
    ) -> None:
        self.texture = gpu.texture(size, 4, dtype)
        self.color_only = gpu.context.framebuffer(self.texture)
        self.with_depth = self.color_only if depths is None else gpu.context.framebuffer(self.texture, depths)


class ViewTargets:
    """The images of one view.

    picture: what is shown.
    sample_image: where the next sample is drawn, before it replaces the picture or is averaged into it.
    solid: the visibility buffer of solid glyphs, to whose depths opaque surfaces and boards add theirs.
    """

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self.solid = VisibilityBuffer(gpu, size)
        self.picture, self.sample_image = (ColorTarget(gpu, size, self.solid.depths) for _ in range(2))
        self._front: VisibilityBuffer | None = None
        self._blended: ColorTarget | None = None
        self._picked: moderngl.Framebuffer | None = None
        self._masked: dict[ColorTarget, moderngl.Framebuffer] = {}
        if gpu.software:
            mask = gpu.depth_texture(size)
            self._mask = gpu.context.framebuffer(depth_attachment=mask)
            self._masked = {
                own: gpu.context.framebuffer(own.texture, mask) for own in (self.picture, self.sample_image)
            }
        self._copier = gpu.program("copy.vert", "copy.frag")

    def front(self) -> VisibilityBuffer:
        """The visibility buffer of the nearest translucent glyphs and ghosts, made when first asked for."""
        self._front = self._front or VisibilityBuffer(self._gpu, self.size)
        return self._front

    def blended(self) -> ColorTarget:
        """The 16-bit image where glyphs behind the front layer are blended, made when first asked for."""
        self._blended = self._blended or ColorTarget(self._gpu, self.size, self.solid.depths, "nu2")
        return self._blended

    def picked(self) -> moderngl.Framebuffer:
        """The two ids for each pixel that a `PickBuffer` fills, made when first asked for."""
        self._picked = self._picked or self._gpu.context.framebuffer(self._gpu.texture(self.size, 2, "u4"))
        return self._picked

    def for_lighting(
        self, buffer: VisibilityBuffer, size: tuple[int, int], area: Rect, may_wait: bool
    ) -> DrawTarget:
        """The sample's image, for a pass that reads a buffer's depths, which may therefore not be attached.

        A card soon leaves a shader at an empty pixel. A software renderer runs all of it, so there a depth
        test against a copy skips those pixels. A blit is quickest, but llvmpipe may let it overtake the draws
        before it, so a pipeline that never waits makes the copy by a draw.
        """
        if (masked := self._masked.get(self.sample_image)) is None:
            return DrawTarget(self.sample_image.color_only, size)
        if may_wait:
            self._gpu.context.finish()
            blit(buffer.framebuffer, area, masked, area[:2], DEPTHS)
        else:
            target = DrawTarget(self._mask, size, "1", scissor=area, writes_depth=True)  # "1" always passes
            self._gpu.program("screen.vert", "copy_depths.frag").draw(target, buffer.uniforms)
        return DrawTarget(masked, size, ">")

    def swap(self) -> None:
        """Make the sample's image the picture, with no copy."""
        self.picture, self.sample_image = self.sample_image, self.picture

    def upscale_sample(self, part: tuple[int, int], area: Rect) -> None:
        """Lay an `area` of a reduced sample over the picture, stretched so that the size `part` fills it."""
        if area[2]:
            x, y = part[0] / self.size[0], part[1] / self.size[1]
            left, right = (ceil(edge / x - 0.5) for edge in (area[0], area[0] + area[2]))
            top, bottom = (ceil(edge / y - 0.5) for edge in (area[1], area[1] + area[3]))
            self._copy_sample(OVER, (left, top, right - left, bottom - top), (x, y, 0, 0), -1)

    def mix_sample(self, weight: float, area: Rect) -> None:
        """Move an area of the picture toward the sample's image by the share `weight`."""
        self._copy_sample(MIX, area, (1, 1, 0, 0), weight)

    def _copy_sample(
        self, blend: tuple[int, ...], area: Rect, mapping: tuple[float, ...], alpha: float
    ) -> None:
        target = DrawTarget(self.picture.color_only, self.size, blend=blend, scissor=area)
        self._copier.draw(target, {"image": self.sample_image.texture, "mapping": mapping, "alpha": alpha})


def union(first: Rect, second: Rect) -> Rect:
    """The least rectangle that holds both. An empty one counts for nothing."""
    if not (second[2] and second[3]):
        return first
    if not (first[2] and first[3]):
        return second
    left, top = min(first[0], second[0]), min(first[1], second[1])
    right = max(first[0] + first[2], second[0] + second[2])
    bottom = max(first[1] + first[3], second[1] + second[3])
    return left, top, right - left, bottom - top
