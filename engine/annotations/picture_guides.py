"""All the guides of a picture, and their layout on one flat view."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scatterworld.engine.annotations.axes import lay_out_axes
from scatterworld.engine.annotations.legends import lay_out_legends
from scatterworld.engine.annotations.rings import rings_in_view
from scatterworld.engine.annotations.screen_labels import ScreenLabel
from scatterworld.engine.annotations.spokes import spoke_labels, spoke_lines
from scatterworld.engine.annotations.titles import (
    CAPTION_ROOM,
    caption_sprite,
    headline_sprite,
)
from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Headline, Legend, Lines, Sprite, ViewGuides
from scatterworld.engine.marks.text import text_size
from scatterworld.engine.navigation.view import View


@dataclass(frozen=True)
class Guides:
    """The axes, legends and titles of a picture, in a theme. It is the `GuideLayout` of a plain desktop."""

    theme: Theme
    axes: tuple[Axes, ...] = ()
    legends: tuple[Legend, ...] = ()
    headline: Headline | None = None
    caption: str | None = None
    legend_text: int | None = None
    """The height of the legends' text in pixels, if it is not the one that suits the picture."""
    rings: tuple[tuple[float, ...], ...] = ()
    """The x, y, z and radius in the world of each mark that is ringed."""

    def legend_sprites(self, frame: tuple[int, int]) -> tuple[Sprite, ...]:
        return lay_out_legends(self.legends, frame, self.theme, self.legend_text)

    def titles(self, frame: tuple[int, int]) -> list[Sprite]:
        """The headline and the caption, where there are any, for a picture of this size."""
        above = [headline_sprite(self.headline, frame, self.theme)] if self.headline else []
        if not self.caption:
            return above
        # The caption is centred, so a legend that comes down beside it narrows it on both sides.
        legends = self.legend_sprites(frame)
        lowest = frame[1] - 2 * CAPTION_ROOM * text_size(frame)
        lefts = [s.centre[0] - s.size[0] / 2 for s in legends if s.centre[1] + s.size[1] / 2 > lowest]
        room = min([0.8 * frame[0], *(2 * left - frame[0] - 2 * text_size(frame) for left in lefts)])
        return [*above, caption_sprite(self.caption, frame, self.theme, max(room, 0.3 * frame[0]))]

    def free_room(self, frame: tuple[int, int]) -> tuple[int, int, int, int]:
        """The rectangle of a picture that its legends and its caption leave."""
        legends = self.legend_sprites(frame)
        right = max(min((int(s.centre[0] - s.size[0] / 2) for s in legends), default=frame[0]), frame[0] // 2)
        bottom = min(round(CAPTION_ROOM * text_size(frame)), frame[1] // 4) if self.caption else 0
        return 0, 0, right, frame[1] - bottom

    def foremost(self, size: int, rings: Floats | None) -> Lines | None:
        """The lines that nothing hides: the boxes' spokes, to suit text of `size` pixels, and any rings."""
        boxes = tuple(axes for axes in self.axes if axes.spokes)
        spokes = spoke_lines(boxes, size, self.theme) if boxes else None
        if rings is None:
            return spokes
        return Lines.of([rings] if spokes is None else [spokes.segments, rings])

    def rings_in(self, view: View) -> Floats | None:
        """The rings as rows for `Lines`, facing a flat view, or None if there are none."""
        size = self.legend_text or text_size(view.size)
        return rings_in_view(np.array(self.rings), view, size, self.theme) if self.rings else None

    def lay_out_view(self, view: View) -> tuple[Lines, list[Sprite]]:
        """Lines and sprites for a view. A label that would be cut off, or touch another, is left out."""
        width, height = view.size
        fixed = *self.legend_sprites(view.size), *self.titles(view.size)
        shown = [ScreenLabel.around(sprite) for sprite in fixed]
        rows: list[Floats] = []
        for axes in self.axes:
            lines, labels = lay_out_axes(axes, view, self.theme)
            rows += lines
            for label in (*labels, *spoke_labels(axes, view, self.theme)):
                left, top, right, bottom = label.bounds
                whole = left >= 1 and top >= 2 and right < width and bottom < height - 2
                if whole and not label.touches(shown):
                    shown.append(label)
        return Lines.of(rows), [label.sprite for label in shown]

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]:
        return [
            ViewGuides(*self.lay_out_view(view), (), self.foremost(text_size(view.size), self.rings_in(view)))
            for view in views
        ]


class GuideLayout(Protocol):
    """Anything that lays out guides for each of some views. Two that are equal must give the same."""

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]: ...
