"""Removing whole routes never shortens a time in a run that is marked exact, in any model."""

import random

import pytest

import gtfs_mosp
from tests.kit.feeds import hms, search
from tests.kit.fronts import seeds

STOPS = "ABCDEFGH"
AT = {stop: (900 * (n % 4), 900 * (n // 4)) for n, stop in enumerate(STOPS)}
MODELS = {
    "headway": {},
    "common lines": {"common_lines": True},
    "depart": {"depart": "07:40"},
    "arrive": {"arrive": "08:40"},
    "window": {"model": "timetable", "window": "07:30-08:00"},
}


def corridor(rng, routes):
    """Routes that call at most of the same stops, with uneven times that end within the window."""
    lines = []
    for route in range(routes):
        for _ in range(rng.randint(1, 2)):
            way = [stop for stop in STOPS if stop in "CF" or rng.random() < 0.8]
            start, pace = rng.randint(22_000, 27_000), rng.randint(150, 330)
            for _ in range(rng.randint(2, 9)):
                start = time = start + rng.randint(400, 1500)
                calls = [f"{stop} {hms(time := time + pace + rng.randint(0, 40))}" for stop in way]
                lines.append(f"R{route}: {', '.join(calls)}")
    return "\n".join(lines)


def gains(feeds, origins, routes, **options):
    """The seconds that each pair gains by each cut, and the record of the run without any."""

    def times(**more):
        result = gtfs_mosp.find_paths(feeds, origins, detail="summary", **options, **more)
        summary = result.summary.set_index(["origin_id", "destination_id"])
        return summary.filter(regex=r"^(min|p\d+)_time_s$").astype(float), result.run

    before, run = times()
    found = []
    for cut in routes:
        after, _ = times(scenario={"changes": [{"action": "remove", "routes": cut}]})
        found += (before.reindex(after.index).fillna(1e9) - after).stack().dropna().tolist()
    return found, run


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", seeds(3))
def test_no_cut_is_a_gain(feed, seed, model):
    rng, routes = random.Random(seed), [f"R{n}" for n in range(7)]
    names = "\n".join(f"{route},{rng.choice('123')}" for route in routes)
    town = feed(corridor(rng, len(routes)), at=AT, routes=f"route_id,route_short_name\n{names}")
    cuts = [*routes, rng.sample(routes, 2), rng.sample(routes, 4)]
    options = {"date": "2026-03-10", "no_geometry": True, **MODELS[model]}
    found, run = gains(gtfs_mosp.load_feeds(town), list(STOPS), cuts, **options)
    assert run["exact"]
    assert min(found) < max(found) == 0


def test_too_many_routes_on_a_ride_make_a_run_inexact_by_a_stated_time(feed):
    text = "\n".join(f"R{n} every 20: A 6:3{n}, B 6:4{n}" for n in range(9))
    assert search(feed(text), "A", "B").run["exact"]
    result = search(feed(text), "A", "B", common_lines=True)
    assert result.paths.wait_s.tolist() == [67]  # for 66.7
    (reason,) = result.run["inexact_because"]
    assert "by 0 s on average and 1 s at most" in reason


def test_routes_at_other_platforms_make_a_run_inexact(feed):
    text = "R every 5: A1 6:30, B 6:40\nS every 20: A2 6:30, B 6:40\nT every 20: A2 6:40, B 6:50"
    stops = "stop_id,location_type,parent_station\nA,1,\nA1,0,A\nA2,0,A"
    town = feed(text, at={"A": 0, "A1": 0, "A2": 250}, stops=stops)
    (reason,) = search(town, "A2", "B", common_lines=True).run["inexact_because"]
    assert "platforms" in reason


def test_route_348_of_porto_alegre(real):
    feeds = gtfs_mosp.load_feeds(real("feeds/poa_eptc.zip"))
    options = {"date": "2019-05-15", "window": "13:00-15:00", "no_geometry": True}
    for common_lines in [False, True]:
        found, run = gains(feeds, "3733", ["348"], common_lines=common_lines, **options)
        assert (max(found), run["exact"]) == (0, not common_lines)
