"""`matrix`: the same rows as `paths`, whatever befalls the run."""

import errno
import json
import os
import signal
import sys

import duckdb
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError, RunError
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE
from tests.kit.processes import cli, start, wait_for

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def matrix(folder, *places, **options):
    return gtfs_mosp.compute_matrix(SAMPLE, *places, output=folder, **{"date": DATE, **options})


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("*.parquet")
        if path.is_file()
    }


def status(folder):
    return json.loads((folder / "run.json").read_text())["status"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"depart": "08:00", "criteria": "time,transfers"},
        {"model": "timetable", "window": "08:00-08:20", "criteria": "time"},
        {"arrive": "09:00", "criteria": "time,fare,emissions", "max_time": 50},
    ],
)
def test_rows_equal_those_of_paths(tmp_path, options):
    places = ["orchard", "Central", "40.02,-34.97", "0,0", "tech_park"]
    expected = gtfs_mosp.find_paths(SAMPLE, places, places, date=DATE, no_geometry=True, **options)
    reached = expected.summary[expected.summary.n_paths > 0].reset_index(drop=True)
    assert 0 < len(reached) < len(expected.summary)

    result = matrix(tmp_path / "legs", places, places, detail="legs", **options)

    for name, table in [("paths", expected.paths), ("legs", expected.legs), ("summary", reached)]:
        pd.testing.assert_frame_equal(getattr(result, name), table)
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "legs" / f"{name}.parquet"), table)
    brief = matrix(tmp_path / "summary", places, places, detail="summary", **options)
    pd.testing.assert_frame_equal(brief.summary, reached)
    assert brief.tables == ("summary",)
    vectors = matrix(tmp_path / "fronts", places, places, detail="fronts", **options).fronts
    assert {"origin_id", "destination_id", "time_s"} < set(vectors)
    pd.testing.assert_frame_equal(vectors, expected.paths[vectors.columns])


def test_duckdb_and_csv_see_one_table(tmp_path):
    result = matrix(tmp_path, format="parquet,csv")
    query = f"select count(*), sum(time_s) from '{tmp_path}/paths.parquet/*.parquet'"
    assert duckdb.sql(query).fetchall()[0] == (
        result.run["counts"]["paths"],
        result.paths.time_s.sum(),
    )
    assert list(pd.read_csv(tmp_path / "paths.csv").path_id) == list(result.paths.path_id)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(
        [*result.run["files"], "run.json"]
    )


def test_threads_change_nothing(tmp_path):
    for threads in [1, 3]:
        matrix(tmp_path / str(threads), threads=threads, criteria="time,fare,walk")
    assert contents(tmp_path / "1") == contents(tmp_path / "3")


def test_a_finished_result_is_left_alone_and_a_damaged_part_redone(tmp_path):
    command = "matrix", SAMPLE, "--date", DATE, "-o", tmp_path
    cli(*command)
    whole, parts = contents(tmp_path), sorted((tmp_path / "paths.parquet").iterdir())
    times = [path.stat().st_mtime_ns for path in [*parts, tmp_path / "run.json"]]
    assert "complete already" in cli(*command, "--threads", 1).stderr
    assert times == [path.stat().st_mtime_ns for path in [*parts, tmp_path / "run.json"]]

    parts[0].unlink()
    parts[1].write_bytes(parts[1].read_bytes().replace(b"M1", b"M9"))
    assert "parts are done, 2 damaged" in cli(*command).stderr
    assert contents(tmp_path) == whole
    assert times[2:-1] == [path.stat().st_mtime_ns for path in parts[2:]]


def fill_disk_after(monkeypatch, writes):
    sync, left = os.fsync, iter(range(writes))

    def sync_or_fail(handle):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(handle)

    monkeypatch.setattr(os, "fsync", sync_or_fail)


def test_a_full_disk_is_named_and_can_be_resumed(tmp_path, monkeypatch):
    matrix(tmp_path / "calm")
    with monkeypatch.context() as patch:
        fill_disk_after(patch, 20)
        with pytest.raises(RunError, match=r"No space left on device.*resume"):
            matrix(tmp_path / "out")
    with pytest.raises(InputError, match="incomplete"):
        gtfs_mosp.read_result(tmp_path / "out")
    assert 0 < len(contents(tmp_path / "out")) < len(contents(tmp_path / "calm"))
    matrix(tmp_path / "out")
    assert contents(tmp_path / "out") == contents(tmp_path / "calm")


def test_other_inputs_replace_a_result_only_when_whole(tmp_path, monkeypatch):
    out = tmp_path / "out"
    old = matrix(out, detail="legs").paths
    (out / "notes.txt").write_text("mine")
    with monkeypatch.context() as patch:
        fill_disk_after(patch, 4)
        with pytest.raises(RunError):
            matrix(out, ["orchard", "marina", "clinic"], max_transfers=0)
    pd.testing.assert_frame_equal(gtfs_mosp.read_result(out).paths, old)

    for folder in [out, tmp_path / "fresh"]:
        matrix(folder, ["orchard", "marina", "clinic"], max_transfers=0)
    assert contents(out) == contents(tmp_path / "fresh")
    assert sorted(path.name for path in out.iterdir()) == [
        "manifest.jsonl",
        "notes.txt",
        "paths.parquet",
        "run.json",
        "summary.parquet",
    ]


