"""PLY, PCD, speck and XYZ files, against trimesh, pypcd4 and values worked out by hand."""

import struct
from pathlib import Path

import numpy as np
import pypcd4
import pytest
import trimesh

import scatterworld as sw
from scatterworld.engine.data import sql
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable
from scatterworld.engine.data.readers.point_clouds import lines, ply
from scatterworld.engine.data.readers.point_clouds.xyz import (
    past_count_line,
    point_text_metadata,
    with_point_metadata,
)
from scatterworld.engine.errors import ScatterworldError

RGB = "red", "green", "blue"
PLY_FORMS = "ascii", "binary_little_endian", "binary_big_endian"
PCD_FORMS = "ascii", "binary", "binary_compressed"


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch, request):
    if "data" not in request.fixturenames:
        monkeypatch.setattr(lines, "_BATCH_CHARACTERS", 40)
        monkeypatch.setattr(ply, "_BLOCK_BYTES", 64)


def stacked(table, names):
    return np.column_stack([column.values for column in table.columns(list(names))])


def ply_file(form, header, rows, end="\n"):
    """Each row is its struct codes and its values."""
    head = f"ply\nformat {form} 1.0\n{header}\nend_header\n".replace("\n", end).encode()
    if form == "ascii":
        return head + "".join(" ".join(map(str, values)) + end for _, *values in rows).encode()
    return head + b"".join(struct.pack("<>"["big" in form] + codes, *values) for codes, *values in rows)


def mixed_ply(form, end="\n"):
    header = (
        "comment Created by Blender\nelement face 9\nproperty list ushort int corners\nproperty char side\n"
        "element vertex 6\nproperty double x\nproperty float32 y\nproperty list uchar short pair\n"
        "property int z\nproperty float diffuse_red\nproperty float diffuse_green\n"
        "property float diffuse_blue"
    )
    faces = [(f"H{n}ib", n, *range(n), -n) for n in (3, 3, 3, 3, 3, 4, 0, 3, 5)]
    vertices = [("dfB2hi3f", n + 0.1, n / 2, 2, n, -n, -n, 0.25, 0.5, 1) for n in range(6)]
    return ply_file(form, header, faces + vertices, end)


def pcd_file(tmp_path, form):
    places = np.repeat(np.random.default_rng(0).normal(size=(5, 3)), 8, axis=0).astype("f4")
    places[3] = np.nan
    colors = np.repeat([[1, 2, 3], [200, 0, 255]], 20, axis=0).astype("u1")
    cloud = pypcd4.PointCloud.from_points(
        [*places.T, colors.astype("u4") @ np.array([1 << 16, 1 << 8, 1], "u4"), np.arange(40, dtype="u2")],
        ("x", "y", "z", "rgb", "label"),
        (np.float32, np.float32, np.float32, np.uint32, np.uint16),
    )
    cloud.save(path := tmp_path / "cloud", pypcd4.Encoding(form))
    assert f"DATA {form}\n".encode() in path.read_bytes()
    return path, places, colors


@pytest.mark.parametrize("encoding", ["ascii", "binary"])
def test_a_mesh_gives_its_vertices_as_trimesh_wrote_them(read, caplog, encoding):
    mesh = trimesh.creation.icosphere(0)
    mesh.visual.vertex_colors = np.random.default_rng(0).integers(0, 256, (12, 4))
    table = read(mesh.export(file_type="ply", encoding=encoding), "nameless")
    np.testing.assert_allclose(stacked(table, "xyz"), mesh.vertices, atol=1e-7)
    np.testing.assert_array_equal(stacked(table, RGB), mesh.visual.vertex_colors[:, :3])
    assert (table.metadata.meaning("blue"), table.metadata.up) == (["blue"], None)
    assert "not face (20)" in caplog.text
    faces = read(mesh.export(file_type="ply", encoding=encoding), "a.ply", sheet="face")
    np.testing.assert_array_equal(np.stack(faces.query("vertex_indices")[0]), mesh.faces)


@pytest.mark.parametrize(("form", "end"), list(zip(PLY_FORMS, ["\r\n", "\n", "\r\n"], strict=True)))
def test_vertices_with_lists_after_faces_of_any_shape(read, caplog, form, end):
    table = read(mixed_ply(form, end), "a.ply")
    assert stacked(table, "xyz").tolist() == [[n + 0.1, n / 2, -n] for n in range(6)]
    assert table.row(5)["pair"] == "[5, -5]"
    assert (table.metadata.meaning("green"), table.metadata.up) == (["diffuse_green"], "z")
    faces = read(mixed_ply(form, end), "a.ply", sheet="face")
    assert faces.cells("side").tolist() == [-3, -3, -3, -3, -3, -4, 0, -3, -5]
    assert "passed over corners" in caplog.text


