"""Loudspeakers: their places, their channels' order, and each one's gain for a direction.

Directions are unit vectors from the listener, with x to the right, y up and the front toward −z.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.errors import ScatterworldError

LAYOUT_NAMES = "stereo", "binaural", "quad", "5.1", "cube8", "ambix"
_WIDEST_GAP = 0.35
"""If no speaker's cosine with an axis reaches this, an imagined speaker there feeds its neighbours."""


@dataclass(frozen=True)
class Speakers:
    """A layout of loudspeakers.

    channels: their names, in a WAV file's order. `mask` has WAV's bit for each, or is 0.
    gains: a function from n × 3 directions to n × channels.
    alsa_order: which of them each of an ALSA device's channels is, if that differs.
    """

    channels: tuple[str, ...]
    mask: int
    gains: Callable[[Floats], Floats]
    alsa_order: tuple[int, ...] | None = None


def speakers_of(layout: str | Sequence[Vec3]) -> Speakers:
    """The speakers of one of the `LAYOUT_NAMES` other than binaural, or of places around the listener."""
    if not isinstance(layout, str):
        return Speakers(
            tuple(str(number + 1) for number in range(len(layout))), 0, VbapPanner(np.array(layout))
        )
    if layout == "stereo":
        return Speakers(("FL", "FR"), 0x3, _stereo)
    if layout == "ambix":
        return Speakers(("W", "Y", "Z", "X"), 0, _ambix)
    if layout == "quad":
        return Speakers(("FL", "FR", "BL", "BR"), 0x33, VbapPanner(_ring(-45, 45, -135, 135)))
    if layout == "5.1":
        # Nothing is sent to the subwoofer, which is channel 3.
        panner = VbapPanner(_ring(-30, 30, 0, -110, 110))
        names = ("FL", "FR", "FC", "LFE", "BL", "BR")
        return Speakers(
            names, 0x3F, lambda toward: np.insert(panner(toward), 3, 0, axis=1), (0, 1, 4, 5, 2, 3)
        )
    corners = np.array([(x, y, z) for y, z, x in product((-1, 1), repeat=3)])
    return Speakers(("FL", "FR", "BL", "BR", "TFL", "TFR", "TBL", "TBR"), 0x2D033, VbapPanner(corners))


class VbapPanner:
    """Vector base amplitude panning (Pulkki, 1997), at constant power: from n × 3 directions to gains.

    A voice is shared among the three speakers of the triangle that it lies in. So that triangles cover every
    direction, imagined speakers fill the gaps, and pass their sound on to the real ones beside them. An
    imagined speaker in the middle of each face that has more than three keeps a cube symmetric.
    """

    def __init__(self, places: Floats) -> None:
        from scipy.spatial import ConvexHull

        real = _unit(places)
        if not np.isfinite(real).all() or (np.triu(real @ real.T, 1) > 0.9999).any():
            raise ScatterworldError("speakers must each lie in a direction of its own from the resting head")
        points = list(real)
        # Up and down, then back and front, then right and left.
        for axis in np.concatenate([np.eye(3), -np.eye(3)])[[1, 4, 2, 5, 0, 3]]:
            if np.max(np.array(points) @ axis) < _WIDEST_GAP:
                points.append(axis)
        # A hull needs points that do not all lie in a plane.
        while len(points) < 4 or np.linalg.matrix_rank(np.array(points) - points[0], 1e-3) < 3:
            points.append(np.linalg.svd(np.array(points))[2][-1] * (-1) ** len(points))
        for _ in range(8):  # until the listener is well within them
            planes = ConvexHull(points).equations
            if (nearest := planes[np.argmax(planes[:, 3])])[3] < -0.2:
                break
            points.append(nearest[:3])
        # The triangles of one flat face have the same plane. Adding 0.0 turns −0.0 into 0.0.
        faces, counts = np.unique(ConvexHull(points).equations.round(3) + 0.0, axis=0, return_counts=True)
        every = np.concatenate([points, _unit(faces[counts > 1, :3])])
        self._triangles = ConvexHull(every).simplices
        self._inverses = np.linalg.pinv(every[self._triangles])
        # All speakers × real speakers: the gain from each to those that play it.
        self._feeds = np.eye(len(every), len(real))
        for imagined in range(len(real), len(every)):
            beside = np.unique(self._triangles[(self._triangles == imagined).any(axis=1)])
            fed = beside[beside < len(real)] if beside[0] < len(real) else np.arange(len(real))
            self._feeds[imagined, fed] = 1 / np.sqrt(len(fed))

    def __call__(self, toward: Floats) -> Floats:
        # Triangles × n × 3. Only the triangle around a direction has no negative share.
        shares = toward @ self._inverses
        best = np.minimum(np.minimum(shares[..., 0], shares[..., 1]), shares[..., 2]).argmax(axis=0)
        own = np.maximum(shares[best, np.arange(len(toward))], 0)
        return _unit(np.einsum("nk,nkc->nc", own, self._feeds[self._triangles[best]]))


def _ring(*degrees: float) -> Floats:
    """Directions at ear height, at these angles clockwise from the front."""
    angles = np.radians(degrees)
    return np.column_stack([np.sin(angles), 0 * angles, -np.cos(angles)])


def _stereo(toward: Floats) -> Floats:
    """Stereo gains by the sine law, with the sides reached at 90°, and twice as steep in front.

    The front is where the picture is, so that is where directions most need telling apart.
    """
    side = 2 * toward[:, 0] / (1 + np.abs(toward[:, 0]))
    angles = (side + 1) * np.pi / 4
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _ambix(toward: Floats) -> Floats:
    """First-order ambisonic gains, in ACN order with SN3D weights: omnidirectional, left, up and front."""
    x, y, z = toward.T
    return np.column_stack([np.ones(len(toward)), -x, y, -z])


def _unit(vectors: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
