"""The wand's menu: nested pages of entries, made from the options that the world and its scenes declare."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple, get_args

import numpy as np

from scatterworld.engine import progress
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.options import Spec, unset_label
from scatterworld.model.registry import SCENES
from scatterworld.viewer.editing.arrangement import with_scene_moved, with_scene_removed
from scatterworld.viewer.editing.session import Session

_PAGE_ENTRIES = 14
"""How many entries of a long list show at a time."""
_MAIN_OPTIONS = 5
"""How many of a scene's options for columns and shares are on the first page."""
_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
"""The values offered for a share, such as a density's level."""
_WORLD_OPTIONS = ("unselected", "guides", "shading", "eye_distance", "swap_eyes", "calibrate", "clearing")
"""The world's options that are listed after a scene's under "All options"."""

Actions = Mapping[str, Callable[[], None]]


class MenuEntry(NamedTuple):
    """A line of the menu: its name at the left, its value at the right, and what choosing it does."""

    name: str
    value: str
    act: Callable[[], object]


class _Submenu(NamedTuple):
    """An open level of the menu. Its entries are listed afresh each time, so they follow the session."""

    title: str
    entries: Callable[[], list[MenuEntry]]


class WandMenu:
    """The contents and the state of the menu. The wand controller places it in the room.

    actions, playback_actions: give the commands on the first page, and those under "Time and flight".
    add_scene: adds a scene by the name of its kind. Without it, there is no "Arrange".
    combine: whether a wand's selections replace the selection, add to it or take from it.
    """

    def __init__(
        self,
        session: Session,
        actions: Callable[[], Actions],
        playback_actions: Callable[[], Actions] = dict,
        add_scene: Callable[[str], None] | None = None,
    ) -> None:
        self._session = session
        self._actions, self._playback_actions, self._add_scene = actions, playback_actions, add_scene
        self._submenus: list[_Submenu] = []
        """The open levels, from the first page to the one that shows. It is empty while the menu is shut."""
        self._first_entry = 0
        """How far a long list has been scrolled."""
        self._scene = 0
        """The index of the scene whose options the menu edits."""
        self.combine: Combine = "replace"

    @property
    def open(self) -> bool:
        return bool(self._submenus)

    @property
    def title(self) -> str:
        return self._submenus[-1].title

    def toggle(self) -> None:
        self._navigate([] if self.open else [_Submenu("Menu", self._main_entries)])

    def entries(self) -> list[MenuEntry]:
        """The entries that show, after "Back" or "Close" and, in a long list, "More…"."""
        entries = self._submenus[-1].entries()
        if len(entries) > _PAGE_ENTRIES + 1:
            first = self._first_entry if self._first_entry < len(entries) else 0
            shown = f"{first + 1} to {min(first + _PAGE_ENTRIES, len(entries))} of {len(entries)}"
            more = MenuEntry("More…", shown, partial(setattr, self, "_first_entry", first + _PAGE_ENTRIES))
            entries = [more, *entries[first : first + _PAGE_ENTRIES]]
        return [MenuEntry("Back" if len(self._submenus) > 1 else "Close", "", self._back), *entries]

    def _navigate(self, submenus: list[_Submenu]) -> None:
        self._submenus = submenus
        self._first_entry = 0

    def _back(self) -> None:
        self._navigate(self._submenus[:-1])

    def _submenu_entry(self, name: str, value: str, entries: Callable[[], list[MenuEntry]]) -> MenuEntry:
        """An entry that opens a submenu."""
        return MenuEntry(name, value, lambda: self._navigate([*self._submenus, _Submenu(name, entries)]))

    def _choice_entry(
        self, name: str, current: Any, choices: Mapping[Any, str], choose: Callable[[Any], None]
    ) -> MenuEntry:
        """An entry that opens a list of `choices`, which maps values to labels. Choosing one goes back."""

        def chosen(choice: Any) -> None:
            choose(choice)
            self._back()

        def entries() -> list[MenuEntry]:
            return [
                MenuEntry(label, "now" if choice == current else "", partial(chosen, choice))
                for choice, label in choices.items()
            ]

        return self._submenu_entry(name, choices.get(current) or _label(current), entries)

    def _main_entries(self) -> list[MenuEntry]:
        wanted = self._session.wanted
        self._scene = min(self._scene, len(wanted.scenes) - 1)
        scene = wanted.scenes[self._scene]
        entries = []
        if len(wanted.scenes) > 1:
            names = {index: f"{index + 1}: {each.name}" for index, each in enumerate(wanted.scenes)}
            entries.append(
                self._choice_entry("Editing", self._scene, names, partial(setattr, self, "_scene"))
            )
        set_kind = partial(self._session.set_scene, self._scene)
        entries.append(self._choice_entry("Scene", scene.name, {name: name for name in SCENES}, set_kind))
        specs = [spec for spec in scene.specs() if spec.kind in ("column", "shares")][:_MAIN_OPTIONS]
        options = [entry for spec in specs for entry in self._option_entries(self._scene, spec)]
        entries += options[: _MAIN_OPTIONS + 1]
        entries.append(self._submenu_entry("Sound", wanted.settings.sound or "none", self._sound_entries))
        entries.append(
            self._submenu_entry("Time and flight", "…", lambda: _action_entries(self._playback_actions()))
        )
        if self._add_scene is not None:
            entries.append(self._submenu_entry("Arrange", "…", self._arrange_entries))
        entries.append(self._submenu_entry("All options", "…", self._all_option_entries))
        ways = {way: way for way in get_args(Combine)}
        entries.append(
            self._choice_entry("A selection will", self.combine, ways, partial(setattr, self, "combine"))
        )
        if work := progress.current():
            entries.append(MenuEntry("Cancel", work[0], progress.cancel))
        return entries + _action_entries(self._actions())

    def _arrange_entries(self) -> list[MenuEntry]:
        assert self._add_scene is not None
        entries = [self._choice_entry("Add a scene", None, {name: name for name in SCENES}, self._add_scene)]
        scenes = self._session.wanted.scenes
        if len(scenes) == 1 or self._session.busy:  # a queued edit may change the scenes' indices
            return entries
        for index, scene in enumerate(scenes):
            changes = {"Move up": partial(with_scene_moved, index, -1)} if index else {}
            changes["Remove"] = partial(with_scene_removed, index)
            entries += [
                MenuEntry(
                    verb,
                    f"{index + 1}: {scene.name}",
                    partial(self._session.edit, change, None, "Arranging the scenes"),
                )
                for verb, change in changes.items()
            ]
        return entries

    def _sound_entries(self) -> list[MenuEntry]:
        specs = (spec for spec in self._session.wanted.settings.specs() if spec.name.startswith("sound"))
        return [entry for spec in specs for entry in self._option_entries(None, spec)]

    def _all_option_entries(self) -> list[MenuEntry]:
        wanted = self._session.wanted
        entries = []
        for spec in wanted.scenes[self._scene].specs():
            entries += self._option_entries(self._scene, spec)
        for spec in wanted.settings.specs():
            if spec.name in _WORLD_OPTIONS:
                entries += self._option_entries(None, spec)
        return entries

    def _option_entries(self, scene: int | None, spec: Spec) -> list[MenuEntry]:
        """The entries for an option of a scene, or of the world if `scene` is None.

        Most options get one. A list of shares gets one for each, and an option that must be typed gets none.
        """
        wanted = self._session.wanted
        current = getattr(wanted.settings if scene is None else wanted.scenes[scene], spec.name)
        name = spec.name.replace("_", " ")
        choose = partial(self._session.set_option, scene, spec.name)
        if spec.kind == "flag":
            return [MenuEntry(name, "on" if current else "off", partial(choose, not current))]
        if spec.kind == "shares":
            return [
                self._choice_entry(f"{name} {index + 1}", current, _share_choices(current, index), choose)
                for index in range(len(current))
            ]
        choices = _choices(spec, tuple(self._session.world.rows.held.names))
        return [] if choices is None else [self._choice_entry(name, current, choices, choose)]


