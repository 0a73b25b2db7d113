"""A world's report: the numbers of its scenes, views, film and sound."""

from typing import TYPE_CHECKING, Any

from scatterworld.soundtrack import Soundtrack
from scatterworld.viewing import Room, for_a_picture, picture_size, view_world

if TYPE_CHECKING:
    from scatterworld.world import World


def report_of(base: "World") -> dict[str, Any]:
    timeline, at = base.timeline(), base.settings.at
    world = base.now()
    assembly = world.assembly().at(at)
    reports = [
        {
            "scene": scene.name,
            **part.report(),
            **(assembly.instants[index].report if assembly.instants else {}),
        }
        for index, (scene, (part, _)) in enumerate(zip(world.scenes, assembly.parts, strict=True))
    ]
    size, rig = picture_size(base.rig, base.settings), base.rig and for_a_picture(base.rig)
    viewing = (
        None
        if rig and not rig.screens
        else view_world(rig, base.settings, timeline.camera(at), size, roomy=True)
    )
    for index, placed_board in assembly.fitted(world.settings, viewing.page if viewing else size).boards:
        reports[index] |= placed_board.board.report()
    seen = viewing.report() if isinstance(viewing, Room) else {"views": []}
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
