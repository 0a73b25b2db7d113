"""What the window draws over a legend: highlights, the eyes that hide classes, and a bar's selected range."""

from slimgui import imgui

from scatterworld.engine.marks.colors import RGB, Theme

Box = tuple[float, float, float, float]
"""A rectangle of the window: left, top, right and bottom."""


class LegendMarks:
    """Draws in the current ImGui window, in a picture's theme. `size` is the height of the legend's text."""

    def __init__(self, theme: Theme, size: float) -> None:
        self._drawing, self._theme, self._size = imgui.get_window_draw_list(), theme, size
        self._accent = (87, 179, 232) if theme.dark else (0, 104, 180)
        self._stroke = max(size / 11, 1)

    def hover(self, box: Box) -> None:
        self._fill(box, self._theme.ink(), 0.13)

    def selected(self, box: Box) -> None:
        left, top, _, bottom = box
        self._fill(box, self._accent, 0.2)
        self._fill((left, top, left + 2 * self._stroke, bottom), self._accent, 1, rounded=False)

    def plate(self, box: Box) -> None:
        self._fill(box, self._theme.background, 0.92)

    def eye(self, box: Box, closed: bool, strength: float) -> None:
        """An eye in the middle of a box, with a stroke through it if it is `closed`."""
        x, y, reach = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2, 0.48 * self._size
        drawing, color = self._drawing, _packed(self._theme.ink(strength), 1)
        for lid in -1.2, 1.2:
            drawing.add_bezier_quadratic(
                (x - reach, y), (x, y + lid * reach), (x + reach, y), color, self._stroke
            )
        if closed:
            slant = 0.8 * reach
            drawing.add_line(
                (x - slant - 0.5, y + slant - 0.5), (x + slant - 0.5, y - slant - 0.5), color, self._stroke
            )
        else:
            drawing.add_circle_filled((x, y), 0.32 * reach, color)

    def ranges(self, bar: Box, spans: list[tuple[float, float]]) -> None:
        """Frame the spans of a colour bar, each a top and a bottom, and fade the rest of it."""
        left, faded, right, end = bar
        for top, bottom in (*sorted(spans), (end, end)):
            if top > faded:
                self._fill((left, faded, right, top), self._theme.background, 0.6, rounded=False)
            faded = max(faded, bottom)
        gap, color = 2 * self._stroke, _packed(self._theme.ink(), 1)
        for top, bottom in spans:
            corners = (left - gap, top - 1), (right + gap, bottom + 1)
            self._drawing.add_rect(*corners, color, gap, thickness=1.5 * self._stroke)

    def pointer(self, bar: Box, y: float) -> None:
        gap = 2 * self._stroke
        self._fill(
            (bar[0] - gap, y - gap / 2, bar[2] + gap, y + gap / 2), self._theme.ink(), 1, rounded=False
        )

    def values(self, right: float, values: list[tuple[float, str]]) -> float:
        """Draw tags that end at `right`, each with a height and a text, kept apart. Gives their left edge."""
        size = round(1.25 * self._size)  # ImGui measures a font by its whole line
        imgui.push_font(None, size)
        values, edge = sorted(values), right
        heights = [y for y, _ in values]
        for index in range(1, len(heights)):
            heights[index] = max(heights[index], heights[index - 1] + size + 1)
        rise = (heights[-1] - values[-1][0]) / 2 if values else 0
        for y, (_, words) in zip(heights, values, strict=True):
            left, top = round(right - imgui.calc_text_size(words)[0] - size / 2), round(y - rise - size / 2)
            self._fill((left, top, right, top + size), self._accent, 1)
            self._drawing.add_text((left + size // 4, top), _packed(self._theme.background, 1), words)
            edge = min(edge, left)
        imgui.pop_font()
        return edge

    def _fill(self, box: Box, color: RGB, opacity: float, rounded: bool = True) -> None:
        self._drawing.add_rect_filled(box[:2], box[2:], _packed(color, opacity), rounded * self._size / 4)


def _packed(color: RGB, opacity: float) -> int:
    """A colour as ImGui takes it: ABGR."""
    return round(255 * opacity) << 24 | color[2] << 16 | color[1] << 8 | color[0]
