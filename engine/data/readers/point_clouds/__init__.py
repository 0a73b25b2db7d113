"""Reading point clouds: lidar surveys, scans, meshes' vertices, star charts and molecules."""

from scatterworld.engine.data.readers.job import TypedFormat
from scatterworld.engine.data.readers.point_clouds.atoms import is_atoms, read_atoms
from scatterworld.engine.data.readers.point_clouds.las import is_las, read_las
from scatterworld.engine.data.readers.point_clouds.pcd import is_pcd, read_pcd
from scatterworld.engine.data.readers.point_clouds.ply import is_ply, read_ply
from scatterworld.engine.data.readers.point_clouds.speck import is_speck, read_speck

FORMATS: tuple[TypedFormat, ...] = (
    TypedFormat("LAS", is_las, read_las),
    TypedFormat("PLY", is_ply, read_ply, is_text=True),
    TypedFormat("PCD", is_pcd, read_pcd, is_text=True),
    TypedFormat("speck", is_speck, read_speck, is_text=True),
    TypedFormat("molecular XYZ", is_atoms, read_atoms, is_text=True),
)
