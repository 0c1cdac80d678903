"""A folder holds one whole result, old or new, whatever befalls the run that replaces it."""

import errno
import hashlib
import itertools
import json
import re
import shutil
import sqlite3
import sys
from contextlib import closing, suppress

import pyogrio
import pytest

import gtfs_mosp
from gtfs_mosp.commands import FUNCTIONS
from tests.batch.windows import Windows
from tests.kit.data import CASE_STUDY, SAMPLE
from tests.kit.processes import cli

PAIR = "--from", "Market", "--to", "Hillside"
JOBS = {
    "paths": ("paths", SAMPLE, *PAIR, "--detail", "paths", "--format", "parquet"),
    "matrix": ("matrix", SAMPLE, *PAIR, "--detail", "summary", "--format", "csv"),
    "network": ("network", SAMPLE, "--no-geometry"),
    "solve": ("solve", CASE_STUDY / "links.csv", "--from", 0),
}
OLD = "matrix", SAMPLE, "--from", "Airport", "--to", "Market"
SCRATCH = re.compile(r"\.gtfs-mosp-([0-9a-f]{8}|lock)")
each_job = pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)


@pytest.fixture
def windows(monkeypatch):
    return Windows(monkeypatch)


@pytest.fixture
def out(tmp_path):
    """A folder with a result in it, and a file of the user's."""
    run(OLD, tmp_path / "out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return tmp_path / "out"


def run(job, folder):
    result = cli(*job, "-o", folder)
    assert result.exit_code == 0, result.output
    return folder


def files(folder, hidden=True):
    """The bytes of each file. The timings in run.json differ from run to run, and are left out."""
    paths = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    found = {
        name.as_posix(): path.read_bytes()
        for name, path in paths.items()
        if hidden or not name.parts[0].startswith(".")
    }
    return found | {"run.json": json.loads(found["run.json"]) | {"timings": None}}


def opened(folder):
    result = gtfs_mosp.read_result(folder)
    return result.run["options"], {name: result._layers[name].table for name in result.tables}


def forbid_searching(patch):
    for command in ["paths", "network", "solve"]:
        patch.setattr(f"gtfs_mosp.commands.{command}.run.{FUNCTIONS[command]}", lambda **_: 1 / 0)
    patch.setattr("gtfs_mosp.commands.matrix.run.encode_part", lambda *_: 1 / 0)


def moments(windows, folder, action):
    """Do something, and return each different state in which a kill could leave a folder."""
    copies, seen = [], []

    def copy(_):
        windows.before = lambda _: None
        names = sorted(str(path) for path in folder.rglob("*") if not SCRATCH.search(str(path)))
        if (state := (names, (folder / "run.json").read_bytes())) not in seen[-1:]:
            seen.append(state)
            copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(seen)}")))
        windows.before = copy

    windows.before = copy
    action()
    windows.before = lambda _: None
    return copies


@each_job
def test_a_kill_at_any_moment_leaves_a_whole_result(job, out, windows):
    old, before = opened(out), files(out)
    killed = moments(windows, out, lambda: run(job, out))
    new, after = opened(out), files(out)
    assert after["notes.txt"] == b"mine" and not list(out.glob(".*"))

    found = [[old, new].index(opened(folder)) for folder in killed]
    assert found == sorted(found) and {*found} == {0, 1}
    for folder in killed:
        visible = files(folder, hidden=False)
        assert visible in (before, after) or visible["run.json"]["status"] == "incomplete"
        assert files(run(job, folder)) == after


def test_a_kill_while_recovering_leaves_a_whole_result(out, windows):
    old = opened(out)
    killed = moments(windows, out, lambda: run(JOBS["solve"], out))
    new = opened(out)
    *_, latest = (f for f in killed if files(f)["run.json"]["status"] == "incomplete")
    again = moments(windows, latest, lambda: run(JOBS["solve"], latest))
    assert all(opened(folder) in (old, new) for folder in again)


@pytest.mark.parametrize(
    ("name", "lasting"), [("matrix", False), ("solve", False), ("solve", True)]
)
def test_a_refusal_of_any_move_loses_nothing(name, lasting, out, windows, tmp_path, monkeypatch):
    job, before, old = JOBS[name], files(out), opened(out)
    after = files(run(job, shutil.copytree(out, tmp_path / "calm")))
    kept = 0
    for step in itertools.count():
        folder, count = shutil.copytree(out, tmp_path / str(step)), itertools.count()

        def refuse(name, step=step, count=count):
            if name == "replace" and ((n := next(count)) == step or (lasting and n > step)):
                raise PermissionError(errno.EACCES, "Access is denied")

        windows.before = refuse
        result = cli(*job, "-o", folder)
        windows.before = lambda _: None
        if result.exit_code == 0:
            break
        assert (result.exit_code, "Access is denied" in result.stderr) == (1, True)
        assert opened(folder) in (old, opened(tmp_path / "calm"))
        assert lasting or files(folder, hidden=False) == before
        with monkeypatch.context() as patch:
            if "new result is kept" in result.stderr:
                kept += 1
                forbid_searching(patch)
            assert files(run(job, folder)) == after
    assert kept > len(after)


