"""Strokes and wedge glyphs on the GPU."""

import time
from collections.abc import Callable, Sequence

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.marks.figures import Figure, Wedges
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import OVER, DrawTarget, Uniforms
from scatterworld.engine.render.steps import Pacer, Steps
from scatterworld.engine.render.view_uniforms import view_uniforms

LIST_WIDTH = 4096
"""The items in a row of the textures that hold boards' and figures' arrays. It is a power of 2."""
_BATCH = 3000
"""The quads that are drawn in one step of paced work, and in a first preview."""
_ALWAYS_WHOLE = 400
"""No preview draws fewer quads of a batch than this."""
_PREVIEW_SECONDS = 0.007
"""The time that a preview aims to spend on one batch."""
Upload = Callable[[str, Array], moderngl.Texture]
"""Gives a texture that holds an array. The name says which earlier textures it may reuse."""


class QuadBatch:
    """Many strokes or wedge glyphs, each drawn as a quad whose numbers the shader fetches from textures."""

    def __init__(self, gpu: Gpu, shader: str, count: int, uniforms: Uniforms, **defines: int) -> None:
        self._gpu, self._shader, self._count = gpu, shader, count
        self._uniforms, self._defines = uniforms, defines
        self._previewed = min(count, _BATCH)

    @classmethod
    def of_strokes(
        cls, gpu: Gpu, strokes: Strokes, upload: Upload, origin: Sequence[float], layer: int = 0
    ) -> "QuadBatch":
        """A batch of strokes. `origin` is their x, y and z in the world, and the length of their unit.

        On a board they have a `layer`, counted from 1 at its front, and their y runs down. In a figure it is
        0.
        """
        uniforms = {
            "ends": upload("stroke ends", strokes.ends.reshape(-1, 4)),
            "colors": upload("stroke colors", strokes.colors.reshape(-1, 4)),
            "origin": tuple(origin),
            "flip": -1 if layer else 1,
            "layer": layer,
        }
        return cls(gpu, "strokes", len(strokes), uniforms, TUBES=strokes.tubes)

    @classmethod
    def of_wedges(cls, gpu: Gpu, wedges: Wedges, upload: Upload, origin: Sequence[float]) -> "QuadBatch":
        uniforms = {
            "places": upload("wedge places", wedges.places.astype(np.float32)),
            "colors": upload("wedge colors", np.pad(wedges.colors, ((0, 0), (0, 1)))),
            "lengths": upload(
                "wedge lengths", np.append(np.nan_to_num(wedges.lengths), 0).astype(np.float32)
            ),
            "ground": tuple(channel / 255 for channel in wedges.ground),
            "origin": tuple(origin),
        }
        return cls(gpu, "wedges", len(wedges.places), uniforms, COUNT=wedges.lengths.shape[1])

    def draw(self, pacer: Pacer, target: DrawTarget, view: View, rough: bool) -> Steps:
        """Blend the quads on a target.

        A `rough` drawing, for a preview of the `readback` pipeline, has only as many of the last quads as fit
        `_PREVIEW_SECONDS`. It waits for the GPU to learn how many that is for next time.
        """
        program = self._gpu.program(
            f"{self._shader}.vert",
            f"{self._shader}.frag",
            "",
            LIST_WIDTH=LIST_WIDTH,
            PARALLEL=bool(view.parallel),
            **self._defines,
        )
        target = target._replace(blend=OVER)
        uniforms = {**view_uniforms(view), **self._uniforms}
        if rough and self._count > _ALWAYS_WHOLE:
            self._gpu.context.finish()
            began = time.perf_counter()
            count = self._previewed
            program.draw_quads(target, uniforms, self._count - count, count)
            self._gpu.context.finish()
            # The limits and the power damp the change, so that one slow frame does not throw it far.
            growth = np.clip(_PREVIEW_SECONDS / (time.perf_counter() - began), 0.3, 2) ** 0.7
            self._previewed = int(np.clip(count * growth, _ALWAYS_WHOLE, self._count))
            return
        at_once = _BATCH if pacer.step_seconds else self._count
        for first in range(0, self._count, at_once):
            program.draw_quads(target, uniforms, first, min(at_once, self._count - first))
            yield


def batches_of(gpu: Gpu, figure: Figure, upload: Upload) -> list[tuple[QuadBatch, bool]]:
    """A figure's batches, each with whether it is solid and so writes depths. Solid ones come first."""
    origin = (*figure.offset, 1)
    found = [
        (QuadBatch.of_strokes(gpu, each, upload, origin), each.tubes) for each in figure.strokes if len(each)
    ]
    if figure.wedges is not None and len(figure.wedges.places):
        found.append((QuadBatch.of_wedges(gpu, figure.wedges, upload, origin), True))
    return sorted(found, key=lambda each: not each[1])
