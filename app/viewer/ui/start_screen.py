"""The start screen: Open, the recent files, and the demos."""

from collections.abc import Sequence

from slimgui import imgui

from scatterworld.engine.errors import printable
from scatterworld.engine.marks.text import font_path
from scatterworld.version import __version__
from scatterworld.viewer.background import BackgroundJob
from scatterworld.viewer.editing.folders import working_folder
from scatterworld.viewer.opened import Demo
from scatterworld.viewer.recent import RecentFile, recent_files
from scatterworld.viewer.ui.demo_icons import draw_icon
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.overlays import ERROR_COLOR, WHOLE_WINDOW, main_button, sentence, shortened
from scatterworld.viewer.ui.world_opener import WorldOpener

_PAGE, _LEFT_WIDTH, _GUTTER = (74, 38), 21, 2.4
_CARD, _CARD_GAP, _RECENT_HEIGHT = (14, 4.3), 0.5, 2.7
"""In text heights: the page's largest size, a demo's card at its narrowest, and a line of the recent list."""
_SMALL = 0.86
"""The height of secondary text, as a share of the usual."""
_CARD_COLORS = 0x0CFFFFFF, 0x20FFFFFF
"""ABGR: at rest, and under the pointer."""


class StartScreen:
    """Fills a window that has no world. Make it before ImGui's first frame, since it adds a font.

    error: why the last file that was dropped or clicked did not open.
    """

    def __init__(self, gui: Gui, opener: WorldOpener, demos: Sequence[Demo]) -> None:
        self._gui, self._opener, self._demos = gui, opener, demos
        self._bold = imgui.get_io().fonts.add_font_from_memory_ttf(font_path(bold=True).read_bytes())
        self._recent: list[RecentFile] | None = None
        self._finding: BackgroundJob[list[RecentFile]] | None = None
        self.error: str | None = None

    @property
    def busy(self) -> bool:
        return self._finding is not None

    @property
    def state(self) -> object:
        return self._recent, self.error

    def update(self) -> None:
        if self._recent is None and self._finding is None:
            self._finding = BackgroundJob(lambda _: recent_files())
        elif self._finding is not None and self._finding.done:
            self._recent = [] if self._finding.failure() else self._finding.result()
            self._finding = None

    def draw(self, size: tuple[int, int]) -> None:
        em = imgui.get_font_size()
        width, height = (max(min(own * em, side - 3 * em), em) for own, side in zip(_PAGE, size, strict=True))
        left = min(_LEFT_WIDTH * em, width / 2)
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size(size)
        imgui.begin("start", flags=WHOLE_WINDOW | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS)
        self._gui.claim_pointer()
        imgui.set_cursor_pos(((size[0] - width) // 2, (size[1] - height) // 2))
        imgui.begin_child("files", (left, height))
        self._draw_welcome(left, em)
        self._draw_recent(em)
        imgui.end_child()
        imgui.same_line(spacing=_GUTTER * em)
        imgui.begin_child("demos", (max(width - left - _GUTTER * em, em), height))
        self._draw_demos(em)
        imgui.end_child()
        imgui.end()

    def _draw_welcome(self, width: float, em: float) -> None:
        imgui.push_font(self._bold, round(2.7 * em))
        imgui.text("scatterworld")
        imgui.pop_font()
        imgui.same_line()
        imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + 1.3 * em)
        imgui.text_disabled(__version__)
        imgui.text_wrapped("Explore large tables from the inside, as 3D worlds.")
        imgui.dummy((0, 0.7 * em))
        imgui.push_font(self._bold, round(1.1 * em))
        if main_button("Open a table or a world…", (width, 2.5 * em)):
            self._opener.browse(working_folder())
        imgui.pop_font()
        imgui.push_font(None, round(_SMALL * em))
        imgui.push_style_color(imgui.Col.TEXT, imgui.get_style_color_vec4(imgui.Col.TEXT_DISABLED))
        imgui.text_wrapped(
            "Or drop one on this window: CSV, Parquet, Excel, JSON, ARFF, NumPy, SQLite or DuckDB."
        )
        imgui.pop_style_color()
        imgui.pop_font()
        if self.error:
            imgui.push_style_color(imgui.Col.TEXT, ERROR_COLOR)
            imgui.text_wrapped(sentence(self.error))
            imgui.pop_style_color()
        imgui.dummy((0, 0.7 * em))

    def _draw_recent(self, em: float) -> None:
        self._draw_heading("Recent", em)
        imgui.begin_child("recent")
        if self._recent == []:
            imgui.text_disabled("What you open and save will be listed here.")
        for index, file in enumerate(self._recent or ()):
            (x, y), width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail()[0]
            name = printable(file.name)
            imgui.push_id(index)
            if _card(f"{name}, autosaved" if file.autosaved else name, (width, _RECENT_HEIGHT * em)):
                self._opener.open_files([str(file.path)], file.name)
            imgui.pop_id()
            imgui.set_item_tooltip(printable(str(file.path)))
            if file.autosaved:
                detail = "Autosaved, as it was left"
            elif file.path.suffix.lower() == ".toml":
                detail = f"A world of {printable(file.table)}"
            else:
                detail = f"A table in {printable(str(file.path.parent))}"
            x, y, width = x + 0.7 * em, y + 0.35 * em, width - 1.4 * em
            imgui.push_font(None, round(_SMALL * em))
            when = imgui.calc_text_size(file.when())[0]
            _write((x + width - when, y + 0.12 * em), file.when(), imgui.Col.TEXT_DISABLED)
            _write((x, y + 1.1 * em), shortened(detail, width), imgui.Col.TEXT_DISABLED)
            imgui.pop_font()
            _write((x, y), shortened(name, width - when - em / 2), imgui.Col.TEXT)
        imgui.end_child()

    def _draw_demos(self, em: float) -> None:
        imgui.dummy((0, 0.9 * em))
        self._draw_heading("Demos", em)
        imgui.same_line(spacing=0.7 * em)
        imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + 0.16 * em)
        imgui.text_disabled("on synthetic data, with nothing to download")
        gap, height = round(_CARD_GAP * em), round(_CARD[1] * em)
        room = imgui.get_content_region_avail()[0] + gap
        across = max(int(room // (_CARD[0] * em)), 1)
        width = max(room // across - gap, em)
        imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (gap, gap))
        for index, demo in enumerate(self._demos):
            if index % across:
                imgui.same_line()
            x, y = imgui.get_cursor_screen_pos()
            if _card(demo.title, (width, height)):
                self._opener.open_demo(demo)
            draw_icon(demo.icon, (x + gap, y + gap), height - 2 * gap)
            imgui.push_font(self._bold, em)
            _write((x + height + 0.1 * em, y + 0.65 * em), demo.title, imgui.Col.TEXT)
            imgui.pop_font()
            color, small = imgui.get_color_u32(imgui.Col.TEXT_DISABLED), round(_SMALL * em)
            place, wrap = (round(x + height + 0.1 * em), round(y + 1.8 * em)), width - height - gap
            imgui.get_window_draw_list().add_text(imgui.get_font(), small, place, color, demo.summary, wrap)
        imgui.pop_style_var()

    def _draw_heading(self, text: str, em: float) -> None:
        imgui.push_font(self._bold, round(1.2 * em))
        imgui.text(text)
        imgui.pop_font()


def _card(name: str, size: tuple[float, float]) -> bool:
    """Draw a blank button to write on, and give whether it was clicked."""
    clicked, hovered = imgui.invisible_button(name, size), imgui.is_item_hovered()
    corners = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    imgui.get_window_draw_list().add_rect_filled(*corners, _CARD_COLORS[hovered], imgui.get_font_size() / 3)
    if hovered:
        imgui.set_mouse_cursor(imgui.MouseCursor.HAND)
    return clicked


def _write(place: tuple[float, float], text: str, color: imgui.Col) -> None:
    imgui.get_window_draw_list().add_text(
        (round(place[0]), round(place[1])), imgui.get_color_u32(color), text
    )
