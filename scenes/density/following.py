"""How a density takes the axes that it leaves out from a scatter in its world.

Those axes stay empty in its options, and are filled in for each build. So it follows any later change of the
scatter, whether by an edit, a keyframe or in a world file.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

from scatterworld.scenes.common.position import AXES, SHAPE_OPTIONS, PositionOptions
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
    """A scene with the axes and the shape that it follows filled in. What it gives itself is kept."""
    if not (isinstance(scene, DensityOptions) and scene.follow):
        return scene
    leader = leader_of(scene, scenes)
    filled = scene if leader is None else scene.replace(**_followed_axes(scene, leader))
    # The shape comes from the leader or, with none, from the first scene that has the very same axes.
    alike = (
        own for own in scenes if isinstance(own, PositionOptions) and own.position_key == filled.position_key
    )
    source = leader or next((own for own in alike if own.aspect or own.up_axis), scene)
    return filled.replace(**{name: getattr(scene, name) or getattr(source, name) for name in SHAPE_OPTIONS})


def _followed_axes(scene: DensityOptions, leader: PositionOptions) -> dict[str, Any]:
    """The options that fill a density's open axes in from its leader's."""
    # Where the density has moved one of the leader's columns to another axis, the two axes swap.
    taken = scene.axis_columns.values()
    spare = [axis for axis in AXES if axis not in scene.open_axes and getattr(leader, axis) not in taken]
    changes: dict[str, Any] = {}
    for axis in scene.open_axes:
        source = spare.pop(0) if spare and getattr(leader, axis) in taken else axis
        for suffix in "", "_scale", "_range":
            changes[axis + suffix] = getattr(scene, axis + suffix) or getattr(leader, source + suffix)
    return changes
