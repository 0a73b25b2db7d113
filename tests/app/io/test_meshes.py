"""Exports, as trimesh reads them."""

import numpy as np
import pytest
import trimesh

import scatterworld as sw

XYZ = {"x": "x", "y": "y", "z": "z", "grid": 40}


def cloud(centre=(3000, -20, 0.5), spread=(200, 1, 0.01)):
    return np.random.default_rng(0).normal(centre, spread, (5000, 3))


def exported(points, path, **options):
    table = dict(zip("xyz", points.T, strict=True)) | {"end_header\n": np.arange(len(points)) % 2}
    world = sw.World(table, sw.Density(**XYZ, **options))
    world.save(path)
    return world, trimesh.load(path, force="mesh")


def share_inside(mesh, points):
    """By the solid angle that the triangles fill around each point."""
    count = 0
    for point in points:
        a, b, c = ((mesh.triangles - point) / mesh.extents).transpose(1, 0, 2)
        a, b, c = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (a, b, c))
        count += np.arctan2(np.sum(a * np.cross(b, c), 1), 1 + np.sum(a * b + b * c + c * a, 1)).sum() > np.pi
    return count / len(points)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".ply", ".glb"])
@pytest.mark.parametrize(
    ("points", "options"),
    [
        (cloud(), {}),
        (cloud((500_000, 5_000_000, 0), 0.05), {}),
        (cloud(), {"x_range": (4000, 2000), "z_scale": "log"}),
        (cloud(), {"y_scale": "rank", "clip": "x"}),
    ],
    ids=["plain", "map", "mirrored", "rank"],
)
def test_a_surface_is_closed_and_outward_in_data_units(tmp_path, suffix, points, options):
    world, mesh = exported(points, tmp_path / f"s{suffix}", levels=0.7, **options)
    (entry,) = world.report()["surfaces"]
    assert (len(mesh.vertices), len(mesh.faces)) == (entry["vertices"], entry["triangles"])
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert share_inside(mesh, points[:500]) == pytest.approx(0.7, abs=0.06)
    (surface,) = world.surfaces()
    a, b, c = (surface.vertices / mesh.extents)[surface.triangles.T]
    normals = surface.normals[surface.triangles[:, 0]] * mesh.extents
    assert np.mean(np.sum(np.cross(b - a, c - a) * normals, axis=1) > 0) > 0.99


@pytest.mark.slow
def test_gltf_names_and_colours_each_surface(tmp_path):
    world, _ = exported(cloud(), tmp_path / "s.glb", palette=("red", "blue"), surface_opacity=0.4)
    scene = trimesh.load(tmp_path / "s.glb")
    colors = {name: mesh.visual.material.baseColorFactor.tolist() for name, mesh in scene.geometry.items()}
    assert colors == {"50% of the rows": [255, 0, 0, 102], "90% of the rows": [0, 0, 255, 102]}
    assert scene.geometry["90% of the rows"].vertices == pytest.approx(world.surfaces()[1].vertices, rel=1e-6)


@pytest.mark.slow
def test_ply_numbers_each_surface(tmp_path):
    world, mesh = exported(cloud(), tmp_path / "s.ply", by="end_header\n")
    numbers = mesh.metadata["_ply_raw"]["face"]["data"]["surface"]
    assert np.bincount(numbers).tolist() == [entry["triangles"] for entry in world.report()["surfaces"]]


def test_a_world_without_surfaces_says_so(tmp_path):
    with pytest.raises(sw.ScatterworldError, match="no surfaces; the density scene"):
        sw.World({"a": [1, 2]}).save(tmp_path / "s.glb")
