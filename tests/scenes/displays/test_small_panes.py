"""Every flat scene in panes of many shapes, and the rows that its legends count."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.annotations.board_layout import place_alone
from scatterworld.engine.marks import text

RANDOM, ROWS = np.random.default_rng(0), 400
AMOUNTS = [f"Distance_to_station_{letter}" for letter in "abcdefghijkl"]
TABLE = pd.DataFrame({name: RANDOM.normal(2959, 300, ROWS) * 7.0**n for n, name in enumerate(AMOUNTS)})
TABLE["day"] = pd.Timestamp("2011-01-01") + pd.to_timedelta(RANDOM.integers(0, 1500, ROWS), "D")
TABLE["kind"] = np.array(["spruce", "pine", "aspen"])[np.digitize(TABLE[AMOUNTS[0]], [2800, 3100])]
TABLE["basket"], TABLE["item"] = np.arange(ROWS) // 8, [f"item {n}" for n in RANDOM.integers(0, 20, ROWS)]
# The first 40 rows have only a kind, which no other row has, and one amount.
LOST = np.arange(ROWS) < 40
TABLE.loc[LOST, [*AMOUNTS[1:], "day", "item"]] = None
TABLE.loc[LOST, "kind"] = "larch"
TABLE["number"] = np.arange(ROWS)
SCENES = {
    "parallel": sw.Parallel(columns=["day", *AMOUNTS], label="kind"),
    "matrix": sw.Matrix(columns=AMOUNTS, bins=20, color="kind"),
    "histograms": sw.Histograms(x=AMOUNTS[1], y=AMOUNTS[9], z="kind", x_bins=60, y_bins=40),
    "mosaic": sw.Mosaic(columns=AMOUNTS[1:]),
    "lens": sw.Lens(columns=[*AMOUNTS, "day", "kind"], focus=(50, 70)),
    "jigsaw": sw.Jigsaw(columns=AMOUNTS[:5]),
    "calendar": sw.Calendar(date=["day"], events=["kind"]),
    "radviz": sw.Radviz(columns=AMOUNTS, label="kind", order="given"),
    "star": sw.Star(columns=AMOUNTS, label="kind"),
    "segments": sw.Segments(columns=AMOUNTS[1:], label="kind", within=["number >= 10"]),
    "clusters": sw.Clusters(columns=AMOUNTS[:3]),
    "tree": sw.Tree(columns=AMOUNTS, label="kind", splits=[{"columns": AMOUNTS[:1], "cuts": [2800.5]}]),
    "itemsets": sw.Itemsets(basket="basket", item="item", support=0.1),
    "bars": sw.Histograms(x=AMOUNTS[1], z="kind", view="bars", x_bins=200),
    "large cells": sw.Histograms(x=AMOUNTS[1], y=AMOUNTS[2], z="kind", cell=200),
    "detail": sw.Mosaic(columns=AMOUNTS[6:8], view="detail"),
    "rules": sw.Itemsets(basket="basket", item="item", support=0.02, itemset=["item 1", "item 2"], longest=2),
}
SIZES = (150, 220), (195, 220), (330, 360), (850, 540), (900, 200), (200, 700)
"""What legends leave of panes from 300 × 220 up."""


@pytest.fixture(scope="module")
def table():
    return sw.load(TABLE)


def ink(label):
    """The rectangle of the pixels that a label paints, as left, top, right and bottom."""
    image = text.paint(label.text, label.size, label.color, label.bold).getchannel("A")
    box = image.rotate(90 * label.turned, expand=True).point(lambda alpha: alpha > 128).getbbox()
    return np.add(box or (0, 0, 0, 0), label.rect[:2] * 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENES)
def test_a_board_fits_any_pane_unshrunk_and_can_be_read(table, name):
    output = sw.World(table, SCENES[name], select="number % 3 = 0").assembly().parts[0].output
    for size in SIZES:
        (placed,) = place_alone([output.board], size, (0, 0, *size), 15)
        board = placed.board
        assert (board.size, placed.unit) == (size, 2 / size[1])
        assert len(board.labels) >= 2 and min(label.size for label in board.labels) >= 11, size
        for label in board.labels:
            assert not re.search(r"\d[.,]?…[.,]?\d|^[\d.,−]+…|…[\d.,]+$", label.text), size
        boxes = [ink(label) for label in board.labels]
        assert np.min(boxes) >= 0 and (np.max(boxes, axis=0)[2:] <= size).all(), size
        for (a, b, c, d), (e, f, g, h) in combinations(np.array(boxes).tolist(), 2):
            assert min(c, g) <= max(a, e) or min(d, h) <= max(b, f) + 1, size
        rects = np.concatenate([np.empty((0, 4)), *(cells.rects for cells in board.cells)])
        assert (rects >= 0).all() and (rects[:, :2] + rects[:, 2:] <= np.add(size, 0.01)).all(), size
        places = board.places(np.array([399, 41, 200]))
        assert (np.isnan(places) | ((places >= 0) & (places <= size))).all(), size


def laid_out(table, name, size, **settings):
    output = sw.World(table, SCENES[name], **settings).assembly().parts[0].output
    return place_alone([output.board], size, (0, 0, *size), 11)[0].board


@pytest.mark.parametrize("name", ["matrix", "histograms", "lens"])
@pytest.mark.parametrize("size", [(800, 400), (400, 700)])
def test_plots_fill_a_wide_or_tall_pane(table, name, size):
    rects = laid_out(table, name, size).cells[0].rects
    spans = (rects[:, :2] + rects[:, 2:]).max(axis=0) - rects[:, :2].min(axis=0)
    assert (spans > 0.65 * np.array(size)).all()


@pytest.mark.parametrize("name", ["matrix", "lens", "tree", "mosaic"])
def test_a_small_board_says_what_it_leaves_out(table, name):
    def notes(size):
        return [
            each.text for each in laid_out(table, name, size).labels if re.search("[Rr]oom|open", each.text)
        ]

    assert len(notes((150, 220))) == 1 and not notes((1400, 900))


def test_narrow_parallel_axes_round_their_means(table):
    words = [label.text for label in laid_out(table, "parallel", (400, 360)).labels]
    means = [
        f"{TABLE[name].mean() / 1000:.{decimals}f}k" for name, decimals in zip(AMOUNTS, (1, 0), strict=False)
    ]
    assert {"Mean", *means} <= set(words)


@pytest.mark.parametrize("name", [name for name in list(SCENES)[:13] if name != "tree"])
def test_legends_count_and_list_only_the_rows_that_are_drawn(table, name):
    whole = name in ("parallel", "lens", "jigsaw")  # these have a place for a missing value
    world = sw.World(table, SCENES[name], where="kind <> 'pine'")
    kept = (TABLE["kind"] != "pine").to_numpy()
    drawn = kept & (whole | ~LOST)
    if name == "itemsets":
        baskets = TABLE[drawn].groupby("item")["basket"].transform("nunique")
        drawn[drawn] = baskets >= 0.1 * TABLE[drawn]["basket"].nunique()
    *others, count = world.assembly().legends
    assert count.title == (f"{kept.sum()} rows" if whole else f"{drawn.sum()} of {kept.sum()} rows")
    for legend in (each for each in others if each.title == "kind"):
        assert {key.label for key in legend.keys} == set(TABLE["kind"][drawn])
    world = world.replace(select="number < 100")
    count = next(each for each in world.assembly().legends if each.title.endswith("selected"))
    assert count.title == f"{drawn[:100].sum()} selected"
    assert (world.report()["rows"], world.report()["selected"]) == (kept.sum(), kept[:100].sum())


def test_a_trees_legend_counts_its_training_rows(table):
    world = sw.World(table, SCENES["tree"])
    assert world.assembly().legends[-1].title == f"{ROWS - world.report()['test_rows']} of {ROWS} rows"


@pytest.mark.parametrize("name", ["lens", "jigsaw"])
def test_sorted_rows_have_their_places_and_others_none(table, name):
    output = (
        sw.World(table, SCENES[name].replace(sort="number"), where="number >= 9").assembly().parts[0].output
    )
    board = place_alone([output.board], (900, 700), (0, 0, 900, 700), 11)[0].board
    lacking, *places = board.places(np.array([3, 9, 200, 399]))
    assert np.isnan(lacking).all()
    for row, place in zip((9, 200, 399), places, strict=True):
        assert row in board.hit_target(*place).rows()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["matrix", "mosaic", "star"])
def test_the_legend_of_a_large_table_counts_all_its_rows_or_just_the_sample(name, tmp_path):
    TABLE.to_parquet(tmp_path / "large.parquet")
    world = sw.World(sw.load(tmp_path / "large.parquet", sample=100), SCENES[name])
    sampled = np.count_nonzero(world.rows.held.column("number").values >= 40)
    assert f"{sampled if name == 'star' else 360} of 400 rows" in [
        each.title for each in world.assembly().legends
    ]
    if name != "star":
        assert world.replace(select="number < 100").assembly().legends[-1].title == "60 selected"
