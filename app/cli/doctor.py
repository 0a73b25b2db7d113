"""`scatterworld doctor`: tries each ability for real, and names the cure for what fails."""

import platform
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

from scatterworld.audio.device import output_device
from scatterworld.engine.data.load import load
from scatterworld.engine.devices.desktop import monitors
from scatterworld.engine.devices.window import Window
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.extras import require_extra
from scatterworld.engine.marks import text
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.pipeline_names import PIPELINE_VARIABLE, PipelineName, pipeline_choice
from scatterworld.engine.render.context import headless_context, window_context
from scatterworld.engine.render.gpu import Gpu, is_software
from scatterworld.engine.render.pipelines.choice import WORTH_CULLING, fastest
from scatterworld.model.registry import SCENES
from scatterworld.renderer import Renderer
from scatterworld.scenes.catalog import installed_plugins
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.version import __version__
from scatterworld.world import World


def examine() -> int:
    """Print a line for each check. Fails only if pictures cannot be made; a server needs no window."""
    print(f"scatterworld {__version__}, Python {platform.python_version()}, {platform.platform()}")
    checks: dict[str, Callable[[], str]] = {
        "tables": _tables,
        "text": _text,
        "pictures": _pictures,
        "pipeline": _pipeline,
        "window": _window,
        "sound": _sound,
        "quad buffer": _quad_buffer,
        "cluster": _cluster,
        "headset": _headset,
        **{f"plug-in {name}": partial(_plugin, name) for name in SCENES.plugins},
    }
    failed = set()
    for name, check in checks.items():
        try:
            print(f"ok   {name}: {check()}")
        except ScatterworldError as error:
            print(f"NO   {name}: {error}")
            failed.add(name)
    for refusal in installed_plugins()[1]:
        print(f"NO   plug-in: {refusal}")
    return int(bool(failed & {"tables", "text", "pictures", "pipeline"}))


def _plugin(name: str) -> str:
    return f"{SCENES[name].__name__}, from the package {SCENES.plugins[name].package}"


def _tables() -> str:
    if load({"n": [1, 2, 3]}).matching("n > 1").sum() != 2:
        raise ScatterworldError("DuckDB gives a wrong answer; run: pip install --force-reinstall duckdb")
    return f"DuckDB {version('duckdb')}"


def _text() -> str:
    return str(text.font(12).getname()[0])


def _pictures() -> str:
    context = headless_context()
    name, release = context.info["GL_RENDERER"], context.info["GL_VERSION"]
    context.release()
    if not _draws("direct"):
        raise ScatterworldError(
            f"OpenGL {release} on {name} draws a test picture wrongly; update the graphics driver"
        )
    slow = " (in software: a graphics card and its driver would be faster)" if is_software(name) else ""
    return f"OpenGL {release} on {name}{slow}"


def _pipeline() -> str:
    """The pipelines that are chosen for few glyphs and for many. Each must draw the test picture."""
    context, choice = headless_context(), pipeline_choice()
    gpu = Gpu(context)
    few, many = (fastest(gpu, count) if choice == "auto" else choice for count in (1, WORTH_CULLING))
    context.release()
    chosen = few if few == many else f"{many}, or {few} for under {WORTH_CULLING:,} glyphs"
    why = "chosen by auto" if choice == "auto" else f"set by {PIPELINE_VARIABLE}"
    for name in dict.fromkeys((few, many)):
        if not _draws(name):
            raise ScatterworldError(
                f"{chosen} ({why}), but {name} draws a test picture wrongly; update the graphics driver, or"
                f" set {PIPELINE_VARIABLE} to another"
            )
    return f"{chosen} ({why})"


def _draws(pipeline: PipelineName) -> bool:
    scene = Scatter(x="n", y="n", z="n", glyph_size=1, glyph_color="red")
    with Renderer(World({"n": [0]}, scene, guides=False), (32, 32), pipeline=pipeline) as renderer:
        red, green, _ = renderer.draw(Camera())[16, 16]
    return bool(red >= 128 and green <= 100)


def _window() -> str:
    with Window("scatterworld doctor", (64, 64), visible=False) as window:
        context = window_context(window.address_of)
        found = f"{context.info['GL_RENDERER']}; {'a' if window.gamepad() else 'no'} gamepad is connected"
        context.release()
        return f"{found}; monitors: {', '.join(monitors())}"


def _sound() -> str:
    sounddevice, default = output_device(None)
    outputs = [device for device in sounddevice.query_devices() if device["max_output_channels"]]
    listed = ", ".join(f"{device['name']} ({device['max_output_channels']} channels)" for device in outputs)
    return f"plays on {default['name']}; devices: {listed}"


def _quad_buffer() -> str:
    with Window("scatterworld doctor", (64, 64), visible=False, quad=True):
        return "a window can have one"


def _cluster() -> str:
    require_extra("cluster")
    import zmq

    if not zmq.has("curve"):
        raise ScatterworldError(
            "this ZeroMQ has no CURVE, so it works on one machine only; install pyzmq's wheel"
        )
    return f"ZeroMQ {zmq.zmq_version()}"


def _headset() -> str:
    require_extra("openxr")
    from scatterworld.engine.devices.headset.session import Headset

    with Window("scatterworld doctor", (64, 64), visible=False) as window:
        context = window_context(window.address_of)
        with Headset(context.version_code):
            context.release()
    return "an OpenXR session opens"
