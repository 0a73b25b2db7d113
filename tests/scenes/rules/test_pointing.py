"""What pointing at these scenes does, and that the rule that results holds everywhere."""

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.data import rules
from support import blobs, picture
from support.boards import drawn
from support.pointing import Hand, middle

TABLE = blobs(900) | {"day": np.datetime64("2020-01-01") + np.arange(900) // 9}
TABLE["it's"] = np.array(["a AND b", "o'c", "(z"])[TABLE["group"]]
NAMES = ["day", "x", "u", "it's"]


def along(hand, name, share):
    report = hand.report
    return report["xs"][report["order"].index(name)], report["bottom"] + share * (
        report["top"] - report["bottom"]
    )


def brush(hand, name, low, high, combine="replace"):
    hand.drag(along(hand, name, low), along(hand, name, high), combine)
    return hand.world.selected()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "join"), [("and", np.logical_and), ("or", np.logical_or), ("xor", np.logical_xor)]
)
def test_brushes_combine_into_a_rule_that_can_be_saved_and_given_as_select(how, join, tmp_path):
    world = sw.World(TABLE, sw.Parallel(columns=NAMES, combine=how))
    first, second = brush(Hand(world), "u", 0.2, 0.6), brush(Hand(world), "day", 0.5, 1)
    assert abs(first.mean() - 0.4) < 0.06 and not first[(TABLE["u"] < 0.19) | (TABLE["u"] > 0.61)].any()
    brush(hand := Hand(world), "u", 0.2, 0.6)
    assert (brush(hand, "day", 0.5, 1) == join(first, second)).all()
    assert how.upper() in hand.report["rule"]["words"] and "u is from 0.2" in hand.report["rule"]["words"]
    hand.world.save(tmp_path / "w.toml")
    rule = sw.World.open(tmp_path / "w.toml").settings.select
    assert (sw.World(TABLE, select=rule).selected() == join(first, second)).all()
    hand.session.undo()
    assert (hand.world.selected() == first).all()


def test_a_rule_is_edited_on_its_axes():
    hand = Hand(sw.World(TABLE, sw.Parallel(columns=NAMES), select="u > 0.9 AND z > 0"))
    hand.click(along(hand, "it's", 0.5))
    assert hand.report["rule"]["words"] == "u is above 0.9 AND z is above 0 AND it's is a AND b"
    brush(hand, "u", 0, 0.5)
    hand.click(hand.label("it's"))
    assert [term.name for term in rules.terms_of(hand.world.settings.select)] == ["z", "u"]
    before = hand.world.selected()
    assert (brush(hand, "it's", 0, 0.2, "subtract") == before & (TABLE["it's"] != "(z")).all()
    hand.session.set_option(None, "select", None)
    (left, top), (right, bottom) = along(hand, "x", 0.7), along(hand, "u", 0.3)
    hand.box(left - 5, top, right + 5, bottom)
    assert [term.name for term in rules.terms_of(hand.world.settings.select)] == ["x", "u"]
    hand.drag(hand.label("day"), along(hand, "u", 1.1))
    assert hand.report["order"] == ["x", "u", "day", "it's"]


def test_relevance_points_are_set_by_pointing_and_become_a_column(tmp_path):
    hand = Hand(sw.World(TABLE, sw.Parallel(columns=NAMES)))
    hand.press("Set points")
    hand.drag(along(hand, "u", 0.8), along(hand, "u", 0.7))
    assert list(map(float, hand.world.settings.relevance[0][2:].split("~"))) == pytest.approx(
        [0.8, 0.1], abs=0.01
    )
    hand.world.replace(select="relevance > 0", frequency_plot=True).save(tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert rows["u"].between(0.69, 0.91).all() and len(rows) > 100 and rows["frequency"].between(0, 1).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["relevance", "frequency"])
