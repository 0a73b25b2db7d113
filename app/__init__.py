"""Explore large tables from the inside, as 3D worlds of glyphs.

The names in `__all__` are the public interface. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scatterworld.scenes.catalog import BUILT_IN
from scatterworld.version import __version__ as __version__

if TYPE_CHECKING:
    from scatterworld import plugin, surfaces
    from scatterworld.engine.data.load import load
    from scatterworld.engine.data.table import Table
    from scatterworld.engine.errors import ScatterworldError
    from scatterworld.engine.navigation.camera import Camera
    from scatterworld.intervals import make_intervals
    from scatterworld.model.keyframes import Keyframe
    from scatterworld.renderer import Renderer
    from scatterworld.scenes.density.scene import Density
    from scatterworld.scenes.displays.calendar.scene import Calendar
    from scatterworld.scenes.displays.histograms.scene import Histograms
    from scatterworld.scenes.displays.jigsaw.scene import Jigsaw
    from scatterworld.scenes.displays.lens.scene import Lens
    from scatterworld.scenes.displays.matrix.scene import Matrix
    from scatterworld.scenes.displays.mosaic.scene import Mosaic
    from scatterworld.scenes.models.clusters.scene import Clusters
    from scatterworld.scenes.models.hyperplanes import Hyperplanes
    from scatterworld.scenes.models.tree.scene import Tree
    from scatterworld.scenes.rules.parallel.scene import Parallel
    from scatterworld.scenes.rules.radviz import Radviz
    from scatterworld.scenes.rules.segments.scene import Segments
    from scatterworld.scenes.rules.star.scene import Star
    from scatterworld.scenes.scatter.scene import Scatter
    from scatterworld.scenes.structures.itemsets.scene import Itemsets
    from scatterworld.scenes.structures.network.scene import Network
    from scatterworld.scenes.structures.web.scene import Web
    from scatterworld.scenes.tour.scene import Tour
    from scatterworld.world import World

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
    "plugin",
    "surfaces",
]

_MODULES = ("plugin", "surfaces")
_HOMES = {
    "Camera": "scatterworld.engine.navigation.camera",
    "Keyframe": "scatterworld.model.keyframes",
    "Renderer": "scatterworld.renderer",
    "ScatterworldError": "scatterworld.engine.errors",
    "Table": "scatterworld.engine.data.table",
    "World": "scatterworld.world",
    "load": "scatterworld.engine.data.load",
    "make_intervals": "scatterworld.intervals",
    **{name.capitalize(): location.partition(":")[0] for name, location in BUILT_IN.items()},
}
"""The module that defines each public name."""


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"scatterworld.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'scatterworld' has no attribute '{name}'")
        return getattr(import_module(_HOMES[name]), name)
