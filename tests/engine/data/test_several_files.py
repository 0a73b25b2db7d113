"""Several files as one table, files of labels, packed files, and files that are not read."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import duckdb
import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.data import limits
from scatterworld.engine.data.file_names import FileColumn
from scatterworld.engine.data.metadata import TableMetadata

VECTORS = np.random.default_rng(0).normal(size=(8, 5))
TOKENS = ["<unk>", "New York", "", "a,b", '"', "#", "NA", " 1"]


def write(path, values):
    frame = pd.DataFrame({"x": values, "y": 1.5, "z": 2.5})
    if path.suffix == ".ply":
        header = "".join(f"property float {name}\n" for name in frame)
        rows = frame.to_csv(sep=" ", header=False, index=False)
        path.write_text(f"ply\nformat ascii 1.0\nelement vertex {len(frame)}\n{header}end_header\n{rows}")
    elif path.suffix == ".db":
        with duckdb.connect(path) as database:
            database.from_df(frame).create("t")
    else:
        (frame.to_parquet if path.suffix == ".parquet" else frame.to_csv)(path, index=False)
    return path


@pytest.mark.parametrize("sample", [None, 2])
@pytest.mark.parametrize("suffixes", [[".csv"] * 3, [".parquet"] * 3, [".db", ".ply", ".csv"]])
def test_each_row_has_its_files_name(tmp_path, suffixes, sample):
    names = [stem + suffix for stem, suffix in zip(["before", "during", "after"], suffixes, strict=True)]
    paths = [write(tmp_path / name, own) for name, own in zip(names, [[0, 1], [2], [3, 4]], strict=True)]
    table = sw.load(paths, sample=sample)
    assert table.names == ["x", "y", "z", "file"]
    rows = [table.row(number) for number in range(5)]
    assert [(float(row["x"]), row["file"]) for row in rows] == list(enumerate(np.repeat(names, [2, 1, 2])))
    assert table.held(None).column("file").categories == tuple(names)
    assert table.metadata.meanings["file"] == "class"


def test_blank_lines_and_cells_of_several_lines_do_not_shift_the_names(tmp_path):
    (tmp_path / "a.csv").write_text('n,File\n1,"two\nlines"\n\n2,b\n')
    (tmp_path / "b.csv").write_text("n,File\n3,c\n4,d")
    assert sw.load(tmp_path).cells("file_2").tolist() == ["a.csv", "a.csv", "b.csv", "b.csv"]


def test_a_column_called_as_duckdbs_own_does_not_pick_the_file(tmp_path):
    for name in "ab":
        pd.DataFrame({"file_index": [1, 0]}).to_parquet(tmp_path / f"{name}.parquet")
    assert sw.load(tmp_path).cells("file").tolist() == ["a.parquet"] * 2 + ["b.parquet"] * 2


def test_a_fold_by_prefix_leaves_the_names_alone(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("f1,f2\n0,1\n")
    assert sw.load(tmp_path, fold="f").row(1) == {"f": "2", "file": "b.csv"}


def test_a_folder_of_tiles(tmp_path):
    write(tmp_path / "t_10.ply", [2]), write(tmp_path / "t_9.ply", [1]), write(tmp_path / "notes.txt", [0])
    table = sw.load(tmp_path)
    assert table.cells("x").tolist() == [1, 2]
    assert table.metadata.meanings == {"x": "x", "y": "y", "z": "z", "file": "bookkeeping"}


@pytest.mark.parametrize(
    ("paths", "meaning"),
    [
        (["wild/data.csv", "mutant/data.csv"], "class"),
        (["part-0-a1f.parquet", "part-1-bc2.parquet"], "bookkeeping"),
        (["2020-01.csv.gz", "2020-02.csv"], "bookkeeping"),
    ],
)
def test_the_meaning_of_the_names(tmp_path, paths, meaning):
    column = FileColumn.of([tmp_path / path for path in paths], [])
    assert list(column.values) == paths
    assert column.added_to(TableMetadata()).meanings == {"file": meaning}


@pytest.fixture
def pair(tmp_path):
    np.savetxt(tmp_path / "vectors.tsv", VECTORS, delimiter="\t")
    np.save(tmp_path / "vectors.npy", VECTORS)
    (tmp_path / "metadata.tsv").write_text("\n".join(TOKENS) + "\n")
    return tmp_path / "vectors.tsv", tmp_path / "metadata.tsv"


@pytest.mark.parametrize("kind", ["tsv", "npy", "memory", "large"])
def test_a_single_column_of_labels_is_taken_as_it_is(pair, kind):
    source = {"npy": pair[0].with_suffix(".npy"), "memory": VECTORS}.get(kind, pair[0])
    table = sw.load(source, labels=pair[1], sample=3 if kind == "large" else None)
    assert table.names == ["c1", "c2", "c3", "c4", "c5", "label"]
    assert [table.row(number)["label"] for number in range(8)] == [token or None for token in TOKENS]
    assert float(table.row(7)["c2"]) == VECTORS[7, 1]


@pytest.mark.parametrize("name", ["quoted.tsv", "plain.tsv", "l.csv", "l.parquet"])
def test_several_columns_of_labels_have_a_header(pair, name):
    words = ["the", '"', "it's", '"', "a,b", "x y", "of", "in"]
    frame, path = pd.DataFrame({"word": words, "c1": range(8)}), pair[1].with_name(name)
    if name == "plain.tsv":
        path.write_text("word\tc1\n" + "".join(f"{word}\t{i}\n" for i, word in enumerate(words)))
    elif name == "l.parquet":
        frame.to_parquet(path)
    else:
        frame.to_csv(path, sep="," if name == "l.csv" else "\t", index=False)
    table = sw.load(pair[0], labels=path)
    assert (table.cells("word").tolist(), table.cells("c1_2").tolist()) == (words, list(range(8)))


def test_changed_labels_are_read_again_and_must_be_as_many(pair):
    sw.load(pair[0], labels=pair[1])
    pair[1].write_text("\n".join("12345678"))
    assert sw.load(pair[0], labels=pair[1]).cells("label").sum() == 36
    for count in 7, 9:
        pair[1].write_text("a\n" * count)
        with pytest.raises(
            sw.ScatterworldError, match=rf"has {count} rows of labels, but vectors\.tsv has 8"
        ):
            sw.load(pair[0], labels=pair[1])


def test_a_world_keeps_its_labels_when_both_move(pair, tmp_path):
    sw.World(sw.load(pair[0], labels=pair[1])).save(tmp_path / "w.toml")
    (moved := tmp_path / "moved").mkdir()
    for path in (*pair, tmp_path / "w.toml"):
        path.rename(moved / path.name)
    assert sw.World.open(moved / "w.toml").table.row(1)["label"] == "New York"


@pytest.mark.parametrize("sample", [None, 2])
def test_a_formula_may_be_called_file(tmp_path, sample):
    table = sw.load([write(tmp_path / "a.csv", [1, 2]), write(tmp_path / "b.csv", [3])], sample=sample)
    world = sw.World(table, sw.Scatter(x="x", y="y", z="file"), derive=["file=2 * x"], where="file > 3")
    world.save(tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["file"].tolist() == [4, 6]


def test_a_pair_that_is_given_as_parts_is_told_of_labels(pair, tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    (tmp_path / "b.csv").write_text("c,d\n3,4\n")
    for files in pair, (pair[0].with_suffix(".npy"), pair[1]), (tmp_path / "a.csv", tmp_path / "b.csv"):
        with pytest.raises(sw.ScatterworldError, match=f"{files[0].name} --labels {files[1].name}"):
            sw.load(list(files))


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, own in members.items():
            archive.writestr(name, own)
    return content.getvalue()


@pytest.mark.parametrize(
    ("suffix", "packer"), [(".ply", "gz"), (".parquet", "bz2"), (".db", "xz"), (".parquet", "zip")]
)
def test_a_packed_file_is_recognised(read, tmp_path, suffix, packer):
    content = write(tmp_path / f"t{suffix}", [3, -999]).read_bytes()
    packers = {"gz": gzip, "bz2": bz2, "xz": lzma}
    packed = (
        packers[packer].compress(content)
        if packer in packers
        else zipped({"README": "", f"a/t{suffix}": content})
    )
    np.testing.assert_array_equal(read(packed, f"t.{packer}", missing="-999").cells("x"), [3, np.nan])
    with pytest.raises(sw.ScatterworldError, match="cut short"):
        read(packed[:-30], f"t.{packer}")


def test_a_packed_file_keeps_to_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED", 1000)
    with pytest.raises(sw.ScatterworldError, match="unpacks to over"):
        read(bz2.compress(b"PAR1" + bytes(1 << 20)), "t.parquet.bz2")


def written(method):
    getattr(pd.DataFrame({"a": [1, 2]}), method)(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (lambda: pickle.dumps({"a": [1]}), "t", "a Python pickle"),
        (
            lambda: zipped({"m/data.pkl": pickle.dumps([1]), "m/data/0": "", "m/version": "3"}),
            "t.pt",
            "PyTorch",
        ),
        (lambda: written("to_stata"), "t", "a Stata file"),
        (lambda: written("to_orc"), "t", "an ORC file"),
        (lambda: written("to_parquet")[:-9], "t", "cut short"),
        (lambda: gzip.compress(b"X\n\0\0\0\3\0\4"), "t.rds", "t.rds is R data"),
        (lambda: b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "t.obj", "an OBJ mesh"),
        (
            lambda: b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n",
            "t.csv",
            "git lfs pull",
        ),
        (lambda: b"\n<!DOCTYPE html>\n<p>Sorry, no\n", "t.fits", "a web page"),
        (lambda: b"", "t.h5ad", "empty, where AnnData should be"),
        (lambda: b"LA", "t.laz", "does not start as LAZ does: it has 2 bytes"),
        (lambda: b"404: Not Found\n", "t.ply", "starts '404: Not Found'"),
    ],
)
def test_a_file_that_is_not_read_is_named(read, content, name, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        read(content(), name)


@pytest.mark.parametrize(
    ("first", "name"), [("ORC", "t.csv"), ("solid", "t.stl"), ("a", "t.fit"), ("v", "t.obj")]
)
def test_text_that_only_resembles_another_format_is_read(read, first, name):
    assert read(f"{first},b\n1,2\n3,4\n", name).names == [first, "b"]


def test_a_zarr_store_is_named(tmp_path):
    (tmp_path / ".zgroup").write_text("{}")
    with pytest.raises(sw.ScatterworldError, match="a Zarr store"):
        sw.load(tmp_path)


def test_bzip2_of_any_block_size_is_unpacked(read):
    assert read(bz2.compress(b"a,b\n1,2\n3,4\n", 1), "t.csv.bz2").column("b").values.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.off", b"# a mesh\n\t OFF3 1 3\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "an OFF mesh"),
        ("a.mat", np.array([0, 1, 1, 0, 2], "<i4").tobytes() + b"a\0" + bytes(8), "a MATLAB file"),
        ("a.mat", np.array([1000, 1, 1, 0, 2], ">i4").tobytes() + b"a\0" + bytes(8), "a MATLAB file"),
        ("a.bytes", np.arange(12, dtype="f4").tobytes(), "Projector's tensor"),
        ("a.dat.Z", b"\x1f\x9d\x90a\0\x02", "a .Z archive"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_formats_with_a_faint_mark_are_named(name, content, what, read):
    with pytest.raises(sw.ScatterworldError, match=what):
        read(content, name)
