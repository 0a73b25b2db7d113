"""Finding rules: a brush on parallel histograms, Radviz's order, and information segments."""

import statistics
import sys
from collections.abc import Iterator

import numpy as np
from cloud import COVERTYPE, DATA, RESOLUTION
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw


def brushing() -> list[Row]:
    """From a new rule, on two columns, to its picture."""
    with sw.Renderer(sw.World(COVERTYPE, sw.Parallel()), RESOLUTION) as renderer:
        renderer.draw()

        def brush(low: float, budget: float | None) -> None:
            renderer.world = renderer.world.replace(
                select=f"Elevation BETWEEN {low} AND {low + 300} AND Slope < 30"
            )
            renderer.draw(budget_ms=budget)

        rounds = [
            [timed(lambda at=low, ms=budget: brush(at + bool(ms), ms)) for budget in (30, None)]
            for low in range(2000, 3600, 100)
        ]
    moving, exact = np.median(rounds[1:], axis=0)
    return [
        (
            "A brush on Covertype",
            f"median {moving:.0f} ms, worst {max(own[0] for own in rounds[1:]):.0f}",
            "100 ms",
            moving <= 100,
        ),
        ("… to the exact picture", f"median {exact:.0f} ms", "", None),
    ]


def building(case: str, source: object, scene: sw.Radviz | sw.Segments) -> Row:
    """From an open table, of which no column has been fetched, to the report."""
    times = [timed(lambda table=sw.load(source): sw.World(table, scene).report()) / 1000 for _ in range(3)]  # noqa: B008
    return case, f"{(median := statistics.median(times)):.2f} s", "2 s", median < 2


def letters() -> dict[str, np.ndarray]:
    """As large as Isolet, with classes that overlap as its do."""
    random = np.random.default_rng(0)
    classes = random.integers(0, 26, 7797)
    values = np.tanh(random.normal(0, 0.4, (26, 617))[classes] + random.normal(0, 0.4, (7797, 617)))
    return {f"c{index}": column for index, column in enumerate(values.T)} | {"letter": classes}


def cases() -> Iterator[Row]:
    yield from apart(brushing)
    yield apart(building, "Radviz's order of wine", DATA / "uci" / "wine.csv", sw.Radviz(label="c14"))
    yield apart(building, "… of olive", DATA / "uci" / "olive.csv", sw.Radviz(label="area"))
    forest = sw.Segments(label="c55", alpha=50, support=1000, purity=70)
    yield apart(
        building, "Segments of Covertype's 54 columns", COVERTYPE.with_name("covtype.data.gz"), forest
    )
    yield apart(
        building,
        "… of 7,797 rows, 617 columns, 26 classes",
        letters(),
        sw.Segments(label="letter", alpha=200, support=10, purity=50),
    )


if __name__ == "__main__":
    parse(__doc__, COVERTYPE, DATA / "uci")
    sys.exit(tabulate(cases()))
