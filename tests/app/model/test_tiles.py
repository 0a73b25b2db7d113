"""Layouts of panes: their text, and the pixels that they give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterworld as sw
from scatterworld.model import tiles
from scatterworld.model.tiles import Tile, cut_up, parse_tiles

SIZE = 900, 600


def rects(layout, size=SIZE):
    return dict(cut_up(parse_tiles(layout) if isinstance(layout, str) else layout, size)[0])


def fills(own, size):
    covered = np.zeros(size[::-1], int)
    for left, top, width, height in own.values():
        assert left + width <= size[0] and top + height <= size[1]
        covered[top : top + height, left : left + width] += 1
    return (covered == 1).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1*2 | (2 / 3)", {0: (0, 0, 600, 600), 1: (600, 0, 300, 300), 2: (600, 300, 300, 300)}),
        ("1|2/3*.5", {0: (0, 0, 450, 600), 1: (450, 0, 450, 400), 2: (450, 400, 450, 200)}),
        ("1 | (2*0 / 3*0) | 4", {0: (0, 0, 450, 600), 3: (450, 0, 450, 600)}),
        ("1 | (2! / 3)", {1: (0, 0, 900, 600)}),
        ("1*1000000 | 2", {0: (0, 0, 884, 600), 1: (884, 0, 16, 600)}),
    ],
)
def test_a_text_gives_its_rectangles(text, expected):
    assert rects(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 | ", "ends too soon"),
        ("(1 | 2", "not closed"),
        ("1 2", "'2' is out of place"),
        ("0 | 1", "'0' is out of place"),
        ("1*-1 | 2", r"'\*' is out of place"),
        ("scatter | 2", "scenes' numbers"),
        ("1 | 1", "twice"),
        ("(" * 900 + "1", "out of place"),
    ],
)
def test_a_bad_layout_is_explained(text, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World({"x": [1]}, panes=text)


WEIGHTS = st.sampled_from([0.0, 1.0, 0.0001, 0.25, 3.0])
LAYOUTS = st.recursive(
    st.builds(Tile, st.integers(0, 7), weight=WEIGHTS, maximised=st.sampled_from([False] * 9 + [True])),
    lambda part: st.builds(
        Tile, parts=st.lists(part, min_size=2, max_size=3).map(tuple), stacked=st.booleans(), weight=WEIGHTS
    ),
    max_leaves=8,
)


@pytest.mark.slow
@given(LAYOUTS, st.integers(1, 6), st.tuples(st.integers(1, 300), st.integers(1, 300)))
def test_any_layout_is_completed_to_fill_the_frame_and_survives_as_text(layout, scenes, size):
    panes = {scene: 0 if scene == 2 else scene for scene in range(scenes)}
    layout = tiles.completed(layout, panes, size)
    assert sorted(leaf.scene for leaf in layout.leaves) == sorted(set(panes.values()))
    assert fills(rects(layout, size), size)
    assert rects(str(layout), size) == rects(layout, size)


@pytest.mark.parametrize("size", [(1280, 720), (600, 1000)])
@pytest.mark.parametrize("boards", range(1, 9))
def test_the_usual_layout_fills_the_frame_and_the_world_has_the_most(boards, size):
    own = rects(tiles.usual_tiles(0, range(1, boards + 1), size), size)
    areas = [width * height for _, _, width, height in own.values()]
    assert len(own) == boards + 1 and fills(own, size) and areas[0] == max(areas)
    assert fills(rects(tiles.usual_tiles(None, range(boards), size), size), size)


def test_a_hidden_pane_comes_back_to_its_place():
    layout = parse_tiles("1*2 | (2 / 3)")
    gone = tiles.hidden(tiles.hidden(layout, 1), 2)
    assert rects(gone) == {0: (0, 0, *SIZE)}
    assert rects(tiles.unhidden(tiles.unhidden(gone, 2), 1)) == rects(layout)


def test_a_divider_moves_only_its_two_neighbours():
    layout = parse_tiles("1 | (2 / 3*0 / 4 / 5)")
    divider = next(each for each in cut_up(layout, SIZE)[1] if each.pair == (0, 2))
    moved = rects(tiles.with_divider_at(layout, divider, 0.25))
    assert moved == rects(layout) | {1: (450, 0, 450, 100), 3: (450, 100, 450, 300)}
