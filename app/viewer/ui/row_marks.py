"""Marks that the window draws over the picture at some rows, in every pane, wherever those rows now are."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from slimgui import imgui

from scatterworld.assembly.assembly import Assembly
from scatterworld.assembly.row_locations import RowLocations
from scatterworld.drawing.pane_renderer import PaneRenderer
from scatterworld.drawing.viewing import RoomViewing
from scatterworld.engine.annotations.rings import footprints, ring_radii
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.workspace import Workspace

HOVER_COLOR, PIN_COLOR = 0xFFF0B860, 0xFF40C0FF
"""ImGui's colours (ABGR): blue and amber, which colour-blind readers tell apart."""
_DARK = 0xFF1A1410
Point = tuple[float, float]


class RowMarks:
    """Rings the marks of some held rows in one colour. It finds them on another thread."""

    def __init__(self, workspace: Workspace, color: int) -> None:
        self._backend, self._color = workspace.backend, color
        self.job = LatestJob[dict[object, RowLocations]](workspace.stack, workspace.backend.window.wake)

    def draw(self, badges: Mapping[int, str]) -> None:
        """Ring each row, and put its badge beside the ring unless that is empty."""
        if not badges:
            self.job.forget()
            return
        backend, drawing = self._backend, imgui.get_background_draw_list()
        panes = [(pane, pane.assembly) for pane in backend.frames.panes.values() if pane.assembly]
        assemblies = {_marks_key(assembly): assembly for _, assembly in panes}
        self.job.want((*badges, *assemblies), partial(_locate, np.array(list(badges)), assemblies))
        for pane, assembly in panes:
            if (locations := (self.job.result or {}).get(_marks_key(assembly))) is None:
                continue
            rows, spheres = locations.at(assembly.animation_uniforms)
            # Scenes that share a box may each have a mark for a row at the same place.
            own = np.unique(np.column_stack([rows, spheres[:, :3].round(4)]), axis=0, return_index=True)[1]
            rows, spheres = rows[own], spheres[own]
            left, top, width, height = pane.rect
            drawing.push_clip_rect(
                backend.from_frame(left, top), backend.from_frame(left + width, top + height)
            )
            found = [each for each in in_window(backend, pane, spheres) if rows[each[0]] in badges]
            radii = [draw_ring(centre, radius, self._color) for _, centre, radius in found]
            taken: list[Point] = []
            for (index, centre, _), radius in zip(found, radii, strict=True):
                if badge := badges[int(rows[index])]:
                    taken.append(_place_for_badge(centre, radius, taken))
                    draw_badge(drawing, taken[-1], self._color, badge)
            drawing.pop_clip_rect()


def draw_ring(centre: Point, glyph_radius: float, color: int) -> float:
    """Draw a ring round a glyph, just outside the one that a selection would give it. Gives its radius."""
    em, drawing = imgui.get_font_size(), imgui.get_background_draw_list()
    radius = float(ring_radii(np.array(glyph_radius), 0.8 * em)) + em / 4
    drawing.add_circle(centre, radius, _DARK, 0, em / 4)
    drawing.add_circle(centre, radius, color, 0, em / 8)
    return radius


def _place_for_badge(centre: Point, radius: float, taken: list[Point]) -> Point:
    """A place beside a ring: at its upper right, or else the next one clockwise that no badge has."""
    em = imgui.get_font_size()
    turns = np.radians(np.arange(-45, 315, 40))
    places = (centre + (radius + em / 2) * np.column_stack([np.cos(turns), np.sin(turns)])).tolist()
    free = (place for place in places if all(math.dist(place, other) > em for other in taken))
    x, y = next(free, places[0])
    return x, y


def draw_badge(drawing: imgui.DrawList, centre: Point, color: int, text: str) -> None:
    """Draw a digit on a disc."""
    em, (width, height) = imgui.get_font_size(), imgui.calc_text_size(text)
    drawing.add_circle_filled(centre, 0.58 * em, _DARK)
    drawing.add_circle_filled(centre, 0.5 * em, color)
    drawing.add_text((round(centre[0] - width / 2), round(centre[1] - height / 2)), _DARK, text)


def in_window(
    backend: WindowBackend, pane: PaneRenderer, spheres: Floats
) -> Iterator[tuple[int, Point, float]]:
    """Where a pane shows some spheres (n × 4): the index of each, its centre and its radius in the window.

    On a rig a sphere may show on several screens. Curved screens are left out.
    """
    if (viewing := pane.viewing) is None:
        return
    placed = [(viewing.views[0], (0, 0, *pane.rect[2:]), 0, (False, False))]
    if isinstance(viewing, RoomViewing):
        placed = [
            (view, port.rect, port.margin, (port.screen.flip_x, port.screen.flip_y))
            for view, port in zip(viewing.views, viewing.layout.views.values(), strict=True)
            if port.screen and port.screen.shape == "flat"
        ]
    zoom = backend.from_frame(1, 0)[0] - backend.from_frame(0, 0)[0]
    for view, rect, margin, flipped in placed:
        pixels, radii = footprints(spheres, view)
        shares = (pixels - margin) / rect[2:]
        pixels = np.where(flipped, 1 - shares, shares) * rect[2:] + rect[:2] + pane.rect[:2]
        for index in np.flatnonzero(((shares >= 0) & (shares <= 1)).all(axis=1)).tolist():
            centre = backend.from_frame(*pixels[index].tolist())
            yield index, centre, float(radii[index] * zoom)


def _marks_key(assembly: Assembly) -> object:
    """All that the locations of rows depend on. It outlasts the assembly, which is made for one frame."""
    return assembly.glyphs, assembly.parts, assembly.placed_boards


def _locate(rows: Ints, assemblies: Mapping[object, Assembly]) -> dict[object, RowLocations]:
    return {key: assembly.locate(rows) for key, assembly in assemblies.items()}
