"""Windows of time, vibration and cycling colours: against worlds that stand still, and closed forms."""

import moderngl
import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.outlines import rows_within
from scatterworld.drawing.picking import wand_pick
from scatterworld.engine.navigation.view import View
from support import FRONT, blobs, centre_of, lit, picture, placed

TABLE = blobs(20_000) | {"t": np.random.default_rng(1).integers(0, 360, 20_000)}
PIXELS = 120 / 5 / np.tan(np.radians(15))
"""To a world unit, at the origin of a picture 240 high."""


def at(world, *times, **options):
    with sw.Renderer(world, (320, 240), **options) as renderer:
        return [renderer.draw(FRONT, time=time) for time in times]


def window(seconds, table=TABLE, **options):
    return placed(table, {"at": seconds}, **{"time": "t", **options}).report()["time"]


def alike(first, second):
    """But for a few ties in depth, which go by the order of slots."""
    return (first != second).any(axis=2).mean() < 0.002 and lit(first).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"time_scale": "linear", "time_width": 0.03}, {"glyph_opacity": 0.4}]
)
def test_a_window_shows_just_what_a_filter_on_its_values_would(options):
    times, looks = (0, 3.3, 9.99), {"color": "group", "glyph_opacity": options.get("glyph_opacity", 1)}
    for seconds, image in zip(times, at(placed(TABLE, time="t", **looks | options), *times), strict=True):
        shown = window(seconds, **options)
        still = placed(TABLE, {"where": f"t BETWEEN {shown['from']} AND {shown['to']}"}, **looks)
        assert shown["shown"] == still.report()["drawn"]
        assert np.array_equal(lit(image), lit(picture(still)))
        assert np.abs(image.astype(int) - picture(still)).mean() < 0.05


def test_it_slides_through_the_sorted_rows_at_an_even_rate_and_starts_again():
    table = blobs(1000) | {"t": np.random.default_rng(0).permutation(1000) ** 3}
    for seconds, first in (0, 0), (2, 375), (3, 562), (4, 0):
        shown = window(seconds, table, time_width=0.25, time_period=4)
        assert int(shown["from"]) == first**3
        assert shown["shown"] in (250, 251)
    assert window(7, table, time_at=1, time_width=0.25)["to"] == str(999**3)
    assert (
        window(5, table, time_scale="linear")["shown"]
        < 60
        < 400
        < window(0, table, time_scale="linear")["shown"]
    )


def test_a_wrapped_window_joins_the_ends():
    options = {"time_wrap": True, "time_scale": "linear", "time_width": 30 / 360, "time_period": 360}
    assert window(350, **options) == {
        "column": "t",
        "from": "350",
        "to": "19",
        "shown": ((TABLE["t"] + 10) % 360 < 30).sum(),
    }
    (image,) = at(placed(TABLE, time="t", **options), 350)
    assert alike(image, picture(placed(TABLE, {"where": "t >= 350 OR t < 20"})))
    assert window(123, time_wrap=True, time_width=1)["shown"] == 20_000


def test_rows_of_one_time_show_together_and_dates_read_as_dates():
    days = np.datetime64("2024-02-28") + np.arange(300) % 3
    assert window(5, blobs(300) | {"t": days}) == {
        "column": "t",
        "from": "2024-02-29",
        "to": "2024-02-29",
        "shown": 100,
    }
    assert window(9, blobs(300) | {"t": ["Q1", "Q2", "Q3"] * 100})["from"] == "Q3"


def path_of(row, times, **options):
    """In world units, of one of three glyphs, which are red, green and blue."""
    table = {"x": [-0.6, 0, 0.6], "y": [0, 0, 0], "z": [0, 0, 0], "v": [0, 0.5, 1], "row": ["a", "b", "c"]}
    looks = {"color": "row", "palette": ("red", "lime", "blue"), "glyph_size": 0.08, "vibration_size": 0.2}
    images = at(placed(table, {"shading": 0}, **looks, **options), *times)
    return (np.array([centre_of(image, row) for image in images]) - (160, 120)) * (1, -1) / PIXELS - (
        table["x"][row],
        0,
    )


