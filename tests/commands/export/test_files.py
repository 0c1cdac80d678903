"""The zip is the same every time, is written safely, and suits other programs."""

import os
import pickle
import shutil
import warnings
import zipfile

import partridge
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.commands.export import zipping
from tests.commands.export.helpers import assert_same_fronts, cells, exported, tables_of
from tests.kit.data import ROOT, SAMPLE
from tests.kit.processes import cli, start

TRAM = ROOT / "configs" / "scenario-tram.toml"


@pytest.fixture(scope="module")
def tram(tmp_path_factory):
    return gtfs_mosp.write_gtfs(SAMPLE, tmp_path_factory.mktemp("tram") / "tram.zip", scenario=TRAM)


def test_flags_a_config_and_loaded_feeds_give_the_same_bytes(tram, sample, tmp_path, monkeypatch):
    environment = {**os.environ, "PYTHONHASHSEED": "1", "TZ": "Asia/Tokyo"}
    process = start("export", SAMPLE, "--scenario", TRAM, "-o", tmp_path / "a.zip", env=environment)
    config = f"command = 'export'\nfeeds = 'sample'\nscenario = '{TRAM}'\noutput = 'deep/b.zip'"
    (tmp_path / "job.toml").write_text(config, "utf-8")
    assert cli("run", tmp_path / "job.toml").exit_code == 0
    monkeypatch.chdir(tmp_path)
    loaded = gtfs_mosp.load_feeds("sample")
    gtfs_mosp.write_gtfs(pickle.loads(pickle.dumps(loaded)), "c.zip", scenario=TRAM)
    monkeypatch.chdir(ROOT)
    gtfs_mosp.write_gtfs(loaded, tmp_path / "d.zip", scenario=TRAM)
    frames = gtfs_mosp.load_feeds(partridge.load_raw_feed(str(sample)))
    gtfs_mosp.write_gtfs(frames, tmp_path / "e.zip", scenario=TRAM)
    assert process.communicate()[0].strip() == str(tmp_path / "a.zip")
    for name in ["a", "deep/b", "c", "d", "e"]:
        assert (tmp_path / f"{name}.zip").read_bytes() == tram.read_bytes(), name


def test_the_zip_holds_nothing_of_the_system_or_the_time(tram):
    with zipfile.ZipFile(tram) as archive:
        members = archive.infolist()
        assert {(one.date_time, one.create_system) for one in members} == {
            ((1980, 1, 1, 0, 0, 0), 3)
        }
        assert archive.namelist() == sorted(archive.namelist())
        assert not any(b"\r" in archive.read(one) for one in members)


def test_an_export_of_an_export_is_the_same_and_can_be_changed_again(tram, tmp_path):
    assert tables_of(tram) == exported(tram, tmp_path)[0]
    change = {"action": "headway", "routes": ["10", "T1"], "minutes": 9, "period": "07:00-08:00"}
    path = exported(tram, tmp_path, change)[1]
    assert len(
        assert_same_fronts(tram, [change], path, "Market", date="2026-03-10", depart="07:30")
    )


def test_a_feed_that_changed_since_it_was_loaded_is_refused(sample, tmp_path):
    loaded = gtfs_mosp.load_feeds(sample)
    (sample / "transfers.txt").unlink()
    with pytest.raises(InputError, match="has changed since it was loaded"):
        gtfs_mosp.write_gtfs(loaded, tmp_path / "new.zip")