def test_gaussian_splats_have_colours(read):
    header = "element vertex 1\n" + "\n".join(f"property float f_dc_{n}" for n in range(3))
    table = read(ply_file(PLY_FORMS[1], header, [("3f", 0, np.sqrt(np.pi) / 2, -9)]), "a.ply")
    np.testing.assert_allclose(stacked(table, RGB), [[0.5, 0.75, 0]], atol=1e-6)


def test_numbers_as_careless_writers_print_them(read):
    header = "element vertex 2\nproperty float x\nproperty uchar n\nproperty uint64 id"
    table = read(ply_file("ascii", header, [("", "1,5", "255.0", 2**64 - 1), ("", "-1.#IND", 3, 0)]), "a.ply")
    assert table.row(0) == {"x": "1.5", "n": "255", "id": str(2**64 - 1)} and table.row(1)["x"] is None
    with pytest.raises(ScatterworldError, match="line 9 has 'abc' where a number belongs"):
        read(ply_file("ascii", header, [("", 1, 2, 3), ("", "abc", 3, 0)]), "a.ply")


@pytest.mark.parametrize("form", PLY_FORMS)
def test_a_cut_or_boastful_ply_file_is_named(read, form):
    whole = mixed_ply(form)
    cuts = [whole[:length] for length in (20, whole.index(b"end_header") + 30, -40, -7)]
    for content in (*cuts, whole.replace(b"vertex 6", b"vertex 99999999999999")):
        with pytest.raises(ScatterworldError, match=r"truncated PLY"):
            read(content, "a.ply")


@pytest.mark.parametrize("form", PCD_FORMS)
def test_a_pcd_file_is_as_pypcd4_wrote_it(tmp_path, form):
    path, places, colors = pcd_file(tmp_path, form)
    table = sw.load(path)
    np.testing.assert_allclose(stacked(table, "xyz"), places, atol=1e-7)
    np.testing.assert_array_equal(stacked(table, RGB), colors)
    assert table.metadata.meanings == {**{name: name for name in (*"xyz", *RGB)}, "label": "class"}


@pytest.mark.parametrize("form", PCD_FORMS)
def test_a_cut_or_boastful_pcd_file_is_named(tmp_path, read, form):
    whole = pcd_file(tmp_path, form)[0].read_bytes()
    for content in (whole[:60], whole[:-30], whole.replace(b"POINTS 40", b"POINTS 999999999")):
        with pytest.raises(ScatterworldError, match=r"is a (truncated|damaged) PCD"):
            read(content, "a.pcd")


def test_pcd_padding_vectors_and_colours_in_a_float(read):
    head = b"FIELDS x _ rgba _ h\nSIZE 8 1 4 1 2\nTYPE F U F U I\nCOUNT 1 2 1 1 2\nWIDTH 1\nHEIGHT 1\nDATA "
    expected = {"x": "0.5", "red": "200", "green": "2", "blue": "3", "alpha": "255", "h": "[7, -8]"}
    expected |= {"h[1]": "7", "h[2]": "-8"}
    body = struct.pack("<d2xIx2h", 0.5, 0xFFC80203, 7, -8)  # as a float, this colour is NaN
    assert read(head + b"binary\n" + body + bytes(9), "a").row(0) == expected
    assert read(head + b"ascii\n0.5 0 0 %d 0 7 -8\n" % 0xFFC80203, "a").row(0) == expected
    (packed,) = pypcd4.PointCloud.encode_rgb(np.array([[200, 2, 3]], "u1"))
    assert read(head + b"ascii\n0.5 0 0 %.9g 0 7 -8\n" % packed, "a").row(0) == expected | {"alpha": "0"}


