"""A broken row or trip is repaired or set aside, and the rest of the feed is used."""

import random
import shutil

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.checks import check_result
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE, answer, problems, search
from tests.kit.fronts import seeds

SOUND = "\nOK: X 8:00, Y 8:10"
CALLS = "trip_id,stop_id,stop_sequence,arrival_time,departure_time"


def arrivals(result):
    return {row.destination_id: row.arrival[11:19] for row in result.paths.itertuples()}


@pytest.mark.parametrize(
    ("trip", "expected", "kinds"),
    [
        ("A 8:00, B, C 8:09", {"B": "08:03:00", "C": "08:09:00"}, {"interpolated_time": 1}),
        (
            "A 8:00, B 8:65, C 8:09",
            {"B": "08:03:00", "C": "08:09:00"},
            {"interpolated_time": 1, "overflowing_time": 2, "stray_time": 1},
        ),
        ("A 8:00, B 8:05-, C 8:09", {"B": "08:05:00", "C": "08:09:00"}, {"half_timed_call": 1}),
        ("A 8:00, B 8:05, C", {"B": "08:05:00"}, {"untimed_end": 1}),
        ("A 8:00, B 8:05, C 8:04:30", {"B": "08:05:00", "C": "08:05:00"}, {"slipped_time": 1}),
        ("A 23:50, B 23:59-0:01, C 0:10", {"B": "23:59:00", "C": "00:10:00"}, {"wrapped_time": 1}),
        ("A 8:30, B 8:20, C 8:10", {}, {"backwards_trip": 1}),
        ("A 8:00", {}, {"short_trip": 1}),
    ],
)
def test_times(feed, trip, expected, kinds):
    folder = feed(f"R: {trip}{SOUND}", at={"B": 1000, "C": 3000})
    result = search(folder, "A", depart="08:00", max_time=1000)
    assert (arrivals(result), problems(result)) == (expected, kinds)


def test_runs_keep_their_times_when_the_first_call_is_dropped(feed):
    folder = feed("R every 30: Z 8:00, B 8:10, C 8:20")
    stops = folder / "stops.txt"
    stops.write_text(stops.read_text().replace("Z,Z", "Y,Y"))
    assert arrivals(search(folder, "B", depart="08:00")) == {"C": "08:20:00"}


@pytest.mark.parametrize(
    ("file", "text", "kinds"),
    [
        ("feed_info", "feed_publisher_name,feed_publisher_url\nX,none", {}),
        ("frequencies", "trip_id", {}),
        ("shapes", "shape_id\ns", {"unreadable_file": 1}),
        ("transfers", "from_stop_id,to_stop_id,min_transfer_time\nB,B,9", {"unreadable_file": 1}),
        ("transfers", "B,B,3\nA,A,3", {"unreadable_file": 1}),
        ("pathways", "from_stop_id,to_stop_id\nA,B", {"unreadable_file": 1}),
        ("routes", "route_id\nR", {"unknown_route_type": 1}),
    ],
)
def test_files_that_lack_columns(feed, file, text, kinds):
    folder = feed("R: A 8:00, B 8:10")
    (folder / f"{file}.txt").write_text(text)
    result = search(folder, "A", depart="08:00")
    assert (arrivals(result), problems(result)) == ({"B": "08:10:00"}, kinds)


def test_nobody_stays_seated_between_distant_stops(feed):
    seated = "from_trip_id,to_trip_id,transfer_type\nt1,t2,4"
    folder = feed("R: A 8:00, B 8:10\nS: C 8:10, D 8:20", transfers=seated)
    result = search(folder, "A", depart="08:00")
    assert (arrivals(result), problems(result)) == ({"B": "08:10:00"}, {"distant_sequel": 1})


