"""A world's report: the numbers of its scenes, panes, views, film and sound."""

from typing import Any

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.panes import panes_of
from scatterworld.drawing.viewing import RoomViewing, view_world
from scatterworld.model.screens import for_a_picture, picture_size
from scatterworld.model.subset_comparison import subsets_report
from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline, world_now


def report_of(base: AssembledWorld) -> dict[str, Any]:
    """The report at the world's second `at`. The first scene's numbers stand at its top level."""
    timeline, at = Timeline.of(base), base.settings.at
    world = world_now(base)
    assembly = world.assembly().at(at)
    reports = [
        {
            "scene": scene.name,
            **output.report(),
            **(assembly.animation_states[index].report if assembly.animation_states else {}),
        }
        for index, (scene, (output, _)) in enumerate(zip(world.scenes, assembly.parts, strict=True))
    ]
    size, rig = picture_size(base.rig, base.settings), base.rig and for_a_picture(base.rig)
    seen: dict[str, Any] = {"views": [], "panes": []}
    for pane in panes_of(world.assembly(), rig, world.settings, size):
        layout_size = pane.size
        if pane.main and (rig is None or rig.screens):  # a headset has none until it is worn
            viewing = view_world(
                rig, world.settings, timeline.camera(at), pane.size, None, True, pane.assembly
            )
            assert isinstance(viewing, RoomViewing)
            layout_size = viewing.layout_size
            seen |= viewing.report()
            for view in seen["views"]:
                view["viewport"][:2] = np.add(view["viewport"][:2], pane.rect[:2]).tolist()
        for index, placed_board in pane.assembly.at(at).with_boards(world.settings, layout_size).boards:
            reports[index] |= placed_board.board.report()
        name, number = world.scenes[pane.scene].name, pane.scene + 1
        seen["panes"].append({"scene": name, "number": number, "viewport": list(pane.rect)})
    if world.rows.sampled_from:
        seen["sample"] = {"rows": len(world.rows.held), "of": world.rows.sampled_from}
    if embedding := world.data.computation.embedding:
        seen["embedding"] = embedding.report()
    if world.rows.subsets:
        seen["subsets"] = subsets_report(world.rows)
    if timeline.moving:
        seen["film"] = {
            "flight": timeline.flight,
            "seconds": timeline.seconds,
            "keyframes": timeline.arrivals,
        }
    if timeline.sounding:
        seen["sound"] = Soundtrack(timeline).report(at, timeline.remaining)
    return {**reports[0], **({"scenes": reports} if len(reports) > 1 else {}), **seen}
