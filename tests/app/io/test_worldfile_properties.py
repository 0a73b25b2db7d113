"""Whatever world can be made is stored whole. Its options are drawn from their own declarations."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import scatterworld as sw
from scatterworld.io.worldfile import write_world
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.viewer.editing.selection import with_selection
from support import blobs

AWKWARD = ['a "quoted" one', "back\\slash", "dot.ted", "Ωμέγα 雪", "[\n  1,\n]", "# no comment"]
"""Names of columns that TOML must escape, or that look like its own syntax."""
FREE = [
    "scatter",
    "density",
    "histograms",
    "jigsaw",
    "mosaic",
    "matrix",
    "lens",
    "parallel",
    "star",
    "radviz",
]
"""The scenes that need no file, date or fitted model, so that any columns will do."""
TEXT = st.text(st.characters(exclude_categories=["Cs"]), max_size=20) | st.sampled_from(AWKWARD)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
COLORS = st.sampled_from(["navy", "light", "#12ab9f", "#FFF"])
POINTS = st.tuples(*[st.floats(-50, 50)] * 3)
CONDITIONS = st.sampled_from(["u < 0.5", '"dot.ted" > 0.2', "\"group\" IN (0, 2) AND 'it''s' <> '\\'"])


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    random, path = np.random.default_rng(0), tmp_path_factory.mktemp("table") / "the table.parquet"
    sw.World(blobs(40) | {name: random.random(40) for name in AWKWARD}).save(path)
    return sw.load(path)


def values(spec, names):
    """Values that suit an option's kind, or None if the kind names a file or has a syntax of its own."""
    low, high = spec.slider or (0, 1)
    if spec.name in ("where", "select"):
        return CONDITIONS
    return {
        "column": st.sampled_from(names),
        "words": st.lists(st.sampled_from(names), min_size=2, max_size=4, unique=True)
        if spec.name == "columns"
        else None,
        "choice": st.sampled_from(spec.choices or [None]),
        "flag": st.booleans(),
        "number": st.floats(low, high) | FINITE,
        "integer": st.integers(int(low), int(high)),
        "text": TEXT if spec.name == "caption" else None,
        "color": COLORS,
        "palette": st.just("magma") | st.lists(COLORS, min_size=2, max_size=4),
        "range": st.tuples(FINITE, FINITE),
        "size": st.tuples(st.integers(16, 4000), st.integers(16, 4000)),
        "sides": st.just("equal") | st.tuples(*[st.floats(1e-3, 1e3)] * 3),
        "shares": st.lists(st.floats(0.01, 0.99), min_size=1, max_size=4),
    }.get(spec.kind)


def some_options(data, declared, names):
    """A few of a class's options, each with a value that the class accepts along with the others."""
    specs = [spec for spec in declared.specs() if values(spec, names) is not None]
    options = {}
    for spec in data.draw(st.lists(st.sampled_from(specs), min_size=3, max_size=10)):
        tried = options | {spec.name: data.draw(values(spec, names))}
        with suppress(sw.ScatterworldError):
            declared(**tried)
            options = tried
    return options


@st.composite
def cameras(draw):
    target = draw(POINTS)
    offset = draw(st.tuples(st.floats(0.1, 9), st.floats(-9, 9), st.floats(-9, 9)))
    return sw.Camera(tuple(np.add(target, offset).tolist()), target, fov=draw(st.floats(5, 120)))


KEYFRAMES = st.builds(
    sw.Keyframe,
    st.none() | cameras(),
    seconds=st.none() | st.floats(0, 100),
    caption=st.none() | TEXT,
    options=st.fixed_dictionaries(
        {}, optional={"select": CONDITIONS | st.just(""), "shading": st.floats(0, 1)}
    ),
)


@pytest.mark.slow
@settings(max_examples=60)
@given(data=st.data())
def test_a_world_comes_back_as_it_was_saved(table, tmp_path_factory, data):
    kinds = [SCENES[name] for name in data.draw(st.lists(st.sampled_from(FREE), min_size=1, max_size=3))]
    try:
        world = sw.World(
            table,
            *(kind(**some_options(data, kind, table.names)) for kind in kinds),
            camera=data.draw(st.none() | cameras()),
            keyframes=data.draw(st.lists(KEYFRAMES, max_size=3)),
            **some_options(data, Settings, table.names),
        )
    except sw.ScatterworldError:
        reject()
    path = tmp_path_factory.getbasetemp() / "drawn.toml"
    write_world(world, path)
    first, again = path.read_bytes(), sw.World.open(path)
    for part in "scenes", "settings", "camera", "keyframes":
        assert getattr(again, part) == getattr(world, part)
    assert (again.rows.selected_in_source() == world.rows.selected_in_source()).all()
    write_world(again, path)
    assert path.read_bytes() == first


@pytest.mark.slow
@given(picked=st.lists(st.booleans(), min_size=40, max_size=40))
def test_rows_picked_by_hand_come_back(table, tmp_path_factory, picked):
    world = with_selection(
        sw.World(table, sw.Scatter(x="x", y="y", z="z")), np.array(picked), "replace", None
    )
    write_world(world, path := tmp_path_factory.getbasetemp() / "picked.toml")
    assert sw.World.open(path).selected().tolist() == picked
