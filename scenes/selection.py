"""How glyphs show the world's selection. They keep their slots, so a brush changes only one mask."""

from dataclasses import replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.marks.packing import PackedGlyphs, Selection
from scatterworld.engine.memo import Identity
from scatterworld.scenes.base import Setting
from scatterworld.scenes.stored import mask_key


def show_selection(glyphs: PackedGlyphs, setting: Setting) -> PackedGlyphs:
    """Selected glyphs keep their looks. The others become ghosts, turn grey, or are hidden."""
    if setting.selected is None:
        return glyphs
    ghostly = setting.unselected == "ghost"
    grey = (190, 196, 208) if ghostly and setting.theme.dark else (84, 89, 99)
    if not ghostly and not setting.theme.dark:
        grey = (214, 216, 220)
    key = Identity(glyphs.rows), "selected", mask_key(setting.selected)
    chosen: Mask = setting.memo(key, partial(np.take, setting.selected, glyphs.rows))
    return replace(glyphs, selection=Selection(chosen, setting.unselected, grey))
