"""From a field to a mesh. Marching cubes and voxel labelling are the independent references."""

from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import euler_number, marching_cubes

import scatterworld as sw
from scatterworld.engine.mining.surfaces.field import Field
from scatterworld.engine.mining.surfaces.frame import find_frame
from scatterworld.engine.mining.surfaces.front import grow_front, level_surface
from scatterworld.engine.mining.surfaces.msp import build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import find_neighbourhoods
from scatterworld.engine.mining.surfaces.sheets import FOLLOWING, ON_ONE_FACE, SIGNS_OF
from support.shapes import HELIX, nodes, sphere, spiral, surface_of, topology, torus, volume


def bodies_and_hollows(inside):
    """Corners that are inside join across a face's diagonal; those outside, only along an edge."""
    return ndimage.label(inside, ndimage.generate_binary_structure(3, 2))[1] + ndimage.label(~inside)[1] - 1


def test_sphere():
    mesh = surface_of(sphere, 32)
    assert topology(mesh) == (2, 1)
    assert volume(mesh) == pytest.approx(4 / 3 * np.pi * 0.8**3, rel=0.02)
    assert mesh.volumes == pytest.approx([volume(mesh)])
    assert np.abs(sphere(*mesh.vertices.T)).max() < 0.001
    assert np.sum(mesh.normals * mesh.vertices / 0.8, axis=1).min() > np.cos(np.radians(3))
    a, b, c = mesh.vertices[mesh.triangles.T]
    assert np.sum(np.cross(b - a, c - a) * a, axis=1).min() > 0


def test_torus():
    mesh = surface_of(torus, 48)
    assert topology(mesh) == (0, 1)
    assert volume(mesh) == pytest.approx(2 * np.pi**2 * 0.6 * 0.22**2, rel=0.02)


def test_spiral():
    mesh = surface_of(spiral, 64)
    length = np.linalg.norm(np.diff(HELIX, axis=0), axis=1).sum()
    assert topology(mesh) == (2, 1)
    assert volume(mesh) == pytest.approx(np.pi * 0.16**2 * (length + 4 / 3 * 0.16), rel=0.02)


@pytest.mark.parametrize(("gap", "components"), [(0.07, 2), (0, 2), (-0.01, 1)])
def test_touching_blobs(gap, components):
    def blobs(x, y, z):
        return 0.375 - np.sqrt((np.abs(x) - 0.375 - gap / 2) ** 2 + y * y + z * z)

    mesh = surface_of(blobs, 33)
    assert topology(mesh) == (2 * components, components)
    assert len(np.unique(mesh.vertices.astype(np.float32), axis=0)) == len(mesh.vertices)


@pytest.mark.parametrize("normal", [(0, 0, 1), (1, 1, 0), (1, 1, 1)])
def test_thin_sheets_stay_whole_and_apart(normal):
    height = np.tensordot(normal, np.indices((21, 21, 21)) - 10, 1)
    mesh = level_surface(Field(np.isin(height, (-3, 0, 3)) * 1.0), 0.5)
    assert topology(mesh)[1] == mesh.components == 3


@pytest.mark.parametrize("seed", range(12))
def test_random_fields(seed):
    random = np.random.default_rng(seed)
    values = ndimage.gaussian_filter(random.normal(size=random.integers(8, 30, 3)), seed % 3 * 0.7)
    values = np.pad(np.round(4 * values / values.std()) if seed % 2 else values, 1, constant_values=-50)
    field = Field(values, (5, -3, 0), (1, 0.01, 7))
    mesh = level_surface(field, 0)
    assert topology(mesh)[1] == mesh.components == bodies_and_hollows(values > 0)
    assert len(np.unique(mesh.triangles)) == len(mesh.vertices)
    assert np.abs(field.at(mesh.vertices)).max() <= np.ptp(values) / 500
    grid = np.argwhere(np.ones(values.shape)) * field.spacing + field.origin
    assert np.array_equal(mesh.contains(grid), values.ravel() > 0)


@pytest.mark.slow
def test_every_pair_of_cells_is_manifold():
    values = np.zeros((16 * 4 + 1, 16 * 3 + 1, 16 * 3 + 1))
    for signs in range(4096):
        x, y, z = 1 + 4 * (signs & 15), 1 + 3 * (signs >> 4 & 15), 1 + 3 * (signs >> 8)
        values[x : x + 3, y : y + 2, z : z + 2] = (signs >> np.arange(12) & 1).reshape(3, 2, 2)
    values *= np.random.default_rng(0).uniform(0.51, 5, values.shape)
    for turned in values, values.transpose(1, 2, 0), values.transpose(2, 0, 1):
        assert topology(level_surface(Field(turned), 0.5))[1] == bodies_and_hollows(turned > 0.5)


