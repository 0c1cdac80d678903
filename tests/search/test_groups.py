"""The search of 64 origins in one pass, against the oracles and against searches with labels."""

import random
from collections import defaultdict

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.prepare.warm_up import compile_general
from gtfs_mosp.routing import query
from tests.kit.checks import check_fronts
from tests.kit.feeds import DATE, hms
from tests.kit.fronts import COLUMNS, expected_fronts, journeys, seeds
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_feeds import random_case
from tests.kit.town import best_paths, random_town

CRITERIA = [["time", "transfers"], ["time"], ["transfers", "time"]]


def cases(count, for_kernels):
    return [pytest.param(n, marks=[pytest.mark.kernels] * (n < for_kernels)) for n in seeds(count)]


@pytest.fixture
def passes(monkeypatch):
    """The lanes of each pass."""
    compile_general()  # The first search on a machine has passes of its own.
    seen, search = [], query.search_group
    monkeypatch.setattr(query, "search_group", lambda *all: seen.append(all[3]) or search(*all))
    return seen


def vectors(fronts, keys, criteria):
    found = defaultdict(set)
    for row in fronts.to_dict("records"):
        found[tuple(row[key] for key in keys)].add(tuple(row[COLUMNS[name]] for name in criteria))
    return dict(found)


def stops_of(tables):
    return [row["stop_id"] for row in tables["stops"] if row["stop_id"] != "ST"]


@pytest.mark.parametrize("seed", cases(36, 12))
def test_lanes_at_their_own_times_equal_the_oracle(seed, tmp_path, passes):
    tables, options, time, _, _ = random_case(seed, timetabled=True)
    rng, stops, criteria = random.Random(seed), stops_of(tables), CRITERIA[seed % 3]
    options |= {"criteria": criteria, "stay_seated": rng.choice(["transfers", "blocks"])}
    rows, expected = [], {}
    for shift in [0, 77, 300, 601, 1200, -600, -4 * 3600, 2 * 3600]:
        world = Timetable(tables, {**options, "depart": hms(max(time + shift, 0))})
        for origin in rng.sample(stops, 3) * (not world.is_idle()):
            others = [stop for stop in stops if stop != origin]
            fronts = expected_fronts(world, journeys(world, origin, others), criteria)
            for stop in others:
                rows.append([origin, stop, world.options["depart"]])
                expected |= {(str(len(rows)),): set(fronts[stop])} if stop in fronts else {}
    pairs = pd.DataFrame(rows, columns=["origin_id", "destination_id", "depart"])
    if not rows:
        pytest.skip("nothing runs on that day")

    result = gtfs_mosp.find_paths(tables.write(tmp_path), pairs=pairs, detail="fronts", **options)

    assert vectors(result.fronts, ["pair_id"], criteria) == expected
    assert passes or seed >= 36  # A few feeds need labels, to bar a run from being boarded again.


@pytest.mark.parametrize("seed", cases(24, 8))
def test_lanes_of_the_headway_model_equal_the_oracle(seed, tmp_path, passes):
    tables, options, time, _, _ = random_case(seed, timetabled=False)
    stops, criteria = stops_of(tables), CRITERIA[seed % 3]
    options |= {"window": f"{hms(time)}-{hms(time + 4800)}", "criteria": criteria}
    world, expected = Headway(tables, options), {}
    if world.is_idle():
        pytest.skip("nothing runs on that day")
    for origin in stops:
        paths = world.paths(origin, [stop for stop in stops if stop != origin])
        fronts = expected_fronts(world, [p for p in paths if p.arrival <= world.limit], criteria)
        expected |= {(origin, stop): set(front) for stop, front in fronts.items()}

    result = gtfs_mosp.find_paths(tables.write(tmp_path), stops, stops, detail="fronts", **options)

    assert vectors(result.fronts, ["origin_id", "destination_id"], criteria) == expected
    assert [len(lanes.origin) for lanes in passes] == [len(stops)]


@pytest.mark.parametrize("seed", cases(24, 6))
def test_the_summary_of_a_window_equals_that_of_its_journeys(seed, tmp_path, passes):
    tables, options, time, origin, destinations = random_case(seed, timetabled=True)
    options |= {"model": "timetable", "window": f"{hms(time)}-{hms(time + 1500)}"}
    if Timetable(tables, options).is_idle():
        pytest.skip("nothing runs on that day")
    options |= {"criteria": "time", "percentiles": "1,50,100", "stay_seated": "blocks"}
    given = gtfs_mosp.load_feeds(tables.write(tmp_path)), [origin, *destinations], destinations
    labelled = gtfs_mosp.find_paths(*given, detail="paths", no_geometry=True, **options).summary
    assert not passes
    summary = gtfs_mosp.find_paths(*given, detail="summary", no_geometry=True, **options).summary
    pd.testing.assert_frame_equal(summary, labelled)
    assert passes


