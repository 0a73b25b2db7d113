"""Which panes a frame has: one for the 3D world, and one for each flat display.

The main pane is the one that the world's camera looks through. That is the 3D world's or, if there is none,
the first display's. Where scenes stand together in a room, the main pane is the whole frame and holds all.
"""

from typing import NamedTuple

from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.projection import is_plain_desktop
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.marks.text import SMALLEST_TEXT, text_size
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.settings import Settings
from scatterworld.model.tiles import Tile, completed, cut_up, parse_tiles, usual_tiles

_SHARED_TEXT = 0.7
"""The size of a display's text when it shares the frame, as a share of ordinary text's in that frame."""


class Pane(NamedTuple):
    """A rectangle of the frame, and the marks that show in it. `scene` is the index of its first scene."""

    scene: int
    rect: Rect
    assembly: Assembly
    main: bool

    @property
    def size(self) -> Size:
        return self.rect[2:]


def is_tiled(rig: Rig | None, settings: Settings) -> bool:
    """Whether each display gets a pane. A rig, stereo or a head in the room needs the scenes in one space."""
    return settings.arrange == "tiles" and is_plain_desktop(rig, settings)


def main_scene(assembly: Assembly) -> int:
    """The index of the main pane's first scene."""
    return next((index for index, part in enumerate(assembly.parts) if not part.output.board), 0)


def tiles_of(assembly: Assembly, settings: Settings, size: Size) -> Tile:
    """The layout of a tiled frame: the one in the settings, with any panes that it lacks, or the usual."""
    boards, main = assembly.board_scenes, main_scene(assembly)
    if settings.panes is None:
        return usual_tiles(None if main in boards else main, boards, size)
    panes = {index: index if index in boards else main for index in range(len(assembly.parts))}
    return completed(parse_tiles(settings.panes), panes, size)


def panes_of(assembly: Assembly, rig: Rig | None, settings: Settings, size: Size) -> list[Pane]:
    """The panes that show in a frame, in the order of their scenes."""
    main = main_scene(assembly)
    if not (is_tiled(rig, settings) and assembly.board_scenes and len(assembly.parts) > 1):
        return [Pane(main, (0, 0, *size), assembly, True)]
    rects = cut_up(tiles_of(assembly, settings, size), size)[0]
    text = max(round(_SHARED_TEXT * text_size(size)), SMALLEST_TEXT) if len(rects) > 1 else None
    return [
        Pane(scene, rect, assembly.in_pane(scene, scene == main, text), scene == main)
        for scene, rect in rects.items()
    ]


def main_pane(assembly: Assembly, rig: Rig | None, settings: Settings, size: Size) -> Pane:
    """The main pane or, while that is hidden, the one that it would be if it filled the frame."""
    scene = main_scene(assembly)
    shown = (pane for pane in panes_of(assembly, rig, settings, size) if pane.main)
    return next(shown, None) or Pane(scene, (0, 0, *size), assembly.in_pane(scene, True, None), True)