@pytest.mark.slow
def test_a_phase_makes_some_glyphs_swing_and_others_circle():
    times = np.arange(8) / 8
    turns = 2 * np.pi * times
    for row, lead in (0, 0), (1, np.pi / 4), (2, np.pi / 2):
        wanted = 0.2 * np.column_stack([np.sin(turns), np.sin(turns + lead)])
        assert path_of(row, times, phase_y="v", vibration_rate=2) == pytest.approx(wanted, abs=0.012)


def test_columns_set_amplitude_and_frequency_along_each_axis():
    times = np.array([0.1, 0.37, 0.9, 86_400.37])
    for row, share in enumerate((0, 0.5, 1)):
        hertz = 1.5 * np.rint((0.2 + 0.8 * share) * 1023) / 1023
        wanted = np.column_stack([0.2 * share * np.sin(2 * np.pi * hertz * times), 0 * times])
        assert path_of(row, times, amplitude_x="v", frequency_x="v") == pytest.approx(wanted, abs=0.012)


def test_colours_cycle_and_their_legend_with_them():
    table = {"x": [-0.6, 0, 0.6], "y": [0, 0, 0], "z": [0, 0, 0], "row": ["a", "b", "c"]}
    world = placed(table, color="row", palette=("red", "lime", "blue"), glyph_size=0.2, color_cycle=1 / 3)
    reds = [centre_of(image, 0)[0] for image in at(world, 0, 1, 2, 3)]
    assert reds == pytest.approx(160 + PIXELS * np.array([-0.6, 0, 0.6, -0.6]), abs=1)
    assert [key.color for key in world.assembly().at(1).legends[0].keys] == [
        (0, 0, 255),
        (255, 0, 0),
        (0, 255, 0),
    ]


MOVING = {"time": "t", "time_width": 0.4, "amplitude": "u", "phase_z": "kind", "vibration_size": 0.2}


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"select": "u > 0.5", "clearing": 2}])
def test_culled_equals_unculled_whatever_came_before(settings):
    world = placed(TABLE, settings, color="u", color_cycle=0.3, glyph_size=0.04, **MOVING)
    cameras = [
        FRONT,
        FRONT,
        sw.Camera((0.1, 0, 0.3), fov=100),
        sw.Camera((0, 1.1, 3), (0, 1.1, 0), fov=5),
        FRONT,
    ]
    with (
        sw.Renderer(world, (320, 240), page_limit=7000) as culled,
        sw.Renderer(world, (320, 240), culling=False) as every,
    ):
        for camera, time in zip(cameras, (0, 0.03, 5, 5.6, 9), strict=True):
            culled.draw(camera, budget_ms=1, time=time + 1)
            assert np.array_equal(culled.draw(camera, time=time), every.draw(camera, time=time))


def test_picks_rays_and_outlines_find_glyphs_where_they_are_now():
    world, view = (
        placed(blobs(300) | {"t": np.arange(300)}, glyph_size=0.05, **MOVING),
        View.of(FRONT, (320, 240)),
    )
    assembly = world.assembly().at(6.1)
    with sw.Renderer(world, (320, 240)) as renderer:
        rows, columns = np.nonzero(lit(renderer.draw(FRONT, time=6.1)))
        spots = list(zip(columns[::20].tolist(), rows[::20].tolist(), strict=True))
        picked = [renderer.pick(x, y) for x, y in spots]
    assert set(picked) <= set(range(109, 230))
    pointed = [wand_pick(assembly, view.eye, view.ray(x + 0.5, y + 0.5)).glyph.row for x, y in spots]
    assert np.equal(picked, pointed).mean() > 0.95
    for (x, y), row in zip(spots, picked, strict=True):
        within = rows_within(
            assembly, view, [(x - 4, y - 4), (x + 4, y - 4), (x + 4, y + 4), (x - 4, y + 4)], 300
        )
        assert within[row]
        assert not within[:109].any()


