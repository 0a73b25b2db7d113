"""The scenes, by the names that the command line and world files use."""

from scatterworld.scenes.base import Scene
from scatterworld.scenes.density import Density
from scatterworld.scenes.scatter import Scatter
from scatterworld.scenes.tour import Tour

SCENES: dict[str, type[Scene]] = {scene.name: scene for scene in (Scatter, Density, Tour)}

__all__ = ["SCENES", "Density", "Scatter", "Scene", "Tour"]
