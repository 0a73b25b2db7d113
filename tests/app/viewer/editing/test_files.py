"""Choosing files, saving to a world's own file, and the list of recent ones."""

import os
import shutil
import time
from datetime import datetime
from pathlib import Path

import pytest

import scatterworld as sw
from scatterworld.viewer import autosave, recent
from scatterworld.viewer.editing.file_chooser import (
    ANY_FILES,
    TABLE_FILES,
    FileChooser,
    FileKind,
    FileRequest,
)
from scatterworld.viewer.editing.file_reader import on_screens, read_world_file
from scatterworld.viewer.editing.file_saver import FileSaver
from scatterworld.viewer.editing.folders import lettered_drives
from scatterworld.viewer.editing.session import Session
from support import STORED, blobs

ROWS = FileKind("CSV", (".csv",)), FileKind("Parquet", (".parquet",))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (work := tmp_path / "work").mkdir()
    monkeypatch.setenv("SCATTERWORLD_STATE", str(tmp_path / "state"))
    monkeypatch.chdir(work)
    return work


def settled(chooser):
    while chooser.busy:
        time.sleep(0.001)
        chooser.update()
    return chooser


def choosing(folder, kinds=(TABLE_FILES, ANY_FILES), **more):
    chosen = []
    return settled(FileChooser(FileRequest("", "", kinds, chosen.append, folder, **more))), chosen


def submit(chooser, name):
    chooser.type(name)
    chooser.submit()
    return settled(chooser).error


def names(chooser):
    return [entry.name for entry in chooser.shown()]


def test_a_folder_is_listed_naturally_by_kind_and_narrowed_by_typing(folder):
    for name, size in {"b10.csv": 1, "b2.CSV": 3, "a.parquet": 2, ".h.csv": 0, "notes.doc": 0}.items():
        (folder / name).write_bytes(bytes(size))
    (folder / "z").mkdir()
    (folder / "lost.doc").symlink_to("nowhere")
    chooser, _ = choosing(folder)
    assert names(chooser) == ["z", "a.parquet", "b2.CSV", "b10.csv"] and folder in chooser.places
    chooser.sort_by("size")
    assert names(chooser) == ["z", "b2.CSV", "a.parquet", "b10.csv"]
    chooser.type("B1")
    assert names(chooser) == ["b10.csv"]
    chooser.type("")
    chooser.choose_kind(ANY_FILES)
    chooser.shows_hidden = True
    assert set(names(chooser)) == set(os.listdir(folder))  # noqa: PTH208


