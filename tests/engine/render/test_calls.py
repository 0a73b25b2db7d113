"""What a moving frame and an edit ask of the driver and of Python, on `direct` and `indirect`."""

import sys
import tracemalloc
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from OpenGL import GL

import scatterworld as sw
from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.drawing.viewing import view_world
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.render.scene_renderer import SceneRenderer
from scatterworld.model.screens import resting_head
from support import FRONT, blobs, picture
from support.calls import DRAWS, MAKES, READS, WAITS, watched
from support.gl import as_a_card
from support.slow_machine import slow_machine
from support.worlds import AXES, KINDS, turning, world_of

SIZE = 240, 160
resident = pytest.mark.parametrize("pipeline", ["direct", "indirect"])


@contextmanager
def flying(world, pipeline, size=SIZE):
    """Gives a function that paints frame n as a window would. The camera, the head and the time all move."""
    with sw.Renderer(world, size, pipeline=pipeline) as renderer, renderer._current():
        frames: FrameRenderer = renderer.frames

        def paint(frame, seconds, distance=5.0):
            head = None
            if world.rig is not None:
                rest = resting_head(world.rig, world.settings)
                head = Pose((rest.position[0] + frame / 50, *rest.position[1:]), rest.axes)
            viewing = view_world(world.rig, world.settings, turning(frame, distance), size, head)
            frames.paint(world, world.settings, frame / 7, viewing, seconds, Overlay())

        yield paint


def stalls(watch):
    """Calls that read back, wait or make an object. An answer may be taken once it is said to be there."""
    found, ready = watch.count(f"{READS}|{WAITS}|{MAKES}"), False
    for name, arguments in watch.calls:
        if name.startswith("glGetQueryObject"):
            ready = ready or arguments[1] == GL.GL_QUERY_RESULT_AVAILABLE
            found[name] += not ready
    return +found


@pytest.mark.slow
@resident
@pytest.mark.parametrize("kind", KINDS)
def test_a_moving_frame_reads_nothing_waits_for_nothing_and_makes_nothing(kind, pipeline):
    world = world_of(kind, 2000)
    with as_a_card(), slow_machine() as previews, watched() as watch, flying(world, pipeline) as paint:
        paint(0, None)
        paint(1, 1e-6)
        assert watch.count(MAKES)
        watch.calls.clear()
        for frame in range(2, 14):  # ever rougher, and then with time to spare, with a jump to the inside
            paint(frame, 1e-6 if frame < 8 else 60, distance=5 if frame < 11 else 0.2)
        paint(30, None)
        assert previews and watch.count(DRAWS) and not stalls(watch)


def test_the_same_count_sees_the_stalls_of_the_read_back_pipeline():
    with watched() as watch, flying(world_of("spheres", 2000), "readback") as paint:
        paint(0, None)
        watch.calls.clear()
        paint(1, 1e-6)
        assert {"glReadPixels", "glFinish", "glGenBuffers"} <= set(stalls(watch))


@pytest.mark.parametrize("pipeline", ["direct", "indirect", "readback"])
def test_the_renderer_says_truly_whether_it_waits(pipeline):
    paint = patch.object(SceneRenderer, "paint", autospec=True, side_effect=SceneRenderer.paint)
    world = world_of("surfaces", 500)
    with paint as painted, watched() as watch, sw.Renderer(world, SIZE, pipeline=pipeline) as renderer:
        renderer.draw(turning(0))
        watch.calls.clear()
        renderer.draw(turning(1))
        scene_renderer, waited = painted.call_args.args[0], stalls(watch) != {"glReadPixels": 1}
        assert scene_renderer.waits == waited == (pipeline == "readback")


def pythons_work(world, pipeline, size):
    """The function calls of a frame, and the most bytes that it holds at once, numpy's arrays included."""
    calls = 0

    def count(_, event, __):
        nonlocal calls
        calls += event in ("call", "c_call")

    with as_a_card(), flying(world, pipeline, size) as paint:
        for frame in range(3):
            paint(frame, None)
        measured = []
        for frame in 1, 2, 1:  # the least counts, since a cache or another thread may allocate in any one
            calls = 0
            tracemalloc.start()
            sys.setprofile(count)
            try:
                paint(frame, None)
                measured.append((calls, tracemalloc.get_traced_memory()[1]))
            finally:
                sys.setprofile(None)
                tracemalloc.stop()
    return tuple(map(min, zip(*measured, strict=True)))


