"""Asking the GPU which of a list of chunks or glyphs can be seen."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.spatial_order import CHUNK
from scatterworld.engine.render.glyph_store import GlyphPage, GlyphStore
from scatterworld.engine.render.gpu import Gpu, write_list
from scatterworld.engine.render.program import DrawTarget, Uniforms

ON_BACKGROUND = 1 << 20
"""Added to a probe's answer where nothing at all was drawn."""
SIDE_BITS = 15
"""The low bits of a ranked answer, which hold the side. Those above rise with distance, by 512 an octave."""
_PIXELS_PER_UNIT = 100
"""So many of a glyph's pixels cost as much to draw as its primitive does."""
_WIDTH, _ROWS = CHUNK, 8192
"""The size of the textures of items and answers.

They are narrow, so that fragments which run together test glyphs that lie together.
"""


class CullTest(IntEnum):
    """The tests of `shaders/cull.frag`, which describes each one and its answer."""

    CHUNKS = 0
    FRUSTUM = 1
    TILES = 2
    CHUNK_GLYPHS = 3
    PIXELS = 4
    PROBE = 5

    @property
    def answers(self) -> int:
        """How many answers the test gives for each item."""
        return CHUNK if self is CullTest.CHUNK_GLYPHS else 1


class Culler:
    """Runs culling tests in a fragment shader, which every OpenGL 3.3 has, and waits for their answers."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        size = _WIDTH, min(_ROWS, gpu.largest_texture)
        self._list = gpu.texture(size, 1, "i4")
        self._answers = gpu.context.framebuffer(gpu.texture(size, 1, "i4"))

    def sides(
        self, test: CullTest, store: GlyphStore, items: Ints, uniforms: Uniforms, ranked: bool = False
    ) -> Ints:
        """Test `items`, which are rising int32 slots or chunks, and give the answers: 0 for what is unseen.

        Other answers are the longest side of a footprint in pixels, except as `shaders/cull.frag` says.
        `ranked` adds the rank by which glyphs are blended, above the `SIDE_BITS`.
        """
        each = test.answers
        most = _WIDTH * self._answers.height // each
        sides = np.empty(each * len(items) + _WIDTH, np.int32)
        for page, part in by_page(
            store, items, CHUNK if test in (CullTest.CHUNKS, CullTest.CHUNK_GLYPHS) else 1
        ):
            program = self._gpu.program(
                "screen.vert",
                "cull.frag",
                page.macros,
                TEST=test,
                RANKED=ranked,
                SIDE_BITS=SIDE_BITS,
                ON_BACKGROUND=ON_BACKGROUND,
            )
            for start in range(part.start, part.stop, most):
                batch = items[start : min(start + most, part.stop)]
                size = _WIDTH, -(-each * len(batch) // _WIDTH)
                write_list(self._list, np.append(batch, np.full(-len(batch) % _WIDTH, batch[-1])))
                given = {**uniforms, **page.uniforms, "list": self._list, **store.sorting}
                program.draw(DrawTarget(self._answers, size), given)
                self._answers.read_into(sides[each * start :], (0, 0, *size), components=1, dtype="i4")
        # No answer is negative, unless the driver is at fault.
        return np.maximum(sides[: each * len(items)], 0)


def by_page(store: GlyphStore, items: Ints, slots_each: int = 1) -> Iterator[tuple[GlyphPage, slice]]:
    """The parts of a rising list of slots, or of chunks, that lie in each page."""
    if len(store.pages) == 1:
        ends = [len(items)]
    else:
        limits = np.array([(page.first + len(page)) // slots_each for page in store.pages], items.dtype)
        ends = np.searchsorted(items, limits).tolist()
    for page, start, end in zip(store.pages, [0, *ends], ends, strict=False):
        if start < end:
            yield page, slice(start, end)


def drawing_cost(side: float) -> float:
    """What a glyph so many pixels wide costs to draw, in units of the smallest."""
    return 1 + side**2 / _PIXELS_PER_UNIT


def drawing_costs(sides: Ints) -> Floats:
    """The `drawing_cost` of each of an array of sides."""
    costs: Floats = 1 + np.square(sides, dtype=np.float32) / _PIXELS_PER_UNIT
    return costs