@pytest.mark.parametrize(
    "scene",
    [
        sw.Parallel(columns=[*"xyu"]),
        sw.Matrix(columns=[*"xy"], bins=20),
        sw.Lens(columns=[*"xy"], sort="u"),
        sw.Star(columns=[*"xyu"]),
        sw.Scatter(x="x", y="y", z="u"),
    ],
    ids=lambda scene: scene.name,
)
def test_derived_columns_colour_each_scene(scene, name):
    def shown(side):
        own = {"relevance": f"x={side}"} if name == "relevance" else {"select": f"x * {side} > 0"}
        world = sw.World(TABLE, scene.replace(color=name), guides=False, **own)
        plain = sw.World(TABLE, scene, guides=False, select=own.get("select"))
        return picture(world, None, (400, 300)).astype(int) - picture(plain, None, (400, 300))

    assert shown(1).any(axis=2).sum() > 300 and (shown(1) != shown(-1)).any(axis=2).sum() > 300


def test_star_axes_are_dragged_and_rows_follow():
    hand = Hand(sw.World(TABLE, sw.Star(columns=[*"xyzu"], statistics="median")))
    tips = np.array(hand.report["tips"])
    hand.drag(tips[0], target := tips[1] + (-40, -60))
    assert hand.report["tips"][0] == pytest.approx(target, abs=0.1)
    shares = np.column_stack([(TABLE[n] - TABLE[n].min()) / np.ptp(TABLE[n]) for n in "xyzu"])
    expected = shares @ (np.array(hand.report["tips"]) - (centre := tips.mean(axis=0)))
    places = hand.session.visible().placed_boards[0].board.places(np.arange(900)) - centre
    assert places == pytest.approx(expected * places[0, 0] / expected[0, 0], abs=0.2)
    assert hand.found(places[7] + centre).board.hit_target.row == 7
    hand.press("Set points")
    hand.click((tips[3] + centre) / 2)
    assert float(hand.world.settings.relevance[0][2:].partition("~")[0]) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("rows", [300, 40_000])
def test_few_lines_and_many_both_lie_where_their_rows_do(rows):
    side = np.arange(rows) % 2
    table = {"a": side + np.random.default_rng(0).random(rows) / 10, "b": 1 - side, "k": side}
    scene = sw.Parallel(columns=["a", "b"], color="k", palette=["#ff0000", "#0000ff"])
    image, report = drawn(table, scene)
    column = image[int(report["top"]) : int(report["bottom"]), int(np.dot(report["xs"], (0.7, 0.3)))].astype(
        int
    )
    red, blue = (np.average(np.linspace(1, 0, len(column)), weights=column[:, c]) for c in (0, 2))
    assert (red, blue) == pytest.approx((0.32, 0.68), abs=0.06)


def test_segments_are_explored_level_by_level():
    hand = Hand(
        sw.World(TABLE, sw.Segments(label="group", columns=[*"xyz"], view="minimal", purity=50, alpha=6))
    )
    first = hand.report["segments"][0]
    hand.click(middle(hand.report["rects"][0]))
    assert hand.report["explored"] == hand.world.selected().sum() == first["support"]
    hand.click(middle(hand.report["rects"][0]))
    assert len(hand.scene.within) == 2 and hand.report["rule"] == hand.world.settings.select
    assert 0 < hand.report["explored"] == hand.world.selected().sum() <= first["support"]
    hand.click(hand.label("All rows"))
    assert hand.report["explored"] == 900 and hand.world.settings.select is None


def test_a_click_takes_just_a_bin_and_adds_or_takes_away():
    values = np.round(np.random.default_rng(0).uniform(0, 100, 3000), 1)
    hand = Hand(sw.World({"a": values, "b": values[::-1]}, sw.Parallel(columns=["a", "b"])))
    frame, counts = hand.report, hand.report["axes"][0]["population"]["counts"]

    def clicked(index, combine):
        share = (index + 0.5) / len(counts)
        hand.click((frame["xs"][0], frame["bottom"] + share * (frame["top"] - frame["bottom"])), combine)
        return hand.world.selected().sum()

    assert [clicked(index, "replace") for index in range(len(counts))] == counts
    assert clicked(2, "add") == counts[-1] + counts[2] and clicked(len(counts) - 1, "subtract") == counts[2]
    with pytest.raises(sw.ScatterworldError, match="worked out from the selection"):
        hand.world.replace(frequency_plot=True, select="frequency > 0.5").report()
