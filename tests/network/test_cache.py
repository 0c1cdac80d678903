"""Built networks on disk."""

import zipfile

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.prepare import network, store


@pytest.fixture
def run(sample, tmp_path, monkeypatch):
    """Returns the legs of a query, and what had to be built for it."""
    built = []
    for module, name in [(store, "read_region"), (network, "build_network")]:
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, real=real, name=name: built.append(name) or real(*a)
        )

    def query(**options):
        built.clear()
        options = {"date": "2026-03-10", "cache_dir": tmp_path / "cache", **options}
        return gtfs_mosp.find_paths(sample, "Market", **options).legs, list(built)

    return query


EVERYTHING = ["read_region", "build_network"]


@pytest.mark.parametrize("options", [{}, {"depart": "08:00"}])
def test_a_second_run_builds_nothing(run, options):
    (first, built), (second, rebuilt) = run(**options), run(**options)
    assert (built, rebuilt) == (EVERYTHING, [])
    pd.testing.assert_frame_equal(first, second)


def test_content_options_and_code_are_in_the_key(run, sample, monkeypatch):
    run()
    assert run(max_walk=100)[1] == ["build_network"]
    (sample / "stops.txt").write_text(
        (sample / "stops.txt").read_text("utf-8").replace("Clinic", "Clinik"), "utf-8"
    )
    legs, built = run()
    assert built == EVERYTHING and "Clinik" in set(legs.to_stop_name)
    monkeypatch.setattr("gtfs_mosp.network.cache.code_version", lambda: "later")
    assert run()[1] == EVERYTHING


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:100], lambda data: data[:900] + b"\xff" * 8 + data[908:], lambda data: b""],
)
def test_a_damaged_entry_is_rebuilt(run, tmp_path, damage):
    legs, _ = run()
    for path in (tmp_path / "cache").iterdir():
        with zipfile.ZipFile(path) as entry:
            assert {name.split(".")[1] for name in entry.namelist()} <= {"arrow", "npy", "json"}
        path.write_bytes(damage(path.read_bytes()))
    again, built = run()
    assert (built, run()[1]) == (EVERYTHING, [])
    pd.testing.assert_frame_equal(legs, again)


def test_the_size_is_bounded_and_other_files_are_spared(run, tmp_path):
    run()
    (tmp_path / "cache" / "mine.txt").write_text("x" * 2**20)
    entries = lambda: list((tmp_path / "cache").glob("*.gtfs-mosp"))  # noqa: E731
    room = 1.05 * sum(path.stat().st_size for path in entries())
    for metres in [510, 520, 530]:
        run(max_walk=metres, cache_size=room / 2**20)
    assert sum(path.stat().st_size for path in entries()) <= room
    assert run(max_walk=530)[1] == [] and (tmp_path / "cache" / "mine.txt").exists()


def test_it_can_be_turned_off_and_need_not_be_writable(run, tmp_path):
    assert run(no_cache=True)[1] == EVERYTHING and not (tmp_path / "cache").exists()
    (tmp_path / "file").touch()
    assert run(cache_dir=tmp_path / "file" / "cache")[1] == EVERYTHING
