"""Both transit models against exhaustive enumeration, on seeded random feeds."""

import random

import pytest

import gtfs_mosp
from tests.kit.checks import check_fronts, check_result, repeating
from tests.kit.feeds import hms
from tests.kit.fronts import (
    COLUMNS,
    assert_same_journeys,
    expected_fronts,
    found_fronts,
    journeys,
    seeds,
)
from tests.kit.kernels import specialised
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_feeds import random_case

FAR_SEQUEL = 183
"""A seed at which it matters that a rule to stay seated joins trips that lie too far apart."""


def ask(feeds, origin, destinations, options):
    result = gtfs_mosp.find_paths(feeds, origin, destinations, no_geometry=True, **options)
    check_result(result)
    brief = {**options, "no_geometry": True, "detail": "fronts"}
    with repeating():
        check_fronts(gtfs_mosp.find_paths(feeds, origin, destinations, **brief), result)
    with repeating(), specialised(False):
        general = gtfs_mosp.find_paths(feeds, origin, destinations, no_geometry=True, **options)
        assert general.legs.equals(result.legs)
        check_fronts(gtfs_mosp.find_paths(feeds, origin, destinations, **brief), result)
    return result


def assert_refused(feeds, origin, options):
    with pytest.raises(gtfs_mosp.InputError, match="has no service"):
        gtfs_mosp.find_paths(feeds, origin, **options)


def assert_same_alone(feeds, origin, destination, options, result):
    """One destination prunes the search, but changes no path."""
    alone = ask(feeds, origin, destination, options)
    legs = result.legs[
        result.legs.path_id.isin(result.paths.path_id[result.paths.destination_id == destination])
    ]
    assert alone.legs.to_csv(index=False) == legs.to_csv(index=False)


@pytest.mark.parametrize("seed", seeds(60))
def test_headway_fronts(seed, tmp_path):
    tables, options, time, origin, destinations = random_case(seed, timetabled=False)
    rng = random.Random(seed)
    criteria = rng.sample(list(COLUMNS), 1 + seed % 6)
    options |= {
        "window": f"{hms(time)}-{hms(time + rng.choice([840, 4800]))}",
        "criteria": criteria,
    }
    world = Headway(tables, options)
    start, end = map(world.moment, options["window"].split("-"))
    paths = [path for path in world.paths(origin, destinations) if path.arrival <= world.limit]
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    if not any(start <= call.departure < end for run in world.runs for call in run.calls[:-1]):
        assert_refused(feeds, origin, options)
        return

    result = ask(feeds, origin, destinations, options)

    found, expected = found_fronts(result, criteria), expected_fronts(world, paths, criteria)
    assert {p: set(f) for p, f in found.items()} == {p: set(f) for p, f in expected.items()}
    assert_same_alone(feeds, origin, rng.choice(destinations), options, result)


@pytest.mark.parametrize("seed", sorted({*seeds(60), FAR_SEQUEL}))
def test_timetable_fronts(seed, tmp_path):
    tables, common, time, origin, destinations = random_case(seed, timetabled=True)
    rng = random.Random(seed)
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    late = time + 1500 + 3600 * (common["date"] == "2026-03-29")
    for query in [
        {"depart": hms(time + rng.choice([0, 77, 300]))},
        {"arrive": hms(late)},
        {"model": "timetable", "window": f"{hms(time)}-{hms(time + rng.choice([420, 840]))}"},
    ]:
        criteria = ["time", *rng.sample(["transfers", "walk", "distance"], rng.randint(0, 3))]
        options = {
            **common,
            **query,
            "criteria": criteria,
            "stay_seated": rng.choice(["transfers", "blocks"]),
        }
        world = Timetable(tables, options)
        if world.is_idle():
            assert_refused(feeds, origin, options)
            continue
        expected = expected_fronts(world, journeys(world, origin, destinations), criteria)

        result = ask(feeds, origin, destinations, options)

        assert_same_journeys(found_fronts(result, criteria), expected)
        assert_same_alone(feeds, origin, rng.choice(destinations), options, result)


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.kernels] * (n < 12)) for n in seeds(30)]
)
def test_one_pair_through_its_corridor(seed, tmp_path):
    tables, options, time, origin, destinations = random_case(seed, timetabled=True)
    criteria = ["time", "transfers"][: 1 + seed % 2]
    options |= {"depart": hms(time), "criteria": criteria, "max_time": 45}
    world = Timetable(tables, options)
    expected = expected_fronts(world, journeys(world, origin, destinations), criteria)
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    for place in destinations:
        own = {place: expected[place]} if place in expected else {}
        assert_same_journeys(found_fronts(ask(feeds, origin, place, options), criteria), own)
