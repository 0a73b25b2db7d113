"""The menu that stands in the world: pages of rows, made from the options that scenes declare."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple, get_args

import numpy as np

from scatterworld.engine import progress
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.options import Spec
from scatterworld.scenes import SCENES
from scatterworld.viewer import arranging
from scatterworld.viewer.session import Session

_PAGE_ROWS = 14
_FIRST_COLUMNS = 5
_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_WORLD_OPTIONS = ("unselected", "guides", "shading", "eye_distance", "swap_eyes", "calibrate", "clearing")


class Entry(NamedTuple):
    name: str
    value: str
    act: Callable[[], object]


Actions = Mapping[str, Callable[[], None]]
Page = tuple[str, Callable[[], list[Entry]]]


class Menu:
    """`actions` gives the first page's, and `playing` another's. `combine` is what selections do."""

    def __init__(
        self,
        session: Session,
        actions: Callable[[], Actions],
        playing: Callable[[], Actions] = dict,
        add_scene: Callable[[str], None] | None = None,
    ) -> None:
        self._session, self._actions, self._playing = session, actions, playing
        self._add_scene = add_scene
        self._pages: list[Page] = []
        self._first_row = self._scene = 0
        self.combine: Combine = "replace"

    @property
    def open(self) -> bool:
        return bool(self._pages)

    @property
    def title(self) -> str:
        return self._pages[-1][0]

    def toggle(self) -> None:
        self._pages, self._first_row = [] if self._pages else [("Menu", self._main)], 0

    def entries(self) -> list[Entry]:
        """The rows that show, with those that lead onward and back."""
        rows = self._pages[-1][1]()
        if len(rows) > _PAGE_ROWS + 1:
            first = self._first_row if self._first_row < len(rows) else 0
            shown = f"{first + 1} to {min(first + _PAGE_ROWS, len(rows))} of {len(rows)}"
            onward = Entry("More…", shown, partial(setattr, self, "_first_row", first + _PAGE_ROWS))
            rows = [onward, *rows[first : first + _PAGE_ROWS]]
        return [Entry("Back" if len(self._pages) > 1 else "Close", "", self._back), *rows]

    def _back(self) -> None:
        self._pages, self._first_row = self._pages[:-1], 0

    def _leading(self, name: str, value: str, rows: Callable[[], list[Entry]]) -> Entry:
        def enter() -> None:
            self._pages, self._first_row = [*self._pages, (name, rows)], 0

        return Entry(name, value, enter)

    def _choosing(
        self, name: str, now: Any, choices: Mapping[Any, str], choose: Callable[[Any], None]
    ) -> Entry:
        def chosen(choice: Any) -> None:
            choose(choice)
            self._back()

        def rows() -> list[Entry]:
            return [Entry(label, "now" * (c == now), partial(chosen, c)) for c, label in choices.items()]

        return self._leading(name, choices.get(now) or _label(now), rows)

    def _main(self) -> list[Entry]:
        scenes = self._session.wanted.scenes
        self._scene = min(self._scene, len(scenes) - 1)
        scene = scenes[self._scene]
        rows = [
            self._choosing(
                "Scene", scene.name, {n: n for n in SCENES}, partial(self._session.set_scene, self._scene)
            )
        ]
        if len(scenes) > 1:
            names = {index: f"{index + 1}: {each.name}" for index, each in enumerate(scenes)}
            rows.insert(0, self._choosing("Editing", self._scene, names, partial(setattr, self, "_scene")))
        leading = [spec for spec in scene.specs() if spec.kind in ("column", "shares")][:_FIRST_COLUMNS]
        rows += [row for spec in leading for row in self._option(self._scene, spec)][: _FIRST_COLUMNS + 1]
        rows.append(self._leading("Sound", self._session.wanted.settings.sound or "none", self._sound))
        rows.append(
            self._leading(
                "Time and flight", "…", lambda: [Entry(n, "", act) for n, act in self._playing().items()]
            )
        )
        rows += [self._leading("Arrange", "…", self._arranging)] * (self._add_scene is not None)
        rows.append(self._leading("All options", "…", self._options))
        ways = {way: way for way in get_args(Combine)}
        rows.append(self._choosing("A selection will", self.combine, ways, partial(setattr, self, "combine")))
        rows += [Entry("Cancel", work[0], progress.cancel) for work in [progress.current()] if work]
        return rows + [Entry(name, "", act) for name, act in self._actions().items()]

    def _arranging(self) -> list[Entry]:
        assert self._add_scene is not None
        rows, scenes = (
            [self._choosing("Add a scene", None, {name: name for name in SCENES}, self._add_scene)],
            self._session.wanted.scenes,
        )
        for index, scene in enumerate(scenes * (len(scenes) > 1 and not self._session.busy)):
            changes = {"Move up": partial(arranging.moved, index, -1)} if index else {}
            changes["Remove"] = partial(arranging.removed, index)
            rows += [
                Entry(verb, f"{index + 1}: {scene.name}", partial(self._session.edit, change))
                for verb, change in changes.items()
            ]
        return rows

    def _sound(self) -> list[Entry]:
        specs = (spec for spec in self._session.wanted.settings.specs() if spec.name.startswith("sound"))
        return [row for spec in specs for row in self._option(None, spec)]

    def _options(self) -> list[Entry]:
        wanted = self._session.wanted
        own = [row for spec in wanted.scenes[self._scene].specs() for row in self._option(self._scene, spec)]
        specs = (spec for spec in wanted.settings.specs() if spec.name in _WORLD_OPTIONS)
        return own + [row for spec in specs for row in self._option(None, spec)]

    def _option(self, scene: int | None, spec: Spec) -> list[Entry]:
        """No rows for an option that must be typed."""
        wanted = self._session.wanted
        now = getattr(wanted.settings if scene is None else wanted.scenes[scene], spec.name)
        name, choose = spec.name.replace("_", " "), partial(self._session.set_option, scene, spec.name)
        if spec.kind == "flag":
            return [Entry(name, "on" if now else "off", partial(choose, not now))]
        if spec.kind == "shares":
            return [
                self._choosing(
                    f"{name} {i + 1}",
                    now,
                    {(*now[:i], s, *now[i + 1 :]): f"{s:.0%}" for s in (*_SHARES, now[i])},
                    choose,
                )
                for i in range(len(now))
            ]
        choices = _choices(spec, tuple(self._session.world.rows.held.names))
        return [] if choices is None else [self._choosing(name, now, choices, choose)]


@lru_cache(maxsize=256)
def _choices(spec: Spec, columns: tuple[str, ...]) -> Mapping[Any, str] | None:
    """An option's values and their labels, or None if it must be typed."""
    choices: list[Any] = [None] if spec.default is None else []
    if spec.kind == "column":
        choices += [*spec.suggested, *columns]
    elif spec.kind == "choice":
        choices += spec.choices
    elif spec.slider is not None:
        low, high = spec.slider
        steps = (np.geomspace if low > 0 and high / low > 15 else np.linspace)(low, high, 11).tolist()
        choices += [round(step) if spec.kind == "integer" else float(f"{step:.2g}") for step in steps]
    else:
        return None
    nothing = "none" if spec.kind == "column" and len(spec.name) > 1 else "auto"
    return {choice: nothing if choice is None else _label(choice) for choice in choices}


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
