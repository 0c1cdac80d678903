"""The search that finds the fronts of the default criteria without labels."""

import random

import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp.search.walk_fronts import keys, rounds
from tests.kit.checks import check_fronts
from tests.kit.feeds import hms
from tests.kit.fronts import expected_fronts, journeys, seeds
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_feeds import random_case
from tests.kit.town import random_town

CRITERIA = ["time", "transfers", "walk"]


@pytest.fixture
def searches(monkeypatch):
    """Gains an item whenever this search runs."""
    calls, search = [], rounds.search
    monkeypatch.setattr(rounds, "search", lambda *given: calls.append(1) or search(*given))
    return calls


def vectors(result):
    found = {}
    for row in result.fronts.itertuples():
        found.setdefault(row.destination_id, []).append((row.time_s, row.transfers, row.walk_m))
    return found


@pytest.mark.parametrize("timetabled", [False, True])
def test_fronts_equal_those_of_all_paths(timetabled, tmp_path, searches):
    for seed in seeds(50):
        tables, options, time, origin, destinations = random_case(seed, timetabled=timetabled)
        if timetabled:
            seating = random.Random(seed).choice(["transfers", "blocks"])
            options |= {"depart": hms(time), "stay_seated": seating, "criteria": CRITERIA}
            world = Timetable(tables, options)
            paths = [] if world.is_idle() else journeys(world, origin, destinations)
        else:
            options |= {"window": f"{hms(time)}-{hms(time + 4800)}"}
            world = Headway(tables, options)
            paths = [p for p in world.paths(origin, destinations) if p.arrival <= world.limit]
        if not any(path.rides for path in paths):
            continue
        (folder := tmp_path / str(seed)).mkdir()
        brief = {**options, "detail": "fronts", "no_geometry": True, "no_cache": True}
        result = gtfs_mosp.find_paths(tables.write(folder), origin, destinations, **brief)
        expected = expected_fronts(world, paths, CRITERIA)
        assert vectors(result) == {place: sorted(own) for place, own in expected.items()}, seed
    assert len(searches) > 15


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17, 32, 33, 48, 70])
def test_the_front_of_few_or_many_keys(count):
    """Many of them are equal, or level in one part."""
    rng, shift = random.Random(count), 6
    pairs = [(s := rng.randrange(20), 20 - s + rng.randrange(3)) for _ in range(count)]
    cells, into = np.zeros((2, 128), np.int32)
    cells[3 : 3 + count] = [seconds << shift | metres for seconds, metres in pairs]
    found = keys.front(keys.Keys(cells, 3, 3 + count), shift, into, 5)
    beaten = {b for a in pairs for b in pairs if a != b and a[0] <= b[0] and a[1] <= b[1]}
    assert [divmod(key, 2**shift) for key in into[5 : found.end]] == sorted({*pairs} - beaten)


@pytest.fixture(params=seeds(4))
def town(request, tmp_path):
    tables, options, stops = random_town(request.param)
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)

    def check(origins, destinations, **more):
        given = {**options, "no_geometry": True, **more}
        brief = gtfs_mosp.find_paths(feeds, origins, destinations, detail="fronts", **given)
        check_fronts(brief, gtfs_mosp.find_paths(feeds, origins, destinations, **given))

    return stops, check


@pytest.mark.parametrize("when", [{"depart": "08:10"}, {"window": "08:00-09:00"}])
@pytest.mark.parametrize("limits", [{}, {"max_time": 9}, {"max_transfers": 0}, {"max_walk": 0}])
def test_large_fronts_equal_those_found_with_labels(town, when, limits, searches):
    stops, check = town
    for destinations in [None, stops[2:40]]:
        check(stops[:3], destinations, **when, **limits)
    assert len(searches) >= 6


@pytest.mark.parametrize("town", [0], indirect=True)
@pytest.mark.parametrize(
    "options",
    [
        {"max_time": 100_000},
        {"max_access": 100_000},
        {"tolerance": "time=120"},
        {"slack": 3},
        {"criteria": "walk,time,transfers"},
    ],
)
def test_what_keys_cannot_hold_is_left_to_labels(town, options, searches):
    stops, check = town
    check(stops[0], None, window="08:00-09:00", **options)
    assert not searches