def test_nothing_is_uploaded_as_time_passes_or_a_slider_moves(monkeypatch):
    world = placed(TABLE, color="u", color_cycle=0.3, **MOVING)
    with sw.Renderer(world, (320, 240)) as renderer:
        first, kinds, write = renderer.draw(FRONT), set(), moderngl.Texture.write
        monkeypatch.setattr(moderngl.Context, "texture", None)
        monkeypatch.setattr(
            moderngl.Texture, "write", lambda self, *a: (kinds.add(self.dtype), write(self, *a))
        )
        renderer.world = world.replace(scenes=[world.scenes[0].replace(time_width=0.2, vibration_rate=3)])
        assert not np.array_equal(renderer.draw(FRONT, time=2.5), first)
    assert kinds == {"i4"}, "only the lists of slots that culling tests"


def test_a_preview_fills_a_narrow_window():
    world = placed(blobs(200_000), time="u", time_width=0.02, glyph_size=0.03)
    with sw.Renderer(world, (320, 240)) as renderer:
        for frame in range(12):
            rough = lit(renderer.draw(FRONT, budget_ms=0.5, time=frame / 30))
        exact = lit(renderer.draw(FRONT, time=11 / 30))
    assert (rough & exact).sum() > 0.7 * exact.sum()


def test_a_clearing_shrinks_only_what_is_near():
    table = {"x": [0], "y": [0], "z": [0]}
    widths = [
        lit(picture(placed(table, {"clearing": c}, glyph_size=1))).any(axis=0).sum() for c in (0, 4, 20)
    ]
    assert widths == pytest.approx(PIXELS * np.array([1, 1, 0.25**0.75]), abs=2)


def test_only_the_rows_in_the_window_sound_and_from_where_they_are():
    table = blobs(3000) | {"t": np.arange(3000)}
    events = placed(table, {"sound": "u"}, time="t").report()["sound"]["events"]
    ahead = [event["row"] - 270 * (event["time"] // 0.12 * 0.12) for event in events]
    assert -1 <= min(ahead) < 10 < 290 < max(ahead) <= 333
    near = {
        "sound": "v",
        "camera": sw.Camera((1, 0, 0)),
        "sound_distance": 0.7,
        "sound_interval": 10,
        "seconds": 4,
    }
    swinging = placed(
        {"x": [0], "y": [0], "z": [0], "v": [1]},
        near,
        amplitude_x="v",
        vibration_size=1.2,
        vibration_rate=1.2,
    )
    phases = np.array([event["time"] for event in swinging.report()["sound"]["events"]]) * 0.6 % 1
    assert (phases.min(), phases.max()) == pytest.approx((1 / 12, 5 / 12), abs=0.01)


def test_density_is_that_of_the_window():
    table = {"x": [0] * 100, "y": [0] * 100, "z": [0] * 100, "t": range(100)}
    heard = placed(
        {k: list(v) for k, v in table.items()}, {"sound": "density"}, time="t", time_at=0
    ).report()["sound"]["heard"]
    assert [each["meaning"] for each in heard] == ["9 to 12"]


@pytest.mark.parametrize("values", [[], [3.5], [2, 2, 2], [np.nan, np.inf, 1.5], [np.nan], ["a", None, "b"]])
def test_degenerate_tables(values, tmp_path):
    table = {
        "v": np.array(values) if "a" not in values else values,
        **dict.fromkeys("xyz", np.zeros(len(values))),
    }
    moving = dict.fromkeys(("time", "color", "amplitude", "frequency", "phase"), "v")
    world = placed(
        table, {"sound": "v", "guides": True, "flight": "auto", "seconds": 2}, color_cycle=1, **moving
    )
    with sw.Renderer(world, (160, 120)) as renderer:
        renderer.draw(time=1)
    assert bool(world.report()["sound"]["events"]) == (world.report()["drawn"] > 0)
