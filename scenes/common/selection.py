"""How marks show the world's selection."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.marks.packed_glyphs import GlyphSelection, PackedGlyphs
from scatterworld.engine.memo import Identity
from scatterworld.engine.mining.displays.counting import in_parts
from scatterworld.scenes.common.scene import BuildContext


def show_selection(glyphs: PackedGlyphs, context: BuildContext) -> PackedGlyphs:
    """The glyphs with those that are not selected turned to ghosts, grey, or hidden.

    They keep their slots, so a new selection uploads only a mask.
    """
    return glyphs if context.selected is None else highlight(glyphs, context.selected, context)


def highlight(glyphs: PackedGlyphs, rows: Mask, context: BuildContext) -> PackedGlyphs:
    """The glyphs with all but those of some `rows` looking as the unselected do."""
    # A ghost is faint, so its grey contrasts with the background. A solid grey recedes into that.
    if context.unselected == "ghost":
        grey = (190, 196, 208) if context.theme.dark else (84, 89, 99)
    else:
        grey = (84, 89, 99) if context.theme.dark else (214, 216, 220)
    key = Identity(glyphs.rows), "selected", mask_key(rows)
    chosen: Mask = context.memo(key, partial(in_parts, rows.take, glyphs.rows))
    return replace(glyphs, selection=GlyphSelection(chosen, context.unselected, grey))


def split_by(selected: Mask | None, kept: Mask, unselected: str) -> tuple[Ints, Ints]:
    """The indices of the rows that a board draws as a faint backdrop, and those that keep their colours."""
    if selected is None:
        return np.empty(0, np.intp), np.flatnonzero(kept)
    backdrop = np.empty(0, np.intp) if unselected == "hide" else np.flatnonzero(kept & ~selected)
    return backdrop, np.flatnonzero(selected)


def mask_key(rows: Mask) -> Hashable:
    """A key for a memo that is equal for equal masks. It takes a millisecond for millions of rows."""
    return np.packbits(rows).tobytes()
