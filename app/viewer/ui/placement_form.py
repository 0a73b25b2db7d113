"""An embedding or places in the sky, in the panel: a line, and the form in which their columns are chosen."""

import shlex
from functools import partial
from typing import Any

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.data.metadata import Meaning
from scatterworld.engine.data.table import Table
from scatterworld.model.settings import Settings
from scatterworld.viewer.editing import placement_edits as edits
from scatterworld.viewer.editing.placement_edits import PlacingOption
from scatterworld.viewer.editing.session import Attempt, Session
from scatterworld.viewer.ui.column_lines import draw_column_line, draw_removal
from scatterworld.viewer.ui.option_widgets import OptionField, edit_option
from scatterworld.viewer.ui.widgets import UNCHANGED, button_row, draw_cause, dropdown

_LABEL_WIDTH = 5.0
"""In text heights."""
_TITLES = {"embed": ("Embed…", "Embed columns…"), "sky": ("Sky…", "Place in the sky…")}
"""For each option, the labels of its button and of its command."""
_ADVICE = {
    "embed": "Three coordinates for one vector, or for many columns: tick them, or type a..z or dim_*.",
    "sky": "True places from two angles, and a distance or a parallax.",
}
_SKY_FIELDS: dict[str, tuple[tuple[Meaning, ...], tuple[str, ...]]] = {
    "RA or l": (("right_ascension",), ("ra", "l")),
    "Dec or b": (("declination",), ("dec", "b")),
    "distance": (("distance", "parallax"), ("distance", "dist", "parallax", "plx")),
}
"""By each field's label, the meanings and then the names of the columns that it starts with."""
_REVEALING_FRAMES = 2
"""A window's contents may be scrolled to only in the frame after they have grown."""


class PlacementLines:
    """What the panel shows of `embed` or of `sky`: a line while it is set, and its form while that is open.

    button, command: the labels of what opens the form.
    """

    def __init__(self, session: Session, option: PlacingOption) -> None:
        self._session, self._option = session, option
        self.button, self.command = _TITLES[option]
        self._form: PlacementForm | None = None
        self._removal: Attempt | None = None
        """The removal that waits to be confirmed, is under way, or was refused."""
        self._uses: list[str] = []

    @property
    def is_unused(self) -> bool:
        return self._form is None and not getattr(self._session.world.settings, self._option)

    def show_form(self) -> None:
        self._form, self._removal = PlacementForm(self._session, self._option), None

    def draw(self) -> None:
        imgui.push_id(f"--{self._option}")
        if self._form is not None and self._form.finished:
            self._form = None
        if (placement := edits.placement_of(self._option, self._session.world.data.computation)) is None:
            self._removal = None
        else:
            words = shlex.join(getattr(self._session.world.settings, self._option)[:20]).replace("'", "")
            text = f"{placement.names[0]}..{placement.names[-1]} of {words}"
            clicked, removed = draw_column_line(text, self._option, self._form is not None, "Change it")
            if clicked and self._form is not None:
                self._form = None
            elif clicked:
                self.show_form()
            if removed:
                self._form, self._removal = None, Attempt()
                self._uses = edits.uses_of_placement(self._option, self._session.world)
                if not self._uses:
                    self._remove()
        if self._form is not None:
            self._form.draw()
        if self._removal is not None:
            draw_removal(self._removal, self._uses, self._remove, self._keep)
        imgui.pop_id()

    def _keep(self) -> None:
        self._removal = None

    def _remove(self) -> None:
        change = partial(edits.without_placement, self._option)
        self._removal = self._session.attempt(partial(self._session.edit, change, doing="Removing columns"))