@pytest.fixture(params=seeds(2))
def town(request, tmp_path):
    """It has more stops than lanes, and lines with more runs than one table of times holds."""
    tables, options, stops = random_town(request.param)
    return tables, gtfs_mosp.load_feeds(tables.write(tmp_path / "feed")), options, stops


@pytest.mark.kernels
def test_a_full_pass_and_one_that_is_not_equal_plain_sets(town, passes):
    tables, feeds, options, stops = town
    options |= {"depart": "08:10", "criteria": CRITERIA[0]}
    fronts = gtfs_mosp.find_paths(feeds, stops, detail="fronts", **options).fronts
    assert [len(lanes.origin) for lanes in passes] == [64, 17]
    world = Timetable(tables, options)
    for origin in [stops[lane] for lane in (0, 31, 63, 64, 80)]:
        expected = expected_fronts(world, best_paths(world, origin), CRITERIA[0])
        found = vectors(fronts[fronts.origin_id == origin], ["destination_id"], CRITERIA[0])
        assert found == {(stop,): set(front) for stop, front in expected.items()}


@pytest.mark.parametrize("when", [{"depart": "8:10"}, {"depart": "9:15"}, {"window": "8:00-9:00"}])
@pytest.mark.parametrize("criteria", CRITERIA)
def test_lanes_equal_labels(town, when, criteria):
    _, feeds, options, stops = town
    options |= {"criteria": criteria, "no_geometry": True, **when}
    brief, whole = (
        gtfs_mosp.find_paths(feeds, stops, detail=detail, **options)
        for detail in ["fronts", "paths"]
    )
    check_fronts(brief, whole)


@pytest.mark.parametrize(
    "more",
    [
        {"depart": "08:10", "criteria": "time,transfers", "detail": "fronts"},
        {"model": "timetable", "window": "08:00-09:10", "criteria": "time", "detail": "summary"},
    ],
)
def test_neither_threads_nor_the_other_origins_change_a_matrix(town, more, tmp_path):
    _, feeds, options, stops = town

    def matrix(name, origins, threads):
        given = {"output": tmp_path / name, "threads": threads, **options, **more}
        result = gtfs_mosp.compute_matrix(feeds, origins, stops, **given)
        files = sorted((tmp_path / name).glob("*.parquet/*.parquet"))
        table = getattr(result, more["detail"]).sort_values("origin_id", kind="stable")
        return [file.read_bytes() for file in files], table.reset_index(drop=True)

    files, table = matrix("one", stops, 1)
    assert matrix("two", stops, 2)[0] == files
    assert len(files) > 1
    for name, origins in [("backwards", stops[::-1]), ("few", stops[:3])]:
        expected = table[table.origin_id.isin(origins)].reset_index(drop=True)
        pd.testing.assert_frame_equal(matrix(name, origins, 1)[1], expected, check_exact=True)


@pytest.mark.parametrize("when", [{"depart": "08:10"}, {"window": "08:00-09:10"}])
def test_neither_threads_nor_the_other_origins_change_access(town, when):
    _, feeds, options, stops = town
    zones = pd.DataFrame({"stop_id": stops, "jobs": [1.1**n for n in range(len(stops))]})
    options |= {"within": "time=12", "decay": "exponential", "model": "timetable", **when}

    def access(origins, threads):
        table = gtfs_mosp.compute_access(feeds, origins, zones, threads=threads, **options).access
        return dict(zip(table.origin_id, table.value, strict=True))

    whole = access(zones, 1)
    assert access(zones[::-1], 2) == whole
    assert access(zones[5:6], 1).items() <= whole.items()


@pytest.mark.parametrize(("hours", "has_lanes"), [(18, True), (19, False)])
def test_a_search_that_is_too_long_for_lanes_gives_the_same(feed, passes, hours, has_lanes):
    folder = feed("R: A 5:00, B 5:10, C 5:20, D 5:30, E 5:40\nN: E 22:30, F 22:59")
    options = {"date": DATE, "depart": "05:00", "max_time": 60 * hours, "criteria": CRITERIA[0]}
    fronts = gtfs_mosp.find_paths(folder, list("ABCDE"), "F", detail="fronts", **options).fronts
    assert list(fronts.time_s) == [18 * 3600 - 60] * 5
    assert list(fronts.transfers) == [1, 1, 1, 1, 0]
    assert bool(passes) == has_lanes


def test_an_origin_without_a_ride_is_named_whatever_its_lane(feed):
    folder = feed("R: A 8:00, B 8:10, C 8:20, D 8:30, E 8:40, F 8:50\nS: G 8:00, H 8:10")
    options = {"date": DATE, "depart": "08:00", "criteria": "time", "detail": "summary"}
    warnings = gtfs_mosp.find_paths(folder, list("ABFCDE"), **options).run["warnings"]
    assert any(warning.startswith("No path was found from 'F'.") for warning in warnings)
