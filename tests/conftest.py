import gc
import os
import shutil

import pytest

from tests.kit import kernels
from tests.kit.data import REAL, SAMPLE
from tests.kit.feeds import timetable

gc.set_threshold(50_000)  # Compiling leaves many objects, so to look for garbage is slow.

QUICK = (
    *("options/", "inputs/", "feed/", "cli/test_display", "test_cases"),
    *("network/test_calendar", "network/test_headway", "network/test_timetable"),
    *("network/test_pools", "network/test_random_stations", "network/test_transfer_times"),
    *("search/test_exactness", "search/test_graph", "fares/test_exactness", "streets/test_tags"),
    *("scenarios/test_new_lines", "commands/access/test_access_sums", "comparison/test_identity"),
)
"""The beginnings of the paths of the tests from which --quick chooses."""


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a small subset, and compile nothing")


def pytest_configure(config):
    if config.getoption("quick"):
        os.environ["NUMBA_DISABLE_JIT"] = "1"  # Numba reads it when it is first imported.


def pytest_collection_modifyitems(config, items):
    """With --quick, keep the first case of each test in QUICK that needs no real data."""
    if config.getoption("quick"):
        first = {}
        for item in items:
            if item.nodeid.removeprefix("tests/").startswith(QUICK):
                first.setdefault(item.function, item)
        items[:] = [item for item in first.values() if "real" not in item.fixturenames]


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["GTFS_MOSP_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def usual_kernels():
    with kernels.usual():
        yield


@pytest.fixture(scope="session")
def real():
    """The path of a real file, such as `real("feeds/bart.zip")`; the test skips without it."""

    def find(name):
        if not (REAL / name).exists():
            pytest.skip(f"{name} is not in GTFS_MOSP_DATA")
        return REAL / name

    return find


@pytest.fixture
def feed(tmp_path):
    """Write a feed from a timetable; see `timetable`. Returns its folder."""
    count = 0

    def write(text, name=None, **more):
        nonlocal count
        count += 1
        return timetable(text, **more).write(tmp_path / (name or f"feed{count}"))

    return write


@pytest.fixture
def sample(tmp_path):
    """A copy of the sample feed that a test may change."""
    return shutil.copytree(SAMPLE, tmp_path / "sample")
