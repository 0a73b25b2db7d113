import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import fpgrowth

import scatterworld as sw
from scatterworld.engine.marks.strokes import smooth_paths
from scatterworld.engine.mining.structures.itemsets import rules_of
from support.pointing import Hand

PARENTS = {"a": "e", "b": "e", "c": "f", "d": "f", "e": "g"}
RANDOM = np.random.default_rng(0)
BASKETS = [
    {
        item
        for item, chance in zip("abcdx", (0.6, 0.3, 0.7, 0.4, 0.3), strict=True)
        if RANDOM.random() < chance
    }
    or {"x"}
    for _ in range(200)
]


def rows_of(baskets):
    return pd.DataFrame(
        [(number, item) for number, basket in enumerate(baskets) for item in sorted(basket)],
        columns=["basket", "item"],
    )


def above(item):
    return {PARENTS[item]} | above(PARENTS[item]) if item in PARENTS else set()


def supports(listed):
    return {frozenset(each["items"]): each["support"] for each in listed}


@pytest.fixture
def world(tmp_path):
    pd.DataFrame(PARENTS.items(), columns=["item", "group"]).to_csv(tmp_path / "groups.csv", index=False)
    return sw.World(
        rows_of(BASKETS), sw.Itemsets(taxonomy=tmp_path / "groups.csv", support=0.2, confidence=0.5)
    )


def test_groceries_agree_with_mlxtend(data):
    frame = pd.read_csv(data("groceries/baskets.csv"))
    theirs = fpgrowth(pd.crosstab(frame["basket"], frame["item"].str.strip()) > 0, 0.01, use_colnames=True)
    ours = supports(
        sw.World(data("groceries/baskets.csv"), sw.Itemsets(basket="basket", item="item")).report()[
            "itemsets"
        ]
    )
    assert len(ours) == 333 and ours == pytest.approx(
        dict(zip(theirs["itemsets"], theirs["support"], strict=True))
    )


def test_generalised_itemsets_and_the_display_border(world):
    extended = [basket.union(*map(above, basket)) for basket in BASKETS]
    every = (frozenset(own) for size in range(1, 6) for own in combinations("abcdefgx", size))
    counted = {
        own: np.mean([own <= basket for basket in extended])
        for own in every
        if not any(above(item) & own for item in own)
    }
    expected = {own: share for own, share in counted.items() if share >= 0.2}
    assert supports(world.report()["itemsets"]) == pytest.approx(expected)
    hand = Hand(world)
    for click, shown in ("+ g", "efgx"), ("+ f", "cdefgx"), ("+ e", "abcdefgx"), ("− g", "cdfgx"):
        hand.click(hand.label(click))
        within = [own for own in expected if own <= set(shown)]
        best = {
            own
            for own in within
            if not any(own != other and own <= other.union(*map(above, other)) for other in within)
        }
        assert set(supports(hand.report["displayed"])) == best


def test_a_click_on_a_curve_shows_its_rules_and_selects_its_baskets(world, tmp_path):
    hand = Hand(world.replace(scenes=[world.scenes[0].replace(expand=[*"efg"], curves=1)]))
    report = hand.report
    items = report["displayed"][0]["items"]
    hand.click((np.mean(report["trees"][:2]), np.mean(sorted(report["lines"][item] for item in items)[-2:])))
    assert set(hand.scene.itemset) == set(items) and hand.report["rules"]
    holding = [set(items) <= basket.union(*map(above, basket)) for basket in BASKETS]
    assert set(rows_of(BASKETS)["basket"][hand.world.selected()]) == set(np.flatnonzero(holding))
    (tmp_path / "deep").mkdir()
    hand.world.save(tmp_path / "deep" / "w.toml")
    assert 'taxonomy = "../groups.csv"' in (tmp_path / "deep" / "w.toml").read_text()
    assert sw.World.open(tmp_path / "deep" / "w.toml").report() == hand.report


def test_figure_six_has_two_rules_with_maximal_right_hand_sides():
    a, b, c, d = range(4)
    counts = {own: 100 for size in range(1, 4) for own in combinations(range(4), size)}
    counts |= dict.fromkeys([(c, d), (b, d), (b, c, d), (a, c, d), (a, b, d)], 12) | {(a, b, c, d): 10}
    assert {(rule.left, rule.right) for rule in rules_of((a, b, c, d), counts, 0.8)} == {
        ((c, d), (a, b)),
        ((b, d), (a, c)),
    }


def test_curves_pass_through_their_knots_smoothly_and_never_overshoot():
    knots = np.array([[(0, 0), (1, 0.1), (2, 5), (3, 5.5)]])
    (path,) = smooth_paths(knots, 200)
    assert path[::200] == pytest.approx(knots[0]) and (np.diff(path, axis=0) > 0).all()
    assert np.abs(np.diff(path, 2, axis=0)).max() < 1e-3


@pytest.mark.slow
def test_a_support_that_would_explode_is_refused_with_one_that_works():
    table = rows_of([set(np.flatnonzero(RANDOM.random(40) < 0.7)) for _ in range(120)])
    with pytest.raises(sw.ScatterworldError, match="would work") as refusal:
        sw.World(table, sw.Itemsets(support=0.01)).assembly()
    support = re.search(r"--support (\S+)", str(refusal.value))[1]
    assert len(sw.World(table, sw.Itemsets(support=support)).report()["itemsets"]) > 1000
