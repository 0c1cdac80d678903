"""When a job gets a specialised kernel."""

from collections import Counter
from types import SimpleNamespace

import pytest

from gtfs_mosp.search import entry


@pytest.fixture
def specialises(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(entry, "_searched", Counter())
    monkeypatch.setattr(entry, "_compiled", set())

    def ask(calls, origins, window=False):
        lines = SimpleNamespace(entry=range(calls))
        network = SimpleNamespace(lines=lines, times_only=True, large_bags=False)
        return entry.should_specialise(network, SimpleNamespace(no_wait=window), origins)

    return ask


@pytest.mark.parametrize(
    ("calls", "origins", "window", "expected"),
    [
        (20_000, 50, False, False),
        (20_000, 50, True, True),
        (20_000, 500, False, True),
        (80, 500, True, False),
    ],
)
def test_only_a_long_job_compiles(specialises, calls, origins, window, expected):
    assert specialises(calls, origins, window) == expected


def test_so_does_a_loop_over_a_city_but_not_over_a_village(specialises):
    assert not any(specialises(80, 1) for _ in range(50))
    assert [specialises(20_000, 1) for _ in range(11)] == [False] * 9 + [True] * 2


def test_what_is_compiled_serves_every_job(specialises):
    assert not specialises(80, 1)
    entry.storage.marker("arrivals").touch()
    assert specialises(80, 1)
