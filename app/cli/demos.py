"""The demos' names and captions, which are known without importing the demos."""

from functools import partial
from typing import TYPE_CHECKING

from scatterworld.viewer.opened import Demo

if TYPE_CHECKING:
    from scatterworld.world import World

_CAPTIONS = {
    "scatter": ("Scatter", "A glyph for each of 360,000 survey plots"),
    "density": ("Density", "Surfaces around the densest rows"),
    "sound": ("Sound", "Hear the rows as a plane sweeps them"),
    "tour": ("Tour", "Every triplet of columns in turn"),
    "histograms": ("Histograms", "A grid with a histogram in each cell"),
    "jigsaw": ("Jigsaw", "A map of each column along a curve"),
    "mosaic": ("Mosaic", "A mosaic plot of each pair of columns"),
    "matrix": ("Matrix", "A density plot of each pair of columns"),
    "calendar": ("Calendar", "A square of events for each day"),
    "lens": ("Table lens", "The whole table as thin bars"),
    "parallel": ("Parallel axes", "Brush the axes to write a rule"),
    "star": ("Star coordinates", "Drag the axes to part the classes"),
    "radviz": ("Radviz", "Rows on springs from a ring of columns"),
    "hyperplanes": ("Hyperplanes", "Planes that part the classes"),
    "segments": ("Segments", "Intervals in which one class prevails"),
    "clusters": ("Clusters", "Clouds within clouds, and their hierarchy"),
    "tree": ("Decision tree", "Grown for you, or split by hand"),
    "itemsets": ("Itemsets", "What is bought together in a shop"),
    "network": ("Network", "Members of clubs, and their friendships"),
    "web": ("Web site", "Pages, and the paths of their visitors"),
    "film": ("Flight", "A guided flight through a cloud, with sound"),
}
DEMO_NAMES = (*_CAPTIONS, "calibration")
"""The last is for aligning a rig's screens, so the start screen does not offer it."""


def demo_world(name: str, seed: int = 0) -> "World":
    from scatterworld.demo import DEMOS

    return DEMOS[name](seed)


def offered_demos() -> list[Demo]:
    return [Demo(*captions, name, partial(demo_world, name)) for name, captions in _CAPTIONS.items()]
