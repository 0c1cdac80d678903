"""On random towns, `close` and `speed` give the fronts of a feed that was edited run by run.

Each town has one main street. The edit knows which part of it every link really uses, which the
actions have to find out from stops and shapes.
"""

import random
from collections import defaultdict
from itertools import pairwise

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.feeds import DATE, WEEKDAYS, Tables, hms, position
from tests.kit.fronts import seeds
from tests.scenarios.helpers import COLUMNS, everything, scenario
from tests.scenarios.test_properties import seconds

STREET = "ABCDEF"
AT = {stop: (500 * number, 0) for number, stop in enumerate(STREET)}
AT |= {"N": (900, 2000), "S": (1600, -2000)}
WAYS = {
    "local": ["ABCDEF", "FEDCBA"],
    "short": ["BCD", "DCB", "DEF", "CBA", "EDC"],
    "express": ["ACF", "FDA", "AF", "BE", "EB"],
    "joins": ["NCDE", "EDCN", "ABCDS", "SDC"],
    "loop": ["BCDNBCDE", "CDEDC", "SEDCSEDCB"],
    "cross": ["NCS", "SDN"],
}
CONSTANT = ["agency", "calendar", "stops", "routes", "shapes"]


def town(rng, hour, has_shapes):
    feed = Tables()
    feed.add("agency", agency_id="a", agency_name="Agency", agency_timezone="Europe/Berlin")
    days = dict.fromkeys(WEEKDAYS, 1)
    feed.add("calendar", service_id="daily", **days, start_date=20260101, end_date=20261231)
    for stop, where in AT.items():
        feed.add("stops", stop_id=stop, stop_name=stop, **position(*where))
    for route, ways in WAYS.items():
        feed.add("routes", route_id=route, agency_id="a", route_type=3)
        for way in ways if route == "local" else rng.sample(ways, 2):
            for number, stop in enumerate(way * has_shapes):
                lon, lat = position(*AT[stop]).values()
                point = {"shape_pt_lon": lon, "shape_pt_lat": lat, "shape_pt_sequence": number}
                feed.add("shapes", shape_id=way, **point)
            for _ in range(rng.randint(1, 2)):
                add_trip(feed, rng, route, way, hour * 3600 + rng.randrange(0, 2400, 7))
    for _ in range(8):
        add_sequel(feed, rng)
    for _ in range(8):
        one = rng.choice(feed["stop_times"])
        other = rng.choice([row for row in feed["stop_times"] if row["stop_id"] == one["stop_id"]])
        named = {"from_trip_id": one["trip_id"], "to_trip_id": other["trip_id"]}
        del named[rng.choice(list(named))]
        rule = {"transfer_type": rng.choice([2, 3]), "min_transfer_time": 400, **named}
        feed.add("transfers", from_stop_id=one["stop_id"], to_stop_id=one["stop_id"], **rule)
    return feed


def add_trip(feed, rng, route, way, now, repeats=None):
    trip = {"route_id": route, "service_id": "daily", "trip_id": f"t{len(feed['trips'])}"}
    feed["trips"].append(
        trip | {"shape_id": way * any(s["shape_id"] == way for s in feed["shapes"])}
    )
    if rng.random() < 0.3 if repeats is None else repeats:
        period = {"start_time": hms(now), "end_time": hms(now + 1900), "headway_secs": 600}
        feed.add("frequencies", trip_id=trip["trip_id"], **period, exact_times=1)
    for number, stop in enumerate(way):
        dwell = rng.choice([0, 30]) * (0 < number < len(way) - 1)
        bans = {ban: int(rng.random() < 0.07) for ban in ["pickup_type", "drop_off_type"]}
        times = {"arrival_time": hms(now), "departure_time": hms(now + dwell)}
        call = {"stop_id": stop, "stop_sequence": number, **times, **bans}
        feed.add("stop_times", trip_id=trip["trip_id"], **call)
        now += dwell + rng.choice([240, 300, 420])
    return feed["trips"][-1]


def add_sequel(feed, rng):
    """Let a trip go on as a new one, by a block or by a rule."""
    trip = rng.choice([one for one in feed["trips"] if not one.get("goes_on")])
    end = calls_of(feed, trip)[-1]
    onward = [(r, way) for r, ways in WAYS.items() for way in ways if way[0] == end["stop_id"]]
    repeats = any(row["trip_id"] == trip["trip_id"] for row in feed["frequencies"])
    sequel = add_trip(feed, rng, *rng.choice(onward), seconds(end["arrival_time"]) + 45, repeats)
    trip["goes_on"] = 1
    if repeats or rng.random() < 0.5:
        ids = {"from_trip_id": trip["trip_id"], "to_trip_id": sequel["trip_id"]}
        feed.add("transfers", **ids, transfer_type=4)
    else:
        sequel["block_id"] = trip.setdefault("block_id", trip["trip_id"])


def calls_of(feed, trip):
    return [row for row in feed["stop_times"] if row["trip_id"] == trip["trip_id"]]


def runs_of(feed, trip):
    """Each run of a trip, as a list of [arrival, departure, the call's row]."""
    repeats = any(row["trip_id"] == trip["trip_id"] for row in feed["frequencies"])
    return [
        [
            [seconds(row["arrival_time"]) + delay, seconds(row["departure_time"]) + delay, row]
            for row in calls_of(feed, trip)
        ]
        for delay in ([0, 600, 1200, 1800] if repeats else [0])
    ]


