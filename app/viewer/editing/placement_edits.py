"""The edits of an embedding and of places in the sky. Each is a function from a world to a new one."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, Literal

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.placed import Placement
from scatterworld.engine.mining.embedding import Embedding
from scatterworld.model.computed_columns import Computation
from scatterworld.scenes.common.position import AXES, NO_COLUMN, PositionOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.viewer.editing.formula_edits import Renaming, removal_of, uses_of

PlacingOption = Literal["embed", "sky"]


def placement_of(option: PlacingOption, computation: Computation) -> Placement | None:
    """The placement that an option has made, if it is set."""
    own = (each for each in computation.placements if isinstance(each, Embedding) == (option == "embed"))
    return next(own, None)


def with_placement(
    option: PlacingOption, changes: dict[str, Any], on_axes: bool, world: AssembledWorld
) -> AssembledWorld:
    """Add or change a placement. All that names its columns follows them, as from PC1 to UMAP1."""
    # The new columns' names are found without the formulas and the embedding that may name the old ones.
    freed = _without(option, world).of_options(world.settings)
    if option == "sky":
        freed["embed"] = ()
    apart = world.settings.replace(**freed | changes)
    computation = Computation.of(world.table, apart)  # which the new world then shares
    placement = placement_of(option, computation)
    assert placement is not None
    pairs = zip_longest(_names_of(option, world), placement.names)
    renamed = Renaming({old.casefold(): new for old, new in pairs if old not in (None, new)}).changes_of(
        world
    )
    if on_axes:
        renamed["scenes"] = _on_axes(renamed["scenes"], placement)
    return world.replace(**renamed | changes)


def without_placement(option: PlacingOption, world: AssembledWorld) -> AssembledWorld:
    """Remove a placement, and reset or remove all that `uses_of_placement` lists."""
    return world.replace(**_without(option, world).changes_of(world) | {option: ()})


def uses_of_placement(option: PlacingOption, world: AssembledWorld) -> list[str]:
    """In words, all that depends on a placement's columns."""
    return list(dict.fromkeys(use for name in _names_of(option, world) for use in uses_of(name, world)))


def _names_of(option: PlacingOption, world: AssembledWorld) -> list[str]:
    placement = placement_of(option, world.data.computation)
    return [] if placement is None else placement.names


def _without(option: PlacingOption, world: AssembledWorld) -> Renaming:
    return Renaming(
        {gone: None for name in _names_of(option, world) for gone in removal_of(name, world).names}
    )


def _on_axes(scenes: Sequence[Scene], placement: Placement) -> list[Scene]:
    """The scenes, with a placement in its true shape in the first box, and in all that share that."""
    first = next((scene.position_key for scene in scenes if isinstance(scene, PositionOptions)), None)
    changes: dict[str, Any] = {"aspect": "equal", "up_axis": placement.metadata.up}
    for axis, name in zip_longest(AXES, placement.names):
        changes |= {axis: name, f"{axis}_scale": None, f"{axis}_range": None}
    return [
        scene.replace(**changes | ({"z": NO_COLUMN} if scene.plots and changes["z"] is None else {}))
        if isinstance(scene, PositionOptions) and scene.position_key == first
        else scene
        for scene in scenes
    ]
