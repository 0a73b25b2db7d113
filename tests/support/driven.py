"""Takes every scene and kind of world through each pipeline of the driver at hand, and reports as JSON."""

import json

import scatterworld as sw
from scatterworld.scenes.catalog import BUILT_IN
from support.slow_machine import slow_machine
from support.worlds import KINDS, stored_scene, turning, world_of

worlds = {name: stored_scene(name) for name in BUILT_IN} | {kind: world_of(kind, 2000) for kind in KINDS}
report = {"errors": [], "drawn": 0, "previewed": 0, "auto": []}
for pipeline in "direct", "indirect", "readback":
    with sw.Renderer(worlds["scatter"], (320, 200), pipeline=pipeline) as renderer:
        for name, renderer.world in worlds.items():
            renderer.draw()
            renderer.pick(160, 100)
            with slow_machine() as previews:
                for frame in range(3):  # the governor needs two timings before it asks for a preview
                    renderer.draw(turning(frame, 0.3), budget_ms=0.01)
            report["previewed"] += bool(previews)
            with renderer._current() as gpu:
                if (error := gpu.context.error) != "GL_NO_ERROR":
                    report["errors"].append([name, pipeline, error])
            report["drawn"] += 1
with sw.Renderer(worlds["spheres"], (320, 200), pipeline="auto") as renderer:
    for renderer.world in worlds["spheres"], world_of("spheres", 100_000):
        renderer.draw()
        report["auto"].append(renderer.pipeline)
print(json.dumps(report | {"driver": gpu.name}))