class PlacementForm:
    """The columns of `embed` or of `sky`. Only its own button changes the world, since that may be slow."""

    def __init__(self, session: Session, option: PlacingOption) -> None:
        self._session, self._option = session, option
        settings, table = session.world.settings, session.world.data.computed
        own = edits.placement_of(option, session.world.data.computation)
        self._names = [name for name in table.names if own is None or name not in own.names]
        self._is_new = self._on_axes = own is None
        self._usual = tuple(table.vectors)[:1] or ("*",)
        self._embed: dict[str, Any] = {
            "embed": settings.embed or self._usual,
            "embed_method": settings.embed_method,
        }
        self._sky = [*settings.sky, None][:3] if settings.sky else _likely_sky(table)
        self._specs = {spec.name: spec for spec in Settings.specs() if spec.name in self._embed}
        self._field = OptionField(session)
        self._attempt: Attempt | None = None
        self._dismissed = False
        self._revealing = _REVEALING_FRAMES

    @property
    def finished(self) -> bool:
        """Whether its entry has been accepted or given up."""
        attempt = self._attempt
        return self._dismissed or (attempt is not None and not attempt.waiting and attempt.fault is None)

    def draw(self) -> None:
        waiting = self._attempt is not None and self._attempt.waiting > 0
        imgui.begin_disabled(waiting)
        imgui.text_wrapped(_ADVICE[self._option])
        if self._option == "embed":
            self._draw_embed()
        else:
            self._draw_sky()
        _, self._on_axes = imgui.checkbox("Put them on the axes", self._on_axes)
        imgui.end_disabled()
        if waiting:
            self._revealing = _REVEALING_FRAMES  # for any fault that comes of it
            button_row({"Stop##placement": progress.cancel})
        else:
            if self._attempt is not None and self._attempt.fault is not None:
                draw_cause(self._attempt.fault)
            verb = "Add" if self._is_new else "Apply"
            button_row({f"{verb}##placement": self._submit, "Cancel##placement": self._dismiss})
            if self._revealing:
                self._revealing -= 1
                if imgui.get_item_rect_max()[1] > imgui.get_window_pos()[1] + imgui.get_window_height():
                    imgui.set_scroll_here_y(1)
        imgui.separator()

    def _draw_embed(self) -> None:
        was_typing = self._field.in_use
        for label, name in ("columns", "embed"), ("method", "embed_method"):
            _begin_field(label)
            value = edit_option(self._specs[name], self._embed[name], self._names, self._field)
            imgui.pop_id()
            if value is not UNCHANGED:
                self._embed[name] = value or self._usual
        entered = any(map(imgui.is_key_pressed, (imgui.Key.KEY_ENTER, imgui.Key.KEY_KEYPAD_ENTER)))
        if was_typing and entered:
            self._submit()

    def _draw_sky(self) -> None:
        for index, label in enumerate(_SKY_FIELDS):
            _begin_field(label)
            unset = "none: a sphere" if index == 2 else "choose…"
            if (
                name := dropdown(self._sky[index], [None, *self._names], unset, searched=True)
            ) is not UNCHANGED:
                self._sky[index] = name
            imgui.pop_id()

    def _submit(self) -> None:
        changes, doing = dict(self._embed), "Embedding"
        if self._option == "sky":
            changes, doing = {"sky": tuple(filter(None, self._sky))}, "Placing in the sky"
            if None in self._sky[:2]:
                self._attempt = Attempt(fault="choose a column for each of the two angles")
                return
        change = partial(edits.with_placement, self._option, changes, self._on_axes)
        self._attempt = self._session.attempt(partial(self._session.edit, change, doing=doing))

    def _dismiss(self) -> None:
        self._dismissed = True


def _begin_field(label: str) -> None:
    """Draw a label, and go on to where its widget stands. The caller pops the id that this pushes."""
    imgui.align_text_to_frame_padding()
    imgui.text_disabled(label)
    imgui.same_line(_LABEL_WIDTH * imgui.get_font_size())
    imgui.set_next_item_width(-1)
    imgui.push_id(label)


def _likely_sky(table: Table) -> list[str | None]:
    """The columns that the form of `sky` starts with."""
    folded = {name.casefold(): name for name in table.names}
    likely = []
    for meanings, names in _SKY_FIELDS.values():
        meant = [name for meaning in meanings for name in table.metadata.meaning(meaning)]
        likely.append(next(iter(meant + [folded[name] for name in names if name in folded]), None))
    return likely
