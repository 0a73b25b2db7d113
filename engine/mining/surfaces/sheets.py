"""Which frame points around a cell lie on the same sheet, by the density's sign at the cell's corners.

A corner's number has a bit for each axis: 1 for x, 2 for y, 4 for z. An edge's number is 4 times its axis,
plus 1 if it lies at the far end of the next axis, plus 2 if of the axis after that. A cell's `signs` have a
bit for each corner that is inside.

On each face of the cell, the surface cuts off every run of corners that are outside. Both cells that share a
face see the same cuts, which is what closes the mesh. Corners that are inside and diagonally opposite on a
face stay joined, so a thin sheet does not fall apart.

The cuts link up into one polygon for each sheet. So these are tables of marching cubes, with that one rule
for every ambiguous face, which list polygons in place of triangles.
"""

import numpy as np

from scatterworld.engine.arrays import Ints


def _corner(edge: int) -> int:
    """The corner that an edge starts from."""
    axis = edge // 4
    return (edge & 1) << (axis + 1) % 3 | (edge >> 1 & 1) << (axis + 2) % 3


_ENDS = [(_corner(edge), _corner(edge) | 1 << edge // 4) for edge in range(12)]
_EDGE_BETWEEN = {pair: edge for edge, ends in enumerate(_ENDS) for pair in (ends, ends[::-1])}


def _faces() -> list[tuple[int, list[int]]]:
    """Each face's axis, and its corners clockwise as seen from outside the cell."""
    faces = []
    for axis in range(3):
        u, v = 1 << (axis + 1) % 3, 1 << (axis + 2) % 3
        faces += [(axis, [0, u, u | v, v]), (axis, [corner | 1 << axis for corner in (0, v, u | v, u)])]
    return faces


def _tables() -> tuple[Ints, Ints, Ints, Ints]:
    """Build FOLLOWING, BEYOND, ON_ONE_FACE and SIGNS_OF, which are described below."""
    following, beyond = np.zeros((2, 256, 12), np.uint8)
    on_one_face = np.zeros((12, 12), np.uint8)
    signs_of = np.zeros(1 << 12, np.uint8)
    for axis, corners in _faces():
        edges = [_EDGE_BETWEEN[corners[side], corners[(side + 1) % 4]] for side in range(4)]
        on_one_face[np.ix_(edges, edges)] = 1
        for signs in range(256):
            inside = [signs >> corner & 1 for corner in corners] * 2  # twice round, so no index wraps
            for side in range(4):
                if inside[side] and not inside[side + 1]:
                    # A cut runs from this side, which goes outside, to the next that comes back in.
                    end = edges[(inside.index(1, side + 1) - 1) % 4]
                    following[signs, edges[side]] = end
                    # Seen from the next cell, that edge is at the other end of the face's axis.
                    beyond[signs, edges[side]] = end & 3 ^ (1 if axis == (end // 4 + 1) % 3 else 2)
    # Opposite signs cross the same edges, so only those with corner 0 outside are listed.
    for signs in range(0, 256, 2):
        signs_of[sum(((signs >> a ^ signs >> b) & 1) << edge for edge, (a, b) in enumerate(_ENDS))] = signs
    return following, beyond, on_one_face, signs_of


FOLLOWING, BEYOND, ON_ONE_FACE, SIGNS_OF = _tables()
"""FOLLOWING[signs, edge]: the next edge around the sheet that crosses `edge`.
BEYOND[signs, edge]: that next edge's number, modulo 4, in the cell across the face between the two.
ON_ONE_FACE[edge, other]: whether a line between them would lie in a face, where two cells could draw it.
SIGNS_OF[crossed]: from a bit for each crossed edge, the signs if corner 0 is outside; 0 if no signs fit.
"""
FIRST_CORNER = np.array([first for first, _ in _ENDS], np.uint8)
"""FIRST_CORNER[edge]: the corner that an edge starts from."""
EDGE_FROM = np.array(
    [[_EDGE_BETWEEN[c, c | 1 << axis] if not c >> axis & 1 else 12 for axis in range(3)] for c in range(8)],
    np.uint8,
)
"""EDGE_FROM[corner, axis]: the edge that leaves a corner along an axis, or 12 if that leaves the cell."""
