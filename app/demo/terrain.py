"""A made-up survey of a mountain range."""

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Mask

CELL = 30.0
"""Metres between the survey's plots."""
_COVERS = ("Alpine meadow", "Aspen", "Fir", "Juniper scrub", "Pine", "Spruce", "Willow")
# For each cover: the elevation that it likes, its tolerance, and its liking for water and for sun.
_NICHES = np.array(
    [
        (3500, 260, 0.0, 0.0),
        (2350, 230, 0.3, 0.8),
        (2600, 260, 0.0, -1.0),
        (1950, 260, -1.0, 0.5),
        (2800, 260, -0.3, 0.6),
        (3120, 230, 0.2, -0.3),
        (2150, 330, 2.6, 0.0),
    ]
)


def terrain_survey(seed: int = 0, side: int = 600) -> dict[str, Array]:
    """A made-up mountain range, surveyed on a grid of `side` × `side` plots."""
    random = np.random.default_rng(seed)
    north, east = np.mgrid[:side, :side] * CELL
    valleys = _noise(random, side, 2.6, longest=side / 3)
    to_water = _distance_to(np.diff(np.sign(valleys), axis=0, append=np.sign(valleys[-1:])) != 0)
    to_water = np.hypot(to_water, random.uniform(0, CELL, to_water.shape))
    massif = _noise(random, side, 3.2, longest=side)
    ridges = (1 - np.exp(-to_water / 800)) * (620 + 130 * massif)
    elevation = 2350 + 250 * massif + ridges * (1 + 0.22 * _noise(random, side, 1.9, longest=side / 6))
    rise_north, rise_east = np.gradient(elevation, CELL)
    slope, aspect = np.arctan(np.hypot(rise_east, rise_north)), np.arctan2(-rise_east, -rise_north)

    def hillshade(bearing: float, height: float) -> Floats:
        bearing, height = np.radians(bearing), np.radians(height)
        light = np.sin(height) * np.cos(slope) + np.cos(height) * np.sin(slope) * np.cos(bearing - aspect)
        shades: Floats = np.round(255 * np.clip(light, 0, 1))
        return shades

    span = side * CELL
    to_road = np.abs(north - span * (0.3 + 0.12 * np.sin(east / span * 7) + 0.04 * np.sin(east / span * 19)))
    to_road = np.minimum(to_road, np.abs(east - span * (0.72 + 0.1 * np.sin(north / span * 8))))
    to_fire = np.min([np.hypot(east - x, north - y) for x, y in random.uniform(0, span, (14, 2))], axis=0)
    wet, sunny = np.exp(-to_water / 130), -np.cos(aspect) * np.sin(slope) * 2
    patchy = elevation + 45 * _noise(random, side, 1.3, longest=side / 10)
    fitness = [
        -(((patchy - best) / tolerance) ** 2)
        + water * (wet - 0.3)
        + sun * sunny
        + 0.12 * random.gumbel(size=wet.shape)
        for best, tolerance, water, sun in _NICHES
    ]
    columns = {
        "Easting (m)": east,
        "Northing (m)": north,
        "Elevation (m)": elevation.round(1),
        "Aspect (°)": (np.degrees(aspect) % 360).round(1),
        "Slope (°)": np.degrees(slope).round(1),
        "Hillshade at 9": hillshade(100, 48),
        "Hillshade at noon": hillshade(180, 68),
        "Hillshade at 15": hillshade(260, 48),
        "Distance to water (m)": to_water.round(),
        "Distance to road (m)": to_road.round(),
        "Distance to fire (m)": to_fire.round(),
        "Cover": np.array(_COVERS, object)[np.argmax(fitness, axis=0)],
    }
    return {name: values.ravel() for name, values in columns.items()}


def _noise(random: np.random.Generator, side: int, smoothness: float, longest: float) -> Floats:
    """A fractal field of mean 0 and deviation 1, with little at wavelengths over `longest` plots."""
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side))
    amplitude = np.hypot(frequency, 1 / longest) ** -smoothness * (frequency > 0)
    field = np.fft.irfft2(amplitude * np.exp(2j * np.pi * random.random(frequency.shape)), (side, side))
    return np.asarray(field / field.std())


def _distance_to(targets: Mask) -> Floats:
    """Metres to the nearest marked plot: first along each row, then across the rows."""
    side = len(targets)
    index = np.arange(side)
    left = np.maximum.accumulate(np.where(targets, index, -side), axis=1)
    right = np.minimum.accumulate(np.where(targets, index, 2 * side)[:, ::-1], axis=1)[:, ::-1]
    along = np.square(np.minimum(index - left, right - index), dtype=np.float32)
    squared = along.copy()
    for rows in range(1, side):
        if rows * rows > squared.max():
            break
        np.minimum(squared[rows:], along[:-rows] + rows * rows, out=squared[rows:])
        np.minimum(squared[:-rows], along[rows:] + rows * rows, out=squared[:-rows])
    return np.asarray(np.sqrt(squared, dtype=np.float64) * CELL)
