import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.navigation.view import View
from support import BARE
from support.pointing import Hand

NODES = pd.DataFrame(
    {"note": ["n"] * 6, "name": [*"abcdef"], "size": [1, 2, 3, 4, np.nan, 6], "kind": [*"ppqqpq"]}
)
EDGES = ["ab", "bc", "cd", "ce", "ef", "ba", "aa", "az", "yz"]


@pytest.fixture
def edges(tmp_path):
    pd.DataFrame([("w", *pair) for pair in EDGES], columns=["weight", "source", "target"]).to_csv(
        tmp_path / "edges.csv", index=False
    )
    return tmp_path / "edges.csv"


def test_edges_are_counted_aloud_and_neighbours_become_columns(edges, tmp_path, caplog):
    world = sw.World(NODES, sw.Network(edges=edges, neighbours=["size", "kind"]))
    assert [world.report()[key] for key in ("nodes", "edges", "unknown")] == [6, 5, 2]
    assert (
        "2 edges to nodes that are not in name, such as z" in caplog.text
        and "2 edges that repeat" in caplog.text
    )
    world.save(tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert rows["neighbours"].tolist() == [1, 2, 3, 1, 2, 1] and rows["neighbours_kind_q"].tolist() == [
        0,
        1,
        1,
        1,
        2,
        0,
    ]
    assert rows["neighbours_mean_size"].fillna(0).tolist() == [2, 2, 3, 3, 4.5, 0]
    for options, cause in (
        ({"edges": None}, "--edges"),
        ({"id": "kind"}, "more than once"),
        ({"centre": "g"}, "no node"),
    ):
        with pytest.raises(sw.ScatterworldError, match=cause):
            sw.World(NODES, sw.Network(**{"edges": edges, **options})).assembly()


def test_a_click_recentres_and_a_drag_pulls_the_neighbours_along(edges):
    hand = Hand(sw.World(NODES, sw.Network(edges=edges, hops=1)))

    def pixels():
        return {
            node["name"]: hand.view.project(np.array([node["place"]]))[0][0] for node in hand.report["shown"]
        }

    before = pixels()
    assert hand.found(before["d"]).board.hit_target.title == "d"
    hand.drag(before["d"], before["d"] + (60, 30))
    moved = {name: np.linalg.norm(place - before[name]) for name, place in pixels().items()}
    assert (
        pixels()["d"] == pytest.approx(before["d"] + (60, 30), abs=0.5)
        and moved["d"] > moved["c"] > moved["b"] > 0
    )
    hand.click(pixels()["b"])
    assert {node["name"]: node["hidden"] for node in hand.report["shown"]} == {"a": 0, "b": 0, "c": 2}
    assert [tag.text for tag in hand.world.assembly().figures[0].tags] == ["b", "+2"] and not hand.scene.pins


def test_the_shader_draws_a_wedge_for_each_column(edges):
    table = {
        "name": [*"abc"],
        "up": [1, 0, 0.5],
        "right": [0, 1, 0.5],
        "down": [0.5, 0, 1],
        "left": [np.nan, 0, 1],
    }
    world = sw.World(table, sw.Network(edges=edges, columns=list(table)[1:], centre="a", hops=0), **BARE)
    with sw.Renderer(world, (400, 400)) as renderer:
        image, radius = (
            renderer.draw(camera := sw.Camera((0, 0, 1))),
            world.assembly().figures[0].wedges.places[0, 3],
        )
        assert renderer.pick(200, 200) == 0 and renderer.pick(5, 5) is None
    steps = (np.arange(2, 0.95 * radius * View.of(camera, (400, 400)).focal[1])).astype(int)
    reaches = [
        (image[200 + dy * steps, 200 + dx * steps, 2] > 150).mean() * 0.95
        for dx, dy in ((0, -1), (1, 0), (0, 1), (-1, 0))
    ]
    assert reaches == pytest.approx([0.95, 0.2, 0.52**0.5, 0], abs=0.04)


@pytest.mark.parametrize("layout", ["2d", "3d"])
def test_yeast_is_laid_out_with_short_edges(data, layout):
    report = sw.World(
        data("yeast_ppi/nodes.csv"), sw.Network(edges=data("yeast_ppi/edges.csv"), layout=layout)
    ).report()
    places = pd.DataFrame(
        [node["place"] for node in report["shown"]], [node["name"] for node in report["shown"]]
    )
    starts, ends = (
        places.loc[pd.read_csv(data("yeast_ppi/edges.csv"))[end]].to_numpy() for end in ("source", "target")
    )
    assert (report["nodes"], report["edges"], (places.std() > 0.1).sum()) == (2617, 11855, int(layout[0]))
    assert (
        np.linalg.norm(starts - ends, axis=1).mean()
        < 0.3 * np.linalg.norm(starts - np.random.default_rng(0).permutation(ends), axis=1).mean()
    )
