"""The stages that make a density surface, for use on arrays. The names in `__all__` are public.

density = estimate_density(points)
frame = find_frame(density, density.threshold(0.9))
mesh = grow_front(frame, find_neighbourhoods(build_trees(frame)))
"""

from scatterworld.engine.marks.surfaces import DataSurface
from scatterworld.engine.mining.surfaces.bare_frames import triangulate
from scatterworld.engine.mining.surfaces.density import DensityField, estimate_density
from scatterworld.engine.mining.surfaces.field import Field
from scatterworld.engine.mining.surfaces.frame import Frame, find_frame
from scatterworld.engine.mining.surfaces.front import grow_front, level_surface
from scatterworld.engine.mining.surfaces.mesh import Mesh
from scatterworld.engine.mining.surfaces.msp import MspTree, MspTrees, build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import Neighbourhoods, find_neighbourhoods

__all__ = [
    "DataSurface",
    "DensityField",
    "Field",
    "Frame",
    "Mesh",
    "MspTree",
    "MspTrees",
    "Neighbourhoods",
    "build_trees",
    "estimate_density",
    "find_frame",
    "find_neighbourhoods",
    "grow_front",
    "level_surface",
    "triangulate",
]
