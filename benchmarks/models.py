"""Models: OPTICS and trees beside scikit-learn's, and Table 1 of Caragea, Cook and Honavar."""

import sys
from collections.abc import Iterator

import duckdb
import numpy as np
from cloud import COVERTYPE, DATA
from harness import Row, apart, parse, tabulate, timed
from sklearn.cluster import OPTICS
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import scatterworld as sw

ROWS, RUNS = 50_000, 100
PAPER = {
    "Non-linear": (0.9989, 0.8915, 0.9215),
    "Cross": (0.8509, 0.8281, 0.8201),
    "Nested": (0.7654, 0.7044, 0.7192),
    "5D non-linear": (0.9947, 0.8828, 0.8728),
    "5D cross": (0.8038, 0.8382, 0.7500),
    "5D nested": (0.8200, 0.6795, 0.7707),
}


def ordering() -> Row:
    frame = (
        duckdb.read_parquet(str(COVERTYPE))
        .df()
        .iloc[:, :10]
        .sample(ROWS, random_state=0)
        .reset_index(drop=True)
    )
    frame, scene, peer = (
        (frame - frame.mean()) / frame.std(),
        sw.Clusters(columns=list(frame), scale="none"),
        OPTICS(min_samples=10),
    )
    sw.World(frame[:100], scene)  # which compiles
    reports = []
    ours, theirs = (
        timed(lambda: reports.append(sw.World(frame, scene).report())),
        timed(lambda: peer.fit(frame)),
    )
    same = np.isclose(
        np.array(reports[0]["reachability"][1:])[np.argsort(reports[0]["ordering"][1:])],
        peer.reachability_[1:],
    ).mean()
    measured = (
        f"{theirs / ours:.0f}× ({ours / 1000:.1f} s against {theirs / 1000:.0f}); {same:.1%} of the"
        " reachabilities agree"
    )
    return "OPTICS on 50,000 rows", measured, "10×", theirs >= 10 * ours and same > 0.99


def trees() -> Row:
    table, scores = sw.load(DATA / "uci" / "segment.arff"), []
    points, classes = (
        np.column_stack([table.column(n).values for n in table.names[:-1]]),
        table.column("class").values,
    )
    for seed in range(5):
        world = sw.World(table, sw.Tree(label="class", auto=True), seed=seed)
        test = world.cells("held_out") > 0
        peer = DecisionTreeClassifier(random_state=0).fit(points[~test], classes[~test])
        scores.append(
            (
                world.report()["test_accuracy"],
                world.report()["leaves"],
                peer.score(points[test], classes[test]),
                peer.get_n_leaves(),
            )
        )
    ours, leaves, theirs, their_leaves = np.mean(scores, axis=0)
    return (
        "The automatic tree of segment",
        f"{ours:.1%} with {leaves:.0f} leaves, against {theirs:.1%} with {their_leaves:.0f}",
        "within 3 points",
        ours > theirs - 0.03,
    )


def simulated(name: str) -> tuple[np.ndarray, np.ndarray]:
    """500 rows in two classes. The paper gives the shapes but not their sizes."""
    random, classes = np.random.default_rng(0), np.arange(500) % 2
    points = random.normal(size=(500, 5 if name.startswith("5D") else 2))
    if name.endswith("linear"):  # two parabolic bands, one in the other's hollow
        points[:, 0] = random.uniform(-1.5, 1.5, 500)
        points[:, 1] = points[:, 0] ** 2 + 0.2 * points[:, 1] + 1.2 * classes
    elif name.lower().endswith("cross"):
        points[:, :2] *= np.where(classes[:, None], (4, 1), (1, 4))
    else:
        points *= 1 + classes[:, None]
    return points, classes


def table_one(name: str) -> Row:
    points, classes = simulated(name)
    table, scores = sw.load({f"v{i}": own for i, own in enumerate(points.T)} | {"k": classes}), []
    for seed in range(RUNS):
        worlds = [
            sw.World(
                table,
                sw.Hyperplanes(label="k", columns=table.names[:-1], kind=kind, regions=False),
                seed=seed,
            )
            for kind in ("svm", "random")
        ]
        test, standard = worlds[0].cells("held_out") > 0, points / points.std(axis=0)
        kernel = SVC(C=10).fit(standard[~test], classes[~test]).score(standard[test], classes[test])
        scores.append([kernel, *(world.report()["test_accuracy"] for world in worlds)])
    pairs = zip(np.mean(scores, axis=0), PAPER[name], strict=True)
    return (
        f"{name}: kernel, linear, random",
        ", ".join(f"{ours:.3f} ({theirs:.3f})" for ours, theirs in pairs),
        "",
        None,
    )


def cases() -> Iterator[Row]:
    yield apart(ordering)
    yield apart(trees)
    yield from (apart(table_one, name) for name in PAPER)


if __name__ == "__main__":
    parse(__doc__, COVERTYPE, DATA / "uci")
    sys.exit(tabulate(cases()))
