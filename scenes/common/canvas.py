"""A canvas: a board being put together from rectangles, strokes, words and areas that answer the pointer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import RGB, Theme, parse_color
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.scenes.common.dots import Dots, row_target
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.formatting import brief
from scatterworld.scenes.common.row_colors import RowColors
from scatterworld.scenes.common.scene import BuildContext

HitSource = HitTarget | Callable[[float, float], HitTarget | None]
"""What lies in an area: one thing, or a function that gives the thing at each x and y."""


class Canvas:
    """What a board is drawn on. Whatever is added later lies on top, and answers the pointer first.

    Places are in pixels from the top left, and a rectangle is left, top, width and height. A colour is a
    name, or red, green, blue and optionally alpha, from 0 to 255. Colours and widths are given once, or for
    each item.

    em: the height of ordinary text, by which all else should be sized.
    font, small: ordinary text, and smaller.
    """

    def __init__(self, space: BoardSpace, theme: Theme) -> None:
        self.width, self.height, self.em = space
        self.theme = theme
        self.font = Font(theme, space.em)
        self.small = self.font.scaled(0.8)
        self.layers: list[Cells | Strokes] = []
        self.labels: list[Label] = []
        self._hit_areas: list[tuple[Sequence[float], HitSource]] = []
        self._rows: list[Dots] = []

    @property
    def accent(self) -> RGB:
        """The colour of what the user has chosen."""
        return (255, 176, 0) if self.theme.dark else (200, 90, 0)

    @property
    def hair(self) -> float:
        """The width of a thin line, in pixels."""
        return max(self.em / 16, 1)

    def ink(self, strength: float = 1.0) -> RGB:
        """A grey for what is not data, from the background's colour at 0 to that of text at 1."""
        return self.theme.ink(strength)

    @staticmethod
    def number(value: float) -> str:
        """A number as boards write it, to about four digits."""
        return brief(value)

    def rects(self, rects: Any, colors: Any) -> None:
        """Fill n × 4 rectangles. They are opaque, so an alpha fades one toward the background."""
        colors = _as_numbers(colors)
        if colors.shape[-1] == 4:
            share = colors[..., 3:] / 255
            colors = np.rint(share * colors[..., :3] + (1 - share) * self.theme.background)
        self.layers.append(Cells.plain(rects, colors))

    def lines(self, starts: Any, stops: Any, colors: Any, width: Any = 1.0) -> None:
        """Draw a line from each of n × 2 starts to its stop. A `width` of 1 is a thin line at any size."""
        self.layers.append(Strokes.between(starts, stops, _as_numbers(colors), np.multiply(width, self.hair)))

    def paths(self, paths: Any, colors: Any, width: Any = 1.0, tubes: bool = False) -> None:
        """Draw n paths through k points each, from an n × k × 2 array. `width` is as for `lines`."""
        self.layers.append(
            Strokes.along(np.asarray(paths, float), _as_numbers(colors), np.multiply(width, self.hair), tubes)
        )

    def dots(self, points: Any, colors: Any, diameter: Any) -> None:
        """Draw a disc at each of n × 2 points. `diameter` is in pixels."""
        self.layers.append(Strokes.between(points, points, _as_numbers(colors), diameter))

    def rows(
        self,
        context: BuildContext,
        points: Floats,
        shown: Mask,
        rect: Sequence[int],
        colors: RowColors,
        columns: Sequence[str | None] = (),
        cache: dict[str, Any] | None = None,
    ) -> None:
        """Draw the table's rows as dots that show the selection, and can be picked, lassoed and heard.

        points: n × 2, with a point for every row of the table.
        shown: the rows to draw, if they are kept and their points are finite.
        rect: the part of the canvas that holds them, which is cut into bins when they are too many for dots.
        columns: those whose values a pointer shows.
        cache: an empty dict at first, and then the same one for as long as the points, `shown` and the filter
            stay the same. It spares a new selection the work of placing every row again.
        """
        if np.shape(points) != (len(context.table), 2):
            raise ScatterworldError(
                f"points must be {len(context.table):,} × 2, one for each row of the table,"
                f" not {np.shape(points)}"
            )
        cache = {} if cache is None else cache
        if "dots" not in cache:
            finite = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
            cache["dots"] = Dots(points, shown & context.kept & finite)
        dots, rect = cache["dots"], [round(side) for side in rect]
        self.layers += dots.layers(rect, colors, context, self.em)
        self.hit_area(rect, lambda x, y: row_target(context.table, dots.nearest(x, y), columns))
        self._rows.append(dots)

    def text(
        self,
        words: str,
        x: float,
        y: float,
        *,
        anchor: tuple[float, float] = (0.0, 0.5),
        room: float | None = None,
        bold: bool = False,
        target: HitTarget | None = None,
    ) -> None:
        """Write one line, in the size of an axis's labels.

        anchor: the point of the text that lies at x and y, as shares of its width and height.
        room: the width in pixels beyond which it is shortened in the middle.
        target: what a pointer on it finds.
        """
        room = self.width if room is None else room
        self.write(self.small.label(words, x, y, room, 1 if bold else 0.8, anchor=anchor, bold=bold), target)

    def text_width(self, texts: Sequence[str], bold: bool = False) -> int:
        """The width in pixels of the widest of some lines that `text` would write, up to 14 text heights."""
        return self.small.width(texts, 14, bold)

    def write(self, label: Label, target: HitSource | None = None) -> Label:
        """Add a label that a `Font` made, and what a pointer on it or just beside it finds."""
        self.labels.append(label)
        if target is not None:
            self.hit_area(np.add(label.rect, (-3, -2, 6, 4)).tolist(), target)
        return label

    def paragraph(self, words: str, x: float, y: float, room: float, lines: int, **others: Any) -> None:
        """Write text that wraps at `room` pixels. The last of so many `lines` gets the rest, shortened."""
        rest = words.split(" ")
        for line in range(lines):
            count = len(rest) if line == lines - 1 else 1
            while (
                count < len(rest) and self.font.width([" ".join(rest[: count + 1])], 999, longest=999) <= room
            ):
                count += 1
            self.write(
                self.font.label(" ".join(rest[:count]), x, y + line * self.font.line, room, 1, **others)
            )
            if not (rest := rest[count:]):
                break

    def note(self, *wordings: str) -> None:
        """Say at the board's foot what there was no room for, in the first of some wordings that fits."""
        self.write(self.small.note(wordings, (self.width, self.height)))

    def hit_area(self, rect: Sequence[float], target: HitSource) -> None:
        """Say what a pointer finds in a rectangle."""
        self._hit_areas.append((rect, target))

    def board(self, **parts: Any) -> Board:
        """The finished board. `parts` are fields of `Board`; by default, rows lie where `rows` drew them."""
        parts = {"within": self._rows_within, "places": self._places_of, **parts}
        return Board((self.width, self.height), self.layers, self.labels, self._target_at, **parts)

    def _target_at(self, x: float, y: float) -> HitTarget | None:
        for (left, top, width, height), source in reversed(self._hit_areas):
            inside = 0 <= x - left < width and 0 <= y - top < height
            if inside and (target := source(x, y) if callable(source) else source):
                return target
        return None

    def _rows_within(self, brush: Any) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *(dots.within(brush) for dots in self._rows)])

    def _places_of(self, rows: Ints) -> Floats:
        """n × 2: where each of some rows was last drawn, or NaN."""
        places = np.full((len(rows), 2), np.nan)
        for dots in self._rows:
            places = np.where(dots.shown[rows, None], dots.points[rows], places)
        return places


def _as_numbers(colors: Any) -> Array:
    """One colour or several, as an array whose last axis has RGB or RGBA."""
    array = np.asarray(colors)
    if array.dtype.kind == "U":
        return np.reshape([parse_color(name) for name in array.ravel().tolist()], (*array.shape, 3))
    if not array.size:
        return np.empty((0, 3))
    if array.shape[-1:] not in ((3,), (4,)):
        raise ScatterworldError(f"colours must be names, or have 3 or 4 numbers each, not {array.shape}")
    return array
