"""The calibration pattern: a grid that lies on the screens and runs on across seams, and their names."""

from functools import lru_cache, partial

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.survey import survey
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import WorldLabel, line_rows
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import facing
from scatterworld.engine.stereo import Eye

_PAINTED = 96
_BORDER = 1.0, 0.62, 0.1, 1.0, 3.0
_WORDS: dict[Eye, tuple[str, float]] = {
    "left": ("LEFT EYE", 1),
    "right": ("RIGHT EYE", 2),
    "centre": ("mono", 1),
}
"""What each eye reads, and on which line, so that the two do not overlap."""


def calibration_marks(
    rig: Rig, placement: Placement, theme: Theme, eye: Eye
) -> tuple[Floats, list[WorldLabel]]:
    """Rows for `Lines`, and the placards that one eye sees."""
    segments = _pattern(rig, theme).copy()
    segments[:, :6] = placement.to_world(segments[:, :6].reshape(-1, 3)).reshape(-1, 6)
    world_labels = []
    for name, middle, right, down in _nameplates(rig, eye):
        for words, line in (name, -0.5), _WORDS[eye]:
            words = text.shorten(words, 7 * _PAINTED, _PAINTED, bold=True)
            width, height = np.divide(text.measure(words, _PAINTED, bold=True), _PAINTED)
            across, downward = (
                placement.scale * placement.rotation @ v for v in (right * width, down * height)
            )
            paint = partial(text.paint, words, _PAINTED, theme.ink(), bold=True)
            centre = placement.to_world(middle + 1.2 * line * down)
            world_labels.append(
                WorldLabel((words, theme, "plate"), paint, centre, across, downward, hideable=False)
            )
    return segments, world_labels


@lru_cache(maxsize=4)
def _nameplates(rig: Rig, eye: Eye) -> list[tuple[str, Floats, Floats, Floats]]:
    """The name and middle of each screen that an eye sees, and a text's height to the right and downward."""
    plates: list[tuple[str, Floats, Floats, Floats]] = []
    anchor = survey(rig).anchor
    for screen in rig.screens:
        if screen.shape == "flat" and screen.eye in (None, "left" if eye == "centre" else eye):
            corner, top, side = screen.rectangle()
            width, height = np.linalg.norm(top), np.linalg.norm(side)
            size = min(width, height) / 10
            plates.append((screen.name, corner + (top + side) / 2, top * size / width, side * size / height))
    if not plates or any(screen.shape != "flat" for screen in rig.screens):
        right, up, _ = facing(anchor.head.forward).T * anchor.focus / 10
        name = next((screen.name for screen in rig.screens if screen.shape != "flat"), rig.source)
        plates.append((name, np.array(anchor.head.point((0, 0, -anchor.focus))), right, -up))
    return plates


@lru_cache(maxsize=2)
def _pattern(rig: Rig, theme: Theme) -> Floats:
    """In the room. On flat screens, the grid is where planes of round x, y and z meet them."""
    flats = [screen for screen in rig.screens if screen.shape == "flat"]
    shortest = min((float(np.linalg.norm(edge)) for s in flats for edge in s.rectangle()[1:]), default=1)
    step = max(s * 10.0**e for e in range(-6, 6) for s in (1, 2.5, 5) if s * 10.0**e <= shortest / 6)
    rows: list[Floats] = [np.empty((0, 11))]
    grid = (*np.divide(theme.ink(), 255), 0.55, 1.5)
    circle, shares = np.linspace(0, 2 * np.pi, 97), np.linspace(0, 1, 97)
    for screen in rig.screens:
        if screen.shape == "flat":
            rows.append(line_rows(_cuts(screen, step), grid))
            frame = np.array([[0.0, 1, 1, 0, 0], [0, 0, 1, 1, 0]])
            rows.append(line_rows(_path(screen, *frame), _BORDER))
            width, height = (np.linalg.norm(edge) for edge in screen.rectangle()[1:])
            radius = 0.45 * min(width, height)
            ring = _path(
                screen, 0.5 + radius / width * np.cos(circle), 0.5 + radius / height * np.sin(circle)
            )
            rows.append(line_rows(ring, grid))
        elif screen.shape == "fisheye":
            for radius in np.arange(15, screen.degrees / 2 + 1, 15) / screen.degrees:
                rows.append(
                    line_rows(
                        _path(screen, *(0.5 + radius * np.array([np.cos(circle), np.sin(circle)]))), grid
                    )
                )
            for angle in circle[:-1:8]:
                rows.append(
                    line_rows(
                        _path(screen, *(0.5 + np.outer([np.cos(angle), np.sin(angle)], shares / 2))), grid
                    )
                )
        else:
            upright = (
                shares if screen.shape == "cylinder" else np.linspace(1 / 9, 8 / 9, 97)
            )  # clear of the poles
            for share in np.linspace(
                0, 1, 1 + round((screen.degrees if screen.shape == "cylinder" else 360) / 10)
            ):
                rows.append(line_rows(_path(screen, np.full(97, share), upright), grid))
            for share in np.linspace(0, 1, 7 if screen.shape == "cylinder" else 19):
                rows.append(line_rows(_path(screen, shares, np.full(97, share)), grid))
    return np.concatenate(rows, dtype=np.float32)


def _cuts(screen: Screen, step: float) -> Floats:
    corner, top, side = screen.rectangle()
    corners = corner + np.array([0 * top, top, top + side, side])
    normal, cuts = np.cross(top, side), []
    for axis in np.argsort(np.abs(normal))[:2]:
        starts, ends = corners[:, axis], np.roll(corners[:, axis], -1)
        for level in np.arange(np.floor(starts.min() / step) + 1, starts.max() / step)[:500] * step:
            met = np.flatnonzero((starts < level) != (ends < level))
            shares = (level - starts[met]) / (ends[met] - starts[met])
            if len(met) == 2:
                cuts.append(corners[met] + shares[:, None] * (corners[(met + 1) % 4] - corners[met]))
    return np.reshape(cuts, (-1, 2, 3))


def _path(screen: Screen, across: Floats, down: Floats) -> Floats:
    points = screen.points(across, down)
    return np.stack([points[:-1], points[1:]], axis=1)