def test_typed_paths_patterns_and_mistakes(folder, monkeypatch):
    (folder / "parts").mkdir()
    (folder / "parts/1.csv").touch()
    chooser, chosen = choosing(folder)
    assert "choose a file" in submit(chooser, " ") and "not a path" in submit(chooser, "a\0")
    assert "no file matches" in submit(chooser, "*.tsv") and "too long" in submit(chooser, "w" * 300)
    assert submit(chooser, "parts") is None and names(chooser) == ["1.csv"] and chooser.name == ""
    assert "did you mean" in submit(chooser, "11.csv") and chooser.name == "11.csv" and not chosen

    def refusing(_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:  # permissions do not hold for root
        patch.setattr(os, "scandir", refusing)
        assert "Permission denied" in submit(chooser, "..")
    assert chooser.folder == folder / "parts" and names(chooser) == ["1.csv"]
    monkeypatch.setenv("HOME", str(folder))
    submit(chooser, "~/parts/*.csv")
    assert chosen == [folder / "parts/*.csv"]


def test_a_name_that_cannot_be_typed_can_be_clicked(folder):
    (odd := folder / os.fsdecode(b" caf\xe9\n.csv")).touch()
    chooser, chosen = choosing(folder)
    chooser.step(1)
    chooser.submit()
    assert chosen == [odd] and chooser.name.isprintable()


def test_a_file_to_write_gets_its_suffix_and_replaces_nothing_unasked(folder):
    for name in "open.csv", "old.csv":
        (folder / name).touch()
    (folder / "link.csv").symlink_to("open.csv")
    chooser, chosen = choosing(folder, ROWS, name="rows.csv", protected=lambda: [folder / "open.csv"])
    chooser.choose_kind(ROWS[1])
    assert chooser.name == "rows.parquet"
    chooser.choose_kind(ROWS[0])
    assert all("being read" in submit(chooser, name) for name in ("open", "link.csv"))
    assert all("no folder" in submit(chooser, name) for name in ("new/a.csv", "new/"))
    assert submit(chooser, "old") is None and chooser.replacing == folder / "old.csv" and not chosen
    chooser.replace()
    for name in "v1.2", "a.parquet":
        submit(chooser, name)
    assert [path.name for path in chosen] == ["old.csv", "v1.2.csv", "a.parquet"]
    assert not chooser.make_folder("old.csv") and "exists" in chooser.error


def test_drives_follow_their_bits():
    assert list(lettered_drives(0b1101 | 1 << 25).values()) == ["A:", "C:", "D:", "Z:"]


def saving(opened):
    """A function that changes some settings and saves, as Ctrl+S does."""
    session = Session(opened.world, lambda: None)
    saver = FileSaver(session, document=opened.document)

    def save(**changes):
        session.set_options(None, changes)
        saver.save_world(lambda world: world)
        session.finish()

    return save


def test_a_file_of_format_1_is_kept_once_and_so_is_one_that_another_program_changed(folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    path = folder / "format-1.toml"
    old, save = path.read_bytes(), saving(read_world_file(path))
    save(guides=False)
    save(guides=False, background="white")
    assert [each.read_bytes() for each in folder.glob("*backup*")] == [old]
    assert (sw.World.open(path).settings.background, sw.World.open(path).settings.arrange) == (
        "white",
        "room",
    )
    path.write_text("theirs")
    save()
    assert (folder / "format-1-backup-2.toml").read_text() == "theirs"


@pytest.mark.parametrize(("addition", "copies"), [("", 0), ("# why\n", 1), (" # why\n", 1)])
def test_comments_are_kept_in_a_copy_and_a_colour_is_no_comment(folder, addition, copies):
    sw.World(blobs(50), background="#102030").save(path := folder / "w.toml")
    path.write_text(path.read_text().rstrip() + (addition if addition[:1] == " " else "\n" + addition))
    saving(read_world_file(path))(guides=False)
    assert len(list(folder.glob("*backup*"))) == copies


def test_a_world_opened_on_other_screens_keeps_its_own_in_its_file(folder):
    sw.World(blobs(50), rig="cave4", resolution=(640, 480)).save(path := folder / "w.toml")
    opened = on_screens(read_world_file(path), {"rig": None, "resolution": None})
    assert opened.world.rig is None and "*" not in opened.document.title(opened.world)
    saving(opened)(resolution=(800, 600))
    settings = sw.World.open(path).settings
    assert (settings.rig, settings.resolution) == ("cave4", (800, 600))


def test_a_world_saved_from_an_autosave_outlives_it_though_its_table_had_no_file(folder):
    (table := sw.load(blobs(50))).name = "made up"
    keeper = autosave.Autosave()
    keeper.keep(lambda: sw.World(table, select="u < 0.5"))
    keeper.close()
    assert [(each.name, each.autosaved) for each in recent.recent_files()] == [("made up", True)]
    save = saving(read_world_file(keeper.path))
    save()
    save()
    shutil.rmtree(keeper.path.parent)
    assert sorted(path.name for path in folder.iterdir()) == ["made-up-1-table-1.parquet", "made-up-1.toml"]
    assert (sw.World.open("made-up-1.toml").selected() == (blobs(50)["u"] < 0.5)).all()


def test_recent_files_are_the_newest_first_each_once_and_outlive_a_damaged_list(folder):
    autosave.folder().mkdir(parents=True)
    (autosave.folder() / "files.json").write_text('[{"path": "/", "table": 1, "time": 1e99}]')
    for name in "a.toml", "b.toml", "gone.toml", "a.toml":
        (folder / name).touch()
        recent.remember(Path(name), "t.csv")
    (folder / "gone.toml").unlink()
    assert [each.path for each in recent.recent_files()] == [folder / "a.toml", folder / "b.toml"]
    file = recent.RecentFile(folder, "", datetime(2024, 3, 3, 9, 30).timestamp())
    days = (2024, 3, 3), (2024, 3, 4), (2024, 9, 1), (2025, 1, 1)
    expected = ["today 09:30", "yesterday 09:30", "3 Mar 09:30", "3 Mar 2024"]
    assert [file.when(datetime(*day, 10)) for day in days] == expected
