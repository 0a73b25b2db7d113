"""A world's report: the numbers of its scenes, views, film and sound."""

from typing import Any

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.viewing import RoomViewing, view_world
from scatterworld.model.screens import for_a_picture, picture_size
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
    viewing = None
    if rig is None or rig.screens:  # a headset has none until it is worn
        viewing = view_world(rig, base.settings, timeline.camera(at), size, in_room=True)
    for index, placed_board in assembly.with_boards(
        world.settings, viewing.layout_size if viewing else size
    ).boards:
        reports[index] |= placed_board.board.report()
    seen = viewing.report() if isinstance(viewing, RoomViewing) else {"views": []}
    if world.rows.sampled_from:
        seen["sample"] = {"rows": len(world.rows.held), "of": world.rows.sampled_from}
    if timeline.moving:
        seen["film"] = {
            "flight": timeline.flight,
            "seconds": timeline.seconds,
            "keyframes": timeline.arrivals,
        }
    if timeline.sounding:
        seen["sound"] = Soundtrack(timeline).report(at, timeline.remaining)
    return {**reports[0], **({"scenes": reports} if len(reports) > 1 else {}), **seen}
