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
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.program import OVER, Target, Uniforms, view_uniforms

WIDTH = 4096
_BATCH, _ALWAYS_WHOLE, _PREVIEW_SECONDS = 3000, 400, 0.007
Upload = Callable[[str, Array], moderngl.Texture]


class Batches:
    """Draws many small things, each a quad."""

    def __init__(self, gpu: Gpu, shader: str, count: int, uniforms: Uniforms, **defines: int) -> None:
        self._gpu, self._shader, self._count, self._uniforms, self._defines = (
            gpu,
            shader,
            count,
            uniforms,
            defines,
        )
        self._previewed = min(count, _BATCH)

    @classmethod
    def of_strokes(
        cls, gpu: Gpu, strokes: Strokes, upload: Upload, origin: Sequence[float], layer: int = 0
    ) -> "Batches":
        """On a board they have a `layer`, counted from its front."""
        uniforms = {
            "ends": upload("stroke ends", strokes.ends.reshape(-1, 4)),
            "colors": upload("stroke colors", strokes.colors.reshape(-1, 4)),
            "origin": tuple(origin),
            "flip": -1 if layer else 1,
            "layer": layer,
        }
        return cls(gpu, "strokes", len(strokes), uniforms, TUBES=strokes.tubes)

    @classmethod
    def of_wedges(cls, gpu: Gpu, wedges: Wedges, upload: Upload, origin: Sequence[float]) -> "Batches":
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

    def draw(self, pace: Pace, target: Target, view: View, rough: bool) -> Steps:
        """A `rough` drawing has only as many of the last as a software renderer has time for, and waits."""
        program = self._gpu.program(
            f"{self._shader}.vert", f"{self._shader}.frag", "", WIDTH=WIDTH, **self._defines
        )
        target, uniforms = target._replace(blend=OVER), {**view_uniforms(view), **self._uniforms}
        if rough and self._count > _ALWAYS_WHOLE:
            self._gpu.context.finish()
            began, count = time.perf_counter(), self._previewed
            program.draw_quads(target, uniforms, self._count - count, count)
            self._gpu.context.finish()
            growth = np.clip(_PREVIEW_SECONDS / (time.perf_counter() - began), 0.3, 2) ** 0.7
            self._previewed = int(np.clip(count * growth, _ALWAYS_WHOLE, self._count))
            return
        at_once = _BATCH if pace.step_seconds else self._count
        for first in range(0, self._count, at_once):
            program.draw_quads(target, uniforms, first, min(at_once, self._count - first))
            yield


def batches_of(gpu: Gpu, figure: Figure, upload: Upload) -> list[tuple[Batches, bool]]:
    """Each with whether it hides what is behind it. Those that do come first."""
    origin = (*figure.offset, 1)
    found = [
        (Batches.of_strokes(gpu, each, upload, origin), each.tubes) for each in figure.strokes if len(each)
    ]
    if figure.wedges is not None and len(figure.wedges.places):
        found.append((Batches.of_wedges(gpu, figure.wedges, upload, origin), True))
    return sorted(found, key=lambda each: not each[1])
