"""The world being edited in a window: its history, and slow work kept off the frame loop."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.region import Outline
from scatterworld.engine.navigation.view import View
from scatterworld.keyframes import Keyframe, State, recast
from scatterworld.outlining import condition_within, rows_within, rule_within
from scatterworld.pointing import BoardHit, Found, dragged
from scatterworld.scenes import Scene
from scatterworld.settings import Settings
from scatterworld.stage import Assembly
from scatterworld.viewer.selecting import selecting
from scatterworld.world import World

_MOST_UNDONE = 200


@dataclass(frozen=True)
class Draft:
    """What undo restores. The camera is not part of it."""

    scenes: tuple[Scene, ...]
    settings: Settings
    keyframes: tuple[Keyframe, ...]

    @classmethod
    def of(cls, world: World) -> "Draft":
        return cls(world.scenes, world.settings, world.keyframes)

    def applied_to(self, world: World) -> World:
        return world.replace(scenes=self.scenes, keyframes=self.keyframes, **dict(self.settings))


@dataclass(frozen=True)
class _Edit:
    """A change waiting its turn. Edits of one `gesture`, such as a drag of a slider, are undone together."""

    change: Callable[[World], World]
    gesture: object = None


class Session:
    """`world` is the last one that was built, and is always fit to draw. `wanted` is what the panel shows.

    Edits and files are worked through in order on one other thread, which calls `wake` after each.
    `check` may refuse an edit's world. `visible` gives the marks as they show just now.
    """

    def __init__(
        self, world: World, wake: Callable[[], None], check: Callable[[World], None] = lambda _: None
    ) -> None:
        self.world, self.wanted = world, Draft.of(world)
        self._wake, self._check = wake, check
        self._worker = ThreadPoolExecutor(1, "scatterworld")
        self._queue: list[_Edit] = []
        self._running: tuple[_Edit, Future[World]] | None = None
        self._past: list[Draft] = []
        self._future: list[Draft] = []
        self._gesture: object = None
        self.visible: Callable[[], Assembly] = lambda: self.world.assembly()
        self._shelved: dict[tuple[int, str], Scene] = {}

    @property
    def busy(self) -> bool:
        return self._running is not None or bool(self._queue)

    def set_option(self, scene: int | None, name: str, value: Any, gesture: object = None) -> None:
        """Change an option of a scene, or of the world if `scene` is None.

        A new column starts with its own scale and range. A typed selection replaces one made by hand.
        """
        owner = self.wanted.settings if scene is None else self.wanted.scenes[scene]
        self.set_options(scene, dict.fromkeys(owner.outdated_by(name, value)) | {name: value}, gesture)

    def set_options(self, scene: int | None, changes: dict[str, Any], gesture: object = None) -> None:
        def changed(state: Draft) -> Draft:
            if scene is None:
                return replace(state, settings=state.settings.replace(**changes))
            scenes = (
                old.replace(**changes) if index == scene else old for index, old in enumerate(state.scenes)
            )
            return replace(state, scenes=tuple(scenes))

        try:
            self.wanted = changed(self.wanted)
        except ScatterworldError as error:
            say(str(error))
            return
        self.edit(lambda world: changed(Draft.of(world)).applied_to(world), gesture)

    def edit(self, change: Callable[[World], World], gesture: object = None) -> None:
        """A gesture's latest edit takes the place of one that is still waiting."""
        if gesture is not None and self._queue and self._queue[-1].gesture == gesture:
            self._queue.pop()
        self._queue.append(_Edit(change, gesture))

    def select_within(self, view: View, outline: Outline, combine: Combine) -> None:
        """Select the rows within an outline. An outline around nothing clears the selection."""
        assembly = self.visible()
        if (rule := rule_within(assembly, view, outline, combine)) is not None:
            self.act(*rule)
            return
        sql = partial(condition_within, assembly, view, outline)
        self.edit(
            lambda w: selecting(w, rows_within(assembly, view, outline, len(w.rows.held)), combine, sql)
        )

    def click(self, found: Found, combine: Combine) -> None:
        """Select the rows inside a surface or a cell, or do what a board says."""
        _, surface, board = found
        if surface is not None:
            self.edit(lambda world: selecting(world, surface.rows_inside(), combine, None))
        elif board is not None and board.hit_target.options:
            combined = None if combine == "replace" else board.hit_target.combined
            self.act(board.scene, combined(combine) if combined else board.hit_target.options)
        elif board is not None and (find := board.hit_target.rows) is not None:
            self.edit(lambda world: selecting(world, find(), combine, board.hit_target.condition))

    def drag(self, hit: BoardHit, origin: Vec3, direction: Vec3, combine: Combine) -> None:
        """Take something that was found to where a ray now points. The whole drag is undone as one."""
        if changes := dragged(self.visible(), hit, origin, direction, combine):
            self.act(hit.scene, changes, (hit.position, id(hit)))

    def act(self, scene: int, options: dict[str, Any], gesture: object = None) -> None:
        """Set options of a scene and of the world together."""

        def change(world: World) -> World:
            own = {
                name if name in Settings.model_fields else f"{scene + 1}.{name}": v
                for name, v in options.items()
            }
            state = State(world.scenes, world.settings).changed(own)
            return world.replace(scenes=state.scenes, **dict(state.settings))

        self.edit(change, gesture)

    def actions(self, scene: int | None = None) -> dict[str, Callable[[], None]]:
        """What one scene offers just now, or all of them."""
        return {
            name: partial(self.act, index, options)
            for index, (part, _) in enumerate(self.world.assembly().parts)
            for name, options in part.actions.items()
            if scene in (index, None)
        }

    def select_row(self, row: int, combine: Combine) -> None:
        self.edit(lambda world: selecting(world, row, combine, None))

    def set_scene(self, index: int, name: str) -> None:
        """Make a scene one of another kind, on the same axes, with the options that that kind last had."""

        def change(world: World) -> World:
            scenes = list(world.scenes)
            scenes[index] = recast(scenes[index], name, self._shelved, index)
            return world.replace(scenes=scenes)

        self.edit(change)

    def undo(self) -> None:
        self._queue.append(_Edit(lambda world: self._step(world, self._past, self._future, "undo"), self))

    def redo(self) -> None:
        self._queue.append(_Edit(lambda world: self._step(world, self._future, self._past, "redo"), self))

    def advance(self) -> None:
        """Take in finished work and start the next."""
        if self._running is not None and self._running[1].done():
            (edit, result), self._running = self._running, None
            try:
                self._accept(result.result(), edit.gesture)
            except ScatterworldError as error:
                say(str(error))
            except MemoryError:
                say("out of memory, so nothing changed; keep fewer rows with 'where'")
            finally:
                if not self._queue:
                    self.wanted = Draft.of(self.world)
        if self._running is None and self._queue:
            edit = self._queue.pop(0)
            self._running = edit, self._worker.submit(_built, edit, self.world, self._check)
            self._running[1].add_done_callback(lambda _: self._wake())

    def finish(self) -> None:
        """Complete all that was asked for, so that closing the window loses no file."""
        while self.busy:
            if self._running is not None:
                self._running[1].exception()
            self.advance()

    def close(self) -> None:
        self.finish()
        self._worker.shutdown()

    def _accept(self, world: World, gesture: object) -> None:
        before = Draft.of(self.world)
        if Draft.of(world) != before:
            if gesture is not self and (gesture is None or gesture != self._gesture):
                self._past, self._future = [*self._past[-_MOST_UNDONE:], before], []
            self._gesture = gesture
        self.world = world

    @staticmethod
    def _step(world: World, source: list[Draft], destination: list[Draft], verb: str) -> World:
        if not source:
            raise ScatterworldError(f"nothing to {verb}")
        restored = source[-1].applied_to(world)
        restored.assembly()
        source.pop()
        destination.append(Draft.of(world))
        return restored


def _built(edit: _Edit, world: World, check: Callable[[World], None]) -> World:
    changed = edit.change(world)
    check(changed)
    changed.assembly()
    return changed
