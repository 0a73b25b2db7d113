"""How glyphs show the world's selection."""

from dataclasses import replace

import numpy as np

from scatterworld.engine.marks.glyphs import Glyphs
from scatterworld.scenes.base import Setting

_GHOST_OPACITY = 0.22


def show_selection(glyphs: Glyphs, setting: Setting) -> Glyphs:
    """Selected glyphs keep their looks. The others become ghosts, turn grey, or are hidden."""
    if setting.selected is None:
        return glyphs
    other = ~setting.selected[glyphs.rows]
    if setting.unselected == "hide":
        return replace(glyphs, opacity=np.where(other, np.float32(0), glyphs.opacity))
    ghostly = setting.unselected == "ghost"
    grey = (190, 196, 208) if ghostly and setting.theme.dark else (84, 89, 99)
    if not ghostly and not setting.theme.dark:
        grey = (214, 216, 220)
    greyed = replace(
        glyphs,
        palette=np.concatenate([glyphs.palette, np.array([grey], np.uint8)]),
        color=np.where(other, np.uint16(len(glyphs.palette)), glyphs.color),
        brightness=np.where(other, np.float32(1), glyphs.brightness),
    )
    if not ghostly:
        return greyed
    return replace(greyed, opacity=np.where(other, np.float32(_GHOST_OPACITY), glyphs.opacity), ghost=other)