def _action_entries(actions: Actions) -> list[MenuEntry]:
    return [MenuEntry(name, "", act) for name, act in actions.items()]


def _share_choices(shares: tuple[float, ...], index: int) -> dict[tuple[float, ...], str]:
    """The lists that come of changing one of some shares, each labelled by that share."""
    return {
        (*shares[:index], share, *shares[index + 1 :]): f"{share:.0%}" for share in (*_SHARES, shares[index])
    }


@lru_cache(maxsize=256)
def _choices(spec: Spec, columns: tuple[str, ...]) -> Mapping[Any, str] | None:
    """An option's values and their labels, or None if it must be typed. A slider gives up to 11 values."""
    choices: list[Any] = [None] if spec.default is None else []
    if spec.kind == "column":
        choices += [*spec.suggested, *columns]
    elif spec.kind == "choice":
        choices += spec.choices
    elif spec.slider is not None:
        low, high = spec.slider
        spaced = np.geomspace if low > 0 and high / low > 15 else np.linspace
        steps = spaced(low, high, 11).tolist()
        choices += [round(step) if spec.kind == "integer" else float(f"{step:.2g}") for step in steps]
    else:
        return None
    # An axis, whose name is one letter, gets a column chosen for it. Other channels go without.
    unset = unset_label("none" if spec.kind == "column" and len(spec.name) > 1 else "auto", choices)
    return {choice: unset if choice is None else _label(choice) for choice in choices}


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
