"""2D plots, and legends that count only what is drawn."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.framing import framing
from scatterworld.drawing.viewing import view_world
from scatterworld.engine.annotations.axes import lay_out_axes
from scatterworld.engine.navigation import motion
from support import BARE, blobs, centre_of, lit, picture

SIZE = 640, 360
PLOT = {"x": "x", "y": "y", "z": "none"}


def view_of(world, camera=None, side=None):
    camera = camera or framing(world.assembly(), None, world.settings, SIZE, side=side)
    return view_world(None, world.settings, camera, SIZE, assembly=world.assembly()).views[0]


def labels_of(world, view):
    """The words that show, each with its place."""
    own = {
        label.sprite.key for label in lay_out_axes(world.assembly().axes[0], view, world.settings.theme)[1]
    }
    sprites = world.assembly().guides(world.settings).lay_out_view(view)[1]
    return [(sprite.key[0], sprite.centre) for sprite in sprites if sprite.key in own]


def test_a_plot_fills_its_picture_with_round_glyphs_from_any_side():
    table = {"x": [0, 10, 5], "y": [100, 300, 150], "c": ["r", "g", "b"]}
    scene = sw.Scatter(**PLOT, color="c", palette=["blue", "lime", "red"], glyph_size=0.1)
    world = sw.World(table, scene, **BARE)
    distance = 1.25 / np.tan(np.radians(15))
    image = picture(world, sw.Camera((0, 0, distance)), SIZE)
    for channel, (x, y) in enumerate([(-1, -1), (1, 1), (0, -0.5)]):
        assert centre_of(image, channel) == pytest.approx((320 + 256 * x, 180 - 144 * y), abs=0.3)
    assert lit(image).sum() == pytest.approx(3 * np.pi * 9**2, rel=0.02)
    assert np.array_equal(image, picture(world, sw.Camera((0, distance, 0)), SIZE))
    zoomed = picture(world, sw.Camera((0, -0.5, 0.1), (0, -0.5, 0)), SIZE)
    assert lit(zoomed).sum() == pytest.approx(np.pi * 9**2, rel=0.02)
    assert world.report()["columns"] == {"x": "x", "y": "y", "color": "c"}


@pytest.mark.parametrize("scale", ["linear", "log", "rank"])
@pytest.mark.parametrize("zoom", [1, 0.2, 0.01])
def test_ticks_follow_a_zoom_and_stand_where_their_values_do(scale, zoom):
    values = np.arange(1000.0, 9001)
    world = sw.World({"x": values, "y": values}, sw.Scatter(**PLOT, x_scale=scale, y_range=(9000, 1000)))
    home = framing(world.assembly(), None, world.settings, SIZE)
    view = view_of(world, motion.zoom_plot(home, zoom, 0.2, -0.1))
    left, top, right, bottom = view.frame
    assert (right - left) * (bottom - top) > 0.7 * SIZE[0] * SIZE[1]
    ticks = [(float(name.replace(",", "")), at) for name, at in labels_of(world, view) if name[0].isdigit()]
    across = [(value, x) for value, (x, y) in ticks if y > bottom + 8]
    upward = [(value, y) for value, (x, y) in ticks if y <= bottom + 8]
    assert min(len(across), len(upward)) >= 3
    for value, x in across:
        share = np.log(value / 1000) / np.log(9) if scale == "log" else (value - 1000) / 8000
        assert x == pytest.approx(view.pixel(view.seen((2 * share - 1, 0, 0)))[0], abs=1)
    for value, y in upward:
        assert y == pytest.approx(view.pixel(view.seen((0, (5000 - value) / 4000, 0)))[1], abs=1)


def test_a_zoom_shows_the_categories_that_were_too_crowded():
    names = [f"name {number:03}" for number in range(300)]
    world = sw.World({"x": np.arange(300), "y": names}, sw.Scatter(**PLOT))
    shown = [name for name, _ in labels_of(world, view_of(world, sw.Camera((0, 0, 0.1))))]
    assert [name for name in shown if name in names] == names[146:154]


def test_nothing_is_drawn_or_picked_beyond_the_frame():
    world = sw.World(
        blobs(4000), sw.Scatter(**PLOT, glyph_color="red", glyph_size=0.3), **BARE | {"guides": True}
    )
    camera = sw.Camera((0, 0, 0.5))
    left, top, right, bottom = view_of(world, camera).frame
    with sw.Renderer(world, SIZE) as renderer:
        image = renderer.draw(camera).astype(int)
        assert renderer.pick(left, 180) is not None
        assert renderer.pick(left - 1, 180) is None
    red = np.argwhere(image[..., 0] > image[..., 2] + 40)
    assert (*red.min(axis=0), *red.max(axis=0) + 1) == (top, left, bottom, right)


def test_each_class_shows_in_proportion_to_its_rows_where_they_coincide():
    x, y = np.mgrid[:30, :30].reshape(2, -1).repeat(4, axis=1)
    table = {"x": x, "y": y, "c": np.tile(["a", "a", "a", "b"], 900), "s": np.tile([1, 1, 1, 0.9], 900)}
    scene = sw.Scatter(
        **PLOT, color="c", palette=["red", "blue"], size="s", size_range=(0, 1), glyph_size=0.02
    )
    with sw.Renderer(world := sw.World(table, scene, **BARE), SIZE) as renderer:
        renderer.draw()
        pixels = view_of(world).project(np.column_stack([x / 14.5 - 1, y / 14.5 - 1, 0 * x])[::4])[0]
        on_top = [renderer.pick(*pixel) % 4 for pixel in pixels]
    assert np.mean(np.equal(on_top, 3)) == pytest.approx(0.25, abs=0.05)


def test_what_makes_a_plot():
    table = blobs(50)
    assert sw.World(table, sw.Scatter(x="x", y="y", z=None)).scenes[0].z in table
    chosen = sw.World(table, sw.Scatter(z="none"))
    assert chosen.scenes[0].x != chosen.scenes[0].y
    assert view_of(chosen).frame
    named = sw.World(table | {"None": table["u"]}, sw.Scatter(**PLOT))
    assert named.report()["columns"]["z"] == "None"
    assert not view_of(named).parallel
    two = sw.World({"a": table["x"], "b": table["y"]})
    assert view_of(two).frame
    assert not view_of(two.replace(arrange="room")).parallel  # as in the world files of format 1
    assert view_of(sw.World(table, sw.Tour(z="none"))).frame
    with pytest.raises(sw.ScatterworldError, match="z cannot be none in a tour of triplets"):
        sw.World(table, sw.Tour(z="none", mode="triplets"))

    class Solid(sw.Scatter):
        plots = False

    with pytest.raises(sw.ScatterworldError, match="z cannot be none: scatter needs three axes"):
        sw.World(table, Solid(z="none"))


def test_a_keyframe_that_drops_z_frames_the_plot():
    keyframes = [sw.Keyframe(), sw.Keyframe(seconds=1, options={"z": "none"})]
    flight = sw.World(blobs(50), sw.Scatter(x="x", y="y", z="z"), keyframes=keyframes, at=2, **BARE)
    plot = sw.World(blobs(50), sw.Scatter(**PLOT), **BARE)
    assert np.array_equal(picture(flight, None), picture(plot, None))


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("side", [*np.eye(3), *-np.eye(3)], ids=str)
def test_looking_along_an_axis_labels_the_two_others(side, projection):
    table = {"x": [0, 6], "y": [100, 160], "z": [1000, 1600]}
    world = sw.World(table, sw.Scatter(x="x", y="y", z="z"), projection=projection)
    names = [name for name, _ in labels_of(world, view_of(world, side=tuple(side)))]
    for axis, digits, along in zip("xyz", (1, 3, 4), side, strict=True):
        ticks = sum(name.isdigit() and len(name) == digits for name in names)
        assert along or (axis in names and ticks >= 4)


def test_legends_count_and_list_only_the_rows_that_are_drawn():
    table = {"x": [0, 1, 2, 9, None], "y": [0] * 5, "z": [0] * 5, "c": list("abbcd")}
    scene = sw.Scatter(x="x", y="y", z="z", x_range=(0, 5), shape="c", size="c", texture="c", color="c")
    world = sw.World(table, scene, select="c <> 'a'")
    *classes, count = world.assembly().legends
    assert [[key.label for key in legend.keys] for legend in classes] == [["a", "b"]] * 4
    assert (count.title, [key.label for key in count.keys]) == ("2 selected", ["and 2 not drawn"])
    assert world.report()["selected"] == 4
    *classes, _ = world.replace(unselected="hide").assembly().legends
    assert [[key.label for key in legend.keys] for legend in classes] == [["b"]] * 4
