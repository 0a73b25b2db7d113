"""The small pictures of glyphs that stand in legends."""

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.glyphs import PATTERNS, SHAPES
from scatterworld.engine.marks.guides import LegendKey

_FINE = 96
"""The side, in pixels, at which an icon is painted before it is reduced."""
_Polygon = list[tuple[float, float]]


def _arc(y: float, start: float, end: float) -> _Polygon:
    """Points on the rim of a cone or a cylinder, at the height y, between two angles in degrees."""
    return [(0.8 * np.cos(a), y + 0.25 * np.sin(a)) for a in np.radians(np.linspace(start, end, 16))]


# The faces of each shape, and how brightly each is lit; x runs right and y down, from -1 to 1.
_FACES: dict[str, list[tuple[float, _Polygon]]] = {
    "cube": [
        (1.0, [(0, -1), (0.9, -0.55), (0, -0.1), (-0.9, -0.55)]),
        (0.8, [(-0.9, -0.55), (0, -0.1), (0, 1), (-0.9, 0.55)]),
        (0.55, [(0.9, -0.55), (0, -0.1), (0, 1), (0.9, 0.55)]),
    ],
    "tetrahedron": [(1.0, [(0, -1), (-1, 0.7), (0.3, 1)]), (0.6, [(0, -1), (0.3, 1), (1, 0.5)])],
    "octahedron": [
        (1.0, [(0, -1), (-1, 0), (0.2, 0.2)]),
        (0.75, [(0, -1), (1, 0), (0.2, 0.2)]),
        (0.65, [(0, 1), (-1, 0), (0.2, 0.2)]),
        (0.45, [(0, 1), (1, 0), (0.2, 0.2)]),
    ],
    "cone": [(1.0, [(0, -1), *_arc(0.6, 0, 180)]), (0.75, [(0, -1), *_arc(0.6, 0, 55)])],
    "cylinder": [(0.7, _arc(0.7, 0, 180) + _arc(-0.7, 180, 360)), (1.0, _arc(-0.7, 0, 360))],
}


def paint_icon(key: LegendKey, side: int, plain: RGB) -> Image.Image:
    """A key's sample glyph, for a line `side` pixels high, in the colour `plain` unless it has its own."""
    y, x = (np.mgrid[:_FINE, :_FINE] + 0.5) * 2 / _FINE - 1
    if key.hidden:  # a faint, empty ring
        key, light = LegendKey("", opacity=0.55), ((x * x + y * y < 1) & (x * x + y * y > 0.6)).astype(float)
    elif key.wedge:
        index, count = key.wedge
        own = (np.arctan2(x, -y) / (2 * np.pi) * count + 0.5) % count // 1 == index
        light = np.where(own, 1, 0.35) * (x * x + y * y < 1)
    elif key.flat:
        light = np.ones_like(x)
    elif key.pattern:
        light = np.where(_inked(PATTERNS[key.pattern], x, -y), 0.35, 1.0) * (x * x + y * y < 1)
    elif SHAPES[key.shape] == "sphere":
        light = (1 - 0.16 * ((x + 0.35) ** 2 + (y + 0.35) ** 2)) * (x * x + y * y < 1)
    else:
        faces = Image.new("F", (_FINE, _FINE))
        for lit, outline in _FACES[SHAPES[key.shape]]:
            ImageDraw.Draw(faces).polygon(
                [((u + 1) * _FINE / 2, (v + 1) * _FINE / 2) for u, v in outline], lit
            )
        light = np.asarray(faces)
    color = light[..., None] * key.brightness * np.array(key.color or plain)
    pixels = np.dstack([color, (light > 0) * 255 * key.opacity]).round().astype(np.uint8)
    icon = Image.fromarray(pixels).rotate(-key.turn, Image.Resampling.BILINEAR)
    return icon.resize((max(2, round(side * key.size)),) * 2, Image.Resampling.LANCZOS)


def _inked(pattern: str, u: Floats, v: Floats) -> Floats:
    """Where a pattern is dark; the same shapes as `inked` in `shaders/paint.glsl`."""
    across, up = np.abs((1.5 * u + 0.5) % 1 - 0.5), np.abs((1.5 * v + 0.5) % 1 - 0.5)
    inked = {
        "stripes": up < 0.22,
        "dots": np.hypot(across, up) < 0.3,
        "checks": (np.floor(2 * u) + np.floor(2 * v)) % 2 > 0,
        "grid": np.maximum(across, up) > 0.38,
        "diagonals": (1.2 * (u + v)) % 1 < 0.45,
    }[pattern]
    return np.asarray(inked, np.float64)
