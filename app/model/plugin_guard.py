"""Keeping a fault in an outside scene's code from ending the window, or from looking like one of ours.

Built-in scenes are called directly, so that a fault in one shows as it is.
"""

import json
import traceback
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget
from scatterworld.engine.memo import Memo
from scatterworld.model.hidden_keys import with_hidden_keys
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.density.following import leader_of
from scatterworld.scenes.density.options import DensityOptions

_Value = TypeVar("_Value")
_TRIAL_SPACE = BoardSpace(960, 540, 14)


def is_built_in(scene: Scene) -> bool:
    return type(scene).__module__.startswith("scatterworld.")


def described(error: BaseException, module: str | None = None) -> str:
    """An exception on one line, with the last place in a `module` that it came through, or else the last."""
    frames = list(traceback.walk_tb(error.__traceback__))
    own = [entry for entry in frames if entry[0].f_globals.get("__name__") == module] or [
        entry for entry in frames if not entry[0].f_globals.get("__name__", "").startswith(_NOT_THEIRS)
    ]
    place = f" ({Path(own[-1][0].f_code.co_filename).name}, line {own[-1][1]})" if own else ""
    kind = "" if isinstance(error, ScatterworldError) else f"{type(error).__name__}: "
    return f"{kind}{error}{place}"


_NOT_THEIRS = ("scatterworld.", "importlib", "json", "pydantic")


def resolve_scenes(scenes: Sequence[Scene], table: Table, where: str | None) -> tuple[Scene, ...]:
    """Resolve a world's scenes. No column is chosen for an axis on which a density follows a scatter."""
    scenes = [own if isinstance(own, DensityOptions) else resolve_scene(own, table, where) for own in scenes]

    def resolved(density: Scene) -> Scene:
        follows = leader_of(density, scenes) is not None
        return Scene.resolved(density, table) if follows else resolve_scene(density, table, where)

    return tuple(resolved(own) if isinstance(own, DensityOptions) else own for own in scenes)


def resolve_scene(scene: Scene, table: Table, where: str | None) -> Scene:
    """Call a scene's `resolved`."""
    if is_built_in(scene):
        return scene.resolved(table, where)
    with _blaming(scene):
        resolved = scene.resolved(table, where)
        if not isinstance(resolved, type(scene)):
            raise TypeError("resolved must return the scene, as replace and choosing do")
        return resolved


def build_scene(scene: Scene, context: BuildContext) -> SceneOutput:
    """Call a scene's `build`, and mark in its legends what the filter hides."""
    return with_hidden_keys(scene.build(context) if is_built_in(scene) else _guarded(scene, context), context)


def _guarded(scene: Scene, context: BuildContext) -> SceneOutput:
    """Build an outside scene. Its board is laid out once too, so that a fault shows here."""
    with _blaming(scene):
        output = scene.build(replace(context, memo=_ScopedMemo(context.memo, type(scene))))
        if not isinstance(output, SceneOutput):
            raise TypeError("build must return what box_output or board_output gives")
        if output.board is not None:
            _plain_data(output.board(_TRIAL_SPACE).report())
    report = output.report

    def checked_report() -> dict[str, Any]:
        with _blaming(scene):
            return _plain_data(report())

    board = output.board and _GuardedBoard(scene, context, output.board)
    return replace(output, report=checked_report, board=board)


@contextmanager
def _blaming(scene: Scene) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except ScatterworldError as error:
        if scene.name in str(error):
            raise
        raise ScatterworldError(f"{scene.name}: {error}") from error
    except (Exception, SystemExit) as error:
        raise ScatterworldError(_failure(scene, error)) from error


def _failure(scene: Scene, error: BaseException) -> str:
    name = getattr(scene, "name", type(scene).__name__)
    return f"the plug-in scene '{name}' failed: {described(error, type(scene).__module__)}"


def _plain_data(report: dict[str, Any]) -> dict[str, Any]:
    """A report as JSON can hold it: numpy's values become Python's, and what is not finite becomes None."""

    def from_numpy(value: object) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"a report holds only plain data, and not a {type(value).__name__}")

    return dict(json.loads(json.dumps(report, default=from_numpy), parse_constant=lambda _: None))


class _ScopedMemo(Memo):
    """A world's memo, with keys that no other kind of scene can match by chance."""

    def __init__(self, memo: Memo, scope: Hashable) -> None:
        super().__init__()
        self._memo, self._scope = memo, scope

    def __call__(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        return self._memo((self._scope, key), make)

    def keep(self, key: Hashable) -> None:
        self._memo.keep((self._scope, key))


class _GuardedBoard:
    """Lays out a board whose code runs in the frame loop. A fault there is told once, and leaves a blank."""

    def __init__(self, scene: Scene, context: BuildContext, lay_out: Callable[[BoardSpace], Board]) -> None:
        self._scene, self._theme, self._lay_out = scene, context.theme, lay_out
        self._told: set[str] = set()

    def __call__(self, space: BoardSpace) -> Board:
        board = self._safe(self._lay_out, None)(space) or Canvas(space, self._theme).board()

        def target_at(x: float, y: float) -> HitTarget | None:
            if (target := board.hit_target(x, y)) is None:
                return None
            return replace(
                target,
                title=str(target.title),
                details=[(str(name), str(value)) for name, value in target.details],
                rows=target.rows and self._safe(target.rows, np.empty(0, np.intp)),
                drag=target.drag and self._safe(target.drag, {}),
            )

        report = self._safe(lambda: _plain_data(board.report()), {})
        return replace(board, hit_target=self._safe(target_at, None), report=report)

    def _safe(self, function: Callable[..., Any], fallback: Any) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except Exception as error:
                if (notice := _failure(self._scene, error)) not in self._told:
                    self._told.add(notice)
                    say(notice)
                return fallback

        return call
