"""How the terminal shows fronts and routes."""

import json

import pytest
from rich.cells import cell_len

import gtfs_mosp
from gtfs_mosp.commands.result import contents_of
from gtfs_mosp.results.front_text import describe_fronts
from tests.kit.data import CASE_STUDY, ROOT, SAMPLE
from tests.kit.feeds import DATE, search
from tests.kit.processes import cli

PAIR = "paths", SAMPLE, "--from", "Market", "--to", "Airport Terminal"


def printed(*arguments):
    """The lines of stdout, without rules and with single spaces."""
    result = cli(*arguments)
    assert result.exit_code == 0, result.stderr
    return [" ".join(line.split()) for line in result.stdout.splitlines() if "─" not in line]


def a_to_b(folder, *more):
    return printed("paths", folder, "--from", "A", "--to", "B", "--date", DATE, *more)


def test_one_pair_shows_its_shortlist_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert printed(*PAIR) == [
        "Market to Airport Terminal",
        "2026-01-05 07:00-09:00, headway model, Atlantic/Azores time",
        "minutes transfers walk m fare EUR lines",
        "33.1 1 255 7.00 M2 > X",
        "ride M2 from Market to Central",
        "walk 255 m to Central Square",
        "ride X from Central Square to Airport Terminal",
        "The shortlist has 1 path, and the front has 2 more. --all prints them.",
    ]
    assert not list(tmp_path.iterdir())
    assert printed(*PAIR, "-o", "out")[:-1] == printed(*PAIR, "--quiet")
    assert len(gtfs_mosp.read_result("out").paths) == 3


@pytest.mark.parametrize(
    ("detail", "more"), [("paths", [" 7.00 M2 > X", " 3.60 M2 > M1"]), ("fronts", ["", ""])]
)
def test_all_adds_the_rest_of_the_front(detail, more):
    lines = printed(*PAIR, "--all", "--detail", detail)
    assert lines[3:6] == [f"33.1 1 255{more[0]}", "Off the shortlist:", f"38.2 1 236{more[1]}"]
    assert lines[6].startswith("75.5 2 224")
    assert lines[7:] == ["The shortlist has 1 path, and the front has 2 more."]


def test_a_summary_shows_the_least_of_each():
    last = printed(*PAIR, "--detail", "summary")[-1]
    assert last == "The least of 3 paths: minutes 33.1, transfers 1, walk m 224."


def test_many_pairs_show_their_summary_unless_it_is_saved(tmp_path):
    lines = printed(*PAIR[:4])
    assert lines[0] == "from paths shortlist minutes transfers walk m to"
    assert any(line.startswith("Market 3 1 33.1 1 224 Airport Terminal (") for line in lines)
    assert lines[-1].startswith("Add -o DIR to save paths (")
    assert len(printed(*PAIR[:4], "-o", tmp_path)) == 1


def test_solve_needs_no_folder(tmp_path):
    query = "solve", CASE_STUDY / "links.csv", "--from", 0
    printed(*query, "-o", tmp_path)
    assert len(printed(*query, "--all")) == 2 + len(gtfs_mosp.read_result(tmp_path).paths)


@pytest.mark.parametrize("flag", [["--map"], ["--format", "gpkg"]])
def test_files_need_a_folder(flag):
    result = cli(*PAIR, *flag)
    assert result.exit_code == 2 and f"{flag[0]} needs a folder" in result.stderr


def test_arriving_shows_the_journeys_own_minutes(feed):
    assert "08:00 08:20 20.0 0 0 R" in a_to_b(feed("R: A 8:00, B 8:20"), "--arrive", "11:00")


def test_other_days_are_marked(feed):
    night = feed("R: A 23:50, B 24:15")
    assert a_to_b(night, "--depart", "23:45")[3:5] == [
        "23:50 00:15+1d 30.0 0 0 R",
        "ride R from A to B, 23:50 to 00:15+1d",
    ]
    assert a_to_b(night, "--arrive", "00:30")[3] == "23:50-1d 00:15 25.0 0 0 R"


def test_a_window_groups_repeats_and_gives_percentiles(feed):
    town = feed("R: A 8:00, B 8:20\nR: A 8:20, B 8:42\nS: A 8:30, B 8:45")
    window = "--model", "timetable", "--window", "08:00-08:40", "--percentiles", "25,100"
    assert a_to_b(town, *window)[2:] == [
        "leave runs minutes transfers walk m lines",
        "08:30 1 15.0 0 0 S",
        "ride S from A to B, 08:30 to 08:45",
        "08:00-08:20 2 20.0-22.0 0 0 R",
        "ride R from A to B",
        "The shortlist has 3 paths, and the front has no other.",
        "Percentiles of minutes, with the first wait: p25 22.0, p100 out of reach.",
    ]


def test_wide_letters_fit_the_width(feed):
    names = f"stop_id,stop_name\nA,{'동대문역사문화공원 ' * 4}\nB,{'서울역' * 20}"
    routes = f"route_id,route_short_name\nR,{'수인분당선 ' * 8}"
    result = search(feed("R: A 8:00, B 8:20", stops=names, routes=routes), "A", "B", depart="08:00")
    text = describe_fronts(*contents_of(result), width=80)
    assert 70 < max(map(cell_len, text.splitlines())) <= 80
    assert text.count("수") == 16


@pytest.mark.parametrize("name", ["headway", "timetable"])
def test_a_result_saved_without_a_shortlist_can_be_described(name):
    saved = gtfs_mosp.read_result(ROOT / "tests" / "stored" / "0.1.0" / name)
    assert "The shortlist has" in describe_fronts(*contents_of(saved))


def test_inspect_lists_routes(feed):
    town = feed(
        "R every 30: A 8:00, B 8:10\nS/idle: B 9:00, A 9:10",
        routes="route_id,route_short_name,route_long_name,route_type\nR,7,Ring Road,0",
        trips="trip_id,service_id\nidle,never",
        calendar_dates="service_id,date,exception_type\nnever,20260103,1",
    )
    assert printed("inspect", town, "--routes")[:3] == [
        "id name mode runs hours long name",
        "R 7 tram 6 08:00-10:30 Ring Road",
        "S S bus 0",
    ]
    listed = json.loads(cli("inspect", town, "--routes", "--json").stdout)["routes"]
    assert [(route["agency"], route["trips"]) for route in listed] == [("Agency", 1)] * 2
    assert list(gtfs_mosp.inspect_feeds(town, routes=True).routes.runs) == [6, 0]


def test_likely_slips_are_warned_of():
    assert "Warning" not in cli(*PAIR, "--modes", "bus,metro", "--walk-speed", 2).stderr
    said = cli(*PAIR, "--modes", "bus,metro,tram", "--walk-speed", 5).stderr
    assert "no route has the mode tram. The feeds have metro, bus, ferry." in said
    assert "5 is 18 km/h. For 5 km/h, give 1.39." in said
