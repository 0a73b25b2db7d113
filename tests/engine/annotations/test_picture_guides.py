"""Text never overlaps and is never cut off, judged by its inked pixels."""

import math

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.drawing.framing import framed
from scatterworld.engine.annotations.legends import lay_out_legends
from scatterworld.engine.marks import text
from scatterworld.engine.navigation.view import View
from support import blobs, picture

LONG = "Расстояние до ближайшей дороги, измеренное по горизонтали в метрах"


@pytest.fixture(scope="module")
def world():
    table = blobs(500)
    table[LONG] = table["x"] * 1e6
    table["día"] = np.datetime64("2020-01-01") + (table["u"] * 400).astype("timedelta64[D]")
    table["είδος"] = [f"a rather long category, number {i % 30}" for i in range(500)]
    return sw.World(
        table, sw.Scatter(x=LONG, y="είδος", z="día", color="είδος", size="u", shape="kind", brightness="z")
    )


def ink(sprite, size):
    """The pixels that a sprite inks, as numbers in a frame with a margin of one frame all round."""
    alpha = sprite.paint().getchannel("A").resize(sprite.size)
    alpha = np.asarray(alpha.rotate(-math.degrees(sprite.angle), Image.Resampling.BILINEAR, expand=True))
    y, x = (np.argwhere(alpha > 60) - np.array(alpha.shape) / 2 + sprite.centre[::-1]).round().astype(int).T
    assert x.min() >= 0 <= y.min()
    assert x.max() < size[0]
    assert y.max() < size[1]
    return np.unique(y * size[0] + x)


def laid_out(world, camera, size):
    sprites = world.assembly().guides(world.settings).lay_out_view(View.of(camera, size))[1]
    inked = np.concatenate([ink(sprite, size) for sprite in sprites])
    assert len(np.unique(inked)) == len(inked)
    return [sprite.key for sprite in sprites if isinstance(sprite.key, tuple)]


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1280, 720), (3840, 2160), (900, 900), (720, 1280)])
def test_the_default_view_names_and_ticks_every_axis(world, size):
    keys = laid_out(world, framed(world.replace(resolution=size)), size)
    titles = [key[0] for key in keys if key[-1] == "title"]
    assert len(titles) == 3
    assert titles[0].startswith("Расс")
    assert titles[0].endswith("рах")
    for mark in ",000", " 202", "a rather":
        assert sum(mark in key[0] for key in keys) >= 2


@pytest.mark.slow
def test_any_view_keeps_text_apart_and_whole(world):
    random = np.random.default_rng(0)
    cameras = [
        sw.Camera(random.normal(0, 3, 3), random.normal(0, 0.3, 3), fov=random.uniform(25, 100))
        for _ in range(40)
    ]
    cameras += [sw.Camera(position) for position in ((0, 0, 6), (0, 6, 0), (-6, 0, 0), (1, 1, 1))]
    assert sum(len(laid_out(world, camera, (1280, 720))) for camera in cameras) > 150


@pytest.mark.slow
@pytest.mark.parametrize("background", ["dark", "light"])
def test_the_picture_fills_the_frame(background):
    image = picture(sw.World(blobs(500), background=background), None, (1280, 720))
    rows = np.flatnonzero((image != image[0, 0]).any(axis=(1, 2)))
    assert 0 < rows[0] < 40
    assert 680 < rows[-1] < 719


def test_large_glyphs_hide_no_label_from_outside():
    world = sw.World(blobs(300), sw.Scatter(x="group", y="kind", z="group", glyph_size=0.5))
    sprites = (
        world.assembly().guides(world.settings).lay_out_view(View.of(sw.Camera((3, 2, 6)), (1280, 720)))[1]
    )
    assert {sprite.depth for sprite in sprites} == {0}


def test_a_tick_stands_where_its_value_is_drawn():
    world = sw.World({"a": [0, 40, 100], "b": [0, 0, 1], "c": [1, 1, 0]}, sw.Scatter(x="a", y="b", z="c"))
    camera, size = sw.Camera((0, 0, 7)), (800, 600)
    label = next(
        s
        for s in world.assembly().guides(world.settings).lay_out_view(View.of(camera, size))[1]
        if s.key[0] == "40"
    )
    with sw.Renderer(world, size) as renderer:
        renderer.draw(camera)
        above = {
            renderer.pick(label.centre[0], y) for y in range(int(label.centre[1]) - 30, int(label.centre[1]))
        }
    assert above == {None, 1}


@pytest.mark.parametrize("color", ["u", "kind"])
def test_a_cycling_legend_changes_its_colours_and_paints_no_word_again(color, monkeypatch):
    world = sw.World(blobs(500), sw.Scatter(x="x", y="y", z="z", color=color, color_cycle=1))

    def legend(seconds):
        guides = world.assembly().at(seconds).guides(world.settings)
        (sprite,) = lay_out_legends(guides.legends, (1280, 720), guides.theme)
        return sprite.key, np.asarray(sprite.paint())

    first_key, first = legend(0)
    monkeypatch.setattr(text, "paint", lambda *_: pytest.fail("a word was painted again"))
    (later_key, later), (cycled_key, cycled) = legend(0.5), legend(1)
    assert later_key != first_key == cycled_key
    assert np.array_equal(cycled, first)
    changed = np.flatnonzero((later != first).any(axis=(0, 2)))
    assert len(changed) > 0 and changed.max() < 2 * text.text_size((1280, 720))  # left of the labels