def test_no_choice_of_nearest_point_leads_to_a_dead_end():
    sheets = 0
    for crossed in np.flatnonzero(SIGNS_OF).tolist():
        for signs in SIGNS_OF[crossed], SIGNS_OF[crossed] ^ 255:
            for entry in (edge for edge in range(12) if crossed >> edge & 1):
                ring = [FOLLOWING[signs, entry]]
                while ring[-1] != entry:
                    ring.append(FOLLOWING[signs, ring[-1]])
                sides = {
                    (i, j)
                    for i, j in combinations(range(len(ring)), 2)
                    if j - i in (1, len(ring) - 1) or not ON_ONE_FACE[ring[i], ring[j]]
                }
                for i, j in sides:
                    assert j == i + 1 or any({(i, k), (k, j)} <= sides for k in range(i + 1, j))
                sheets += 1
    assert sheets == 12 * 128


def test_it_agrees_with_marching_cubes():
    values = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(40, 40, 40)), 4)
    values -= 0.15 * np.sum(nodes(40) ** 2, axis=0) ** 2 - 0.01
    mesh, (vertices, faces, *_) = level_surface(Field(values), 0), marching_cubes(values, 0)
    assert KDTree(vertices).query(mesh.vertices)[0].max() < 0.003
    assert (len(mesh.vertices), len(mesh.triangles)) == (len(vertices), len(faces))
    assert topology(mesh)[0] == 2 * euler_number(values > 0)


def sides_in_faces(frame, triangles):
    """The sides that lie in a cell's face: the polygons' outlines, without their diagonals."""
    middles = 2 * frame.sites + np.eye(3, dtype=int)[frame.axes]  # of the grid's edges, in half cells
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    in_face = ((middles[starts] == middles[ends]) & (middles[starts] % 2 == 0)).any(axis=1)
    return {frozenset(side) for side in zip(starts[in_face].tolist(), ends[in_face].tolist(), strict=True)}


@pytest.mark.slow
def test_its_polygons_are_those_of_classic_marching_cubes_with_the_inside_joined():
    random = np.random.default_rng(0)
    values = random.choice([-1, 1], (22, 22, 22)) * random.uniform(0.1, 1, (22, 22, 22))
    values = np.pad(values, 1, constant_values=-1)
    cells = np.lib.stride_tricks.sliding_window_view(values > 0, (2, 2, 2)).reshape(-1, 8)
    assert len(np.unique(cells, axis=0)) == 256
    frame, mesh = find_frame(Field(values), 0), level_surface(Field(values), 0)

    def classic(field):
        vertices, triangles, *_ = marching_cubes(field, 0, method="lorensen")
        distances, numbers = KDTree(mesh.vertices).query(vertices)
        assert len(vertices) == len(mesh.vertices)
        assert distances.max() < 1e-4
        return numbers[triangles]

    # On an ambiguous face, scikit-image's table joins the low corners.
    inside_joined, outside_joined = classic(-values), classic(values)
    assert len(mesh.triangles) == len(inside_joined)
    assert sides_in_faces(frame, mesh.triangles) == sides_in_faces(frame, inside_joined)
    assert sides_in_faces(frame, mesh.triangles) != sides_in_faces(frame, outside_joined)


def test_a_surface_closes_at_the_border_of_its_grid():
    mesh = level_surface(Field(np.ones((6, 7, 8))), 0.5)
    assert topology(mesh) == (2, 1)
    assert [*mesh.vertices.min(axis=0), *mesh.vertices.max(axis=0)] == pytest.approx(
        [0, 0, 0, 5, 6, 7], abs=0.01
    )


def test_a_hollow_faces_inward_and_belongs_to_its_body():
    mesh = surface_of(
        lambda x, y, z: np.maximum(0.15 - np.abs(sphere(x, y, z) - 0.3), sphere(x - 0.7, y - 0.7, z) - 0.65),
        48,
    )
    wall, _, shell = np.argsort(mesh.volumes)
    assert mesh.volumes[wall] == pytest.approx(-4 / 3 * np.pi * 0.35**3, rel=0.02)
    probes = [(0, 0, 0), (0.5, 0, 0), (0.7, 0.7, 0), (5, 0, 0)]
    assert mesh.contains(probes).tolist() == [False, True, True, False]
    assert mesh.contains(probes, wall).tolist() == mesh.contains(probes, shell).tolist() == [0, 1, 0, 0]


def test_a_level_above_everything_gives_an_empty_mesh():
    mesh = level_surface(Field(np.zeros((4, 4, 4))), 1)
    assert (len(mesh.vertices), len(mesh.triangles), mesh.components) == (0, 0, 0)
    assert not mesh.contains([(1, 1, 1)]).any()


def test_the_front_finds_its_points_through_the_neighbourhoods_alone():
    frame = find_frame(Field(sphere(*nodes(12))), 0)
    for wrong in frame.sites[:-1], frame.points:
        with pytest.raises(sw.ScatterworldError, match="not this frame's"):
            grow_front(frame, find_neighbourhoods(build_trees(wrong)))
