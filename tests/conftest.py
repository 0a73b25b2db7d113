import os
import shutil
import subprocess
import sys
import traceback
from collections import Counter
from pathlib import Path

import hypothesis
import pytest
from hypothesis.internal.conjecture import providers

from support import DATA, ROOT, wearer

# Property tests try the same examples on every run, and no example fails for being slow.
hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=["too_slow"]
)
hypothesis.settings.load_profile("seeded")
# Hypothesis also draws the literals of whatever modules are imported, which depends on the tests that ran
# before. It has no setting for this.
providers._get_local_constants = lambda: providers._local_constants


MARKED_BY_FIXTURE = {"display": "window", "data": "data"}
NOT_QUICK = {"window", "process", "data", "slow"}
QUICK_CASES = 2
"""How many of a parametrised test's cases --quick runs."""


def pytest_addoption(parser):
    words = f"Run the first {QUICK_CASES} cases of each test not marked {', '.join(sorted(NOT_QUICK))}."
    parser.addoption("--quick", action="store_true", help=words)


def marks_of(item):
    return {mark.name for mark in item.iter_markers()}


@pytest.hookimpl(tryfirst=True)  # so that -m sees the marks
def pytest_collection_modifyitems(config, items):
    for item in items:
        for fixture in MARKED_BY_FIXTURE.keys() & item.fixturenames:
            item.add_marker(MARKED_BY_FIXTURE[fixture])
    if config.getoption("quick"):
        cases, quick, others = Counter(), [], []
        for item in items:
            cases[item.function] += 1
            wanted = cases[item.function] <= QUICK_CASES and not marks_of(item) & NOT_QUICK
            (quick if wanted else others).append(item)
        config.hook.pytest_deselected(items=others)
        items[:] = quick
    # Files with a few long tests go first, so that no worker is left with one at the end.
    items.sort(key=lambda item: item.path.name not in ("test_install.py", "test_culling.py"))


@pytest.fixture(autouse=True)
def processes_need_their_mark(request):
    """Fails an unmarked test that starts a program, or has the product start Python.

    What libraries start for themselves, as ctypes does to find a file, does not count.
    """
    started, start = [], subprocess.Popen.__init__

    def noting(self, args, *others, **keywords):
        callers = [frame.filename for frame in traceback.extract_stack()[:-1]]
        caller = next(name for name in reversed(callers) if name != subprocess.__file__)
        by_product = "site-packages" not in caller and args[0] == sys.executable
        if by_product or Path(caller).is_relative_to(ROOT / "tests"):
            started.append(args)
        start(self, args, *others, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subprocess.Popen, "__init__", noting)
        yield
    assert not started or marks_of(request.node) & {"process", "window"}, "it needs @pytest.mark.process"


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
