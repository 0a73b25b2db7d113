"""What an edit costs at ten times Covertype's rows, against building the world. docs/speed.md has the method.

    python benchmarks/edits.py [--rounds N]

Exits with 1 if a target is missed.
"""

import logging
import sys
from collections.abc import Callable
from pathlib import Path

import cloud
import contestants
import moderngl
import numpy as np
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw

MOST = 0.1
SIZE = 64, 36
"""The picture is tiny, and its camera looks away, so that only the edit and its upload are timed."""
AWAY = sw.Camera((0, 0, 5), (0, 0, 9))


def restyled(**options: object) -> Callable[[sw.World], sw.World]:
    return lambda world: world.replace(scenes=[world.scenes[0].replace(**options)])


def edits(round_: int) -> dict[str, tuple[Callable[[sw.World], sw.World], bool]]:
    """Each one, which differs from round to round, and whether it may upload rows."""
    return {
        "A glyph size": (restyled(glyph_size=0.01 + round_ / 1000), False),
        "A colour column": (restyled(color=f"measure {round_}", color_range=None), True),
        "A palette": (restyled(palette=("magma", "cividis")[round_ % 2]), False),
        "A colour range": (restyled(color_range=(0.1, 0.9 - round_ / 100)), False),
        "An axis's range": (restyled(x_range=(2000.5 + round_, 3500.5)), False),
        "A filter": (lambda world: world.replace(where=f'"measure 0" > {0.2 + round_ / 100}'), True),
        "A selection": (lambda world: world.replace(select=f"Cover_Type = {round_ % 7 + 1}"), True),
    }


def measured(path: Path, rounds: int) -> list[Row]:
    columns, random = cloud.columns(path, 10), np.random.default_rng(0)
    columns |= {f"measure {n}": random.random(len(columns[cloud.LABEL]), np.float32) for n in range(rounds)}
    logging.getLogger("scatterworld").setLevel(logging.ERROR)  # each range would tell what it leaves out
    sent, write = [], moderngl.Texture.write
    moderngl.Texture.write = lambda self, data, *more: (sent.append(data.nbytes), write(self, data, *more))
    scene = sw.Scatter(**cloud.AXES, color=cloud.LABEL, glyph_size=cloud.GLYPH_SIZE)
    times: dict[str, list[float]] = {}
    uploads: dict[str, list[int]] = {}
    with sw.Renderer(
        sw.World({"x": [0]}, sw.Scatter(x="x"), guides=False), SIZE, antialias=False
    ) as renderer:

        def shown(case: str, make: Callable[[sw.World], sw.World]) -> None:
            def work() -> None:
                renderer.world = make(renderer.world)
                renderer.draw(AWAY)

            sent.clear()
            times.setdefault(case, []).append(timed(work))
            uploads.setdefault(case, []).append(sum(sent))

        for round_ in range(rounds):
            table = sw.load(columns)
            shown("built", lambda _: sw.World(table, scene, guides=False))  # noqa: B023
            for case, (edit, _) in edits(round_).items():
                shown(case, edit)
        built = np.median(times["built"])
        rows: list[Row] = [(f"Building, for {renderer.pipeline}", f"{built:.0f} ms", "", None)]
    for case, (_, may_upload) in edits(0).items():
        own, megabytes = np.median(times[case]), max(uploads[case]) / 1e6
        target = "a tenth" if may_upload else "a tenth, and no rows"
        met = own <= MOST * built and (may_upload or not megabytes)
        rows.append(
            (case, f"{own / built:.1%} of that ({own:.0f} ms); uploads {megabytes:.0f} MB", target, met)
        )
    return rows


if __name__ == "__main__":
    rounds = parse(__doc__, rounds=(3, "times to build the world and make each edit")).rounds
    print(apart(contestants.machine), end="\n\n")
    with cloud.table_file() as table:
        sys.exit(tabulate(apart(measured, table, rounds)))