def test_a_speck_file_gives_its_particles_and_follows_nothing(tmp_path, read, caplog):
    (tmp_path / "other.speck").write_text("9 9 9 9 9\n")
    table = read(
        "# stars\r\ndatavar 1 txno\ndatavar 0 lum 0 5\ntexturevar 1\ntexture -M 1 halo.sgi\n"
        "include other.speck\n"
        "1 2 3 .5 1 # α Cen # A \nmesh -c 1 {\n1 2\n7 7 7\n8 8 8\n}\n\ndatatime 4\n-1e2 0 0 2\n"
        "0 0 1 text -size 2 North pole\n",
        "stars",
    )
    assert [list(table.row(row).values()) for row in range(len(table))] == [
        ["1.0", "2.0", "3.0", "0.5", "1.0", "0.0", "α Cen # A"],
        ["-100.0", "0.0", "0.0", "2.0", None, "4.0", None],
        ["0.0", "0.0", "1.0", None, None, "4.0", "North pole"],
    ]
    assert table.names == ["x", "y", "z", "lum", "txno", "datatime", "name"]
    assert table.metadata.meaning("bookkeeping") == ["txno"] and "include other.speck, mesh" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3 4 5\n1 2 3 4", "truncated speck"),
        ("1 2 3\n1 2 x\n", "line 2 has 'x'"),
        ("include a.speck\n", "no particles, only commands such as include a.speck"),
    ],
)
def test_a_bad_speck_file_is_named(read, text, cause):
    with pytest.raises(ScatterworldError, match=cause):
        read(text, "a.speck")


def test_real_files_are_as_other_readers_give_them(data):
    mesh = trimesh.load(path := data("fields/ankylosaurus_mesh.ply"), process=False)
    expected = np.column_stack([mesh.vertices, mesh.visual.vertex_colors[:, :3]])
    np.testing.assert_allclose(stacked(sw.load(path), (*"xyz", *RGB)), expected, rtol=1e-6)
    horse = pypcd4.PointCloud.from_path(path := data("fields/ism_train_horse.pcd"))
    np.testing.assert_allclose(stacked(sw.load(path), "xyz"), horse.numpy(), rtol=1e-6)
    stars = sw.load(path := data("fields/hipbright.speck"))
    np.testing.assert_array_equal(stacked(stars, stars.names[:9]), np.loadtxt(path, skiprows=7))


WATER = "3\n{}\nO 0 0 0.117\nH 0 0.757 -0.469\nH 0 -0.757 -4.69D-1\n"


def test_the_frames_of_a_molecule(read):
    table = read(WATER.format("") + WATER.format("step 2") + "\n1\n5 5 5\nHe 1 2 3\n\n", "a.xyz")
    assert table.cells("element").tolist() == [*"OHHOHH", "He"]
    assert stacked(table, ["z", "frame", "atom"]).T.tolist() == [
        [0.117, -0.469, -0.469] * 2 + [3],
        [0, 0, 0, 1, 1, 1, 2],
        [0, 1, 2, 0, 1, 2, 0],
    ]
    assert (table.column("x").unit, table.metadata.meaning("class")) == ("Å", ["element"])
    assert read(WATER.format("water"), "a.xyz").names == ["element", "x", "y", "z"]
    with pytest.raises(ScatterworldError, match="frame at line 6 has 1 of its 3 atoms"):
        read(WATER.format("") + "3\n\nO 0 0 0\n", "a.xyz")


def test_an_extended_molecule_names_its_columns(read):
    table = read(
        '1\nLattice="1 0 0" Properties=species:S:1:pos:R:3:Z:I:1:f:R:3\nSi 1 2 3 14 4 5 6\n', "a.xyz"
    )
    assert table.names == ["element", "x", "y", "z", "atomic_number", "f.x", "f.y", "f.z"]
    assert stacked(table, table.names[1:]).tolist() == [[1, 2, 3, 14, 4, 5, 6]]


@pytest.mark.parametrize(
    "text",
    [
        WATER.format(""),
        "\nply\nformat ascii 1.0\nelement vertex 1\nproperty float z\nend_header\n0.117\n",
        "FIELDS z\nPOINTS 1\nDATA ascii\n0.117\n",
    ],
)
def test_clouds_as_windows_saves_them(read, text):
    for encoding in ("utf-16", "utf-8-sig"):
        assert read(text.replace("\n", "\r\n").encode(encoding), "nameless").row(0)["z"] == "0.117"


@pytest.mark.parametrize("name", ["a.xyz", "a.pts"])
def test_a_count_above_plain_points_leaves_them_delimited_text(read, name):
    table = read("30\n" + "".join(f"{n} 2 3 4\n" for n in range(30)), name)
    assert (len(table), table.names) == (30, ["c1", "c2", "c3", "c4"])


