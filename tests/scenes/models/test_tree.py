import duckdb
import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier

import scatterworld as sw
from scatterworld.engine.data.taxonomy import Taxonomy
from support import run
from support.pointing import Hand

RANDOM = np.random.default_rng(0)
SQUARE = pd.DataFrame({"a": RANDOM.random(600), "b": 100 * RANDOM.random(600), "c": RANDOM.random(600)})
SQUARE["side"] = np.where(SQUARE["a"] + SQUARE["b"] / 100 > 1, "far", "near")
SQUARE["third"] = np.digitize(SQUARE["c"], [0.3, 0.7])
PLACES = {
    "name": [f"T{n}" for n in range(1, 9)] + ["c1", "c2", "c3", "c4"],
    "parent": [*np.repeat(["c1", "c2", "c3", "c4"], 2), "C1", "C1", "C2", "C2"],
}


def by_sql(world, frame, folder):
    world.save(folder / "tree.sql")
    with duckdb.connect() as connection:
        connection.register("data", frame)
        return connection.sql((folder / "tree.sql").read_text()).df()["predicted"].tolist()


def test_the_automatic_tree_of_segment_rivals_scikit_learns_and_its_sql_agrees(data, tmp_path):
    world = sw.World(data("uci/segment.arff"), sw.Tree(label="class", auto=True))
    world.save(tmp_path / "rows.parquet", tmp_path / "w.toml")
    rows = pd.read_parquet(tmp_path / "rows.parquet")
    points, test = rows.iloc[:, :19], rows["held_out"] > 0
    theirs = DecisionTreeClassifier(random_state=0).fit(points[~test], rows["class"][~test])
    assert world.report()["test_accuracy"] == (rows["predicted"] == rows["class"])[test].mean()
    assert world.report()["test_accuracy"] > theirs.score(points[test], rows["class"][test]) - 0.03
    assert by_sql(world, points, tmp_path) == rows["predicted"].tolist()
    assert any(len(split.columns) == 2 for split in world.scenes[0].splits)
    assert sw.World.open(tmp_path / "w.toml").scenes == world.scenes and not world.scenes[0].auto


@pytest.mark.process
def test_a_saved_tree_predicts_another_table_with_gaps_and_new_names(tmp_path):
    frame = SQUARE.assign(
        word=np.array(["it's", "p", "q"])[SQUARE["third"]],
        day=pd.to_datetime(SQUARE["a"] * 1e9, unit="s").dt.floor("s"),
    )
    frame["k"] = frame["side"] + frame["word"]
    frame.loc[::13, "b"] = np.nan
    (world := sw.World(frame, sw.Tree(label="k", columns=["day", "b", "word"], auto=True))).save(
        tmp_path / "w.toml"
    )
    other = frame[["word", "b", "day"]][::-1].reset_index(drop=True)
    other.loc[:40, "word"], other.loc[50:70, "b"], other.loc[80:90, "word"] = "new", np.inf, None
    other.to_parquet(tmp_path / "other.parquet")
    assert run("predict", "w.toml", "other.parquet", "-o", "out.csv", cwd=tmp_path).returncode == 0
    predicted = pd.read_csv(tmp_path / "out.csv")["predicted"]
    assert (
        predicted.tolist()
        == by_sql(world, other, tmp_path)
        == world.predict(other).cells("predicted").tolist()
    )
    assert (predicted[100:].to_numpy() == frame["k"][::-1][100:].to_numpy()).mean() > 0.9
    with pytest.raises(sw.ScatterworldError, match="no column 'b'"):
        world.predict(other.drop(columns="b"))


def test_a_bar_is_cut_three_ways_and_the_split_is_undone():
    hand = Hand(sw.World(SQUARE, sw.Tree(label="third", columns=[*"abc"], test_share=0)))
    left, top, width, _ = hand.report["bars"]["c"]
    for share in (SQUARE["c"] < 0.3).mean(), 0.5, (SQUARE["c"] < 0.7).mean(), 0.5:
        hand.click((left + share * width, top + 3))
    assert hand.scene.draft.cuts == pytest.approx((0.3, 0.7), abs=0.01) and hand.report["leaves"] == 1
    hand.click(hand.label("Click to split"))
    assert (
        hand.report["leaves"] == 3
        and hand.report["train_accuracy"] > 0.99
        and hand.report["test_accuracy"] is None
    )
    hand.click(hand.label("c > "))
    assert hand.scene.node == "T.3" and hand.world.selected().sum() == hand.report["nodes"][3]["size"]
    hand.session.undo()
    hand.session.undo()
    assert hand.report["leaves"] == 1


def test_a_drawn_line_is_an_oblique_split_that_the_helper_refines():
    hand = Hand(sw.World(SQUARE, sw.Tree(label="side", columns=[*"cab"])))
    left, top, side, _ = hand.report["plot"]
    hand.drag((left + 0.3 * side, top + 0.05 * side), (left + 0.9 * side, top + 0.95 * side))
    hand.press("Split")
    assert 0.8 < hand.report["train_accuracy"] < 0.93
    hand.session.undo()
    hand.press("Refine")
    a, b = hand.scene.draft.weights
    assert a / b == pytest.approx(100, rel=0.1)
    hand.press("Split")
    assert hand.report["test_accuracy"] > 0.97
    hand.click(hand.label("All training"))
    hand.press("Prune")
    hand.press("Propose")
    assert set(hand.scene.draft.columns) == {"a", "b"} and hand.report["leaves"] == 1