def test_a_failed_run_leaves_an_earlier_zip_whole(tram, tmp_path, monkeypatch):
    path, lines, calls = shutil.copy(tram, tmp_path / "new.zip"), zipping._lines, iter(range(9))

    def fill_the_disk(columns):
        if next(calls, None) is None:
            raise OSError(28, "No space left on device")
        return lines(columns)

    monkeypatch.setattr(zipping, "_lines", fill_the_disk)
    said = cli("export", SAMPLE, "-o", path)
    assert (said.exit_code, "No space left" in said.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == tram.read_bytes()


def test_no_input_is_overwritten(tram, sample, tmp_path):
    (holder := tmp_path / "holder").mkdir()
    zipped, scenario = (
        shutil.copy(tram, holder / "feed.zip"),
        shutil.copy(TRAM, tmp_path / "s.toml"),
    )
    files = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for feed, output in [
        (zipped, sample / ".." / "holder" / "feed.zip"),
        (gtfs_mosp.load_feeds(zipped), zipped),
        (holder, zipped),
        (sample, sample / "stops.txt"),
        (sample, scenario),
    ]:
        with pytest.raises(InputError, match="from which it is made"):
            gtfs_mosp.write_gtfs(feed, output, scenario=scenario)
    assert files == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert (
        gtfs_mosp.write_gtfs(sample, sample / "new.zip", scenario=scenario).read_bytes()
        == tram.read_bytes()
    )


def test_an_output_that_cannot_be_a_file_is_refused(tram, tmp_path):
    for output, cause in [(tmp_path, "is a folder"), (tram / "new.zip", "is a file")]:
        said = cli("export", SAMPLE, "-o", output)
        assert (said.exit_code, cause in said.stderr) == (2, True)


def test_strict_refuses_a_feed_that_needs_repairs(tmp_path):
    said = cli("export", ROOT / "tests/cases/minute-60", "--strict", "-o", tmp_path / "new.zip")
    assert (said.exit_code, "needs repairs" in said.stderr, [*tmp_path.iterdir()]) == (2, True, [])


def test_partridge_loads_every_trip(tram):
    feed, tables = partridge.load_feed(str(tram)), tables_of(tram)
    for name in ["trips", "stop_times", "frequencies", "routes", "shapes"]:
        assert len(feed.get(f"{name}.txt")) == len(tables[name])
    assert "T1" in {*feed.routes.route_id} and "X" not in {*feed.routes.route_id}


def test_cafein_loads_it_and_rides_the_new_line(tram):
    cafein = pytest.importorskip("cafein")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = cafein.TransportNetwork.from_gtfs(str(tram))
    theirs = network.travel_times_from_stop("market_m2", "2026-03-10 08:00:00", 1)
    ours = gtfs_mosp.find_paths(
        SAMPLE, "market_m2", "T1-3", scenario=TRAM, date="2026-03-10", depart="08:00", max_walk=0
    )
    assert theirs["T1-3"] == ours.paths.time_s.min()


@pytest.mark.parametrize(
    ("name", "date", "origin"),
    [("bart", "2023-05-18", "Fremont"), ("sao_paulo", "2019-05-15", "18920")],
)
def test_a_real_feed_keeps_its_fronts(real, name, date, origin, tmp_path):
    feed = real(f"feeds/{name}.zip")
    tables, new = exported(feed, tmp_path)
    assert all(cells(tables["trips"], "trip_headsign"))
    criteria = "time,transfers,distance" + ",fare" * (name == "bart")
    for model in ["headway", "timetable"]:
        asked = {"date": date, "window": "08:00-08:15", "model": model, "criteria": criteria}
        assert len(assert_same_fronts(feed, [], new, origin, **asked))


def test_a_later_job_reads_the_zip_of_this_run_and_never_an_older_one(tmp_path):
    def run(route):
        (tmp_path / "plan.toml").write_text(f"""
[[jobs]]
command = "export"
feeds = '{SAMPLE}'
output = "plan.zip"
scenario = {{ changes = [{{ action = "remove", routes = ["{route}"] }}] }}
[[jobs]]
command = "service"
feeds = "plan.zip"
output = "service"
""")
        return list(gtfs_mosp.run_config(tmp_path / "plan.toml").status)

    assert run("M1") == ["complete", "complete"]
    assert {*gtfs_mosp.read_result(tmp_path / "service").routes.route_id} & {"M1", "M2"} == {"M2"}
    assert run("no such route") == ["refused", "refused"]
