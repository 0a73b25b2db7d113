"""A window that plays into a null sink."""

import numpy as np

from support import UNIT_WORDS
from support.desktop import App, eventually
from support.hearing import NullSink, pitch, power

SIZE = 1000, 1000
LEFT, RIGHT = (313, 500), (687, 500)


def launch(display, folder, *words, **environment):
    (folder / "two.csv").write_text("x,y,z,v\n-0.6,0,0,0.5\n0.6,0,0,1.5\n")
    fixed = (
        "--camera",
        0,
        0,
        6,
        "--resolution",
        "1000x1000",
        "--no-guides",
        "--glyph-size",
        0.03,
        "--sound",
        "v",
    )
    return App(display, folder, ["scatter", "two.csv", *UNIT_WORDS, *fixed, *words], **environment)


def ringed(app, place):
    x, y = place
    return (app.screen(SIZE)[y - 16 : y + 16, x - 16 : x + 16].min(axis=2) > 235).sum() > 30


def test_the_torch_follows_the_pointer_and_rings_what_it_plays(display, tmp_path):
    with NullSink() as sink, launch(display, tmp_path, "--sound-play", "torch", **sink.environment) as app:
        app.do("key", "Tab")
        for place, other, hertz, side in (LEFT, RIGHT, 220, 0), (RIGHT, LEFT, 880, 1):
            app.do("mousemove", *place)
            eventually(lambda hertz=hertz: abs(pitch(sink.next(0.3).sum(axis=0)) - hertz) < 10)
            eventually(lambda place=place, other=other: ringed(app, place) and not ringed(app, other))
            assert np.argmax(power(sink.next(0.3))) == side
        app.do("key", "ctrl+q")
        assert app.process.wait(30) == 0
        eventually(lambda: not sink.next(0.3).any())
        assert app.log == ""


def test_the_picture_goes_on_when_the_device_has_gone(display, tmp_path):
    with NullSink() as sink, launch(display, tmp_path, **sink.environment) as app:
        eventually(lambda: sink.heard().any())
        sink.server.kill()
        eventually(lambda: "without sound" in app.log)
        app.keys("g")
        assert app.world().settings.guides
        assert app.log.count("without sound") == 1
