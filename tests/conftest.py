import os
import shutil
import subprocess
from pathlib import Path

import hypothesis
import pytest

from support import DATA, wearer

# Property tests try the same examples on every run, and no example fails for being slow.
hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=["too_slow"]
)
hypothesis.settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Files with a few long tests go first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_install.py", "test_culling.py"))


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


@pytest.fixture(scope="session")
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        assert not os.environ.get("CI"), "CI must have Xvfb and xdotool"
        pytest.skip("window tests need Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x1500x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture(scope="session")
def manifest(tmp_path_factory):
    """Of the OpenXR runtime for tests."""
    if not (shutil.which("cc") and Path("/usr/include/openxr").is_dir()):
        assert not os.environ.get("CI"), "CI must have a C compiler and the OpenXR headers"
        pytest.skip("the test runtime needs a C compiler and the OpenXR headers")
    return wearer.build(tmp_path_factory.mktemp("runtime"))
