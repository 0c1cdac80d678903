"""The command line: what it prints, and how it exits."""

import hashlib
import json
import os
import subprocess
import sys

import pytest

from tests.kit.data import CAR_PARKS, CASE_STUDY, DEMAND, ROOT, SAMPLE, STREETS, ZONES
from tests.kit.processes import cli


def test_run_json_records_the_run(tmp_path):
    links = CASE_STUDY / "links.csv"
    assert cli("solve", links, "--from", 0, "--limit", "c1=3", "-o", tmp_path).exit_code == 0
    run = json.loads((tmp_path / "run.json").read_text())
    assert (run["format_version"], run["status"], run["exact"]) == (1, "complete", True)
    assert run["inputs"][0]["sha256"] == hashlib.sha256(links.read_bytes()).hexdigest()
    assert (run["options"]["criteria"], run["options"]["limit"]) == (["c1", "c2"], {"c1": 3})
    assert run["files"] == ["paths.parquet", "summary.parquet"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.zip"], "There is no file gone.zip"),
        (["--to", "Atlantis"], "no stop with the id or name 'Atlantis'"),
        (["--criteria", "time,speed"], "'speed' is not one of time, transfers"),
        (
            ["--date", "2020-01-01"],
            "no service on Wednesday 2020-01-01: it covers 2026-01-05 to 2045-12-31",
        ),
        (["--date", "2026-02-30"], "--date '2026-02-30': write a real date"),
        (["--window", "03:00-04:00"], "no service in 03:00-04:00"),
        (["--window", "23:00-01:00"], "write 23:00-25:00"),
        (["--max-walk", "-1"], "--max-walk '-1': it should be greater than or equal to 0"),
        (["--walk-speed", "nan"], "--walk-speed 'nan'"),
        (["--modes", "tram"], "No route has the mode tram. Choose --modes among metro, bus, ferry"),
        (["--exclude-route", "M3"], "there is no route 'M3'"),
        (["--exclude-stop", "Market"], "closed by --exclude-stop"),
        (["--encoding", "klingon"], "no known text encoding"),
        (["--format", "shp"], "'shp' is not one of parquet"),
        (["--tolerance", "distance=5"], "not among the --criteria"),
        (["--worth", "walk=4-1"], "--worth"),
        (["-o", SAMPLE / "stops.txt"], "Cannot write to"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(tmp_path, arguments, message):
    result = cli("paths", SAMPLE, "--from", "Market", "-o", tmp_path / "out", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_inspect(feed):
    report = json.loads(cli("inspect", SAMPLE, "--json").stdout)
    (facts,) = report["feeds"]
    assert facts["modes"] == {"bus": 4, "metro": 2, "ferry": 1}
    assert (facts["first_date"], facts["last_date"], facts["fares"]) == (
        "2026-01-05",
        "2045-12-31",
        ["v1"],
    )
    assert (len(facts["agencies"]), facts["trips_with_shapes"]) == (2, facts["trips"])
    assert [
        line.split()[0]
        for line in cli("inspect", SAMPLE, "--stops", "pier").stdout.splitlines()[2:]
    ] == ["pier_road", "harbour_pier", "south_pier"]

    broken = feed("R: A 13:00, B 13:10\nR: A 14:30, B 14:40\nR/bad: A 9:00, B 8:00")
    text = cli("inspect", broken).stdout
    assert "--date 2026-01-01 --window 13:00-15:00" in text and "line 7: trip_id 'bad'" in text
    assert cli("inspect", broken, "--strict").exit_code == 2


def test_feed_text_cannot_steer_the_terminal(feed, tmp_path):
    names = "route_id,route_short_name\nR,\x1b[2J[bold]x[/nope]"
    town = feed("R: A 8:00, B 8:10", routes=names, stops="stop_id,stop_name\nA,\x1b]0;title\x07")
    for arguments in [
        ["paths", town, "--from", "A", "--to", "B", "-o", tmp_path / "out"],
        ["inspect", town, "--stops", "A"],
    ]:
        output = cli(*arguments).output
        assert "\x1b" not in output and r"\x1b[2J[bold]x[/nope]" in output


def test_help_imports_nothing_slow():
    slow = {"numpy", "pandas", "numba", "rich"}
    script = f"import sys, gtfs_mosp.__main__; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_second_run_compiles_nothing_and_gives_the_same_files(tmp_path):
    query = "paths", SAMPLE, "--from", "Market", "--to", "Airport Terminal", "--depart", "08:00"
    command = [sys.executable, "-m", "gtfs_mosp", *query, "-o"]
    first, second = (
        subprocess.run([*command, tmp_path / name], capture_output=True, text=True, check=True)
        for name in ["first", "second"]
    )
    assert "Compiling" not in second.stderr
    assert "Market to Airport Terminal" in second.stdout
    assert second.stdout.splitlines()[:-1] == first.stdout.splitlines()[:-1]
    for name in ["legs.parquet", "legs.geojson"]:
        assert (tmp_path / "second" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="only POSIX starts a process with a stream closed")
@pytest.mark.parametrize("stream", [1, 2])
def test_a_command_runs_with_a_stream_closed(stream, tmp_path):
    def run(*arguments):
        command = ["sh", "-c", f'"$@" {stream}>&-', "sh", sys.executable, "-m", "gtfs_mosp"]
        return subprocess.run([*command, *arguments], capture_output=True, check=False).returncode

    assert run("paths", SAMPLE, "--from", "Market", "--to", "Hillside", "-o", tmp_path) == 0
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "complete"
    assert run("inspect", tmp_path / "none.zip") == 2


def test_the_module_returns_to_a_program_that_runs_it(tmp_path):
    command = [sys.executable, "-m", "cProfile", "-o", tmp_path / "profile", "-m", "gtfs_mosp"]
    subprocess.run([*command, "--version"], capture_output=True, check=True)
    assert (tmp_path / "profile").stat().st_size


def test_the_sample_is_what_its_script_writes(tmp_path):
    feed = tmp_path / SAMPLE.name
    subprocess.run([sys.executable, ROOT / "data" / "make_sample.py", feed], check=True)
    written, kept = (
        {path.name: path.read_text("utf-8") for path in folder.iterdir()}
        for folder in (feed, SAMPLE)
    )
    assert written == kept
    for path in [ZONES, DEMAND, STREETS, CAR_PARKS]:
        assert (tmp_path / path.name).read_text("utf-8") == path.read_text("utf-8")


def test_a_repeated_flag_adds_up_or_warns(tmp_path):
    said = cli("paths", SAMPLE, "--from", "Hillside", "--modes", "bus", "--modes", "metro")
    assert said.exit_code == 0 and "--modes is given more than once" in said.output
    counted = ["--opportunities", "jobs", "--opportunities", "schools", "--within", "wait=10"]
    nearest = ["--nearest", 1, "--nearest", 3]
    said = cli("access", SAMPLE, "--origins", ZONES, *counted, *nearest, "-o", tmp_path)
    options = json.loads((tmp_path / "run.json").read_text())["options"]
    assert (options["opportunities"], options["nearest"]) == (["jobs", "schools"], [1, 3])
    assert "more than once" not in said.output and "at most 10 seconds" in said.output
