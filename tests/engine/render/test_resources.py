"""Contexts and GPU memory."""

import ctypes
import gc
from pathlib import Path

import moderngl
import numpy as np
import pytest

import scatterworld as sw
from support import FRONT, blobs, picture, placed, run


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


@pytest.mark.slow
def test_500_remaps_and_resizes_leave_objects_and_memory_level():
    world, readings = placed(blobs(2000), {"guides": True}), []
    with sw.Renderer(world) as renderer:
        for step in range(500):
            scene = world.scenes[0].replace(
                color=["u", "group", "kind"][step % 3], glyph_size=0.02 + step / 1e5
            )
            renderer.world, renderer.resolution = world.replace(scenes=[scene]), (300 + step % 50, 240)
            renderer.draw(FRONT)
            if step in (199, 499):
                gc.collect()
                renderer.draw(FRONT)
                kinds = moderngl.Texture, moderngl.Buffer, moderngl.Framebuffer, moderngl.VertexArray
                readings.append(
                    (sum(isinstance(thing, kinds) for thing in gc.get_objects()), resident_megabytes())
                )
    (objects_before, memory_before), (objects_after, memory_after) = readings
    assert objects_after <= objects_before + 10
    assert memory_after < memory_before + 40


def test_renderers_can_be_interleaved_and_closed_in_any_order():
    worlds = [placed(blobs(300), glyph_color=color) for color in ("red", "blue")]
    expected = [picture(world) for world in worlds]
    first, second = (sw.Renderer(world, (320, 240)) for world in worlds)
    assert np.array_equal(first.draw(FRONT), expected[0])
    first.close()
    first.close()
    assert np.array_equal(second.draw(FRONT), expected[1])
    second.close()
    with pytest.raises(sw.ScatterworldError, match="closed"):
        first.draw(FRONT)


@pytest.mark.parametrize("size", [(1, 1), (853, 481), (3, 500), (3840, 2160)])
def test_pictures_have_exactly_the_size_asked_for(size):
    assert picture(sw.World(blobs(50), antialias=False), None, size).shape == (size[1], size[0], 3)


def test_running_out_of_gpu_memory_gets_a_message(monkeypatch):
    with sw.Renderer(placed(blobs(50)), (64, 64)) as renderer:
        # Mesa cannot safely be made to run out, so only its report of that is staged.
        monkeypatch.setattr(moderngl.Context, "error", "GL_OUT_OF_MEMORY")
        with pytest.raises(sw.ScatterworldError, match=r"out of memory.*--where"):
            renderer.draw(FRONT)


@pytest.mark.process
@pytest.mark.parametrize(
    "broken", [{"__EGL_VENDOR_LIBRARY_FILENAMES": "absent.json"}, {"MESA_GL_VERSION_OVERRIDE": "2.1"}]
)
def test_without_opengl_there_is_one_line_with_the_cure(tmp_path, broken):
    (tmp_path / "t.csv").write_text("a,b,c\n1,2,3\n")
    result = run(
        "scatter", "t.csv", "--x", "a", "--y", "b", "--z", "c", "-o", "t.png", cwd=tmp_path, **broken
    )
    assert result.returncode == 1
    assert len(result.stderr.splitlines()) == 1
    assert "OpenGL 3.3" in result.stderr
    assert "libegl1" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
    assert run("doctor", **broken).returncode == 1


def test_a_renderer_outlives_another_library_shutting_egl_down():
    egl = ctypes.CDLL("libEGL.so.1")
    egl.eglGetCurrentDisplay.restype = ctypes.c_void_p
    with sw.Renderer(placed(blobs(300)), (320, 240)) as renderer:
        display = ctypes.c_void_p(egl.eglGetCurrentDisplay())
        before = renderer.draw(FRONT)
        assert egl.eglTerminate(display)
        assert np.array_equal(renderer.draw(FRONT), before)
