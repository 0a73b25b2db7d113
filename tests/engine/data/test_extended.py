"""Tables with columns that were worked out in memory."""

import numpy as np
import pyarrow.parquet

import scatterworld as sw
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import TRUTH, ExtendedTable


def test_a_true_or_false_column_is_as_a_files_booleans(tmp_path):
    kept = Column("kept", "category", np.array([1, 0, np.nan]), TRUTH)
    table = ExtendedTable(sw.load({"n": [1, 2, 3]}), [kept])
    table.export(tmp_path / "t.parquet", np.ones(3, bool), parquet=True)
    assert pyarrow.parquet.read_table(tmp_path / "t.parquet")["kept"].to_pylist() == [True, False, None]
    for each in table, sw.load(tmp_path / "t.parquet"):
        assert each.types["kept"] == "BOOLEAN"
        assert each.column("kept").categories == TRUTH
        assert each.row(0)["kept"] == "true"
        assert each.matching("kept").tolist() == each.matching("kept = 'true'").tolist() == [1, 0, 0]
        assert each.matching("NOT kept").tolist() == [0, 1, 0]
