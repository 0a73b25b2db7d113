"""Legends stay whole, legible and in their place in a pane of any size."""

from itertools import combinations

import numpy as np
import pytest

from scatterworld.engine.annotations.legends import place_legends
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, LegendKey

THEME = Theme((16, 18, 24))
SMALL = (300, 220), (360, 300), (435, 360)


def classes(title, names):
    return Legend(title, tuple(LegendKey(name, (250, 5 * i, 0), flat=True) for i, name in enumerate(names)))


CARRIERS = classes("carrier", [f"C{i}" for i in range(16)])
FORESTS = classes(
    "Cover_Type", ["Spruce/Fir", "Lodgepole Pine", "Ponderosa Pine", "Cottonwood/Willow", "Aspen"]
)
RANGES = classes("income", ["1,000,000 to 2,000,000", "2,000,000 to 3,000,000"])
BAR = Legend(
    "Elevation", bar=tuple((i, 0, 0) for i in range(256)), ticks=((0, "−1,250,000"), (1, "3,500,000"))
)
COUNT = Legend("327,346 of 336,776 rows")


def words_of(placed):
    lettering = placed.sprite.key.lettering
    return [" ".join(lettering.title), *(label for _, _, label, _ in lettering.labels)]


@pytest.mark.parametrize("size", SMALL)
@pytest.mark.parametrize(
    "legends", [(CARRIERS,), (FORESTS,), (BAR,), (RANGES,)], ids=lambda own: own[0].title
)
def test_a_small_pane_shows_every_word_and_keeps_most_of_its_width(legends, size):
    placed = place_legends((*legends, COUNT), size, THEME, 11)
    for legend, own in zip((*legends, COUNT), placed, strict=True):
        labels = [key.label for key in legend.keys] + [label for _, label in legend.ticks]
        assert words_of(own) == [legend.title, *labels]
        assert own.rect[0] > 0.5 * size[0]


@pytest.mark.parametrize("size", [*SMALL, (48, 32), (160, 120), (200, 900), (1280, 720), (3840, 2160)])
def test_what_has_no_room_is_counted_and_nothing_overlaps(size):
    many = classes("dest", [f"Airport number {i}" for i in range(60)])
    legends = CARRIERS, BAR, FORESTS, many, RANGES, COUNT
    placed = place_legends(legends, size, THEME)
    lacking = len(legends) - sum(own.index is not None for own in placed)
    notes = [words_of(own)[0] for own in placed if own.index is None]
    assert notes in ([["…"], [f"No room for {lacking} legend{'s' * (lacking > 1)}"]] if lacking else [[]])
    for own in placed:
        left, top, width, height = own.rect
        assert own.text_size >= 11
        assert size[0] / 2 <= left <= size[0] - width and 0 <= top <= size[1] - height
        assert own.sprite.paint().size == (width, height)
        if own.index is not None and (others := len(legends[own.index].keys) - len(own.keys)):
            assert words_of(own)[-1] == f"and {others} more"
    for (x, y, w, h), (u, v, width, height) in combinations((own.rect for own in placed), 2):
        assert x + w <= u or u + width <= x or y + h <= v or v + height <= y


@pytest.mark.parametrize("size", [*SMALL, (1280, 720)])
def test_a_count_moves_no_key_and_no_bar(size):
    def places(*notes):
        return [(own.keys, own.bar) for own in place_legends((CARRIERS, BAR, *notes), size, THEME)[:2]]

    undrawn = Legend("12 selected", (LegendKey("and 3 not drawn", size=0),))
    assert places() == places(Legend("112,345 selected")) == places(undrawn)


@pytest.mark.parametrize("size", [(300, 220), (1280, 720)])
def test_keys_and_places_on_a_bar_are_found_where_their_colours_are_painted(size):
    def painted(legend):
        (own,) = place_legends((legend,), size, THEME)
        return own, np.asarray(own.sprite.paint())[..., :3]

    own, image = painted(CARRIERS)
    for index, key in enumerate(CARRIERS.keys):
        y, x = np.argwhere((image == key.color).all(axis=2)).mean(axis=0)
        assert own.key_at(own.rect[0] + x, own.rect[1] + y) == index
    assert own.key_at(own.title[0] + 5, own.title[1] + 5) is None
    own, image = painted(BAR)
    for place in 0.1, 0.5, 0.9:
        y = own.height_of(place)
        assert own.place_at(y) == pytest.approx(place)
        assert image[int(y) - own.rect[1], own.bar[0] + 2 - own.rect[0], 0] == pytest.approx(
            255 * place, abs=4
        )