def test_a_dry_run_estimates_and_writes_nothing(tmp_path):
    estimate = matrix(tmp_path / "out", dry_run=True).run["estimate"]
    assert not (tmp_path / "out").exists()
    counts = matrix(tmp_path / "out").run["counts"]
    assert estimate["rows"]["paths"] == pytest.approx(counts["paths"], rel=0.3)
    assert "disk" in cli("matrix", SAMPLE, "--dry-run", "-o", tmp_path / "other").stdout


@pytest.fixture(scope="module")
def long_job(tmp_path_factory):
    """The arguments of a matrix that lasts long enough to disturb, and its undisturbed files."""
    folder = tmp_path_factory.mktemp("long")
    rows = [f"p{n},{39.96 + n % 20 * 0.004},{-35.05 + n // 20 * 0.005}" for n in range(400)]
    (folder / "grid.csv").write_text("\n".join(["id,lat,lon", *rows]))
    grid = "--origins", folder / "grid.csv", "--destinations", folder / "grid.csv"
    arguments = "matrix", SAMPLE, *grid, "--date", DATE, "--detail", "legs", "--threads", 1
    assert cli(*arguments, "-o", folder / "calm").exit_code == 0
    return arguments, contents(folder / "calm")


def has_parts(folder):
    return lambda: len(list(folder.glob("summary.parquet/*"))) >= 3


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_stopped_run_resumes(long_job, tmp_path, name):
    arguments, calm = long_job
    with start(
        *arguments,
        "-o",
        tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_for(has_parts(tmp_path), process)
        process.send_signal(signal.SIGSTOP)
        second = cli(*arguments, "-o", tmp_path)
        process.send_signal(getattr(signal, name))
        process.send_signal(signal.SIGCONT)
        _, errors = process.communicate(timeout=60)
    assert (second.exit_code, "Another run is writing" in second.stderr) == (2, True)
    assert (process.returncode, status(tmp_path)) == (-9 if name == "SIGKILL" else 1, "incomplete")
    assert "Traceback" not in errors

    assert "Resuming" in cli(*arguments, "-o", tmp_path).stderr
    assert (contents(tmp_path), status(tmp_path)) == (calm, "complete")


@posix_only
def test_a_killed_dask_worker_loses_nothing(long_job, tmp_path):
    arguments, calm = long_job
    card, out = tmp_path / "scheduler.json", tmp_path / "out"
    quiet = {"module": "dask", "stdout": None, "stderr": None, "cwd": tmp_path}
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        card,
    )
    processes = [start("scheduler", *local, "--port", 0, **quiet)]
    try:
        wait_for(lambda: card.exists() and card.read_text().endswith("}"), *processes)
        processes.append(start("worker", *local, "--no-nanny", "--nthreads", 1, **quiet))
        address = json.loads(card.read_text())["address"]
        processes.append(
            job := start(*arguments, "--scheduler", address, "-o", out, stdout=None, stderr=None)
        )
        wait_for(has_parts(out), *processes)
        processes[1].kill()
        assert status(out) == "incomplete"
        processes.append(start("worker", *local, "--no-nanny", "--nthreads", 2, **quiet))
        assert job.wait(timeout=240) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert contents(out) == calm


def test_a_file_among_the_parts_is_not_lost(tmp_path):
    gtfs_mosp.compute_matrix(SAMPLE, "Market", output=tmp_path)
    (tmp_path / "paths.parquet" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes.txt is not part of an earlier result"):
        gtfs_mosp.compute_matrix(SAMPLE, "Market", output=tmp_path, max_walk=300)


def test_a_matrix_saved_over_itself_can_be_computed_again(tmp_path):
    first = gtfs_mosp.compute_matrix(SAMPLE, "Market", output=tmp_path)
    expected = first.paths
    first.save(tmp_path)
    assert gtfs_mosp.compute_matrix(SAMPLE, "Market", output=tmp_path).paths.equals(expected)


@pytest.mark.parametrize("detail", ["summary", "fronts", "paths"])
def test_a_pair_whose_journeys_leave_after_the_window_keeps_its_percentiles(feed, tmp_path, detail):
    town = feed("R: A 08:02, B 08:10\nS: A 08:12, C 08:30\nT: D 08:00, E 08:10")
    options = {"date": DATE, "model": "timetable", "window": "08:00-08:10", "detail": detail}
    result = gtfs_mosp.compute_matrix(
        town, "A", output=tmp_path / "out", criteria="time", **options
    )
    summary = result.summary
    assert list(summary.destination_id) == ["B", "C"]
    row = summary.iloc[1]
    assert (row.n_paths, row.n_shortlisted, row.p50_time_s) == (0, 0, 25 * 60)
    if detail != "summary":
        assert set(gtfs_mosp.compare_results(result, result).changes.verdict) == {"same"}
