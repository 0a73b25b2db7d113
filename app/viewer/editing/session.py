"""The editing session: the current world, its undo history, and a queue of edits built in the background."""

from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.outlines import condition_within, rows_within, rule_within
from scatterworld.drawing.picking import BoardHit, PickResult, dragged
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.engine.navigation.view import View
from scatterworld.model.keyframes import Keyframe, WorldState, as_kind
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.scene import Scene
from scatterworld.viewer.editing.selection import with_selection

_UNDO_DEPTH = 200
_HISTORY_STEP = object()
"""The gesture of an undo or a redo, which must not itself enter the history."""
_SELECTING = "Selecting"
_WORK_OF_OPTIONS = {
    "where": "Filtering the rows",
    "select": _SELECTING,
    "picked": _SELECTING,
    "panes": "Arranging the panes",
    "derive": "Computing columns",
    "embed": "Embedding",
    "embed_method": "Embedding",
    "sky": "Placing in the sky",
}
"""What the user is told while one of these options of the world is being changed."""


@dataclass(frozen=True)
class EditState:
    """The part of a world that undo restores. The camera is not in it."""

    scenes: tuple[Scene, ...]
    settings: Settings
    keyframes: tuple[Keyframe, ...]

    @classmethod
    def of(cls, world: AssembledWorld) -> "EditState":
        return cls(world.scenes, world.settings, world.keyframes)

    def applied_to(self, world: AssembledWorld) -> AssembledWorld:
        return world.replace(scenes=self.scenes, keyframes=self.keyframes, **dict(self.settings))


@dataclass(eq=False)
class Attempt:
    """What has become of the edits that one entry asked for.

    waiting: how many of them are still queued or running.
    fault: why one was refused, if one was.
    """

    waiting: int = 0
    fault: str | None = None


@dataclass(frozen=True)
class _Edit:
    """A queued change. Successive edits of one `gesture`, such as a slider's drag, are undone together."""

    change: Callable[[AssembledWorld], AssembledWorld]
    gesture: object = None
    doing: str = "Updating"
    attempt: Attempt | None = None


