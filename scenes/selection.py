"""How glyphs show the world's selection. They keep their slots, so a brush changes only one mask."""

from dataclasses import replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.marks.packing import PackedGlyphs, Selection
from scatterworld.engine.memo import Identity
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.stored import mask_key


def show_selection(glyphs: PackedGlyphs, context: BuildContext) -> PackedGlyphs:
    """Selected glyphs keep their looks. The others become ghosts, turn grey, or are hidden."""
    if context.selected is None:
        return glyphs
    ghostly = context.unselected == "ghost"
    grey = (190, 196, 208) if ghostly and context.theme.dark else (84, 89, 99)
    if not ghostly and not context.theme.dark:
        grey = (214, 216, 220)
    key = Identity(glyphs.rows), "selected", mask_key(context.selected)
    chosen: Mask = context.memo(key, partial(np.take, context.selected, glyphs.rows))
    return replace(glyphs, selection=Selection(chosen, context.unselected, grey))
