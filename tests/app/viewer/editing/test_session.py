import threading

import scatterworld as sw
from scatterworld.viewer.editing.file_saver import FileSaver
from scatterworld.viewer.editing.session import Session
from support import blobs


def session():
    return Session(sw.World(blobs(50), sw.Scatter(x="x", y="y", z="z", x_range=(0, 1))), lambda: None)


def test_the_last_good_world_stays_while_a_slow_one_is_built(monkeypatch):
    edited, release, build = session(), threading.Event(), sw.Scatter.build
    monkeypatch.setattr(sw.Scatter, "build", lambda *given: release.wait(30) and build(*given))
    before = edited.world
    edited.set_option(0, "color", "u")
    edited.advance()
    assert (edited.busy, edited.world, edited.wanted.scenes[0].color) == (True, before, "u")
    release.set()
    edited.finish()
    assert edited.world.scenes[0].color == "u"


def test_a_new_column_drops_the_old_ones_range():
    edited = session()
    edited.set_option(0, "x", "u")
    edited.finish()
    assert edited.world.scenes[0].x_range is None


def test_a_failed_edit_does_not_take_later_ones_with_it(caplog):
    edited = session()
    edited.set_option(None, "where", "nonsense > 1")
    edited.set_option(0, "glyph", "cube")
    edited.finish()
    assert (edited.wanted.settings.where, edited.world.scenes[0].glyph) == (None, "cube")
    assert "nonsense" in caplog.text


def test_files_asked_for_just_before_closing_are_written_under_new_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edited = session()
    FileSaver(edited).export_rows()
    edited.set_option(None, "select", "u > 0.5")
    FileSaver(edited).export_rows()
    edited.finish()
    assert [len(sw.load(path)) for path in sorted(tmp_path.iterdir())] == [50, (blobs(50)["u"] > 0.5).sum()]


def test_an_export_says_all_only_when_there_is_no_selection(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    edited = session()
    FileSaver(edited).export_rows()
    edited.set_option(None, "select", "u > 2")
    FileSaver(edited).export_rows()
    edited.finish()
    assert "wrote all 50 rows" in caplog.text
    assert "wrote 0 rows" in caplog.text


def test_an_attempt_takes_its_faults_whether_they_are_found_at_once_or_later(caplog):
    edited = session()
    before = edited.world
    at_once = edited.attempt(lambda: edited.set_option(0, "glyph_color", "rde"))
    later = edited.attempt(lambda: edited.set_option(None, "select", "uu > 1"))
    assert "rde" in at_once.fault and (at_once.waiting, later.waiting, later.fault) == (0, 1, None)
    edited.finish()
    assert "no column 'uu'" in later.fault and later.waiting == 0
    assert edited.world is before and not caplog.text


def test_an_attempt_that_a_later_one_of_its_gesture_replaces_waits_no_more():
    edited = session()
    first, last = (
        edited.attempt(lambda n=n: edited.set_option(None, "where", f"u > {n}", "drag")) for n in (0.1, 0.2)
    )
    assert (first.waiting, last.waiting) == (0, 1)


def test_edits_are_named():
    edited, names = session(), []
    for act in (
        lambda: edited.set_option(None, "where", "u > 0.1"),
        lambda: edited.set_option(0, "color", "u"),
        lambda: edited.select_row(3, "replace"),
        lambda: edited.set_option(None, "sound_volume", 2),
        edited.undo,
    ):
        act()
        edited.advance()
        names.append(edited.doing)
        edited.finish()
    assert names == ["Filtering the rows", "Building scatter", "Selecting", "Setting sound volume", "Undoing"]