def test_interpolation_follows_the_stated_distance_and_is_flagged(feed):
    folder = feed("R/t: A 8:00, B, C 8:10")
    rows = "\nt,A,1,8:00:00,8:00:00,0\nt,B,2,,,0.9\nt,C,3,8:10:00,8:10:00,1.0"
    (folder / "stop_times.txt").write_text(f"{CALLS},shape_dist_traveled{rows}")
    result = search(folder, "A", depart="08:00", strict=True)
    assert arrivals(result) == {"B": "08:09:00", "C": "08:10:00"}
    assert list(result.legs.interpolated) == [True, False]


@pytest.mark.parametrize(
    ("rows", "kinds"),
    [
        ("t,B,1,8:05:00,8:05:00,,", {"unordered_calls": 1}),
        ("t,B,,8:05:00,8:05:00,,", {"unordered_calls": 1}),
        ("t,B,2,8:05:00,8:05:00,,\nt,ghost,3,8:06:00,8:06:00,,", {"unknown_reference": 1}),
        ("t,B,2,8:05:00,8:05:00,,\nghost,B,3,8:06:00,8:06:00,,", {"unknown_reference": 1}),
        ("t,B,2,8:05:00,8:05:00,,\nt,,3,,,zone,8:00:00\nt,X,4,,,,8:00:00", {"flex_row": 2}),
    ],
)
def test_calls(feed, rows, kinds):
    folder = feed("R/t: A 8:00, B 8:05, C 8:10", at={"X": 90_000})
    header = f"{CALLS},location_id,start_pickup_drop_off_window"
    (folder / "stop_times.txt").write_text(
        f"{header}\nt,A,1,8:00:00,8:00:00,,\n{rows}\nt,C,9,8:10:00,8:10:00,,"
    )
    result = search(folder, "A", depart="08:00")
    assert (arrivals(result), problems(result)) == ({"B": "08:05:00", "C": "08:10:00"}, kinds)


@pytest.mark.parametrize(
    ("tables", "kinds"),
    [
        ({"stops": "stop_id,parent_station\nA,ghost\nB,B"}, {"ignored_reference": 2}),
        ({"stops": "stop_id,location_type\nB,1"}, {"station_as_stop": 1}),
        ({"trips": "trip_id,shape_id,direction_id\nt1,ghost,"}, {"ignored_reference": 1}),
        ({"trips": "trip_id,route_id\nt2,ghost"}, {"unknown_reference": 1}),
        ({"trips": "trip_id,service_id\nt2,ghost"}, {"unknown_reference": 1}),
        (
            {"transfers": "from_stop_id,to_stop_id,transfer_type\nA,ghost,0\nA,,0\nA,A,2"},
            {"unknown_reference": 1, "incomplete_row": 1, "untimed_transfer": 1},
        ),
    ],
)
def test_references(feed, tables, kinds):
    result = search(feed("R: A 8:00, B 8:10" + SOUND, **tables), "A", depart="08:00")
    assert (arrivals(result), problems(result)) == ({"B": "08:10:00"}, kinds)


@pytest.mark.parametrize(
    ("code", "mode"),
    [(0, "tram"), (109, "rail"), (401, "metro"), (715, "bus"), (1200, "ferry"), (9999, "other")],
)
def test_route_types(feed, code, mode):
    result = search(feed("R: A 8:00, B 8:10", routes=f"route_id,route_type\nR,{code}"), "A")
    assert list(result.paths.modes) == [mode]
    assert problems(result) == ({"unknown_route_type": 1} if mode == "other" else {})


def test_stops_at_null_island_are_served_but_not_walked_between(feed):
    nowhere = "stop_id,stop_lat,stop_lon\nB,0,0\nY,0,0"
    result = search(
        feed("R: A 8:00, B 8:05, C 8:10" + SOUND, stops=nowhere), "A", no_geometry=False
    )
    assert result.paths[["destination_id", "distance_m"]].values.tolist() == [
        ["B", 10_000],
        ["C", 20_000],
    ]
    assert result.paths.total_bounds[0] == 10
    assert problems(result) == {"unlocated_stop": 2}


