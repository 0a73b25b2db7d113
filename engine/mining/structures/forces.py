"""A force-directed layout in 2D or 3D: edges pull, and nodes push each other by their degrees."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.progress import progress

_ROUNDS = 200
_PAIRS_A_ROUND = 8_000_000
"""The budget of pushes in a round, which sets how many nodes push, but no fewer than `_FEWEST_PUSHING`."""
_FEWEST_PUSHING = 64
_PIVOTS = 30
"""The nodes from which distances are measured for the first layout."""


def adjacency(edges: Ints, count: int) -> sparse.csr_array:
    """The symmetric adjacency matrix of m × 2 undirected edges, each of which is listed once."""
    both = np.concatenate([edges, edges[:, ::-1]])
    return sparse.csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(count, count))


def lay_out(graph: sparse.csr_array, dimensions: int, seed: int) -> tuple[Floats, float]:
    """Nodes × 3 places within the box from −1 to 1, and a radius at which few of them overlap.

    In a large graph, a new random sample of the nodes does the pushing in each round.
    """
    count = graph.shape[0]
    random = np.random.default_rng(seed)
    if count < 2:
        return np.zeros((count, 3)), 0.15
    degrees = np.asarray(graph.sum(axis=1))
    masses = np.sqrt(degrees + 1)
    places = np.zeros((count, 3))
    size = float(np.sqrt(masses.sum()))
    places[:, :dimensions] = size * (
        _guess(graph, dimensions, random) + random.normal(0, 0.05, (count, dimensions))
    )
    pushing = min(count, max(_PAIRS_A_ROUND // count, _FEWEST_PUSHING))
    with progress("Laying out the network", _ROUNDS, "rounds") as advance:
        for heat in np.geomspace(0.15, 0.001, _ROUNDS):
            own = random.choice(count, pushing, replace=False)
            # The sample's masses are scaled up to stand for all the nodes.
            pushes = _pushes(
                np.array(places.T, np.float32, order="C"), own, (masses * count / pushing).astype(np.float32)
            ).T
            # Three forces: the pushes, gravity toward the origin, and a spring along each edge. Dividing by a
            # node's stiffness keeps hubs from overshooting, and the cooling `heat` caps each step.
            steps = masses[:, None] * (pushes - 0.6 * places) + 3 * (
                graph @ places - degrees[:, None] * places
            )
            steps /= (3 * degrees + masses)[:, None]
            places += steps * np.minimum(
                0.8, heat * size / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
            )
            advance()
    radius = min(0.42 / count ** (1 / 2), 0.13) if dimensions == 2 else min(0.25 / count ** (1 / 3), 0.11)
    return _fitted(_parted(_fitted(places), 2.2 * radius)), radius


def with_pins(graph: sparse.csr_array, places: Floats, pins: dict[int, Floats]) -> Floats:
    """A layout with some nodes moved to their `pins`, and the others drawn after them along the edges."""
    shifts = np.zeros_like(places)
    degrees = np.maximum(graph.sum(axis=1), 1)[:, None]
    held = list(pins)
    if not pins:
        return places + shifts
    # Each round spreads the moves one edge further, and a little more weakly.
    for _ in range(16):
        shifts = 0.85 * (graph @ shifts) / degrees
        shifts[held] = np.array(list(pins.values())) - places[held]
    return places + shifts


@compiled
def _pushes(places: Floats, pushing: Ints, masses: Floats) -> Floats:
    """The repulsion on each node from the `pushing` ones. Places and the result are 3 × nodes.

    A push is in inverse proportion to the distance, but is softened so that it stays finite.
    """
    pushes = np.zeros(places.shape, np.float32)
    xs = places[0]
    ys = places[1]
    zs = places[2]
    right = pushes[0]
    up = pushes[1]
    out = pushes[2]
    for other in pushing:
        x, y, z, mass = xs[other], ys[other], zs[other], masses[other]
        for node in range(len(xs)):
            dx, dy, dz = xs[node] - x, ys[node] - y, zs[node] - z
            strength = mass / (dx * dx + dy * dy + dz * dz + np.float32(0.01))
            right[node] += strength * dx
            up[node] += strength * dy
            out[node] += strength * dz
    return pushes


def _guess(graph: sparse.csr_array, dimensions: int, random: np.random.Generator) -> Floats:
    """A first layout, by classical scaling of the distances to a few pivots (Brandes and Pich, 2006)."""
    pivots = random.choice(graph.shape[0], min(graph.shape[0], _PIVOTS), replace=False)
    hops = csgraph.dijkstra(graph, unweighted=True, indices=pivots).T
    squares = np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 1, hops) ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    places = squares @ np.linalg.eigh(squares.T @ squares)[1][:, -dimensions:]
    places = np.pad(places, ((0, 0), (0, dimensions - places.shape[1])))
    return np.asarray(np.clip(places / np.maximum(2 * places.std(axis=0), 1e-9), -1.5, 1.5))


def _fitted(places: Floats) -> Floats:
    """Places centred and scaled to fit the box from −1 to 1."""
    places = places - (places.min(axis=0) + places.max(axis=0)) / 2
    return np.asarray(places / max(np.abs(places).max(), 1e-12))


def _parted(places: Floats, apart: float) -> Floats:
    """Push apart, in place, the nodes that are nearer than `apart`. A large graph gets fewer rounds."""
    for _ in range(int(np.clip(200_000 / len(places), 3, 60))):
        away, nearest = cKDTree(places).query(places, min(5, len(places)), distance_upper_bound=apart)
        node, rank = np.nonzero(np.isfinite(away) & (away > 0))
        ways = places[node] - places[np.asarray(nearest)[node, rank]]
        np.add.at(places, node, ways * 0.45 * (apart / np.asarray(away)[node, rank, None] - 1))
    return places
