"""When a job gets a specialised kernel."""

from collections import Counter
from types import SimpleNamespace

import pytest

import gtfs_mosp
from gtfs_mosp.search import entry
from tests.kit.data import SAMPLE
from tests.kit.processes import cli


@pytest.fixture
def specialises(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(entry, "_searched", Counter())
    monkeypatch.setattr(entry, "_compiled", set())
    entry.storage.marker("general").touch()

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


def test_times_alone_do_not_wait_for_the_general_kernel_to_compile(specialises):
    entry.storage.marker("general").unlink()
    assert specialises(80, 1)


def test_after_the_compile_command_usual_jobs_are_specialised(tmp_path, monkeypatch):
    choices = []

    def choose(*job):
        choices.append(entry.should_specialise(*job))
        return choices[-1]

    def usual_jobs():
        choices.clear()
        for more in [{}, {"depart": "08:00"}, {"criteria": "time,transfers"}]:
            for detail in ["fronts", "legs"]:
                gtfs_mosp.find_paths(SAMPLE, "Hillside", detail=detail, **more)
        return set(choices)

    monkeypatch.setattr(entry.storage, "marker", lambda name: tmp_path / name)
    monkeypatch.setattr(entry, "_compiled", set())
    (tmp_path / "general").touch()
    monkeypatch.setattr("gtfs_mosp.routing.query.should_specialise", choose)
    assert usual_jobs() == {False}
    assert cli("compile").exit_code == 0
    assert usual_jobs() == {True}
