"""Painting a draft from the visibility buffers and the surfaces, from the back to the front."""

import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.render.canvas import Canvas
from scatterworld.engine.render.gpu import OVER, TOLL, Target, Uniforms, view_uniforms
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.tools import Tools

_TAPS = ((3, 1), (-1, 2), (4, 5), (11, -3), (8, 16))
"""Each sample's reach for eye-dome shading at 1080 rows. Together they give soft shadows."""


@dataclass(frozen=True)
class Shading:
    """The passes of one sample. `area` holds the glyphs. A preview has them `grow`, and sets a `cell`."""

    tools: Tools
    meshes: MeshStore
    canvas: Canvas
    view: View
    area: Rect
    shadow: float
    sample: int = 0
    grow: float = 1.0
    cell: float = 0.0
    surface_seconds: list[float] = field(default_factory=list)
    """What each pass over the surfaces took, in a preview."""

    @property
    def tested(self) -> Target:
        """The draft, for blending whatever is in front of all that is solid."""
        return Target(self.canvas.draft.tested_by(self.canvas.solid), self.view.size, "<=", OVER)

    @property
    def writing(self) -> Target:
        """The draft, for what is solid and is not a glyph."""
        return Target(self.canvas.draft.tested_by(self.canvas.solid, writing=True), self.view.size, "<=")

    @property
    def veil_uniforms(self) -> Uniforms:
        return {
            **view_uniforms(self.view, self.grow),
            **self.canvas.veil.uniforms,
            "solid_depths": self.canvas.solid.depths,
        }

    def solids(self, glyphs: bool) -> Steps:
        """Solid glyphs if there are any, then opaque surfaces, which add their depths to the glyphs'."""
        canvas, view = self.canvas, self.view
        if glyphs:
            target = replace(self.tested, depth_test=">", blend=None)
            yield from self._glyphs(
                target, {**view_uniforms(view, self.grow), **canvas.solid.uniforms}, VEIL=0
            )
        if any(surface.opaque for surface in self.meshes.surfaces):
            yield from self._timed(self.meshes.draw(self.writing, view, self.cell, opaque=True))

    def translucent(self, veil_glyphs: int | None, hazy: bool) -> Steps:
        """Translucent surfaces, on both sides of the veil if there is one with so many glyphs showing."""
        canvas, surfaces = self.canvas, partial(self.meshes.draw, self.tested, self.view, self.cell, False)
        yield from self._timed(self.meshes.sort(self.view, self.cell, self.sample))
        if veil_glyphs is None:
            yield from self._timed(surfaces())
            return
        yield from self._timed(surfaces((1, canvas.veil.depths)))
        crowding = len(self.tools.store.translucent) / max(veil_glyphs, 1)
        uniforms = {**self.veil_uniforms, "stands_for": max(crowding / self.grow**2, 1) ** 0.7}
        if hazy:
            uniforms |= {"haze": canvas.haze.color_attachments[0], "haze_toll": TOLL}
        target = Target(canvas.draft.tested_by(canvas.veil), self.view.size, ">", OVER)
        yield from self._glyphs(target, uniforms, VEIL=1, HAZE=int(hazy))
        yield from self._timed(surfaces((-1, canvas.veil.depths)))

    def _timed(self, steps: Steps) -> Steps:
        if not self.cell:
            yield from steps
            return
        self.tools.gpu.context.finish()
        began = time.perf_counter()
        yield from steps
        self.tools.gpu.context.finish()
        self.surface_seconds.append(time.perf_counter() - began)

    def _glyphs(self, target: Target, uniforms: Uniforms, **defines: int) -> Steps:
        reach = max(self.view.reach, 0.5)
        tap = tuple(int(np.sign(step) * np.ceil(abs(step) * reach)) for step in _TAPS[self.sample])

        def shade(part: Rect) -> None:
            for page in self.tools.store.pages:
                program = self.tools.gpu.program("screen.vert", "shade.frag", **defines, **page.defines)
                program.draw(
                    replace(target, scissor=part),
                    {**uniforms, "tap": tap, "shadow": self.shadow, **page.uniforms},
                )

        yield from self.tools.by_bands("shade", self.area, shade)
