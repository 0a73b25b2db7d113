"""What the table of rows lists, the work behind it, and the camera that flies to a selection."""

import threading
from contextlib import ExitStack

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.data.cell_text import fetch_cells
from scatterworld.engine.data.row_order import sorted_rows
from scatterworld.engine.navigation.view import View
from scatterworld.viewer.editing import row_listing
from scatterworld.viewer.editing.row_listing import (
    ListedRows,
    MarkedLines,
    RowListing,
    SortOrder,
    with_rows_selected,
)
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_values import read_row
from scatterworld.viewer.ui.selection_flight import camera_framing
from support import blobs
from support.desktop import eventually

TABLE = blobs(4000) | {"id": np.arange(4000)}
SCENE = sw.Scatter(x="x", y="y", z="z")


def test_a_sorted_listing_has_the_kept_rows_and_finds_the_selected_lines():
    world = sw.World(TABLE, SCENE, where="kind > 2", select="id % 50 = 0")
    rows = ListedRows.of(world, only_selected=False)
    listing = RowListing.of(rows, SortOrder("u", True), sorted_rows(rows.table, "u", True))
    expected = sorted(np.flatnonzero(TABLE["kind"] > 2).tolist(), key=lambda row: -TABLE["u"][row])
    assert listing.lines.tolist() == expected and rows.coverage == f"{len(expected):,} of 4,000 rows"
    assert listing.line_of(expected[77]) == 77 and listing.line_of(int(TABLE["kind"].argmin())) is None
    marked = MarkedLines.of(listing, rows.selected_in(world))
    assert marked.lines.tolist() == [line for line, row in enumerate(expected) if row % 50 == 0]
    assert marked.ticks == sorted({line * 256 // len(expected) for line in marked.lines})


@pytest.mark.slow
def test_the_selected_rows_of_a_large_table_are_listed_beyond_its_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(row_listing, "MOST_BEYOND_SAMPLE", 30)
    sw.World(TABLE).save(tmp_path / "t.parquet")
    world = sw.World(sw.load(tmp_path / "t.parquet", sample=100), SCENE, select="id % 100 = 1")
    sample = RowListing.of(ListedRows.of(world, only_selected=False), None, None)
    assert sample.rows.coverage == "A random sample: 100 of 4,000 rows"
    assert fetch_cells(sample.rows.table, sample.lines, ["id"])["id"] == [
        *map(str, sample.numbers(slice(100)))
    ]
    listing = RowListing.of(ListedRows.of(world, only_selected=True), None, None)
    assert listing.rows.coverage == "The first 30 of 40 rows of the whole table"
    assert fetch_cells(listing.rows.table, listing.lines, ["id"])["id"] == [*map(str, range(1, 3000, 100))]
    outside = next(row for row in range(1, 3000, 100) if sample.line_of(row) is None)
    assert read_row(world, outside).cells["id"] == str(outside)
    toggled = with_rows_selected(world, np.array([outside]), "toggle")
    assert toggled.selected().sum() == 39
    assert listing.numbers(np.flatnonzero(~listing.rows.selected_in(toggled))).tolist() == [outside]


def test_a_newer_request_supersedes_an_older_and_a_failure_gives_its_cause():
    began, go_on, steps = threading.Event(), threading.Event(), []

    def slow():
        began.set()
        go_on.wait()
        job.checkpoint()
        steps.append("went on")

    with ExitStack() as stack:
        job = LatestJob(stack, lambda: None)
        job.want("first", slow)
        began.wait()
        job.want("second", lambda: steps.append("second"))
        job.want("third", lambda: "third")
        assert job.poll() is None and job.busy
        go_on.set()
        assert eventually(job.poll) == "third" and not steps
        job.want("third", slow)
        assert not job.busy
        job.want("fourth", lambda: sw.load({"a": [1]}).resolve("b"))
        assert "no column 'b'" in eventually(lambda: job.poll() or job.error) and job.result is None


@pytest.mark.parametrize("size", [(900, 400), (400, 900)])
def test_the_camera_frames_the_selection_from_the_side_that_it_was_on(size):
    start = sw.Camera((3, 2, 4), shift=(-0.05, 0))
    points = np.random.default_rng(0).uniform(-1, 1, (200, 3)) * (0.9, 0.2, 0.1) + (0, 0.6, -0.3)
    camera = camera_framing(np.column_stack([points, np.full(200, 0.01)]), start, size[0] / size[1])
    shares = View.of(camera, size).project(points)[0] / size
    assert np.allclose(camera.axes(), start.axes())
    assert shares.min() > 0.05 and shares.max() < 0.95 and np.ptp(shares, axis=0).max() > 0.5
    lone = camera_framing(np.array([(0.5, 0.5, 0.5, 0.01)]), start, size[0] / size[1])
    assert np.allclose(lone.target, 0.5) and 0.5 < lone.distance < start.distance