def share(change, route, one, other):
    """How much of the link between two calls lies on the change's part of the street."""
    ends = [one[2]["stop_id"], other[2]["stop_id"], change["from"], change["to"]]
    if not set(ends) <= set(STREET) or route not in change.get("routes", [route]):
        return 0
    a, b, start, end = map(STREET.index, ends)
    if (a < b) != (start < end) and not change["both-ways"]:
        return 0
    blocks = set(range(min(a, b), max(a, b)))
    return len(blocks & set(range(min(start, end), max(start, end)))) / len(blocks)


def in_period(change, moments):
    start, end = (seconds(f"{t}:00") for t in change.get("period", "00:00-24:00").split("-"))
    return any(start <= moment + day < end for moment in moments for day in [-86400, 0, 86400])


def closed(change, route, run):
    """The pieces of a run that are left."""
    pieces, passage = [[run[0]]], []
    for one, other in pairwise([*run, None]):
        if other and share(change, route, one, other):
            passage.append((one, other))
            continue
        if passage and in_period(change, range(passage[0][0][1], passage[-1][1][0])):
            pieces.append([one])
        else:
            pieces[-1] += [call for _, call in passage]
        pieces[-1] += [other] if other else []
        passage = []
    return [piece for piece in pieces if len(piece) > 1]


def sped(change, route, run):
    calls, gain = [run[0]], 0
    for one, other in pairwise(run):
        if in_period(change, [one[1]]):
            on_lane = (other[0] - one[1]) * share(change, route, one, other)
            gain += round(on_lane - on_lane / change["factor"])
        calls.append([other[0] - gain, other[1] - gain, other[2]])
    return [calls]


def edited(feed, change):
    """A feed in which each piece of each run is a trip, and rules say who may stay seated."""
    new, runs = Tables(), defaultdict(list)
    new.update({name: feed[name] for name in CONSTANT})
    for trip in feed["trips"]:
        for run in runs_of(feed, trip):
            pieces = {}
            for piece in (sped if "factor" in change else closed)(change, trip["route_id"], run):
                pieces[name := f"p{len(new['trips'])}"] = piece
                new.add("trips", route_id=trip["route_id"], service_id="daily", trip_id=name)
                for arrival, departure, row in piece:
                    times = {"arrival_time": hms(arrival), "departure_time": hms(departure)}
                    new["stop_times"].append(row | times | {"trip_id": name})
            runs[trip["trip_id"]].append((run, pieces))

    blocks = defaultdict(list)
    for trip in feed["trips"]:
        blocks[trip.get("block_id") or trip["trip_id"]].append(trip["trip_id"])
    joins = [(*pair, 900) for trips in blocks.values() for pair in pairwise(trips)]
    for rule in feed["transfers"]:
        if rule["transfer_type"] == 4:
            joins.append((rule["from_trip_id"], rule["to_trip_id"], 86400))
            continue
        (key,) = rule.keys() & {"from_trip_id", "to_trip_id"}
        new["transfers"] += [rule | {key: name} for _, own in runs[rule[key]] for name in own]
    for first, second, longest in joins:
        for (one, arriving), (other, leaving) in zip(runs[first], runs[second], strict=True):
            for (a, before), (b, after) in (
                (x, y) for x in arriving.items() for y in leaving.items()
            ):
                meet = before[-1][2] is one[-1][2] and after[0][2] is other[0][2]
                if meet and 0 <= after[0][1] - before[-1][0] <= longest:
                    new.add("transfers", from_trip_id=a, to_trip_id=b, transfer_type=4)
    return new


@pytest.mark.parametrize("action", ["close", "speed"])
@pytest.mark.parametrize("seed", seeds(5))
def test_a_change_to_a_street_equals_an_edited_feed(seed, action, tmp_path):
    rng = random.Random(seed)
    hour = rng.choice([8, 8, 24])
    # A shape gives a link's share only to within a few metres, which a closure does not mind.
    feed = town(rng, hour, has_shapes=action == "close" and rng.random() < 0.5)
    first = rng.randrange(5)
    ends = rng.sample([STREET[first], STREET[min(first + rng.randint(1, 2), 5)]], 2)
    change = {"action": action, "from": ends[0], "to": ends[1], "both-ways": rng.random() < 0.5}
    if seed % 4:
        change["period"] = f"{hour % 24:02}:{rng.randint(5, 25):02}-{hour % 24 + 1:02}:05"
    if action == "speed":
        change |= {"factor": 2, "modes": "bus"}
    elif rng.random() < 0.25:
        change["routes"] = ["local"]

    before, after = (
        gtfs_mosp.load_feeds(tables.write(tmp_path / name))
        for name, tables in [("before", feed), ("after", edited(feed, change))]
    )
    window = f"{hour % 24:02}:00-{hour % 24 + 2:02}:00"
    for model in [{}, {"model": "timetable", "stay_seated": "blocks"}]:
        options = {"date": DATE, "window": window, "max_walk": 0, "max_access": 0, **model}
        found = everything(before, list(AT), COLUMNS, scenario=scenario(change), **options)
        pd.testing.assert_frame_equal(found, everything(after, list(AT), COLUMNS, **options))
    assert not found.equals(everything(before, list(AT), COLUMNS, **options))
