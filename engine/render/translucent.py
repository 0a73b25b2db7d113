"""The pages from which translucent glyphs are blended.

Blending goes by distance, and one draw reads one page, so the glyphs of two pages cannot mingle in it. Where
several pages are translucent, a pass on the GPU therefore gathers their places, forms and paints into one.
"""

from functools import reduce
from operator import or_

import moderngl

from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.render.glyph_store import GlyphSource, GlyphStore
from scatterworld.engine.render.gpu import PAGE_WIDTH, Gpu, macros
from scatterworld.engine.render.program import DrawTarget

MOST_GATHERED = 1 << 23
"""The most slots that are gathered. Each takes 48 bytes."""
_TEXTURES = "gathered_places", "gathered_forms", "gathered_paints"


class TranslucentPages:
    """The sources of a store's translucent glyphs. Call `update` before drawing them.

    sources: at most one, unless the glyphs span more slots than `page_limit` or `MOST_GATHERED`.
    gathered: that one, if it was gathered from several pages.
    """

    def __init__(self, gpu: Gpu, store: GlyphStore, page_limit: int | None = None) -> None:
        self._gpu, self._store = gpu, store
        own = [page for page in store.pages if GlyphKind.TRANSLUCENT & page.mark.possible_kinds]
        self.sources: list[GlyphSource] = list(own)
        self.gathered: GlyphSource | None = None
        self._moments: object = None
        if len(own) < 2:
            return
        first = own[0].first
        count = own[-1].first + own[-1].count - first
        if count > min(page_limit or MOST_GATHERED, MOST_GATHERED, PAGE_WIDTH * gpu.largest_texture):
            return
        self._pages = [page for page in store.pages if first <= page.first < first + count]
        self._framebuffer: moderngl.Framebuffer = store.cached(
            ("gathered", count),
            lambda: gpu.context.framebuffer([gpu.list_texture(count, 4, "f4") for _ in _TEXTURES]),
        )
        defines = dict.fromkeys((*own[0].defines, "CYCLED", "CLEARING"), 0)
        defines |= {"GATHERED": 1, "SHAPES_VARY": 1}
        defines.pop("ONLY_SHAPE", None)
        for name in "SHAPES", "TURNED", "PATTERNED", "DIRECT_COLORS", "Z_UP":
            defines[name] = reduce(or_, (page.defines[name] for page in own))
        textures = dict(zip(_TEXTURES, self._framebuffer.color_attachments, strict=True))
        self._macros = [macros(defines | {"PARALLEL": parallel}) for parallel in (False, True)]
        self.gathered = GlyphSource(
            first, count, self._macros[0], {"first": first, "count": count, **textures}
        )
        self.sources = [self.gathered]

    def update(self) -> None:
        """Gather the glyphs again if their animation has moved on, and follow the store's projection."""
        if self.gathered is None:
            return
        self.gathered.macros = self._macros[self._store.parallel]
        if self._moments == self._store.animations:
            return
        self._moments = self._store.animations
        first, size = self.gathered.first, self._framebuffer.size
        for page in self._pages:
            top, last = ((slot - first) // PAGE_WIDTH for slot in (page.first, page.first + len(page) - 1))
            target = DrawTarget(self._framebuffer, size, scissor=(0, top, PAGE_WIDTH, last - top + 1))
            program = self._gpu.program("screen.vert", "gather.frag", page.macros)
            program.draw(target, {**page.uniforms, "gathered_first": first})
