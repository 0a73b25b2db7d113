"""What Radviz and star coordinates share: columns scaled from 0 to 1, and a disc with names around it.

Like Radviz, it uses only what `scatterworld.plugin` promises.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scatterworld.plugin import BuildContext, Canvas, HitTarget, RowColors


@dataclass(frozen=True, eq=False)
class ScaledColumns:
    """Some columns, each scaled from 0 at its least value to 1 at its greatest.

    values: rows × columns, with 0 for a missing value or a constant column.
    shown: the kept rows that lack no value.
    """

    values: NDArray[np.float32]
    shown: NDArray[np.bool_]
    notices: tuple[str, ...]

    @classmethod
    def of(cls, context: BuildContext, names: Sequence[str]) -> "ScaledColumns":
        values = np.empty((len(context.table), len(names)), np.float32, order="F")
        for index, column in enumerate(map(context.table.column, names)):
            low, high = column.extent or (0, 0)
            half_span = high / 2 - low / 2  # halved, so that no difference overflows
            values[:, index] = (column.values / 2 - low / 2) / (half_span or 1)
        shown = context.kept & ~np.isnan(values).any(axis=1)
        notices: tuple[str, ...] = ()
        if lacking := int(np.count_nonzero(context.kept & ~shown)):
            notices = (f"left out {lacking:,} {'row' if lacking == 1 else 'rows'} with a missing value",)
        return cls(np.nan_to_num(values, copy=False), shown, notices)


@dataclass(frozen=True, eq=False)
class DiscRows:
    """The rows in a disc. They keep their places on the canvas from one selection to the next.

    points: n × 2, from the centre and in radii, with y upward.
    shown: the rows that have a dot.
    """

    points: NDArray[np.float32]
    shown: NDArray[np.bool_]
    _placed: dict[tuple[int, ...], tuple[NDArray[Any], dict[str, Any]]] = field(default_factory=dict)

    def draw(
        self,
        canvas: Canvas,
        context: BuildContext,
        disc: tuple[NDArray[Any], int],
        colors: RowColors,
        columns: Sequence[str | None],
    ) -> None:
        """Draw the rows in a `disc`, which is a centre and a radius. A pointer shows the `columns`."""
        centre, radius = disc
        square = *(centre - radius).tolist(), 2 * radius, 2 * radius
        if (placed := self._placed.get(square)) is None:
            placed = centre.astype(np.float32) + self.points * np.array([radius, -radius], np.float32), {}
            self._placed.clear()
            self._placed[square] = placed
        canvas.rows(context, placed[0], self.shown, square, colors, columns, placed[1])


def disc_in(canvas: Canvas, names: Sequence[str]) -> tuple[NDArray[Any], int]:
    """The centre and radius, in pixels, of the largest disc that leaves room for some names around it."""
    wide = min(canvas.text_width(names, bold=True), canvas.width // 5) + 0.7 * canvas.em
    radius = min(canvas.width / 2 - wide, canvas.height / 2 - 2.6 * canvas.em)
    return np.array([canvas.width // 2, (canvas.height + canvas.em) // 2]), max(int(radius), canvas.em)


def write_at_tip(
    canvas: Canvas, name: str, tip: NDArray[Any], centre: NDArray[Any], target: HitTarget
) -> None:
    """Write a name just beyond the tip of a spoke, anchored so that it runs away from the centre."""
    outward = (tip - centre) / max(float(np.linalg.norm(tip - centre)), 1e-9)
    x, y = (tip + outward * 0.6 * canvas.em).tolist()
    across, down = np.clip(0.5 - outward * (1.5, 0.6), 0, 1).tolist()
    room = min((canvas.width - x) / max(1 - across, 1e-3), x / max(across, 1e-3), 14 * canvas.em)
    canvas.text(name, x, y, anchor=(across, down), room=room, bold=True, target=target)


def circle(centre: NDArray[Any], radius: float) -> NDArray[Any]:
    """A circle as one closed path, in the shape 1 × points × 2 that `Canvas.paths` takes."""
    angles = np.linspace(0, 2 * np.pi, 129)
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))[None]
