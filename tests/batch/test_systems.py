"""What differs between Linux, macOS and Windows changes no result."""

import os
import pickle
import pickletools
import sys
from types import SimpleNamespace

import click
import pytest

import gtfs_mosp
from gtfs_mosp.batch.cluster import portable
from gtfs_mosp.batch.plan import Worker
from gtfs_mosp.cli.arguments import Group
from gtfs_mosp.common.version import source_digest
from tests.batch.windows import Windows
from tests.kit.data import SAMPLE


def test_a_plan_goes_to_workers_without_path_objects(tmp_path, monkeypatch):
    def cluster(plan, numbers, address, save):
        sent = portable(plan)
        words = [word for _, word, _ in pickletools.genops(sent) if isinstance(word, str)]
        assert str(tmp_path / "costs.toml") in words
        assert not [word for word in words if word.startswith("pathlib")]
        for number in numbers:
            save(*Worker(pickle.loads(sent)).compute(number))

    monkeypatch.setattr("gtfs_mosp.batch.cluster.run_on_cluster", cluster)
    (tmp_path / "costs.toml").write_text("[costs.own]\nper_km = 1")
    options = {"costs": tmp_path / "costs.toml", "cache_dir": tmp_path / "cache"}
    there, here = (
        gtfs_mosp.compute_matrix(SAMPLE, "Market", output=tmp_path / name, **options, **more)
        for name, more in [("there", {"scheduler": "mock"}), ("here", {})]
    )
    assert len(here.paths) and there.paths.equals(here.paths)


def test_the_fingerprint_of_the_code_ignores_line_ends_and_hidden_files(tmp_path):
    (tmp_path / "a.py").write_bytes(b"one\ntwo\n")
    digest = source_digest(tmp_path)
    (tmp_path / "a.py").write_bytes(b"one\r\ntwo\r\n")
    (tmp_path / "._a.py").write_bytes(b"what macOS adds")
    assert source_digest(tmp_path) == digest
    (tmp_path / "a.py").write_bytes(b"one\nthree\n")
    assert source_digest(tmp_path) != digest


def test_windows_expands_wildcards_but_no_keys(tmp_path, monkeypatch):
    for name in ["b.zip", "a.zip"]:
        (tmp_path / name).touch()
    typed = ["http://host/${KEY}/%KEY%.zip?a=*", "$KEY", "none*"]
    for module in ["click.core", "gtfs_mosp.cli.arguments"]:
        monkeypatch.setattr(f"{module}.os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setenv("KEY", "s3cret")
    monkeypatch.setattr(sys, "argv", ["gtfs-mosp", "echo", str(tmp_path / "*.zip"), *typed])
    group = Group()
    group.command("echo")(click.argument("words", nargs=-1)(lambda words: words))
    received = group.main(standalone_mode=False)
    assert received == (str(tmp_path / "a.zip"), str(tmp_path / "b.zip"), *typed)


@pytest.mark.parametrize("name", ["new!", "a!b.zip!c", "day=1", "#1 [é] 50%", "zip:x", "08:00?"])
def test_any_folder_can_hold_any_format(tmp_path, monkeypatch, name):
    if sys.platform == "win32" and ":" in name:
        pytest.skip("Windows has no such folder")
    monkeypatch.chdir(tmp_path)
    result = gtfs_mosp.find_paths(SAMPLE, "Market", "Hillside", detail="summary")
    result.save(name, format="parquet,gpkg")
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert gtfs_mosp.read_result(name).summary.equals(result.summary)

    result.summary.assign(id="hill")[["id", "geometry"]].to_file(tmp_path / "hill.gpkg")
    places = (tmp_path / "hill.gpkg").rename(f"{name}/hill.gpkg")
    matrix = gtfs_mosp.compute_matrix(SAMPLE, places, "Market", output=name, format="csv")
    assert list(matrix.summary.origin_id) == ["hill"]
    assert list(matrix.summary)[-1] == "destination_lat"


def test_an_unwritable_cache_does_not_stop_a_run(tmp_path, monkeypatch):
    Windows(monkeypatch).read_only = [tmp_path]
    assert len(gtfs_mosp.build_network(SAMPLE, cache_dir=tmp_path).stops)
    assert not list(tmp_path.iterdir())
