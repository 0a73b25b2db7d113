"""A world's report: the numbers of its scenes, views, film and sound."""

from typing import TYPE_CHECKING, Any

from scatterworld.soundtrack import Soundtrack
from scatterworld.viewing import Room, for_a_picture, picture_size, view_world

if TYPE_CHECKING:
    from scatterworld.world import World


def report_of(base: "World") -> dict[str, Any]:
    script, at = base.script(), base.settings.at
    world = base.now()
    stage = world.stage().at(at)
    reports = [
        {"scene": scene.name, **part.report(), **(stage.instants[index].report if stage.instants else {})}
        for index, (scene, (part, _)) in enumerate(zip(world.scenes, stage.parts, strict=True))
    ]
    size, rig = picture_size(base.rig, base.settings), base.rig and for_a_picture(base.rig)
    viewing = (
        None
        if rig and not rig.screens
        else view_world(rig, base.settings, script.camera(at), size, roomy=True)
    )
    for index, stand in stage.fitted(world.settings, viewing.page if viewing else size).boards:
        reports[index] |= stand.board.report()
    seen = viewing.report() if isinstance(viewing, Room) else {"views": []}
    if world.rows.sampled_from:
        seen["sample"] = {"rows": len(world.rows.held), "of": world.rows.sampled_from}
    if script.moving:
        seen["film"] = {"flight": script.flight, "seconds": script.seconds, "keyframes": script.arrivals}
    if script.sounding:
        seen["sound"] = Soundtrack(script).report(at, script.remaining)
    return {**reports[0], **({"scenes": reports} if len(reports) > 1 else {}), **seen}
