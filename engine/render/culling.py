"""Asking the GPU which of a list of chunks or glyphs can be seen."""

from enum import IntEnum

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.packing import CHUNK
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms
from scatterworld.engine.render.store import GlyphStore, write_list

ON_BACKGROUND = 1 << 20
"""Added to a probe's answer where nothing at all was drawn."""
SIDE_BITS = 15
"""The part of a ranked answer that is the side. The bits above it rise with depth, by 512 an octave."""
_WIDTH, _ROWS = CHUNK, 8192
"""Lists are laid out narrow, so that fragments which run together test glyphs that lie together."""


class Test(IntEnum):
    """The tests of `shaders/cull.frag`."""

    CHUNKS = 0
    FRUSTUM = 1
    TILES = 2
    MEMBERS = 3
    PIXELS = 4
    PROBE = 5

    @property
    def answers(self) -> int:
        """How many it gives for each item."""
        return CHUNK if self is Test.MEMBERS else 1


class Culler:
    """Runs the tests in a fragment shader, which every OpenGL 3.3 has."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        size = _WIDTH, min(_ROWS, gpu.largest_texture)
        self._list = gpu.texture(size, 1, "i4")
        self._answers = gpu.context.framebuffer(gpu.texture(size, 1, "i4"))

    def sides(
        self, test: Test, store: GlyphStore, items: Ints, uniforms: Uniforms, ranked: bool = False
    ) -> Ints:
        """For rising int32 `items`, the longest side in pixels of each one's footprint, or 0 if unseen."""
        each, most = test.answers, _WIDTH * self._answers.height // test.answers
        sides = np.empty(each * len(items) + _WIDTH, np.int32)
        for page, part in store.by_page(items, CHUNK if test in (Test.CHUNKS, Test.MEMBERS) else 1):
            program = self._gpu.program(
                "screen.vert",
                "cull.frag",
                TEST=test,
                RANKED=ranked,
                SIDE_BITS=SIDE_BITS,
                CHUNK=CHUNK,
                ON_BACKGROUND=ON_BACKGROUND,
                **page.defines,
            )
            for start in range(part.start, part.stop, most):
                batch = items[start : min(start + most, part.stop)]
                size = _WIDTH, -(-each * len(batch) // _WIDTH)
                write_list(self._list, np.append(batch, np.full(-len(batch) % _WIDTH, batch[-1])))
                program.draw(Target(self._answers, size), {**uniforms, **page.uniforms, "list": self._list})
                self._answers.read_into(sides[each * start :], (0, 0, *size), components=1, dtype="i4")
        return sides[: each * len(items)]


def drawing_costs(sides: Ints) -> Floats:
    """What glyphs cost to draw, in units of the smallest: a fixed part, and one for their pixels."""
    costs: Floats = 1 + np.square(sides, dtype=np.float32) / 100
    return costs
