"""The calibration pattern: a grid that lies on the screens and runs on across seams, and their names."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.viewing_geometry import viewing_geometry
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import WorldLabel, line_rows
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import look_rotation
from scatterworld.engine.stereo import Eye

_TEXT_PIXELS = 96
"""The height at which the screens' names are painted."""
_BORDER = 1.0, 0.62, 0.1, 1.0, 3.0
"""The style of a flat screen's border: red, green, blue, opacity, and width in pixels."""
_POINTS = 97
"""The points along each curve."""
_CIRCLE = np.linspace(0, 2 * np.pi, _POINTS)
_SHARES = np.linspace(0, 1, _POINTS)
_WORDS: dict[Eye, tuple[str, float]] = {
    "left": ("LEFT EYE", 1),
    "right": ("RIGHT EYE", 2),
    "centre": ("mono", 1),
}
"""What each eye reads, and on which line, so that the two do not overlap."""


def calibration_marks(
    rig: Rig, placement: WorldPlacement, theme: Theme, eye: Eye
) -> tuple[Floats, list[WorldLabel]]:
    """The calibration pattern in the world: rows for `Lines`, and the labels that one eye sees."""
    segments = _pattern(rig, theme).copy()
    segments[:, :6] = placement.to_world(segments[:, :6].reshape(-1, 3)).reshape(-1, 6)
    world_labels = []
    for name, middle, right, down in _name_places(rig, eye):
        for words, line in (name, -0.5), _WORDS[eye]:
            words = text.shorten(words, 7 * _TEXT_PIXELS, _TEXT_PIXELS, bold=True)
            width, height = np.divide(text.measure(words, _TEXT_PIXELS, bold=True), _TEXT_PIXELS)
            across, downward = (
                placement.scale * placement.rotation @ v for v in (right * width, down * height)
            )
            paint = partial(text.paint, words, _TEXT_PIXELS, theme.ink(), bold=True)
            centre = placement.to_world(middle + 1.2 * line * down)
            world_labels.append(
                WorldLabel((words, theme, "plate"), paint, centre, across, downward, hideable=False)
            )
    return segments, world_labels


@lru_cache(maxsize=4)
def _name_places(rig: Rig, eye: Eye) -> list[tuple[str, Floats, Floats, Floats]]:
    """Where an eye reads each screen's name, in the room.

    Each entry has the name, its middle, and vectors one text height long to the right and downward.
    """
    places: list[tuple[str, Floats, Floats, Floats]] = []
    anchor = viewing_geometry(rig).anchor
    for screen in rig.screens:
        if screen.shape == "flat" and screen.eye in (None, "left" if eye == "centre" else eye):
            corner, top, side = screen.rectangle()
            width, height = np.linalg.norm(top), np.linalg.norm(side)
            size = min(width, height) / 10
            places.append((screen.name, corner + (top + side) / 2, top * size / width, side * size / height))
    if not places or any(screen.shape != "flat" for screen in rig.screens):
        right, up, _ = look_rotation(anchor.head.forward).T * anchor.focus / 10
        name = next((screen.name for screen in rig.screens if screen.shape != "flat"), rig.source)
        places.append((name, np.array(anchor.head.point((0, 0, -anchor.focus))), right, -up))
    return places


@lru_cache(maxsize=2)
def _pattern(rig: Rig, theme: Theme) -> Floats:
    """The pattern's rows for `Lines`, in the room."""
    flats = [screen for screen in rig.screens if screen.shape == "flat"]
    shortest = min((float(np.linalg.norm(edge)) for s in flats for edge in s.rectangle()[1:]), default=1)
    # The largest round step that goes six times into every side.
    step = max(s * 10.0**e for e in range(-6, 6) for s in (1, 2.5, 5) if s * 10.0**e <= shortest / 6)
    grid_style = (*np.divide(theme.ink(), 255), 0.55, 1.5)
    rows: list[Floats] = [np.empty((0, 11))]
    for screen in rig.screens:
        if screen.shape == "flat":
            border = _polyline(screen, np.array([0.0, 1, 1, 0, 0]), np.array([0.0, 0, 1, 1, 0]))
            rows.append(line_rows(_cuts(screen, step), grid_style))
            rows.append(line_rows(border, _BORDER))
            rows.append(line_rows(_ring(screen), grid_style))
        else:
            curves = _polar_grid(screen) if screen.shape == "fisheye" else _graticule(screen)
            rows += [line_rows(curve, grid_style) for curve in curves]
    return np.concatenate(rows, dtype=np.float32)


def _ring(screen: Screen) -> Floats:
    """The segments of a circle in the middle of a flat screen, which shows whether it is stretched."""
    width, height = (np.linalg.norm(edge) for edge in screen.rectangle()[1:])
    radius = 0.45 * min(width, height)
    return _polyline(screen, 0.5 + radius / width * np.cos(_CIRCLE), 0.5 + radius / height * np.sin(_CIRCLE))


def _polar_grid(screen: Screen) -> Iterator[Floats]:
    """A fisheye's curves: circles 15° apart, and radii 30° apart."""
    for radius in np.arange(15, screen.degrees / 2 + 1, 15) / screen.degrees:
        yield _polyline(screen, *(0.5 + radius * np.array([np.cos(_CIRCLE), np.sin(_CIRCLE)])))
    for angle in _CIRCLE[:-1:8]:
        yield _polyline(screen, *(0.5 + np.outer([np.cos(angle), np.sin(angle)], _SHARES / 2)))


def _graticule(screen: Screen) -> Iterator[Floats]:
    """A cylinder's or an equirect's curves: meridians about 10° apart, and parallels."""
    if screen.shape == "cylinder":
        degrees, parallels, upright = screen.degrees, 7, _SHARES
    else:
        degrees, parallels, upright = 360, 19, np.linspace(1 / 9, 8 / 9, _POINTS)  # clear of the poles
    for share in np.linspace(0, 1, 1 + round(degrees / 10)):
        yield _polyline(screen, np.full(_POINTS, share), upright)
    for share in np.linspace(0, 1, parallels):
        yield _polyline(screen, _SHARES, np.full(_POINTS, share))


def _cuts(screen: Screen, step: float) -> Floats:
    """A flat screen's grid, as n × 2 × 3: its cuts by planes of x, y or z, `step` metres apart."""
    corner, top, side = screen.rectangle()
    corners = corner + np.array([0 * top, top, top + side, side])
    normal = np.cross(top, side)
    cuts = []
    for axis in np.argsort(np.abs(normal))[:2]:  # the two axes that lie most nearly in the screen
        starts, ends = corners[:, axis], np.roll(corners[:, axis], -1)
        for level in np.arange(np.floor(starts.min() / step) + 1, starts.max() / step)[:500] * step:
            met = np.flatnonzero((starts < level) != (ends < level))
            shares = (level - starts[met]) / (ends[met] - starts[met])
            if len(met) == 2:
                cuts.append(corners[met] + shares[:, None] * (corners[(met + 1) % 4] - corners[met]))
    return np.reshape(cuts, (-1, 2, 3))


def _polyline(screen: Screen, across: Floats, down: Floats) -> Floats:
    """The n × 2 × 3 segments in the room through points that are given as shares of a screen's picture."""
    points = screen.points(across, down)
    return np.stack([points[:-1], points[1:]], axis=1)
