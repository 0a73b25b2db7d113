"""The short cuts that make a lasso quick, against testing every row."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.outlines import rows_within
from scatterworld.engine.navigation.lasso import enclosed, outline_sides
from scatterworld.engine.navigation.view import View
from scatterworld.scenes.common.row_colors import RowColors

RANDOM = np.random.default_rng(0)
OUTLINE = [(-20, 10), (380, 40), (210, 150), (420, 320), (30, 280)]


@pytest.mark.parametrize(("distance", "parallel"), [(4, 0), (0.5, 0), (4, 3)])
def test_whole_chunks_are_taken_only_if_all_their_glyphs_are_enclosed(distance, parallel):
    table = dict(zip("xyz", RANDOM.normal(size=(3, 60_000)), strict=True))
    assembly = sw.World(table, sw.Scatter(x="x", y="y", z="z"), where="x < 2").assembly()
    (glyphs,), (animation,) = assembly.glyphs, assembly.animation_uniforms
    view = View.of(sw.Camera((0.3, 0.2, distance)), (400, 300), parallel)
    expected = np.zeros(60_000, bool)
    expected[glyphs.rows[enclosed(view, OUTLINE, glyphs.places(animation)) & glyphs.shown(animation)]] = True
    within, _ = outline_sides(view, OUTLINE, glyphs.chunk_centres, glyphs.chunk_radii(animation))
    assert expected.any() and (within.any() or distance < 1)  # from inside the cloud, every chunk looks large
    assert np.array_equal(rows_within(assembly, view, OUTLINE, 60_000), expected)


@pytest.mark.slow
def test_many_rows_get_the_mean_colours_of_their_bins():
    colors = RowColors(RANDOM.integers(1, 256, (9, 4), np.uint8), RANDOM.integers(0, 9, 100_000, np.uint16))
    bins, rows = RANDOM.integers(0, 50, 100_000, np.uint32), np.arange(0, 100_000, 3, np.uint32)
    counts, means = colors.in_bins(rows, bins, 60)
    assert np.array_equal(counts, np.bincount(bins[rows], minlength=60))
    assert np.allclose(means, colors.means(rows, bins[rows], 50))
