"""A frame: the pictures of a layout's views, each laid on its screen, with its eye, curve and blending."""

import math
from collections.abc import Sequence
from typing import get_args

import moderngl
import numpy as np

from scatterworld.engine.display.layout import Layout, Pane
from scatterworld.engine.display.rigs.screen import Shape
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.marks.guides import Dressing
from scatterworld.engine.render.canvas import Canvas, Sheet
from scatterworld.engine.render.gpu import OVER, Gpu, Target, view_uniforms
from scatterworld.engine.render.overlay import draw_lines
from scatterworld.engine.render.placards import PlacardPainter

_ALL, _RED, _CYAN = (True, True, True, True), (True, False, False, True), (False, True, True, True)
_PLAIN = {"SHAPE": 0, "PATTERN": 0, "BLEND": 0, "GREY": 0, "LINEAR": 0}


class Frame:
    """`sheets` has one picture or, if a window is quad-buffered, a second for the other eye."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu, self._placards = gpu, PlacardPainter(gpu)
        self._parts: object = None
        self.sheets: list[Sheet] = []
        self._scratch: dict[tuple[int, int], Sheet] = {}

    def compose(
        self, layout: Layout, views: Sequence[View], canvases: Sequence[Canvas], overlay: Dressing | None
    ) -> None:
        """`views` are the layout's, in the world. The overlay goes on copies, so no picture is spoilt."""
        count = 1 + any(pane.mode == "quad-buffer" for pane in layout.panes)
        if len(self.sheets) != count or self.sheets[0].texture.size != layout.size:
            self.sheets, self._scratch = [Sheet(self._gpu, layout.size) for _ in range(count)], {}
            self._parts = None
        if self._parts != (
            parts := [(pane.part, pane.mode) for pane in layout.panes]
        ):  # else all is overwritten
            self._parts = parts
            for sheet in self.sheets:
                self._gpu.clear(sheet.plain, (0, 0, 0, 1))
        drawn = dict(zip(layout.views, zip(views, canvases, strict=True), strict=True))
        for pane in layout.panes:
            view, canvas = drawn[pane.view]
            image = canvas.picture if overlay is None else self._overlaid(view, canvas, overlay)
            self._paste(pane, image, self.sheets[pane.slot if pane.mode == "quad-buffer" else 0])

    def copy(self, rect: Rect, framebuffer: moderngl.Framebuffer, linear: bool) -> None:
        """Copy a part to an image of its size whose rows run upward, as light if that is `linear`."""
        left, top, width, height = rect
        uniforms = {"image": self.sheets[0].texture, "mapping": (1, -1, left, top + height), "margin": 0}
        program = self._gpu.program("copy.vert", "paste.frag", **_PLAIN | {"LINEAR": linear})
        program.draw(Target(framebuffer, (width, height)), {**uniforms, "screen": (width, height)})

    def _overlaid(self, view: View, canvas: Canvas, overlay: Dressing) -> Sheet:
        if canvas.size not in self._scratch:
            self._scratch[canvas.size] = Sheet(self._gpu, canvas.size)
        sheet = self._scratch[canvas.size]
        target = Target(sheet.plain, canvas.size, blend=OVER)
        self._gpu.blitter.copy(canvas.picture.plain.glo, (0, 0, *canvas.size), sheet.plain.glo, (0, 0))
        self._placards.draw(target, overlay.placards, view, {"depths": canvas.solid.depths, "shrink": (0, 0)})
        draw_lines(self._gpu, target, overlay.lines, {**view_uniforms(view), "smooth": True})
        return sheet

    def _paste(self, pane: Pane, image: Sheet, sheet: Sheet) -> None:
        (left, top, width, height), screen = pane.rect, pane.screen
        flip_x, flip_y = (screen.flip_x, screen.flip_y) if screen else (False, False)
        plain = screen is None or (screen.shape == "flat" and not (flip_x or flip_y or any(screen.blend)))
        if plain and pane.mode not in ("anaglyph", "interlaced", "checkerboard"):
            self._gpu.blitter.copy(
                image.plain.glo, (pane.margin, pane.margin, width, height), sheet.plain.glo, (left, top)
            )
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
        sheet.plain.color_mask = (_RED, _CYAN)[pane.slot] if pane.mode == "anaglyph" else _ALL
        target = Target(sheet.plain, sheet.texture.size, scissor=pane.part)
        self._gpu.program("copy.vert", "paste.frag", **defines).draw(target, uniforms)
        sheet.plain.color_mask = _ALL
