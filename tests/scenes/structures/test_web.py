from collections import Counter

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.mining.structures.spanning import SpanningTree
from scatterworld.engine.mining.structures.visits import frequent_paths
from scatterworld.engine.navigation.view import View


def line(client, minute, page, referrer="-", agent="Mozilla", status=200):
    time = f"01/Mar/2020:{10 + minute // 60}:{minute % 60:02}:00 +0100"
    return f'{client} - - [{time}] "GET {page} HTTP/1.1" {status} 5 "{referrer}" "{agent}"'


HOME = "https://www.site.example"
LINES = [
    line("a", 0, "/", "https://search.example/?q=x"),
    line("a", 2, "/docs/one.html?x=1", f"{HOME}/docs/"),
    line("a", 1, "/docs/", HOME),
    line("a", 1, "/logo.png"),
    line("a", 70, "/shop/item", f"{HOME}/docs/one.html"),
    line("b", 5, "/index.html", agent=r"Quoted \"agent\""),
    line("b", 6, "/docs", agent=r"Quoted \"agent\""),
    line("b", 7, "/gone", agent=r"Quoted \"agent\"", status=404),
    line("c", 0, "/", agent="Googlebot/2.1"),
    line("d", 0, "/robots.txt"),
    line("d", 1, "/"),
    line("e", 0, "/")[:-9],
]


@pytest.fixture
def log(tmp_path):
    (tmp_path / "access.log").write_text("\n".join(LINES))
    return tmp_path / "access.log"


def report(log, **options):
    return sw.World(log, sw.Web(**options)).report()


@pytest.mark.slow
def test_a_log_becomes_visits_a_site_and_paths(log):
    found = report(log)
    assert [found[key] for key in ("lines", "malformed", "robots", "visits", "pages", "links", "site")] == [
        12,
        1,
        3,
        3,
        5,
        5,
        "site.example",
    ]
    assert found["hits"] == {"/": 2, "/docs": 2, "/docs/one.html": 1, "/shop/item": 1}
    assert found["paths"] == [{"pages": ["/", "/docs"], "support": 2, "maximal": True}]
    assert sw.load(log).row(0)["time"] == "2020-03-01 09:00:00"
    filters = (
        {"robots": True},
        {"pause": 90},
        {"entry": "/shop/*"},
        {"referrer": "search.ex"},
        {"since": "2020-03-01T09:03", "until": "2020-03-01T10:00"},
    )
    assert [report(log, **own)["visits"] for own in filters] == [5, 2, 1, 1, 1]


def test_the_common_format_and_a_real_log(data, tmp_path):
    (tmp_path / "common.log").write_text("\n".join(each.partition(' 5 "')[0] + " -" for each in LINES[:5]))
    assert report(tmp_path / "common.log")["visits"] == 2
    found = report(data("weblog/access_combined.log"))
    assert (found["lines"], found["malformed"]) == (10_000, 1) and found["visits"] > 500 and found["paths"]
    with pytest.raises(sw.ScatterworldError, match="is no log"):
        report(data("uci/iris.csv"))


def test_the_graph_may_come_from_links_or_a_mirror(log, tmp_path):
    pd.DataFrame({"from": ["/", "/x", "/p", "/q"], "to": ["/x", "/docs/", "/q", "/p"]}).to_csv(
        tmp_path / "links.csv", index=False
    )
    assert report(log, links=tmp_path / "links.csv")["pages"] == 7
    (folder := tmp_path / "mirror" / "docs").mkdir(parents=True)
    (folder.parent / "index.html").write_text(
        '<a href="docs/index.html#top">d</a><a href="https://other.example/z">o</a><a href="mailto:x">'
    )
    (folder / "index.html").write_text(
        f'<A HREF=two.html>2</A><a href="../">up</a><a href="{HOME}/new">n</a><a href="p.png">'
    )
    world = sw.World(log, sw.Web(mirror=folder.parent))
    titles = {world.assembly().parts[0][0].item(page).title for page in range(world.report()["pages"])}
    assert titles == {"/", "/docs", "/docs/one.html", "/docs/two.html", "/shop/item", "/new"}


def test_frequent_paths_are_contiguous_and_counted_once_a_visit():
    random = np.random.default_rng(0)
    walks = [(np.cumsum(random.integers(1, 3, random.integers(1, 12))) % 5).tolist() for _ in range(150)]
    counts = Counter(
        run
        for walk in walks
        for run in {tuple(walk[i:j]) for i in range(len(walk)) for j in range(i + 2, len(walk) + 1)}
    )
    found = frequent_paths(np.concatenate(walks), np.repeat(np.arange(150), list(map(len, walks))), 6)
    assert {path.pages: path.support for path in found} == {
        run: count for run, count in counts.items() if count >= 6
    }
    longer = [" ".join(map(str, path.pages)) for path in found]
    assert [path.maximal for path in found] == [sum(own in other for other in longer) == 1 for own in longer]


def test_strahler_numbers_and_layouts():
    parents = [0, *(int(np.random.default_rng(node).integers(node)) for node in range(1, 300))]
    tree = SpanningTree.spanning(np.column_stack([parents, range(300)])[1:], 300)

    def number(node):
        below = sorted(number(child) for child in range(1, 300) if parents[child] == node)
        return below[-1] + (below[-2:] == below[-1:] * 2) if below else 1

    assert tree.strahler.tolist() == list(map(number, range(300)))
    radial, cone = tree.radial(), tree.cone()
    assert (np.linalg.norm(radial, axis=1)[1:] > np.linalg.norm(radial, axis=1)[parents[1:]]).all()
    assert (cone[1:, 1] < cone[parents[1:], 1]).all() and np.abs(cone).max() <= 1
    assert len(np.unique(radial.round(4), axis=0)) == len(np.unique(cone.round(4), axis=0)) == 300


def test_a_page_is_picked_and_a_tube_is_drawn_over_the_grey_structure(log):
    world = sw.World(log, sw.Web(layout="radial"), background="black", guides=False)
    glyphs, camera = world.assembly().glyphs[0], sw.Camera((0, 0, 5))
    page = next(p for p in range(5) if world.assembly().parts[0][0].item(p).title == "/shop/item")
    place = glyphs.homes()[glyphs.rows.tolist().index(page)]
    with sw.Renderer(world, (600, 600)) as renderer:
        image = renderer.draw(camera).astype(int)
        assert renderer.pick(*View.of(camera, (600, 600)).project(place[None])[0][0]) == 4
    assert (
        (image[..., 0] > image[..., 2] + 60).sum()
        > 150
        < ((np.ptp(image, axis=2) < 12) & (image[..., 0] > 40)).sum()
    )
