"""`assign` with three and four ranges, against riders who each choose from the whole front."""

import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.results.shortlist import shortlisted
from tests.kit.feeds import DATE, hms, point, timetable
from tests.kit.fronts import seeds

RIDERS = 20_000
SHARE_ERROR = 4 * 0.5 / RIDERS**0.5
"""This is four standard errors of a share of one half."""

MODES = [
    {"access_mode": "bike"},
    {"access_mode": "car", "egress_mode": "bike"},
    {"access_mode": "car", "egress_mode": "car"},
    {"access_mode": "bike", "egress_mode": "car"},
]
TIMES = [{"window": "08:00-09:00"}, {"depart": "08:07"}, {"arrive": "09:30"}]
SPEEDS = {"walk_speed": 1.1, "bike_speed": 5}


def random_town(rng, folder):
    """Four lines of four stops cross in a square of 8 km. No two stops are as far from a place."""
    at, lines = {}, []
    for line in range(4):
        along = [(2400 * n + rng.uniform(0, 800), rng.uniform(2000, 2600)) for n in range(4)]
        along = [(x, y + 3000 * (line // 2))[:: 1 - 2 * (line % 2)] for x, y in along]
        at |= {f"S{line}{n}": where for n, where in enumerate(along)}
        for stops in [range(4), range(3, -1, -1)]:
            gap = rng.randrange(100, 400)
            calls = (f"S{line}{n} {hms(7 * 3600 + gap * k)}" for k, n in enumerate(stops))
            lines.append(f"R{line} every {rng.choice([3, 5, 8])}: {', '.join(calls)}")
    return gtfs_mosp.load_feeds(timetable("\n".join(lines), at).write(folder), no_cache=True)


def random_riders(rng):
    """Each rider's seconds for a unit of each column, by the usual ranges."""
    return pd.DataFrame(
        {
            "time_s": 1.0,
            "transfers": 60 * rng.uniform(3, 20, RIDERS),
            "walk_m": (rng.uniform(1, 4, RIDERS) - 1) / SPEEDS["walk_speed"],
            "bike_m": (rng.uniform(1, 4, RIDERS) - 1) / SPEEDS["bike_speed"],
            "drive_m": rng.uniform(1, 4, RIDERS) * 60 / 1000,
        }
    )


def counts_of(legs):
    """Yield what a rider on these legs counts as."""
    rides = [leg for leg in legs if leg.kind == "ride"]
    for kind in {leg.kind for leg in legs} - {"ride", "walk"}:
        yield f"{kind}_{'and_ride' if rides else 'only'}_trips"
    if {leg.kind for leg in legs} == {"walk"}:
        yield "walk_only_trips"
    for number, ride in enumerate(rides):
        yield from [(ride.from_stop_id, "boardings"), (ride.to_stop_id, "alightings")]
        yield from [(ride.from_stop_id, "transfers")] * (number > 0)
    for leg, after in pairwise(legs):
        if leg.kind in ("bike", "drive"):
            yield leg.to_stop_id, leg.mode, "vehicles_left"
        if after.kind in ("bike", "drive"):
            yield after.from_stop_id, after.mode, "vehicles_fetched"


@pytest.mark.parametrize("seed", seeds(4))
def test_loads_are_those_of_simulated_riders(seed, tmp_path):
    rng, riders = random.Random(seed), random_riders(np.random.default_rng(seed))
    feeds = random_town(rng, tmp_path)
    places = [point(rng.uniform(0, 8000), rng.uniform(1000, 7000)) for _ in range(12)]
    options = {"date": DATE, "max_bike": 4500, "max_drive": 3000, "park_time": 90, **SPEEDS}
    options |= {"max_access": 2000, "no_geometry": True, **MODES[seed % 4], **TIMES[seed % 3]}
    given = feeds, places[:3], places[3:]
    pools = {"common_lines": True} if "window" in options else {}
    whole, short = (gtfs_mosp.find_paths(*given, shortlist=n, **options, **pools) for n in (0, 1))
    demand = pd.DataFrame(product(*given[1:]), columns=["origin_id", "destination_id"])
    result = gtfs_mosp.assign_demand(feeds, demand.assign(trips=1), threads=1, **options)

    columns, marks = [name for name in riders if name in whole.paths], whole.paths.shortlisted
    assert rows_of(short.paths[columns]) == rows_of(whole.paths[marks][columns])
    stored = whole._layers["paths"].table.drop_columns("shortlisted")
    assert list(shortlisted(stored, whole.run["options"])) == list(marks) and not marks.all()

    expected, uses = Counter(), Counter()
    legs = {path: list(own.itertuples()) for path, own in whole.legs.groupby("path_id")}
    pairs = result.pairs.set_index(["origin_id", "destination_id"])
    for ends, paths in whole.paths.groupby(["origin_id", "destination_id"]):
        costs = riders[columns].to_numpy() @ paths[columns].to_numpy(float).T
        shares = np.bincount(costs.argmin(axis=1), minlength=len(paths)) / RIDERS
        assert paths.shortlisted[shares > 0].all()
        for name, values in {
            "cost_s": costs.min(1),
            **paths[columns].iloc[costs.argmin(1)],
        }.items():
            # A path may also be the best for so few that no simulated rider takes it.
            missed = 0 if name == "cost_s" else 10 * np.ptp(paths[name]) / RIDERS
            error = 4 * np.std(values) / RIDERS**0.5 + missed + 1e-6
            assert pairs[name][ends] == pytest.approx(np.mean(values), abs=error), name
        own = Counter()
        for path, share in zip(paths.path_id, shares, strict=True):
            own.update(dict.fromkeys(counts_of(legs[path]), share))
        expected.update(own)
        uses.update(own.keys())

    found = Counter(dict(result.totals.filter(regex="only|and_ride").iloc[0]))
    for table, keys in [(result.stops, ["stop_id"]), (result.parking, ["place_id", "mode"])]:
        found.update(dict(table.set_index(keys).filter(regex="ings|transfers|vehicles").stack()))
    for key in {*found, *expected}:
        assert found[key] == pytest.approx(expected[key], abs=SHARE_ERROR * uses[key] + 1e-9), key
    assert len(result.parking) and any(0.05 < count % 1 < 0.95 for count in expected.values())


def rows_of(table):
    return table.to_numpy().tolist()
