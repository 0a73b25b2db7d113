import pytest

import scatterworld as sw


@pytest.fixture
def read(tmp_path):
    def load(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sw.load(tmp_path / name, **options)

    return load
