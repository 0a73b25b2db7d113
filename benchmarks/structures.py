"""Structures: itemsets beside mlxtend, the yeast network's layout, and a site of 400,000 pages."""

import statistics
import sys
from collections.abc import Iterator

import numpy as np
from cloud import DATA, RESOLUTION
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw
from scatterworld.demo.structures import web_log

PAGES = 400_000


def itemsets() -> Row:
    """We start from rows of basket and item, and mlxtend from its own matrix."""
    import pandas as pd
    from mlxtend.frequent_patterns import apriori, fpgrowth

    frame = pd.read_csv(DATA / "groceries" / "baskets.csv")
    matrix, table, scene = (
        pd.crosstab(frame["basket"], frame["item"]) > 0,
        sw.load(frame),
        sw.Itemsets(basket="basket", item="item", support=0.001),
    )
    works = (
        lambda: sw.World(table, scene).report()["itemsets"],
        lambda: fpgrowth(matrix, 0.001),
        lambda: apriori(matrix, 0.001, low_memory=True),
    )
    (count,) = {len(work()) for work in works}
    ours, *theirs = np.median([[timed(work) for work in works] for _ in range(5)], axis=0)
    return (
        f"{count:,} itemsets, beside mlxtend",
        f"{min(theirs) / ours:.1f}× ({ours:.0f} ms against {min(theirs):.0f})",
        "1×",
        ours <= min(theirs),
    )


def network(layout: str) -> Row:
    scene = sw.Network(edges=DATA / "yeast_ppi" / "edges.csv", layout=layout)
    seconds = (
        statistics.median(
            timed(lambda: sw.World(DATA / "yeast_ppi" / "nodes.csv", scene).assembly()) for _ in range(3)
        )
        / 1000
    )
    return f"Yeast, laid out in {layout.upper()}", f"{seconds:.2f} s", "5 s", seconds < 5


def site(layout: str) -> list[Row]:
    table, worlds = sw.load(web_log(0, PAGES, 20_000)), []
    seconds = (
        timed(lambda: (worlds.append(sw.World(table, sw.Web(layout=layout))), worlds[0].assembly())) / 1000
    )
    assert worlds[0].report()["pages"] == PAGES
    with sw.Renderer(worlds[0], RESOLUTION) as renderer:
        turns, away = np.linspace(0, 2, 150), np.geomspace(5, 0.4, 150)
        cameras = [
            sw.Camera(own)
            for own in (away * np.array([np.sin(turns - 1), 0 * turns + 0.3, np.cos(turns - 1)])).T
        ]
        frames = [timed(lambda own=camera: renderer.draw(own, budget_ms=30)) for camera in cameras][8:]
        exact = timed(lambda: renderer.draw(cameras[0])) / 1000
    median, most = np.percentile(frames, (50, 90))
    return [
        (f"400,000 pages, {layout} layout", f"{seconds:.1f} s", "10 s", seconds < 10),
        (
            "… flown into on a budget of 30 ms",
            f"median {median:.0f} ms, 90% within {most:.0f}; exact in {exact:.1f} s",
            "90% within 45",
            most <= 45,
        ),
    ]


def cases() -> Iterator[Row]:
    yield apart(itemsets)
    yield from (apart(network, layout) for layout in ("2d", "3d"))
    for layout in "cone", "radial":
        yield from apart(site, layout)


if __name__ == "__main__":
    parse(__doc__, DATA / "groceries", DATA / "yeast_ppi")
    sys.exit(tabulate(cases()))
