import pytest

from support import DATA


@pytest.fixture(scope="session")
def data():
    """Finds a file of the real public data, or skips the test."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"{name} is not in {DATA}; set SCATTERWORLD_DATA to the folder of public data")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def covertype(data):
    return data("covertype/covertype.parquet")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCATTERWORLD_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SCATTERWORLD_STATE", str(tmp_path_factory.mktemp("state")))
        yield