@each_job
def test_an_open_file_is_named_and_a_rerun_does_not_search(job, out, windows, monkeypatch):
    before, windows.open = files(out), [out / "summary.parquet" / "part-000000.parquet"]
    for _ in range(2):
        result = cli(*job, "-o", out)
        assert (result.exit_code, files(out, hidden=False)) == (1, before)
        assert f"Cannot write {out / 'summary.parquet'}: The file is in use" in result.stderr
        forbid_searching(monkeypatch)
    windows.open = []
    assert gtfs_mosp.read_result(run(job, out)).run["command"] == job[0]


@pytest.mark.parametrize("change", ["feed", "places", "option", "format", "damage"])
def test_a_kept_result_is_not_used_for_anything_else(change, sample, out, windows, tmp_path):
    (places := tmp_path / "places.csv").write_text("stop_id\norchard")
    job = ["paths", sample, "--origins", places, "--to", "Market", "--detail", "paths"]
    windows.open = [out / "run.json"]
    assert cli(*job, "-o", out).exit_code == 1
    windows.open = []
    job += {"option": ["--max-walk", 9], "format": ["--format", "parquet"]}.get(change, [])
    if change == "feed":
        (sample / "stops.txt").write_bytes((sample / "stops.txt").read_bytes() + b"\n")
    elif change == "places":
        places.write_text("stop_id\nmarina")
    elif change == "damage":
        (out / ".gtfs-mosp-next" / "paths.parquet").write_bytes(b"PAR1")
    assert "earlier run" not in cli(*job, "-o", out).stderr
    assert opened(out) == opened(run(job, tmp_path / "fresh"))


def test_a_kept_result_without_parquet_is_put_in_place(out, windows, config, monkeypatch):
    path = config(f"feeds = ['{SAMPLE}']\ncommand = 'network'\nformat = 'csv'\noutput = 'out'")
    windows.open = [out / "run.json"]
    assert list(gtfs_mosp.run_config(path).status) == ["failed"]
    windows.open = []
    forbid_searching(monkeypatch)
    assert list(gtfs_mosp.run_config(path).status) == ["complete"]
    assert (out / "links.csv").exists()


def test_a_map_is_added_whole_or_not_at_all(tmp_path, windows):
    out = run(("paths", SAMPLE, *PAIR, "--format", "parquet"), tmp_path / "out")
    killed = moments(windows, out, lambda: gtfs_mosp.write_map(out))
    after = files(out)
    for folder in killed:
        assert all((folder / name).exists() for name in gtfs_mosp.read_result(folder).run["files"])
        gtfs_mosp.write_map(folder)
        assert files(folder) == after
    windows.open = [out / "map.html"]
    assert f"Cannot write {out / 'map.html'}" in cli("map", out).stderr
    assert files(out) == after


@pytest.mark.skipif(sys.platform == "win32", reason="there an open file is not replaced")
@pytest.mark.parametrize("journal", ["wal", "persist"])
def test_an_open_geopackage_does_not_corrupt_the_next(tmp_path, journal):
    job = "network", SAMPLE, "--format", "gpkg"
    path = run(job, tmp_path) / "network.gpkg"
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute(f"pragma journal_mode = {journal}")
        gis.execute("create table edits as select * from links")
        assert list(tmp_path.glob("network.gpkg-*"))
        run((*job, "--modes", "ferry"), tmp_path)
        assert sorted(file.name for file in tmp_path.iterdir()) == ["network.gpkg", "run.json"]
        with suppress(sqlite3.OperationalError):  # SQLite may notice that its file has gone.
            gis.execute("insert into edits select * from links")
    with closing(sqlite3.connect(path)) as fresh:
        assert fresh.execute("pragma integrity_check").fetchall() == [("ok",)]
    assert set(pyogrio.read_dataframe(path, "links")["mode"]) == {"ferry"}


def test_a_matrix_export_is_checked_and_redone_alone(out, windows, monkeypatch):
    job, whole = (*OLD, "--format", "csv"), opened(out)[1]
    forbid_searching(monkeypatch)
    for folder in moments(windows, out, lambda: run(job, out)):
        assert opened(folder)[1] == whole
        assert (run(job, folder) / "paths.csv").read_bytes() == (out / "paths.csv").read_bytes()
    text = (out / "paths.csv").read_bytes()
    assert hashlib.sha256(text).hexdigest() in (out / "manifest.jsonl").read_text()

    (out / "paths.csv").write_bytes(text[:-9])
    windows.open = [out / "paths.csv"]
    assert f"Cannot write {out / 'paths.csv'}" in cli(*job, "-o", out).stderr
    windows.open = []
    assert (run(job, out) / "paths.csv").read_bytes() == text
    assert "complete already" in cli(*job, "-o", out).stderr


@each_job
@pytest.mark.parametrize("name", ["locked", "locked/new/deep", "new/" + "x" * 300])
def test_an_unwritable_folder_fails_before_any_work(job, name, tmp_path, windows, monkeypatch):
    (tmp_path / "locked").mkdir()
    windows.read_only = [tmp_path / "locked"]
    forbid_searching(monkeypatch)
    result = cli(*job, "-o", tmp_path / name)
    assert (result.exit_code, "Cannot write to" in result.stderr) == (2, True)
    assert list(tmp_path.rglob("*")) == [tmp_path / "locked"]
