"""A table at the window's right, of the columns in which a subset differs most from the rest."""

from functools import partial

from slimgui import imgui

from scatterworld.engine.data.column import date_text
from scatterworld.engine.errors import printable
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.mining.differences import GREATEST, Difference
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.subset_comparison import SubsetComparison, compare_subsets
from scatterworld.scenes.common.formatting import brief
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.widgets import draw_cause, label_of, lit_button
from scatterworld.viewer.ui.workspace import Workspace

_WIDTH, _MOST_SHARE = 25, 0.5
"""In text heights, and as a share of the room that there is."""
_DOCKED = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE
_TABLE = imgui.TableFlags.SCROLL_Y | imgui.TableFlags.ROW_BG | imgui.TableFlags.RESIZABLE
_TABLE |= imgui.TableFlags.PAD_OUTER_X
_DAY = 86_400
_FULL_BAR = 2.0
"""The difference that fills a bar."""
_EXPLANATION = (
    "The subset's mean minus the rest's, in standard deviations. About 0.2 is small, and 0.8 is large.\n"
    "For categories, it is that of the category whose share differs most."
)


class SubsetTable:
    """Compares the shown world's subsets on a thread of its own, for as long as it `shows`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.shows = False
        self._chosen = 0
        self._rect: Rect | None = None
        self._job = LatestJob[list[SubsetComparison]](workspace.stack, workspace.backend.window.wake)

    @property
    def busy(self) -> bool:
        return self._job.busy

    @property
    def state(self) -> object:
        return self.shows, self.busy, self._job.version

    def toggle(self, chosen: int | None = None) -> None:
        """Open the table, on the subset with that index if one is given, or close it."""
        self.shows = not self.shows
        self._chosen = self._chosen if chosen is None else chosen

    def update(self) -> None:
        self._job.poll()
        world = self._workspace.shown
        if self.shows and world.rows.subsets:
            work = partial(compare_subsets, world.rows, self._job.checkpoint)
            self._job.want((world.rows.held, world.settings.where), work)
        else:
            self._job.forget()

    def reserve(self, free: Rect) -> Rect:
        """Take the right edge of the `free` pixels while the table shows, and give what is left."""
        workspace, (left, top, width, height) = self._workspace, free
        if not (self.shows and workspace.controls_show and workspace.shown.rows.subsets):
            self._rect = None
            return free
        own = round(min(_WIDTH * TEXT_SIZE * workspace.backend.window.density, _MOST_SHARE * width))
        self._rect = left + width - own, top, own, height
        return left, top, width - own, height

    def draw(self) -> None:
        rows = self._workspace.shown.rows
        if self._rect is None or not rows.subsets:
            return
        imgui.set_next_window_pos(self._rect[:2])
        imgui.set_next_window_size(self._rect[2:])
        imgui.begin("subset comparison", flags=_DOCKED)
        self._workspace.gui.claim_pointer()
        side = imgui.get_frame_height()
        right = imgui.get_cursor_pos_x() + imgui.get_content_region_avail()[0]
        imgui.align_text_to_frame_padding()
        imgui.text("How a subset differs from the rest")
        imgui.same_line(right - side)
        if imgui.button("×##comparison", (side, 0)):
            self.shows = False
        self._chosen = min(self._chosen, len(rows.subsets) - 1)
        self._draw_choices([each.name for each in rows.subsets])
        if self._job.error is not None:
            draw_cause(self._job.error)
        elif self.busy or not self._job.result:
            imgui.text_disabled("Comparing the columns…")
        else:
            if rows.sampled_from:
                imgui.text_disabled(f"Means and shares are of a sample of {len(rows.held):,} rows.")
            _draw_comparison(self._job.result[self._chosen], rows.subsets[self._chosen].color)
        imgui.end()

    def _draw_choices(self, names: list[str]) -> None:
        """A button for each subset, in as many lines as they need."""
        for index, name in enumerate(names):
            if index:
                imgui.same_line()
            if (
                index
                and imgui.get_content_region_avail()[0]
                < imgui.calc_text_size(name)[0] + imgui.get_font_size()
            ):
                imgui.new_line()
            if lit_button(f"{label_of(name)}##compared", index == self._chosen):
                self._chosen = index


def _draw_comparison(comparison: SubsetComparison, color: RGB) -> None:
    if not imgui.begin_table("differences", 4, _TABLE):
        return
    headings = {
        "Column": 2.3,
        f"{label_of(comparison.subset.name)}##own": 1.3,
        "Rest": 1.3,
        "Difference": 1.7,
    }
    for heading, weight in headings.items():
        imgui.table_setup_column(heading, imgui.TableColumnFlags.WIDTH_STRETCH, weight)
    imgui.table_setup_scroll_freeze(0, 2)
    imgui.table_next_row(imgui.TableRowFlags.HEADERS)
    for index, heading in enumerate(headings):
        imgui.table_next_column()
        _draw_cell(_fitted(heading.removesuffix("##own")), to_right=index > 0)
    imgui.set_item_tooltip(_EXPLANATION)
    count, rest = comparison.count, comparison.rest
    _draw_cells("Rows of the sample" if comparison.of_sample else "Rows", f"{count:,}", f"{rest:,}")
    imgui.table_next_column()
    _draw_cell(f"{_percent(count / max(count + rest, 1))} of all", to_right=True)
    for found in comparison.differences:
        if not imgui.table_next_column() or not imgui.is_rect_visible((1, 2 * imgui.get_font_size())):
            imgui.dummy((0, imgui.get_text_line_height()))  # a line that is scrolled out of view
            imgui.table_next_row()
            continue
        imgui.text(_fitted(subject := _subject(found)))
        lacking = "\nMissing in {:,} of the subset's rows, and in {:,} of the rest".format(*found.missing)
        imgui.set_item_tooltip(subject + lacking if any(found.missing) else subject)
        for value in found.inside, found.rest:
            imgui.table_next_column()
            _draw_cell(_value(found, value), to_right=True)
        imgui.table_next_column()
        _draw_difference(found.standardised, color)
    imgui.end_table()


def _draw_cells(*texts: str) -> None:
    for index, text in enumerate(texts):
        imgui.table_next_column()
        _draw_cell(text, to_right=index > 0)


def _draw_cell(text: str, to_right: bool) -> None:
    if to_right:
        spare = imgui.get_content_region_avail()[0] - imgui.calc_text_size(text)[0]
        imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + max(spare, 0))
    imgui.text(text)


def _fitted(text: str) -> str:
    """A name that is shortened in the middle until it fits its cell."""
    room, fitted = imgui.get_content_region_avail()[0], text
    kept = min(len(text), 80)
    while imgui.calc_text_size(fitted)[0] > room and (kept := kept - 1) > 1:
        fitted = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return fitted


def _draw_difference(difference: float, color: RGB) -> None:
    """A bar to the left or the right of a zero line, and the number."""
    (left, top), em = imgui.get_cursor_screen_pos(), imgui.get_font_size()
    half = max(imgui.get_content_region_avail()[0] - 2.6 * em, 0) / 2
    zero, length = left + half, half * max(min(difference / _FULL_BAR, 1), -1)
    marks = imgui.get_window_draw_list()
    fill = 0xFF000000 | int.from_bytes(bytes(color), "little")
    marks.add_rect_filled(
        (zero + min(length, 0), top + 0.2 * em), (zero + max(length, 0), top + 0.8 * em), fill
    )
    marks.add_line((zero, top), (zero, top + em), imgui.get_color_u32(imgui.Col.TEXT_DISABLED))
    text = f"{difference:+.{2 if abs(difference) < GREATEST / 10 else 0}f}"
    _draw_cell("0.00" if not float(text) else text.replace("-", "−"), to_right=True)


def _subject(found: Difference) -> str:
    if found.measure == "share":
        return printable(f"{found.column} is {found.category}")
    return printable(f"{found.column} is missing" if found.measure == "missing" else found.column)


def _value(found: Difference, value: float) -> str:
    if found.measure == "date":  # only the parts that tell the two sides apart have room
        day, _, time = date_text(round(value)).partition(" ")
        if found.inside // _DAY != found.rest // _DAY or not time:
            return day
        return time if abs(found.inside - found.rest) < 60 else f"{day[5:]} {time[:5]}"
    return brief(value) if found.measure == "mean" else _percent(value)


def _percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"