def test_interval_iris_has_thirty_items_and_three_separable_classes(data):
    table = sw.make_intervals(data("uci/iris.csv"), "c5", by=["c3", "c4"])
    report = sw.World(table, sw.Tree(auto=True, test_share=0)).report()
    assert (len(table), report["leaves"], report["train_accuracy"], list(report["bars"])) == (
        30,
        3,
        1,
        ["c1", "c2", "c3", "c4"],
    )
    assert (table.column("c3_min").extent[0], table.column("c3_max").extent[1]) == (1, 6.9)
    grouped = sw.make_intervals(data("uci/iris.csv"), "c5", size=10)
    assert (
        12 <= len(grouped) <= 15
        and (grouped.column("c1_min").values <= grouped.column("c1_max").values).all()
    )


def in_bar(table, **options):
    world = sw.World(table, sw.Tree(label="k", test_share=0, view="bars", **options))
    return (
        world.assembly()
        .with_boards(world.settings, (900, 600))
        .placed_boards[0]
        .board.cells[-1]
        .values.tolist()
    )


@pytest.mark.parametrize(
    ("order", "expected"), [("min", [1, 0, 2, 3]), ("max", [1, 3, 0, 2]), ("mean", [1, 0, 3, 2])]
)
def test_the_three_orders_of_intervals(order, expected):
    table = {"lo": [0, 0, 2, 4], "hi": [7, 3, 9, 5], "k": range(4)}
    assert in_bar(table, intervals="span=lo,hi", interval_order=order) == expected


@pytest.mark.parametrize(
    ("how", "expected"), [("depth", "T1 c1 T2 C1 T3 T3 T5 c3 T7"), ("breadth", "C1 c1 c3 T1 T2 T3 T3 T5 T7")]
)
def test_table_one_of_the_paper(how, expected, tmp_path):
    places = ["T1", "T2", "T3", "T3", "c1", "C1", "T5", "c3", "T7"]
    pd.DataFrame(PLACES).to_csv(tmp_path / "places.csv", index=False)
    table = {"place": places, "k": range(9)}
    assert (
        " ".join(
            places[int(k)]
            for k in in_bar(table, columns="place", taxonomy=tmp_path / "places.csv", traversal=how)
        )
        == expected
    )
    taxonomy = Taxonomy.of(sw.load(PLACES))
    assert taxonomy.spans()[[taxonomy.nodes["C1"], taxonomy.nodes["c3"]]].tolist() == [[0, 3], [4, 5]]


def test_faults_are_named():
    for table, cause in (
        ({"a": [*"xy"], "b": [*"yx"]}, "own ancestor"),
        ({"a": [*"xx"], "b": [*"pq"]}, "two parents"),
    ):
        with pytest.raises(sw.ScatterworldError, match=cause):
            Taxonomy.of(sw.load(table))
    for options, cause in (
        ({"node": "T.9"}, "no node"),
        ({"pair": ["a", "w"]}, "'w'"),
        ({"helper": "refine"}, "no draft"),
    ):
        with pytest.raises(sw.ScatterworldError, match=cause):
            sw.World(SQUARE, sw.Tree(label="side", **options))
    with pytest.raises(sw.ScatterworldError, match="only far"):
        sw.World(SQUARE, sw.Tree(label="side"), where="side = 'far'")


def test_sql_takes_a_word_for_a_missing_number_and_no_line_sums_names_or_dates():
    table = SQUARE.assign(a=SQUARE["a"].mask(SQUARE.index % 9 == 0), c=pd.to_datetime(SQUARE["b"], unit="D"))
    table["town"] = np.array([*"pqrst"])[(SQUARE["a"] * 5).astype(int)]
    world = sw.World(table.drop(columns="b"), sw.Tree(label="side", auto=True, leaves=8))
    assert not any({"c", "town"} & set(s.columns) for s in world.scenes[0].splits if len(s.columns) == 2)
    with duckdb.connect() as database:
        database.register("data", table.assign(a=table["a"].map(repr).replace("nan", "NA").astype(object)))
        assert database.sql(f"SELECT {world.report()['sql']} AS p FROM data").df()["p"].tolist() == [
            *world.cells("predicted")
        ]


def test_a_branch_names_only_what_its_ancestors_let_through(tmp_path):
    frame = pd.DataFrame({"region": np.repeat(["east", "north", "south", "west"], [30, 10, 20, 50])})
    frame["x"], frame["area"] = RANDOM.random(110), frame["region"].str.upper()
    splits = [
        {"node": "T", "columns": ["region"], "cuts": [2.5]},
        {"node": "T.1", "columns": ["x"], "cuts": [2]},
        {"node": "T.1.1", "columns": ["region"], "cuts": [0.5]},
        {"node": "T.1.1.2", "columns": ["region"], "cuts": [1.5]},
    ]
    world = sw.World(frame, sw.Tree(label="area", columns=["region", "x"], splits=splits, test_share=0))
    labels = Hand(world).session.visible().placed_boards[0].board.labels
    tests = [label.text.removeprefix("region: ") for label in labels if label.text.startswith("region: ")]
    assert tests == ["east, north, south", "east", "north, south", "north", "south", "west"]
    assert by_sql(world, frame, tmp_path) == frame["area"].tolist()
    assert "'west'" not in world.report()["sql"].partition("THEN")[2]
