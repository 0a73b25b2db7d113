"""The scenes, by the names that the command line and world files use."""

from typing import TypeVar

from scatterworld.scenes.base import Scene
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

_Kind = TypeVar("_Kind", bound=type[Scene])
_ALL: tuple[type[Scene], ...] = (
    Scatter,
    Density,
    Tour,
    Histograms,
    Jigsaw,
    Mosaic,
    Matrix,
    Calendar,
    Lens,
    Parallel,
    Star,
    Radviz,
    Segments,
    Clusters,
    Tree,
    Hyperplanes,
    Itemsets,
    Network,
    Web,
)
SCENES = {scene.name: scene for scene in _ALL}


def register(kind: _Kind) -> _Kind:
    """List a scene that is defined elsewhere. The command line must not have been imported yet."""
    SCENES[kind.name] = kind
    return kind


__all__ = ["SCENES", "Calendar", "Density", "Scatter", "Scene", "Tour", "register"]
