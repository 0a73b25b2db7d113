"""Composing a frame: each view's picture laid on its screen, with its eye, curve and blending."""

import math
from collections.abc import Sequence
from typing import get_args

import moderngl
import numpy as np

from scatterworld.engine.devices.layout import FrameLayout, Pane
from scatterworld.engine.devices.rigs.screen import Shape
from scatterworld.engine.marks.guides import Lines, ViewGuides
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.annotations import Annotations, ViewAnnotations
from scatterworld.engine.render.blit import blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import OVER, Target
from scatterworld.engine.render.targets import ColorTarget, ViewTargets

_ALL, _RED, _CYAN = (True, True, True, True), (True, False, False, True), (False, True, True, True)
_PLAIN = {"SHAPE": 0, "PATTERN": 0, "BLEND": 0, "GREY": 0, "LINEAR": 0}
_BARE = ViewGuides(Lines.of([]), ())


class FrameComposer:
    """`images` has the frame or, if a window is quad-buffered, a second for the other eye."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu, self._overlay = gpu, Annotations(gpu)
        self._parts: object = None
        self.images: list[ColorTarget] = []
        self._scratch: dict[tuple[int, int], ColorTarget] = {}

    def compose(
        self,
        layout: FrameLayout,
        views: Sequence[View],
        targets: Sequence[ViewTargets],
        overlay: ViewGuides | None,
    ) -> None:
        """`views` are the layout's, in the world. The overlay goes on copies, so no picture is spoilt."""
        count = 1 + any(pane.mode == "quad-buffer" for pane in layout.panes)
        if len(self.images) != count or self.images[0].texture.size != layout.size:
            self.images, self._parts = [ColorTarget(self._gpu, layout.size) for _ in range(count)], None
        if self._scratch.keys() != (sizes := {own.size for own in targets}):
            self._scratch = {size: ColorTarget(self._gpu, size) for size in sizes}
        if self._parts != (parts := [(pane.part, pane.mode) for pane in layout.panes]):
            self._parts = parts  # what the panes leave bare stays so from frame to frame
            for image in self.images:
                self._gpu.clear(image.plain, (0, 0, 0, 1))
        overlays = self._overlay.load([overlay or _BARE] * len(views), views)
        numbers = {view: number for number, view in enumerate(layout.views)}
        for pane in layout.panes:
            number = numbers[pane.view]
            image = targets[number].picture
            if overlay is not None:
                image = self._overlaid(views[number], targets[number], overlays[number])
            self._paste(pane, image, self.images[pane.slot if pane.mode == "quad-buffer" else 0])

    def copy(self, rect: Rect, framebuffer: moderngl.Framebuffer, linear: bool) -> None:
        """Copy a part to an image of its size whose rows run upward, as light if that is `linear`."""
        left, top, width, height = rect
        uniforms = {"image": self.images[0].texture, "mapping": (1, -1, left, top + height), "margin": 0}
        program = self._gpu.program("copy.vert", "paste.frag", "", **_PLAIN | {"LINEAR": linear})
        program.draw(Target(framebuffer, (width, height)), {**uniforms, "screen": (width, height)})

    def _overlaid(self, view: View, targets: ViewTargets, overlay: ViewAnnotations) -> ColorTarget:
        image = self._scratch[targets.size]
        target = Target(image.plain, targets.size, blend=OVER)
        blit(targets.picture.plain, (0, 0, *targets.size), image.plain, (0, 0))
        overlay.draw_labels(target, view, targets.solid.depths, (0, 0))
        overlay.draw_lines(target, view, smooth=True)
        return image

    def _paste(self, pane: Pane, image: ColorTarget, frame: ColorTarget) -> None:
        (left, top, width, height), screen = pane.rect, pane.screen
        flip_x, flip_y = (screen.flip_x, screen.flip_y) if screen else (False, False)
        plain = screen is None or (screen.shape == "flat" and not (flip_x or flip_y or any(screen.blend)))
        if plain and pane.mode not in ("anaglyph", "interlaced", "checkerboard"):
            blit(image.plain, (pane.margin, pane.margin, width, height), frame.plain, (left, top))
            return
        checkered = pane.mode == "checkerboard"
        defines = _PLAIN | {
            "PATTERN": checkered or pane.mode == "interlaced",
            "GREY": pane.mode == "anaglyph" and pane.slot == 0,
        }
        uniforms = {
            "image": image.texture,
            "mapping": (
                1 - 2 * flip_x,
                1 - 2 * flip_y,
                left + width if flip_x else -left,
                top + height if flip_y else -top,
            ),
            "screen": (width, height),
            "margin": pane.margin,
            "parity": (int(checkered), 1, pane.slot + pane.window[1] + checkered * pane.window[0]),
        }
        if screen is not None:
            defines |= {"SHAPE": get_args(Shape).index(screen.shape), "BLEND": any(screen.blend)}
            uniforms |= {"blend": screen.blend, "gamma": screen.gamma}
            if screen.radius is not None:
                placed = np.column_stack(
                    [screen.radius * screen.rotation, np.subtract(screen.centre, pane.view.eye)]
                )
                onto = (
                    pane.view.lens / [[pane.view.size[0]], [pane.view.size[1]], [1]] @ pane.view.axes @ placed
                )
                curve = math.radians(screen.degrees), (screen.height or 0) / screen.radius
                uniforms |= {"onto": tuple(onto.T.flat), "curve": curve}
                image.texture.filter = moderngl.LINEAR, moderngl.LINEAR
        frame.plain.color_mask = (_RED, _CYAN)[pane.slot] if pane.mode == "anaglyph" else _ALL
        target = Target(frame.plain, frame.texture.size, scissor=pane.part)
        self._gpu.program("copy.vert", "paste.frag", "", **defines).draw(target, uniforms)
        frame.plain.color_mask = _ALL
