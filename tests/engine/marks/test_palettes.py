"""Ramps and categories' colours, and the errors for misspelt names."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.marks import palettes


def test_a_users_ramp_runs_through_its_colours():
    assert palettes.ramp(("black", "red", "white"), 5, False).tolist() == [
        [0, 0, 0], [128, 0, 0], [255, 0, 0], [255, 128, 128], [255, 255, 255]
    ]  # fmt: skip


@pytest.mark.parametrize("palette", [(), ("twilight",), ("viridis",), ("red", "blue", "yellow")])
def test_a_wrapped_ramp_has_no_seam(palette):
    colors = palettes.ramp(palette, 256, True).astype(int)
    assert np.abs(colors - np.roll(colors, 1, axis=0)).max() <= 8
    assert np.ptp(colors, axis=0).max() > 100


def test_the_default_ramp_rises_in_lightness():
    assert np.all(np.diff(palettes.ramp((), 16, False) @ (0.299, 0.587, 0.114)) > 0)


@pytest.mark.parametrize(("palette", "count"), [((), 7), ((), 100), (("tab10",), 10), (("plasma",), 20)])
def test_categories_get_different_colours(palette, count):
    assert len(np.unique(palettes.distinct(palette, count), axis=0)) == count


@pytest.mark.parametrize(("palette", "near"), [("virdis", "viridis"), (("red", "gren"), "green")])
def test_a_misspelt_name_gets_near_matches(palette, near):
    with pytest.raises(sw.ScatterworldError, match=f"did you mean {near}"):
        sw.Scatter(palette=palette)