@pytest.mark.parametrize(
    ("name", "parts", "red", "normals"),
    [
        ("a.xyz", "", None, []),
        ("a.xyz.gz", "c", "c4", []),
        ("a.xyz", "ic", "c5", []),
        ("a.xyz", "ci", "c4", []),
        ("a.pts", "ic", "c5", []),
        ("a.xyz", "nc", "c7", ["c4", "c5", "c6"]),
        ("a.xyzn", "f", None, ["c4", "c5", "c6"]),
        ("a.xyzrgb", "f", "c4", []),
        ("a.xyz", "f", None, []),
        ("a.xyz", "iss", None, []),
    ],
)
def test_the_columns_of_plain_points_get_meanings(name, parts, red, normals):
    random = np.random.default_rng(0)
    places = random.normal(size=(200, 3))
    made = {
        "c": random.integers(0, 200, (200, 1)) + random.integers(0, 50, (200, 3)),
        "i": random.integers(0, 256, (200, 1)),
        "s": random.integers(1, 5, (200, 1)),
        "n": places / np.linalg.norm(places, axis=1, keepdims=True),
        "f": random.random((200, 3)),
    }
    sample = np.hstack([places, *(made[part] for part in parts)])
    found = point_text_metadata(Path(name), [f"c{n + 1}" for n in range(sample.shape[1])], sample)
    assert [found.meaning(axis) for axis in "xyz"] == [["c1"], ["c2"], ["c3"]] and found.up == "z"
    assert (found.meaning("red"), found.meaning("bookkeeping")) == ([red] if red else [], normals)


def test_a_grid_of_depths_is_a_map_and_other_tables_get_no_meanings():
    sample, names = np.array([[-70.0, 40, -3000], [-68, 41, -20]]), ["c1", "c2", "c3"]
    assert list(point_text_metadata(Path("a.xyz"), names, sample).meanings.values()) == [
        "longitude",
        "latitude",
        "z",
    ]
    assert not point_text_metadata(Path("a.csv"), names, sample).meanings
    assert not point_text_metadata(Path("a.xyz"), ["lon", "lat", "depth"], sample).meanings


def test_converted_text_is_sampled_for_its_meanings(tmp_path):
    job = ConversionJob("a.xyz", ReadOptions(), tmp_path, sql.connect())
    rows = job.store(
        "SELECT range AS c1, 2 AS c2, 3 AS c3, 'a' AS c4, 90 AS c5, 9 AS c6, 80 AS c7 FROM range(5)"
    )
    metadata = with_point_metadata(ConvertedTable(rows), Path("a.xyz"), job).metadata
    assert metadata.meanings == {"c1": "x", "c2": "y", "c3": "z", "c5": "red", "c6": "green", "c7": "blue"}


def test_only_a_count_above_points_is_skipped(tmp_path):
    def skip(name, head, **options):
        job = ConversionJob(name, ReadOptions(**options), tmp_path, None)
        return past_count_line(Path(name), head, job).options.skip

    assert skip("a.pts", "2\n1.5 -2 3\n") == 1
    assert skip("a.pts", "2\n1.5 -2 3\n", ragged="pad") is None
    assert skip("a.csv", "2\n1.5 -2 3\n") is skip("a.xyz", "2\n3\n4\n5\n") is None


def test_plain_points_keep_their_names_and_get_meanings(read):
    table = read("5\r\n" + "".join(f"{n} 2 3 {9 * n} 200 7\r\n" for n in range(5)), "a.pts")
    assert list(table.metadata.meanings.items()) == list(zip(table.names, (*"xyz", *RGB), strict=True))
    assert (len(table), table.names[0]) == (5, "c1")


def test_options_for_text_read_a_cloud_as_delimited_text(read):
    table = read(WATER.format("water"), "a.xyz", skip=2, header=False)
    assert (len(table), table.names) == (3, ["c1", "c2", "c3", "c4"])


def test_each_frame_of_an_extended_molecule_has_its_own_columns(read):
    frames = {
        "species:S:1:pos:R:3": "H 1 2 3",
        "species:S:1:q:I:1:pos:R:3:w:R:2": "O 9 4 5 6 0.5 1.5",
        "species:S:1:pos:R:3:q:I:1": "C 7 8 9 -1",
    }
    table = read("".join(f"1\nProperties={names}\n{atom}\n" for names, atom in frames.items()), "a.xyz")
    assert table.cells("element").tolist() == ["H", "O", "C"]
    expected = [[1, 2, 3, np.nan, np.nan], [4, 5, 6, 9, 1.5], [7, 8, 9, -1, np.nan]]
    np.testing.assert_array_equal(stacked(table, ["x", "y", "z", "q", "w[2]"]), expected)