@pytest.mark.slow
@resident
@pytest.mark.parametrize(
    "kind",
    ["ghosts", "translucent", "surfaces", "pixel displays", "a window of time", "a tour"],
)
def test_pythons_work_grows_with_neither_the_rows_nor_the_pixels(kind, pipeline):
    """Sorting takes one more draw each time that the rows double, which the margin allows."""
    calls, held = pythons_work(world_of(kind, 2000), pipeline, (320, 200))
    more_calls, more_held = pythons_work(world_of(kind, 40_000), pipeline, (640, 400))
    assert more_calls < 1.25 * calls and more_held < held + 20_000


@pytest.mark.slow
def test_nor_with_the_edges_of_a_still_network_beside_a_moving_cloud(tmp_path):
    def held(edges):
        ends = np.random.default_rng(0).integers(0, 300, (edges, 2))
        np.savetxt(path := tmp_path / f"{edges}.csv", ends, "%d", ",", header="from,to", comments="")
        scenes = sw.Scatter(**AXES, amplitude="u"), sw.Network(edges=path, id="id", layout="3d")
        return pythons_work(sw.World(blobs(300) | {"id": np.arange(300)}, *scenes), "direct", SIZE)[1]

    assert held(30_000) < held(600) + 20_000


@resident
def test_a_picture_is_one_read_and_a_pick_is_one_pixel(pipeline):
    with (
        as_a_card(),
        watched() as watch,
        sw.Renderer(world_of("ghosts", 2000), SIZE, pipeline=pipeline) as own,
    ):
        own.draw(turning(0))
        watch.calls.clear()
        own.draw(turning(1))
        assert stalls(watch) == {"glReadPixels": 1}
        watch.calls.clear()
        assert own.pick(SIZE[0] / 2 - 15, SIZE[1] / 2) is not None
        assert stalls(watch) == {"glReadPixels": 1}
        assert [given[2:4] for name, given in watch.calls if name == "glReadPixels"] == [(1, 1)]


ROWS = 50_000
EDITS = {
    "a glyph size": ({"glyph_size": 0.05}, {}, 0),
    "a shape": ({"glyph": "cube"}, {}, 0),
    "a palette": ({"palette": "magma"}, {}, 0),
    "a colour range": ({"color_range": (0.2, 0.6)}, {}, 0),
    "a size range": ({"size_range": (0.0, 0.5)}, {}, 0),
    "an axis's range": ({"x_range": (-0.5, 0.3)}, {}, 0),
    "a colour column": ({"color": "group"}, {}, 4),
    "a filter": ({}, {"where": "u > 0.3"}, 5),
    "a selection": ({}, {"select": "kind = 1"}, 6),
}
"""The scene's options, the world's, and the most bytes that each row may upload. A position alone has 12."""


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["direct", "indirect", "readback"])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_uploads_only_what_it_changes_and_equals_a_fresh_world(edit, pipeline):
    options, settings, most = EDITS[edit]
    table, scene = blobs(ROWS), sw.Scatter(**AXES, color="u", size="y", glyph_size=0.02)
    plain = {"guides": False, "antialias": False}
    with watched() as watch, sw.Renderer(sw.World(table, scene, **plain), SIZE, pipeline=pipeline) as own:
        before = own.draw(FRONT)
        assert watch.uploaded() > 12 * ROWS
        watch.calls.clear()
        own.world = own.world.replace(scenes=[scene.replace(**options)], **settings)
        own.draw(sw.Camera((0, 0, 5), (0, 0, 9)))  # looking away, so that no list of glyphs is sent
        assert watch.uploaded() <= (most + 0.1) * ROWS
        after = own.draw(FRONT)
    fresh = picture(sw.World(table, scene.replace(**options), **plain, **settings), size=SIZE)
    assert (after == fresh).all() and (after != before).any()
