"""Translucent glyphs and ghosts blend as the closed form says, in their true order."""

import numpy as np
import pytest

import scatterworld as sw
from support import FRONT, blobs, picture, placed

FLAT = {"shading": 0}


def stack(count):
    """A table of so many glyphs in a line along z, the nearest to the front first."""
    return {"x": [0] * count, "y": [0] * count, "z": np.linspace(0.5, -0.5, count), "c": np.arange(count) % 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"glyph_opacity": 0.3}, {"opacity": "u"}, {}], ids=["even", "mapped", "solid"]
)
def test_the_order_of_rows_changes_no_pixel(options):
    table = {name: np.round(values, 1) for name, values in blobs(4000).items()}  # many rows coincide
    orders = slice(None), slice(None, None, -1), np.random.default_rng(1).permutation(4000)
    first, *others = (
        picture(placed({n: v[order] for n, v in table.items()}, color="kind", glyph_size=0.12, **options))
        for order in orders
    )
    assert len(np.unique(first.reshape(-1, 3), axis=0)) > 100
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_layers_pass_the_product_of_their_transparencies(count):
    world = placed(
        stack(count), FLAT | {"background": "white"}, glyph_color="black", glyph_opacity=0.4, glyph_size=0.2
    )
    assert picture(world)[120, 160, 0] == pytest.approx(255 * 0.6**count, abs=1.5)


def test_two_layers_blend_in_their_true_order_from_either_side():
    options = {"color": "c", "palette": ("#ff0000", "#0000ff"), "glyph": "cube", "glyph_size": 0.3}
    solid = picture(placed(stack(2), FLAT, **options))[120, 160, 0]
    world = placed(stack(2), FLAT, glyph_opacity=0.6, **options)
    assert picture(world)[120, 160].tolist() == pytest.approx([0.6 * solid, 0, 0.24 * solid], abs=3)
    assert picture(world, sw.Camera((0, 0, -5)))[120, 160].tolist() == pytest.approx(
        [0.24 * solid, 0, 0.6 * solid], abs=3
    )


@pytest.mark.slow
@pytest.mark.parametrize("opacity", [0.04, 0.2, 0.4, 0.8])
@pytest.mark.parametrize("count", [3, 9, 60])
def test_any_number_of_layers_blend_in_their_true_order(count, opacity):
    colors = np.random.default_rng(count).permutation(np.arange(count) % 3)
    options = {
        "color": "c",
        "palette": ("#ff0000", "#00ff00", "#0000ff"),
        "glyph": "cube",
        "glyph_size": 0.01,
    }
    camera, table = sw.Camera((0, 0, 5), fov=2), stack(count) | {"c": colors}
    lit = picture(placed(table, FLAT, **options), camera)[120, 160].max()
    weights = opacity * (1 - opacity) ** np.arange(count)
    seen = picture(placed(table, FLAT, glyph_opacity=opacity, **options), camera)[120, 160]
    assert seen.tolist() == pytest.approx((lit * np.bincount(colors, weights)).tolist(), abs=3)


@pytest.mark.slow
def test_a_solid_glyph_hides_translucent_ones_and_shows_through_them():
    world = placed(
        stack(2), FLAT, color="c", opacity="c", palette=("#ff0000", "#0000ff"), glyph="cube", glyph_size=0.3
    )
    with sw.Renderer(world, (320, 240)) as renderer:
        red, _, blue = renderer.draw(FRONT)[120, 160]
        assert 5 < red < 20 < 180 < blue
        assert renderer.pick(160, 120) == 0
        assert renderer.draw(sw.Camera((0, 0, -5)))[120, 160, 0] <= 1
        assert renderer.pick(160, 120) == 1


def test_a_selected_row_shows_and_is_picked_through_any_number_of_ghosts():
    world = placed(stack(60), FLAT | {"select": "z = -0.5"}, glyph_color="red", glyph_size=0.2)
    with sw.Renderer(world, (320, 240)) as renderer:
        red, green, _ = renderer.draw(FRONT)[120, 160].astype(int)
        assert red > green + 130
        assert renderer.pick(160, 120) == 59