@pytest.mark.parametrize(
    ("rows", "leaves", "kinds"),
    [
        (
            "8:00:00,8:20:00,600,1\nt,8:05:00,8:21:00,900,1",
            ["08:00", "08:05", "08:10", "08:20"],
            {},
        ),
        (
            "8:00:00,8:20:00,600,1\nt,8:10:00,8:30:00,600,1",
            ["08:00", "08:10", "08:20"],
            {"overlapping_frequency": 1},
        ),
        (
            "8:00:00,8:20:00,600,0\nt,8:05:00,8:40:00,900,0",
            ["08:00", "08:10", "08:20", "08:35"],
            {"overlapping_frequency": 1},
        ),
        ("8:00:00,9:00:00,0,0", [], {"invalid_frequency": 1}),
    ],
)
def test_frequencies(feed, rows, leaves, kinds):
    header = "trip_id,start_time,end_time,headway_secs,exact_times\nt,"
    folder = feed("R/t: A 8:01, B 8:02" + SOUND, frequencies=header + rows)
    result = search(folder, "A", "B", model="timetable")
    assert ([text[11:16] for text in result.paths.departure], problems(result)) == (leaves, kinds)


def test_problems_name_their_line_and_strict_refuses_them(feed, caplog):
    folder = feed("R/bad: A 8:00, B 7:00" + SOUND, name="town")
    assert search(folder, "X").run["problems"] == [
        {
            "source": "town",
            "file": "stop_times.txt",
            "kind": "backwards_trip",
            "action": "dropped",
            "count": 1,
            "message": "trips whose times run backwards were set aside",
            "examples": ["line 3: trip_id 'bad', arrival_time '7:00:00', departure_time '7:00:00'"],
        }
    ]
    assert "run backwards" in caplog.text
    with pytest.raises(InputError, match=r"`strict`:\n.*town stop_times.txt: .*line 3"):
        answer(folder, "X", "Y", strict=True)


JUNK = b'|"|,|\n|\0|\xff|-1|0|1e400|NaN|99999999999999|999:59:59|99991231|central| '.split(b"|")


def mutate(data, rng):
    lines = data.split(b"\n")
    row = rng.randrange(len(lines))
    cells = lines[row].split(b",")
    column = rng.randrange(len(cells))
    match rng.randrange(7):
        case 0:
            return data[: rng.randrange(len(data) + 1)]
        case 1:
            return data[:row] + rng.randbytes(rng.randint(1, 30)) + data[row:]
        case 2:
            del lines[row : row + rng.randint(1, 20)]
        case 3:
            junk = rng.choice(JUNK)
            for number, line in enumerate(lines[1:], 1):
                lines[number] = b",".join(
                    junk if n == column else c for n, c in enumerate(line.split(b","))
                )
        case 4:
            cells[column] = rng.choice(rng.choice(lines).split(b","))
            lines[row] = b",".join(cells)
        case _:
            cells[column] = rng.choice(JUNK)
            lines[row] = b",".join(cells)
    return b"\n".join(lines)


@pytest.mark.parametrize("seed", seeds(60))
def test_a_mutated_feed_gives_a_result_or_a_refusal(seed, tmp_path):
    rng = random.Random(seed)
    folder = shutil.copytree(SAMPLE, tmp_path / "feed")
    for path in rng.choices(sorted(folder.iterdir()), k=rng.randint(1, 4)):
        path.write_bytes(mutate(path.read_bytes(), rng))
    options = rng.choice([{}, {"depart": "08:00"}, {"date": DATE, "wheelchair": True}])
    try:
        feeds = gtfs_mosp.load_feeds(folder, no_cache=True)
        gtfs_mosp.inspect_feeds(feeds)
        result = gtfs_mosp.find_paths(feeds, "Market", **options)
    except InputError as error:
        assert len(str(error)) > 20
    else:
        check_result(result)
        assert result.paths.is_valid.all()
        result.save(tmp_path / "out")
