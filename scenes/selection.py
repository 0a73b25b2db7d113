"""How glyphs show the world's selection. They keep their slots, so a brush changes only their styles."""

from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.marks.packing import GHOST, SEEDS, Layer, PackedGlyphs
from scatterworld.scenes.base import Setting

_GHOST_OPACITY = round(0.22 * 255)


def show_selection(glyphs: PackedGlyphs, setting: Setting) -> PackedGlyphs:
    """Selected glyphs keep their looks. The others become ghosts, turn grey, or are hidden."""
    if setting.selected is None:
        return glyphs
    chosen, ghostly = setting.selected[glyphs.rows], setting.unselected == "ghost"
    grey = (190, 196, 208) if ghostly and setting.theme.dark else (84, 89, 99)
    if not ghostly and not setting.theme.dark:
        grey = (214, 216, 220)
    plain = np.uint32(len(glyphs.palette) | 255 << 16)
    other_style = plain | (np.uint32(GHOST | _GHOST_OPACITY << 24) if ghostly else glyphs.style & 0xFF000000)
    other_layer = np.sign(glyphs.layers) * np.uint8(Layer.VEIL) if ghostly else glyphs.layers
    layers = glyphs.layers * chosen + other_layer * ~chosen * (setting.unselected != "hide")
    spread, seeds = np.concatenate(list(glyphs.seeds.values())), dict[Layer, Ints]()
    for layer in glyphs.seeds:
        held = layers == layer.value
        step = 2 * np.count_nonzero(held) // SEEDS + 1
        own = np.concatenate(
            [spread[held[spread]], [held.argmax()] * bool(held.any()), step * np.flatnonzero(held[::step])]
        )
        own.sort()
        seeds[layer] = own[np.diff(own, prepend=-1) > 0].astype(np.int32)
    return replace(
        glyphs,
        palette=np.concatenate([glyphs.palette, np.array([grey], np.uint8)]),
        style=np.where(chosen, glyphs.style, other_style),
        layers=layers,
        seeds=seeds,
    )
