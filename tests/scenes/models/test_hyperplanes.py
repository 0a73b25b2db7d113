import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.mining.models import ensembles
from support import picture

POINTS = np.random.default_rng(0).normal(size=(500, 4))
SIDES = (POINTS @ (1, -2, 1, 0) > 0.5).astype(int)
TABLE = dict(zip("abcd", (POINTS * (1, 10, 100, 1) + (5, 0, -300, 0)).T, strict=True)) | {"k": SIDES}


def test_probabilities_are_binned_shares_that_favour_the_better_planes():
    model = ensembles.fit(POINTS, np.digitize(POINTS[:, 0], (-1, 1)), 3, "random", 12, 5, 0)
    expected = np.zeros((500, 3))
    for normal, offset, error, edges, shares in zip(
        model.normals, model.offsets, model.errors, model.edges, model.shares, strict=True
    ):
        expected += (
            2**-error
            * shares[np.searchsorted(edges, (POINTS - model.means) / model.spreads @ normal + offset)]
        )
    assert model.probabilities(POINTS) == pytest.approx(
        expected / expected.sum(axis=1, keepdims=True), abs=1e-5
    )
    assert model.weights.argmax() == model.errors.argmin() and model.errors.max() <= 0.5


def test_random_planes_learn_what_no_one_plane_can():
    table = {"a": POINTS[:, 0], "b": POINTS[:, 1], "k": np.hypot(*POINTS.T[:2]) > 1.18}
    report = sw.World(table, sw.Hyperplanes(label="k", kind="random")).report()
    assert (
        report["test_accuracy"] > 0.85 > 0.75 > 1 - np.median([plane["error"] for plane in report["planes"]])
    )


def heights(figure, places):
    """Of the rows above the plane whose outline a figure has, toward its normal."""
    outline, normal = (each.ends[..., :3] for each in figure.strokes)
    return (places - outline[0, 0]) @ (normal[0, 1] - normal[0, 0])


@pytest.mark.parametrize(
    "tour",
    [
        None,
        sw.Tour(columns=[*"abc"], label="k"),
        sw.Tour(columns=[*"abcd"], mode="manual", frame=np.eye(4, 3)[[1, 2, 0, 3]].ravel().tolist()),
    ],
)
def test_the_drawn_plane_parts_the_classes_in_the_scatter_world_and_in_tours(tour):
    world = sw.World(
        TABLE, *filter(None, [tour, sw.Hyperplanes(label="k", planes=5, drawn=1, regions=False)])
    )
    assembly = world.assembly()
    glyphs = assembly.glyphs[0]
    places = glyphs.places(assembly.animation_uniforms[0])[: glyphs.order.count]
    assert (
        (heights(assembly.figures[0], places) > 0) == SIDES[glyphs.rows[: glyphs.order.count]]
    ).mean() > 0.97
    plane = world.report().get("scenes", [world.report()])[-1]["planes"][0]
    assert (
        (np.column_stack([TABLE[n] for n in "abcd"]) @ plane["normal"] + plane["offset"] > 0) == SIDES
    ).mean() > 0.97


def test_regions_show_the_predicted_classes_and_gaps_get_none(caplog):
    table = TABLE | {"d": np.where(np.arange(500) < 4, np.nan, TABLE["d"])}
    scene = sw.Hyperplanes(
        label="k", planes=5, drawn=0, glyph_size=0.001, palette=["red", "blue"], x="a", y="b", z="c"
    )
    world = sw.World(table, scene, guides=False, background="black")
    image = picture(world).astype(int)
    red, blue = (np.average(np.arange(240), weights=image[..., c].sum(axis=1)) for c in (0, 2))
    assert blue > red + 40 and world.rows.held.column("predicted").missing == 4 and "4 rows" in caplog.text
    assert (
        world.predict(TABLE).column("predicted").values.tolist()[4:]
        == world.rows.held.column("predicted").values.tolist()[4:]
    )


@pytest.mark.parametrize("count", [2, 9])
def test_small_classes_are_predicted(count):
    random = np.random.default_rng(0)
    classes = np.where(np.arange(1500) % 20 < count - 1, np.arange(1500) % 20 + 1, 0)
    points = random.normal(size=(1500, 9)) + 8 * np.eye(9)[classes]
    table = dict(zip("abcdefghi", points.T, strict=True)) | {"k": classes}
    assert sw.World(table, sw.Hyperplanes(label="k", planes=18)).report()["test_accuracy"] > 0.99
