"""Composing a frame: each view's picture laid on its screen, with its eye, curve and blending."""

import math
from collections.abc import Sequence
from typing import get_args

import moderngl
import numpy as np

from scatterworld.engine.devices.layout import FrameLayout, Viewport
from scatterworld.engine.devices.rigs.screen import ScreenShape
from scatterworld.engine.marks.guides import Lines, ViewGuides
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.annotations import Annotations, ViewAnnotations
from scatterworld.engine.render.blit import blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import OVER, DrawTarget
from scatterworld.engine.render.targets import ColorTarget, ViewTargets

_ALL, _RED, _CYAN = (True, True, True, True), (True, False, False, True), (False, True, True, True)
_PLAIN = {"SHAPE": 0, "PATTERN": 0, "BLEND": 0, "GREY": 0, "LINEAR": 0}
"""The macros with which `shaders/paste.frag` only copies."""
_BARE = ViewGuides(Lines.of([]), ())


class FrameComposer:
    """Lays the pictures of a rig's views on one frame.

    images: the frame and, if a window is quad-buffered, a second one for the other eye.
    """

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._overlay = Annotations(gpu)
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
        """Fill `images` with the pictures in `targets`, which are of the layout's `views` in the world.

        The overlay is drawn on copies, so that a moving wand spoils no finished picture.
        """
        count = 2 if any(viewport.mode == "quad-buffer" for viewport in layout.viewports) else 1
        if len(self.images) != count or self.images[0].texture.size != layout.size:
            self.images = [ColorTarget(self._gpu, layout.size) for _ in range(count)]
            self._parts = None
        if self._scratch.keys() != (sizes := {own.size for own in targets}):
            self._scratch = {size: ColorTarget(self._gpu, size) for size in sizes}
        if self._parts != (parts := [(viewport.part, viewport.mode) for viewport in layout.viewports]):
            self._parts = parts  # what the viewports leave bare stays so from frame to frame
            for image in self.images:
                self._gpu.clear(image.color_only, (0, 0, 0, 1))
        overlays = self._overlay.load([overlay or _BARE] * len(views), views)
        numbers = {view: number for number, view in enumerate(layout.views)}
        for viewport in layout.viewports:
            number = numbers[viewport.view]
            image = targets[number].picture
            if overlay is not None:
                image = self._overlaid(views[number], targets[number], overlays[number])
            self._paste(viewport, image, self.images[viewport.slot if viewport.mode == "quad-buffer" else 0])

    def copy(self, rect: Rect, framebuffer: moderngl.Framebuffer, linear: bool) -> None:
        """Copy a part of the frame to a framebuffer of that size whose rows run upward, as a headset's do.

        With `linear`, the colours are decoded from sRGB to linear light.
        """
        left, top, width, height = rect
        uniforms = {"image": self.images[0].texture, "mapping": (1, -1, left, top + height), "margin": 0}
        program = self._gpu.program("copy.vert", "paste.frag", "", **_PLAIN | {"LINEAR": linear})
        program.draw(DrawTarget(framebuffer, (width, height)), {**uniforms, "screen": (width, height)})

    def _overlaid(self, view: View, targets: ViewTargets, overlay: ViewAnnotations) -> ColorTarget:
        """A copy of a view's picture with the overlay on it. The next call may draw over it."""
        image = self._scratch[targets.size]
        target = DrawTarget(image.color_only, targets.size, blend=OVER)
        blit(targets.picture.color_only, (0, 0, *targets.size), image.color_only, (0, 0))
        overlay.draw_labels(target, view, targets.solid.depths, (0, 0))
        overlay.draw_lines(target, view, smooth=True)
        return image

    def _paste(self, viewport: Viewport, image: ColorTarget, frame: ColorTarget) -> None:
        """Lay a view's picture on its viewport: by a blit if that will do, or by `shaders/paste.frag`."""
        (left, top, width, height), screen = viewport.rect, viewport.screen
        flip_x, flip_y = (screen.flip_x, screen.flip_y) if screen else (False, False)
        plain = screen is None or (screen.shape == "flat" and not (flip_x or flip_y or any(screen.blend)))
        if plain and viewport.mode not in ("anaglyph", "interlaced", "checkerboard"):
            blit(
                image.color_only,
                (viewport.margin, viewport.margin, width, height),
                frame.color_only,
                (left, top),
            )
            return
        checkered = viewport.mode == "checkerboard"
        window_left, window_top = viewport.window[:2]
        phase = viewport.slot + window_top + (window_left if checkered else 0)
        defines = _PLAIN | {
            "PATTERN": checkered or viewport.mode == "interlaced",
            "GREY": viewport.mode == "anaglyph" and viewport.slot == 0,
        }
        uniforms = {
            "image": image.texture,
            "mapping": (
                -1 if flip_x else 1,
                -1 if flip_y else 1,
                left + width if flip_x else -left,
                top + height if flip_y else -top,
            ),
            "screen": (width, height),
            "margin": viewport.margin,
            "parity": (int(checkered), 1, phase),
        }
        if screen is not None:
            defines |= {"SHAPE": get_args(ScreenShape).index(screen.shape), "BLEND": any(screen.blend)}
            uniforms |= {"blend": screen.blend, "gamma": screen.gamma}
            if screen.radius is not None:
                # `onto` takes a point of the curved screen, at radius 1, through the room to the view's
                # picture.
                placed = np.column_stack(
                    [screen.radius * screen.rotation, np.subtract(screen.centre, viewport.view.eye)]
                )
                onto = (
                    viewport.view.lens
                    / [[viewport.view.size[0]], [viewport.view.size[1]], [1]]
                    @ viewport.view.axes
                    @ placed
                )
                curve = math.radians(screen.degrees), (screen.height or 0) / screen.radius
                uniforms |= {"onto": tuple(onto.T.flat), "curve": curve}
                image.texture.filter = moderngl.LINEAR, moderngl.LINEAR
        frame.color_only.color_mask = (_RED, _CYAN)[viewport.slot] if viewport.mode == "anaglyph" else _ALL
        target = DrawTarget(frame.color_only, frame.texture.size, scissor=viewport.part)
        self._gpu.program("copy.vert", "paste.frag", "", **defines).draw(target, uniforms)
        frame.color_only.color_mask = _ALL
