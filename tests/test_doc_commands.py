"""The manual's commands that need nothing but files, on small tables that have the names which they use."""

import gzip
import shlex
import shutil
from itertools import pairwise

import anndata
import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld import demo
from scatterworld.cli.main import main
from scatterworld.viewer import autosave
from support.manual import CAVE, self_contained

NUMBERS = (
    "Elevation Aspect Slope Horizontal_Distance_To_Roadways Horizontal_Distance_To_Hydrology price"
    " weight bearing"
    " fare a b c d e"
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, random, rows = tmp_path_factory.mktemp("manual"), np.random.default_rng(0), 400
    table = pd.DataFrame({name: random.uniform(1, 90, rows) for name in NUMBERS.split()})
    classes = (table["Elevation"] // 20).astype(int)
    table = table.assign(
        Cover_Type=classes, Wilderness_Area=classes % 3, kind=classes % 2, **{"class": classes}
    )
    table.drop(columns=[*"abcde"]).to_parquet(folder / "covertype.parquet")
    (folder / "trips").mkdir()
    table[["fare", "a", "b"]].to_parquet(folder / "trips" / "1.parquet")
    table.to_csv(folder / "table.csv", index=False)
    table[[*"abcde", "class"]].to_csv(folder / "wine.csv", index=False)
    table[["Elevation", "Aspect", "Slope"]].assign(Cover=classes).to_csv(folder / "survey.csv", index=False)
    table[[*"abcd", "Elevation", "Slope"]].to_csv(folder / "TABLE", index=False)

    def write(name, **columns):
        pd.DataFrame(columns).to_csv(folder / name, index=False)

    def some(*values):
        return random.choice(values, rows)

    write(
        "flights.csv",
        year=2013,
        month=some(1, 2),
        day=some(3, 4),
        carrier=some("UA", "AA", "B6"),
        origin=some("EWR", "JFK"),
        arr_delay=some(-5, 20, 90),
        distance=some(200, 1000, 2500),
        air_time=some(40, 150, 330),
    )
    write("spectra.csv", **{f"dim_{k}": random.random(rows) for k in range(8)})
    sw.World({"embedding": random.random((rows, 8)), "topic": classes}).save(folder / "sentences.parquet")
    with pd.option_context("future.infer_string", False):  # anndata cannot write pandas 3's strings
        cells = anndata.AnnData(3 * random.random((rows, 2)), var=pd.DataFrame(index=["CD3E", "HLA-DRA"]))
        cells.obsm["X_umap"] = random.random((rows, 2))
        cells.write_h5ad(folder / "pbmc.h5ad")
    np.savetxt(folder / "vectors.tsv", random.random((rows, 40)), delimiter="\t")
    (folder / "metadata.tsv").write_text("".join(f"word {row}\n" for row in range(rows)))
    write("baskets.csv", basket=np.arange(rows) // 3, item=some(*"pqrs"))
    write("shelves.csv", item=[*"pqrs"], shelf=[*"uuvv"])
    write("members.csv", member=[*"pqrs"], club=[*"uuvv"], age=[20, 30, 40, 50])
    write("friends.csv", source=[*"pqr"], target=[*"qrs"])
    line = '10.0.0.{} - - [17/May/2015:10:05:{:02} +0000] "GET /{}/{} HTTP/1.1" 200 9 "-" "Mozilla"\n'
    (folder / "access.log").write_text("".join(line.format(n % 5, n, n % 3, n % 4) for n in range(60)))
    wide = np.hstack(
        [random.integers(0, 99, (rows, 10)), np.eye(4)[classes % 4], np.eye(40)[classes], classes.to_frame()]
    )
    with gzip.open(folder / "covtype.data.gz", "wt") as file:
        np.savetxt(file, wide, "%d", ",")
    sw.World(folder / "survey.csv", sw.Tree(label="Cover", auto=True)).save(folder / "tree.toml")
    sw.World(folder / "survey.csv", flight="orbit", sound="Slope").save(folder / "flight.toml")
    sw.World(folder / "covertype.parquet").save(folder / "forest.toml")
    (folder / "cave.pvx").write_text(CAVE)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("command", self_contained())
def test_a_command_of_the_manual(command, files, tmp_path, monkeypatch):
    words, survey = shlex.split(command)[1:], demo.terrain_survey
    shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(autosave, "folder", lambda: tmp_path / "recent")
    monkeypatch.setattr(demo, "terrain_survey", lambda seed: {n: v[::211] for n, v in survey(seed).items()})
    (last := tmp_path / "recent" / "20260101-000000").mkdir(parents=True)
    sw.World("survey.csv").save(last / "world.toml")
    if words[0] not in ("describe", "keys", "predict", "intervals"):
        words += ["--resolution", "192x128", "--no-antialias", "--seconds", "0.5", "--fps", "4"]
        words += ["-o", "window.png"] * ("-o" not in words)
    assert main(words) == 0
    assert all((tmp_path / name).stat().st_size for flag, name in pairwise(words) if flag == "-o")
