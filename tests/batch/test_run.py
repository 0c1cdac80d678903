"""`run`: config files, and what a scheduled job prints."""

import datetime as dt
import shutil

import pytest

import gtfs_mosp
from tests.kit.data import CASE_STUDY, ROOT, SAMPLE, STREETS
from tests.kit.processes import cli

SHARED = f"feeds = ['{SAMPLE}']\noutput = 'out/{{name}}'\n"


@pytest.mark.parametrize("name", ["sample", "case-study", "service"])
def test_the_examples_run(tmp_path, name):
    for folder in ["configs", "data"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    outcomes = gtfs_mosp.run_config(tmp_path / "configs" / f"{name}.toml")
    assert set(outcomes.status) == {"complete"}
    assert all(gtfs_mosp.read_result(output).tables for output in outcomes.output)


def test_jobs_share_settings_and_take_relative_dates(config, tmp_path):
    path = config(
        f"""
        feeds = ['{SAMPLE}']
        date = "next tuesday"
        window = "10:00-11:00"
        max-walk = 250
        from = "São Brás"
        output = "out/{{date}}-{{name}}"
        [[jobs]]
        name = "a"
        depart = 08:00:00
        [[jobs]]
        name = "b"
        command = "network"
        date = 2026-03-11
        """,
        "utf-16",
    )
    tuesday = next(
        day for n in range(1, 8) if (day := dt.date.today() + dt.timedelta(n)).weekday() == 1
    )
    assert cli("run", path).exit_code == 0
    a, b = (
        gtfs_mosp.read_result(tmp_path / "out" / name).run["options"]
        for name in [f"{tuesday}-a", "2026-03-11-b"]
    )
    assert (a["date"], a["depart"], a["window"], a["max_walk"]) == (
        str(tuesday),
        "08:00",
        None,
        250,
    )
    assert (b["window"], b["max_walk"]) == ("10:00-11:00", 250)


def test_a_config_is_checked_in_full_before_any_work(config, tmp_path):
    jobs = [
        "from = 'Market'",
        "from = 'Market'\nmax-transfer = 1",
        "from = 'Market'\ncriteria = 'tim'",
        "origins = 'gone.csv'",
        "command = 'network'\nname = '1'",
        "from = 'Market'\nmap = 'false'",
        f"origins = '{SAMPLE / 'agency.txt'}'",
    ]
    result = cli(
        "run", config(SHARED + "windoe = '1'\n" + "".join(f"[[jobs]]\n{job}\n" for job in jobs))
    )
    assert result.exit_code == 2 and not (tmp_path / "out").exists()
    for fault in [
        "Did you mean 'window'",
        "Did you mean 'max-transfers'",
        "job 3: `criteria`: 'tim'",
        "job 4: There is no file",
        "same name or output",
        "job 6: map is true or false",
        "job 7: agency.txt needs columns 'lon' and 'lat'",
    ]:
        assert fault in result.stderr


def test_one_failed_job_does_not_stop_the_others(config, tmp_path):
    result = cli("run", config(SHARED + "[[jobs]]\nfrom = 'Nowhere'\n[[jobs]]\nfrom = 'Market'"))
    assert result.exit_code == 2
    assert "Job 1 was refused: There is no stop" in result.stderr
    assert gtfs_mosp.read_result(tmp_path / "out" / "2").run["status"] == "complete"


def test_no_job_overwrites_another_whose_date_was_left_open(config):
    jobs = "[[jobs]]\n[[jobs]]\ndate = '2026-01-05'"
    text = f"feeds = ['{SAMPLE}']\noutput = 'out/{{date}}'\nfrom = 'Market'\n{jobs}"
    assert list(gtfs_mosp.run_config(config(text)).status) == ["complete", "refused"]


def test_a_dry_run_in_a_config_shows_its_estimate(config):
    result = cli("run", config(SHARED + "command = 'matrix'\ndry-run = true"))
    assert result.exit_code == 0
    assert "Estimate for" in result.stderr and "estimate" in result.stdout


@pytest.mark.parametrize(("setting", "flags"), [("quiet = true\n", []), ("", ["--quiet"])])
def test_a_quiet_config_prints_only_what_went_wrong(config, setting, flags):
    jobs = "[[jobs]]\ncommand = 'network'\n[[jobs]]\nfrom = 'Nowhere'"
    result = cli("run", config(SHARED + setting + jobs), *flags)
    assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
    assert result.stderr.startswith("Error: Job 2 was refused")


def test_one_job_can_be_quiet(config):
    result = cli("run", config(SHARED + "command = 'network'\n[[jobs]]\nquiet = true\n[[jobs]]"))
    assert "Job 1" not in result.stderr and "Job 2" in result.stderr
    assert "quiet is true or false" in cli("run", config(SHARED + "from = 'A'\nquiet = 1")).stderr


def test_quiet_commands_print_nothing(tmp_path):
    for arguments in [
        ["solve", CASE_STUDY / "links.csv", "--from", 0, "-o"],
        ["network", SAMPLE, "-o"],
        ["matrix", SAMPLE, "--from", "Market", "-o"],
        ["matrix", SAMPLE, "--from", "Market", "-o"],
        ["paths", SAMPLE, "--from", "Market", "--to", "Hillside", "-o"],
        ["map"],
    ]:
        result = cli(*arguments, tmp_path, "--quiet")
        assert (result.exit_code, result.output) == (0, "")
    assert (tmp_path / "map.html").exists()
    assert "Estimate" in cli("matrix", SAMPLE, "--dry-run", "-q", "-o", tmp_path).stdout


def test_harmless_repairs_are_recorded_without_a_warning(feed, tmp_path):
    town = feed("R: A 8:00, B 8:10\nR/bad: A 9:00, B 8:00")
    (town / "stops.txt").write_text((town / "stops.txt").read_text().replace("\nA,", "\nA ,"))
    arguments = "network", town, "-q", "-o", tmp_path / "out"
    warnings = cli(*arguments).output
    assert "times run backwards" in warnings and "spaces" not in warnings
    problems = gtfs_mosp.read_result(tmp_path / "out").run["problems"]
    assert "padded_cell" in [problem["kind"] for problem in problems]
    assert "spaces around values" in cli("inspect", town).stdout
    assert "spaces around values" in cli(*arguments, "--strict").stderr


def test_the_regional_example_runs(serve, sample_zip, tmp_path, monkeypatch):
    text = (ROOT / "configs" / "regional.toml").read_text().replace("zones.gpkg", "zones.csv")
    for name in ["bus", "rail"]:
        monkeypatch.setenv(f"{name.upper()}_KEY", "key")
        text = text.replace(f"https://{name}.example.org/gtfs.zip", serve(feed=sample_zip).url)
    (tmp_path / "regional.toml").write_text(text)
    (tmp_path / "zones.csv").write_text("id,lat,lon\nwest,40.024,-35.05\neast,39.97,-34.96")
    assert list(gtfs_mosp.run_config(tmp_path / "regional.toml").status) == ["complete"] * 2


def test_streets_are_a_url_or_a_path_from_the_config(config, serve, tmp_path):
    server = serve(feed=STREETS.read_bytes())
    shutil.copy(STREETS, tmp_path / "town.osm")
    jobs = f"""
        feeds = ['{SAMPLE}']
        from = "Old Town"
        to = "Orchard"
        output = "{{name}}"
        [[jobs]]
        name = "url"
        streets = "{server.url}?key=secret"
        [[jobs]]
        name = "path"
        streets = "town.osm"
        """
    assert list(gtfs_mosp.run_config(config(jobs)).status) == ["complete"] * 2
    for name in ["url", "path"]:
        assert gtfs_mosp.read_result(tmp_path / name).paths.routes[0] == "M1 > M2 > 30"
        assert "secret" not in (tmp_path / name / "run.json").read_text("utf-8")
