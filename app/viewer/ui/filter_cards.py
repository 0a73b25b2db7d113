"""The panel's filters: a card for each column, whose ticks or range write its part of `where`."""

from slimgui import imgui

from scatterworld.engine.data import column_filters
from scatterworld.engine.data.profiles import MOST_TICKED, ColumnProfile
from scatterworld.viewer.editing.profiler import Profiler
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.ui.range_filter import RangeFilter
from scatterworld.viewer.ui.tick_filter import TickFilter
from scatterworld.viewer.ui.widgets import CheckedField, draw_cause, fitted

_HEADING = (
    imgui.TreeNodeFlags.DEFAULT_OPEN
    | imgui.TreeNodeFlags.NO_TREE_PUSH_ON_OPEN
    | imgui.TreeNodeFlags.SPAN_AVAIL_WIDTH
    | imgui.TreeNodeFlags.ALLOW_OVERLAP
)
_SETTLING_FRAMES = 3
_FRAMED = imgui.ChildFlags.BORDERS | imgui.ChildFlags.AUTO_RESIZE_Y


class FilterCards:
    """Shows a card for each column that was opened, or that the SQL restricts in a way that can be read.

    The cards keep nothing of the filter themselves, so they follow whatever is typed or undone.
    `field` is that of the SQL, under which the cause of any fault stands.
    """

    def __init__(self, session: Session, profiler: Profiler, field: CheckedField) -> None:
        self._session, self._profiler, self._field = session, profiler, field
        self._cards: dict[str, TickFilter | RangeFilter | None] = {}
        """Each card's contents by its column, or None until that has been counted."""
        self._opened: set[str] = set()
        """The columns whose cards stay while they restrict nothing, since the user has used them."""
        self._followed: object = None
        self._newest: str | None = None
        """The column whose card is to be scrolled into view."""
        self._frames_to_scroll = 0
        self._heights: dict[str, float] = {}

    @property
    def columns(self) -> list[str]:
        """The columns that have a card."""
        return list(self._cards)

    @property
    def state(self) -> object:
        """What changes while a card is being scrolled to, so that frames go on being drawn."""
        return self._frames_to_scroll

    def open_card(self, name: str) -> None:
        self._opened.add(name)
        self._cards.setdefault(name)
        self._newest, self._frames_to_scroll = name, _SETTLING_FRAMES

    def toggle(self, name: str) -> None:
        """Open a column's card or, if it has one, take that away with its part of the filter."""
        if name not in self._cards:
            self.open_card(name)
            return
        self._write(name, column_filters.without_column(self._session.wanted.settings.where, name))
        self._opened.discard(name)
        del self._cards[name]

    def draw(self, names: list[str]) -> None:
        """Draw the cards. `names` are those of the world's columns."""
        where = self._session.wanted.settings.where
        if (where, names) != self._followed:
            self._followed = where, names
            spelt = {name.casefold(): name for name in names}
            filtered = [spelt.get(name.casefold()) for name in column_filters.filtered_columns(where)]
            shown = {*filtered, *self._opened} & set(names)
            self._cards = {
                name: self._cards.get(name) for name in (*self._cards, *filtered) if name and name in shown
            }
        if not self._cards:
            return
        margin = round(imgui.get_font_size() / 3)
        for name in self.columns:
            imgui.push_id(name)
            imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (margin, margin))
            visible = imgui.begin_child("card", (0, 0), _FRAMED)
            imgui.pop_style_var()
            if visible:
                self._draw_card(name, where)
                height = imgui.get_cursor_pos_y()
                if height > self._heights.get(name, height) and imgui.is_window_focused():  # as by a fault
                    self._newest, self._frames_to_scroll = name, _SETTLING_FRAMES
                self._heights[name] = height
            imgui.end_child()
            if name == self._newest:
                self._bring_into_view(
                    counting=self._cards.get(name) is None and (self._profiler.busy or not visible)
                )
            imgui.pop_id()

    def _bring_into_view(self, counting: bool) -> None:
        """Scroll to the card that was just drawn. It finds its height a frame after it gets its contents."""
        top = imgui.get_window_pos()[1]
        if (
            imgui.get_item_rect_max()[1] > top + imgui.get_window_height()
            or imgui.get_item_rect_min()[1] < top
        ):
            imgui.set_scroll_here_y(1)
        self._frames_to_scroll -= not counting
        if self._frames_to_scroll <= 0:
            self._newest = None

    def _draw_card(self, name: str, where: str | None) -> None:
        profile = self._profiler.profile(self._session.world.rows, name, whole=True)
        card = self._card_for(name, profile, where) if isinstance(profile, ColumnProfile) else None
        other = card and _other_kind(card)
        em, right = imgui.get_font_size(), imgui.get_cursor_pos_x() + imgui.get_content_region_avail()[0]
        is_open = imgui.tree_node(f"{fitted(name, right - 6.5 * em, em)}###heading", _HEADING)
        if card and other:
            imgui.same_line(right - 4.5 * em)
            if imgui.small_button("Range" if other is RangeFilter else "Values"):
                card = self._cards[name] = other(self._session, card.profile, card.write)
        imgui.same_line(right - imgui.calc_text_size("×")[0] - 2 * imgui.get_style().frame_padding[0])
        if imgui.small_button("×##remove filter"):
            self.toggle(name)
        imgui.set_item_tooltip("Stop filtering by this column.")
        if not is_open:
            return
        if card is not None:
            card.draw(where)
            if card.profile.rows < len(self._session.world.table):
                imgui.text_disabled(f"Counted in a sample of {card.profile.rows:,} rows")
        elif profile is None:
            imgui.text_disabled("Counting…")
        elif isinstance(profile, str):
            draw_cause(profile)
        elif profile.extent is None:
            imgui.text_disabled("It has no values.")
        else:
            imgui.text_wrapped(
                f"It has over {MOST_TICKED:,} values, too many to tick. Type a condition above."
            )

    def _card_for(
        self, name: str, profile: ColumnProfile, where: str | None
    ) -> TickFilter | RangeFilter | None:
        if (card := self._cards[name]) is None or card.profile is not profile:
            column = profile.column
            ranged = column.kind != "category" and profile.extent is not None

            def write(sql: str | None, gesture: object) -> None:
                self._write(name, sql, gesture)

            if len(profile.values) and (
                profile.coded or not ranged or not column_filters.is_range(where, column)
            ):
                card = TickFilter(self._session, profile, write)
            else:
                card = RangeFilter(self._session, profile, write) if ranged else None
            self._cards[name] = card
        return card

    def _write(self, name: str, sql: str | None, gesture: object = None) -> None:
        self._opened.add(name)
        if sql != self._session.wanted.settings.where:
            self._field.submit(lambda: self._session.set_option(None, "where", sql, gesture))


def _other_kind(card: TickFilter | RangeFilter) -> type[TickFilter] | type[RangeFilter] | None:
    """The other kind of card that a column can have, if there is one."""
    if card.profile.column.kind == "category" or not len(card.profile.values):
        return None
    return RangeFilter if isinstance(card, TickFilter) else TickFilter