class Session:
    """Edits a world without holding up the frame loop, and keeps the undo history.

    An edit is a function from a world to a new one. Edits run in order on one worker thread, which builds
    each result and then calls `wake`. The frame loop takes results in by calling `advance`. An edit that
    fails, or whose world `check` refuses, is reported and changes nothing.

    world: the last world that was built, which is always fit to draw.
    wanted: the options that the panel shows. They run ahead of `world` while changes of options are queued.
    visible: gives the main pane's marks as they show just now, for picks and outlines.
        The session's owner sets it.
    """

    def __init__(
        self,
        world: AssembledWorld,
        wake: Callable[[], None],
        check: Callable[[AssembledWorld], None] = lambda _: None,
    ) -> None:
        self.world = world
        self.wanted = EditState.of(world)
        self.visible: Callable[[], Assembly] = lambda: self.world.assembly()
        self._wake, self._check = wake, check
        self._worker = ThreadPoolExecutor(1, "scatterworld")
        self._queue: list[_Edit] = []
        self._running: tuple[_Edit, Future[AssembledWorld]] | None = None
        self._undo_stack: list[EditState] = []
        self._redo_stack: list[EditState] = []
        self._last_gesture: object = None
        self._attempt: Attempt | None = None
        """The attempt that edits now being queued belong to."""
        self._former_scenes: dict[tuple[int, str], Scene] = {}
        """What each scene last was as each other kind, by its index and the kind's name."""

    @property
    def busy(self) -> bool:
        return self._running is not None or bool(self._queue)

    @property
    def doing(self) -> str | None:
        """What the running edit does, in a few words for the user, such as "Adding density"."""
        return self._running[0].doing if self._running else None

    def attempt(self, act: Callable[[], object]) -> Attempt:
        """Call a function that queues edits. Their faults, and its own, go to the result and give no notice.

        A field does this, so that it can show the cause next to itself.
        """
        if self._attempt is not None:  # the field that was typed in takes the faults
            act()
            return Attempt()
        self._attempt = attempt = Attempt()
        try:
            act()
        except ScatterworldError as error:
            attempt.fault = str(error)
        finally:
            self._attempt = None
        return attempt

    def set_option(self, scene: int | None, name: str, value: Any, gesture: object = None) -> None:
        """Change an option of the scene with that index, or of the world if `scene` is None.

        Options that the change outdates are reset. So a new column starts with its own scale and range, and
        a typed selection replaces one made by hand.
        """
        owner = self.wanted.settings if scene is None else self.wanted.scenes[scene]
        self.set_options(scene, dict.fromkeys(owner.outdated_by(name, value)) | {name: value}, gesture)

    def set_options(self, scene: int | None, changes: dict[str, Any], gesture: object = None) -> None:
        """Change several options of a scene or the world, and reset no others."""

        def changed(state: EditState) -> EditState:
            if scene is None:
                return replace(state, settings=state.settings.replace(**changes))
            scenes = (
                old.replace(**changes) if index == scene else old for index, old in enumerate(state.scenes)
            )
            return replace(state, scenes=tuple(scenes))

        try:
            self.wanted = changed(self.wanted)
        except ScatterworldError as error:
            _refuse(self._attempt, str(error))
            return
        doing = self._work_of(scene, changes)
        self.edit(lambda world: changed(EditState.of(world)).applied_to(world), gesture, doing)

    def edit(
        self,
        change: Callable[[AssembledWorld], AssembledWorld],
        gesture: object = None,
        doing: str = "Updating",
    ) -> None:
        """Queue a change. It takes the place of the last one queued, if both belong to one gesture.

        `doing` names the work, for the user to read if it is slow.
        """
        if gesture is not None and self._queue and self._queue[-1].gesture == gesture:
            _count(self._queue.pop().attempt, -1)
        _count(self._attempt, 1)
        self._queue.append(_Edit(change, gesture, doing, self._attempt))

    def select_within(
        self, view: View, outline: Outline, combine: Combine, marks: Assembly | None = None
    ) -> None:
        """Select the rows within an outline. An outline around nothing clears the selection.

        `marks` are those of the pane that it was drawn in. By default, that is the main one.
        """
        assembly = marks or self.visible()
        if (rule := rule_within(assembly, view, outline, combine)) is not None:
            self.apply_options(*rule)  # a scene turns the outline into options of its own
            return
        sql = partial(condition_within, assembly, view, outline)

        def change(world: AssembledWorld) -> AssembledWorld:
            rows = rows_within(assembly, view, outline, len(world.rows.held))
            return with_selection(world, rows, combine, sql)

        self.edit(change, doing=_SELECTING)

    def click(self, found: PickResult, combine: Combine) -> None:
        """Select the rows inside a surface or a board's cell, or set the options of a board's hit target."""
        _, surface, board = found
        if surface is not None:
            self.edit(
                lambda world: with_selection(world, surface.rows_inside(), combine, None), doing=_SELECTING
            )
        elif board is not None:
            target = board.hit_target
            if target.options and combine != "replace" and target.combined:
                self.apply_options(board.scene, target.combined(combine))
            elif target.options:
                self.apply_options(board.scene, target.options)
            elif (find_rows := target.rows) is not None:
                self.edit(
                    lambda world: with_selection(world, find_rows(), combine, target.condition),
                    doing=_SELECTING,
                )

    def drag(
        self, hit: BoardHit, origin: Vec3, direction: Vec3, combine: Combine, marks: Assembly | None = None
    ) -> None:
        """Drag a hit target to where a ray in the world now points. The whole drag is undone as one."""
        if changes := dragged(marks or self.visible(), hit, origin, direction, combine):
            self.apply_options(hit.scene, changes, (hit.position, id(hit)))

    def apply_options(self, scene: int, options: dict[str, Any], gesture: object = None) -> None:
        """Set a mixture of options in one edit: a scene takes those that it has, and the world the rest."""

        def change(world: AssembledWorld) -> AssembledWorld:
            worlds = Settings.model_fields.keys() - type(world.scenes[scene]).model_fields.keys()
            addressed = {
                name if name in worlds else f"{scene + 1}.{name}": value for name, value in options.items()
            }
            state = WorldState(world.scenes, world.settings).changed(addressed)
            return world.replace(scenes=state.scenes, **dict(state.settings))

        self.edit(change, gesture, self._work_of(scene, options))

    def actions(self, scene: int | None = None) -> dict[str, Callable[[], None]]:
        """The actions that one scene offers just now, or that all do, by their labels."""
        return {
            name: partial(self.apply_options, index, options)
            for index, (part, _) in enumerate(self.world.assembly().parts)
            for name, options in part.actions.items()
            if scene in (index, None)
        }

    def select_row(self, row: int, combine: Combine) -> None:
        self.edit(lambda world: with_selection(world, row, combine, None), doing=_SELECTING)

    def set_scene(self, index: int, name: str) -> None:
        """Make a scene one of another kind, on the same axes, with the options that that kind last had."""

        def change(world: AssembledWorld) -> AssembledWorld:
            scenes = list(world.scenes)
            scenes[index] = as_kind(scenes[index], name, self._former_scenes, index)
            return world.replace(scenes=scenes)

        self.edit(change, doing=f"Building {name}")

    def undo(self) -> None:
        def change(world: AssembledWorld) -> AssembledWorld:
            return _restored(world, self._undo_stack, self._redo_stack, "undo")

        self._queue.append(_Edit(change, _HISTORY_STEP, "Undoing"))  # `edit` would merge two steps into one

    def redo(self) -> None:
        def change(world: AssembledWorld) -> AssembledWorld:
            return _restored(world, self._redo_stack, self._undo_stack, "redo")

        self._queue.append(_Edit(change, _HISTORY_STEP, "Redoing"))

    def advance(self) -> None:
        """Take in the running edit if it has finished, and start the next. It never waits."""
        if self._running is not None and self._running[1].done():
            edit, result = self._running
            self._running = None
            _count(edit.attempt, -1)
            try:
                self._accept(result.result(), edit.gesture)
            except ScatterworldError as error:
                _refuse(edit.attempt, str(error))
            except MemoryError:
                _refuse(edit.attempt, "out of memory, so nothing changed; keep fewer rows with 'where'")
            finally:
                if not self._queue:
                    self.wanted = EditState.of(self.world)
        if self._running is None and self._queue:
            edit = self._queue.pop(0)
            result = self._worker.submit(_built, edit, self.world, self._check)
            self._running = edit, result
            result.add_done_callback(lambda _: self._wake())

    def finish(self) -> None:
        """Wait for all queued edits. Files are written by edits, so closing after this loses none."""
        while self.busy:
            if self._running is not None:
                self._running[1].exception()  # waits, and leaves any error for `advance` to report
            self.advance()

    def close(self) -> None:
        self.finish()
        self._worker.shutdown()

    def _work_of(self, scene: int | None, names: Collection[str]) -> str:
        """The name of the work of changing some options of a scene, or of the world if `scene` is None."""
        if known := next((work for name, work in _WORK_OF_OPTIONS.items() if name in names), None):
            return known
        if scene is not None and scene < len(self.wanted.scenes):
            return f"Building {self.wanted.scenes[scene].name}"
        return f"Setting {', '.join(names).replace('_', ' ')}"

    def _accept(self, world: AssembledWorld, gesture: object) -> None:
        """Make a built world the current one, and add an undo step unless it continues a gesture."""
        before = EditState.of(self.world)
        if EditState.of(world) != before:
            if gesture is not _HISTORY_STEP and (gesture is None or gesture != self._last_gesture):
                self._undo_stack = [*self._undo_stack[-_UNDO_DEPTH:], before]
                self._redo_stack = []
            self._last_gesture = gesture
        self.world = world


def _count(attempt: Attempt | None, edits: int) -> None:
    if attempt is not None:
        attempt.waiting += edits


def _refuse(attempt: Attempt | None, cause: str) -> None:
    """Give the cause of a fault to the attempt that met it or, without one, to the user as a notice."""
    if attempt is None:
        say(cause)
    else:
        attempt.fault = cause


def _restored(
    world: AssembledWorld, source: list[EditState], destination: list[EditState], verb: str
) -> AssembledWorld:
    """Undo or redo: pop a state from `source` and apply it, and push the present one on `destination`."""
    if not source:
        raise ScatterworldError(f"nothing to {verb}")
    restored = source[-1].applied_to(world)
    restored.assembly()  # first, so that a build that fails leaves the history as it was
    source.pop()
    destination.append(EditState.of(world))
    return restored


def _built(edit: _Edit, world: AssembledWorld, check: Callable[[AssembledWorld], None]) -> AssembledWorld:
    changed = edit.change(world)
    check(changed)
    _ = changed.rows.exported  # evaluates the filter and the selection, even if no scene asks for them
    changed.assembly()
    return changed
