"""How a density takes the axes that it leaves out from a scatter in its world.

Those axes stay empty in its options, and are filled in for each build. So it follows any later change of the
scatter, whether by an edit, a keyframe or in a world file.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

from scatterworld.scenes.common.position import AXES, PositionOptions
from scatterworld.scenes.density.options import DensityOptions

_Scene = TypeVar("_Scene")


def leader_of(scene: object, scenes: Sequence[object]) -> PositionOptions | None:
    """The scene whose axes this one follows, if any: the first with fixed axes that is not a density."""
    if not (isinstance(scene, DensityOptions) and scene.follow and scene.open_axes):
        return None
    others = (
        own for own in scenes if isinstance(own, PositionOptions) and not isinstance(own, DensityOptions)
    )
    return next(filter(_has_fixed_axes, others), None)


def _has_fixed_axes(scene: PositionOptions) -> bool:
    """Whether a resolved scene has its axes. A scatter of a table with two columns needs no z."""
    return not scene.open_axes or (scene.open_axes == ["z"] and getattr(scene, "name", None) == "scatter")


def placed(scene: _Scene, scenes: Sequence[object]) -> _Scene:
    """A scene with the axes that it follows filled in. A scale or a range of its own is kept."""
    if (leader := leader_of(scene, scenes)) is None:
        return scene
    assert isinstance(scene, DensityOptions)
    # Where the density has moved one of the leader's columns to another axis, the two axes swap.
    taken = scene.axis_columns.values()
    spare = [axis for axis in AXES if axis not in scene.open_axes and getattr(leader, axis) not in taken]
    changes: dict[str, Any] = {}
    for axis in scene.open_axes:
        source = spare.pop(0) if spare and getattr(leader, axis) in taken else axis
        for suffix in "", "_scale", "_range":
            changes[axis + suffix] = getattr(scene, axis + suffix) or getattr(leader, source + suffix)
    return scene.replace(**changes)
