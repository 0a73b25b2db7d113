"""Explore large tables from the inside, as 3D worlds of glyphs.

The names in `__all__` are the public interface. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scatterworld import surfaces
    from scatterworld.engine.data.load import load
    from scatterworld.engine.data.table import Table
    from scatterworld.engine.errors import ScatterworldError
    from scatterworld.engine.navigation.camera import Camera
    from scatterworld.intervals import make_intervals
    from scatterworld.keyframes import Keyframe
    from scatterworld.renderer import Renderer
    from scatterworld.scenes.density import Density
    from scatterworld.scenes.displays.calendar import Calendar
    from scatterworld.scenes.displays.histograms import Histograms
    from scatterworld.scenes.displays.jigsaw import Jigsaw
    from scatterworld.scenes.displays.lens import Lens
    from scatterworld.scenes.displays.matrix import Matrix
    from scatterworld.scenes.displays.mosaic import Mosaic
    from scatterworld.scenes.models.clusters import Clusters
    from scatterworld.scenes.models.hyperplanes import Hyperplanes
    from scatterworld.scenes.models.tree import Tree
    from scatterworld.scenes.rules.parallel import Parallel
    from scatterworld.scenes.rules.radviz import Radviz
    from scatterworld.scenes.rules.segments import Segments
    from scatterworld.scenes.rules.star import Star
    from scatterworld.scenes.scatter import Scatter
    from scatterworld.scenes.structures.itemsets import Itemsets
    from scatterworld.scenes.structures.network import Network
    from scatterworld.scenes.structures.web import Web
    from scatterworld.scenes.tour import Tour
    from scatterworld.world import World

__version__ = "0.1.0"
__all__ = [
    "Calendar",
    "Camera",
    "Clusters",
    "Density",
    "Histograms",
    "Hyperplanes",
    "Itemsets",
    "Jigsaw",
    "Keyframe",
    "Lens",
    "Matrix",
    "Mosaic",
    "Network",
    "Parallel",
    "Radviz",
    "Renderer",
    "Scatter",
    "ScatterworldError",
    "Segments",
    "Star",
    "Table",
    "Tour",
    "Tree",
    "Web",
    "World",
    "load",
    "make_intervals",
    "surfaces",
]

_HOMES = {
    "Camera": "engine.navigation.camera",
    "Density": "scenes.density",
    "Keyframe": "keyframes",
    "Renderer": "renderer",
    "Scatter": "scenes.scatter",
    "ScatterworldError": "engine.errors",
    "Table": "engine.data.table",
    "Tour": "scenes.tour",
    "World": "world",
    "Histograms": "scenes.displays.histograms",
    "Jigsaw": "scenes.displays.jigsaw",
    "Mosaic": "scenes.displays.mosaic",
    "Matrix": "scenes.displays.matrix",
    "Calendar": "scenes.displays.calendar",
    "Lens": "scenes.displays.lens",
    "Parallel": "scenes.rules.parallel",
    "Star": "scenes.rules.star",
    "Radviz": "scenes.rules.radviz",
    "Segments": "scenes.rules.segments",
    "make_intervals": "intervals",
    "Clusters": "scenes.models.clusters",
    "Tree": "scenes.models.tree",
    "Hyperplanes": "scenes.models.hyperplanes",
    "Itemsets": "scenes.structures.itemsets",
    "Network": "scenes.structures.network",
    "Web": "scenes.structures.web",
    "load": "engine.data.load",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "surfaces":
            return import_module("scatterworld.surfaces")
        if name not in _HOMES:
            raise AttributeError(f"module 'scatterworld' has no attribute '{name}'")
        return getattr(import_module(f"scatterworld.{_HOMES[name]}"), name)
