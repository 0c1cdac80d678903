"""Small random feeds that use every rule, with options to query them by."""

import math
import random
from itertools import pairwise

from tests.kit.feeds import METRES_PER_DEGREE, WEEKDAYS, Tables, hms, point, position

# A date, the times of day around which trips run, and the time to ask about, all in hours.
SCENES = [
    ("2026-03-10", [8], 8),
    ("2026-03-10", [8], 8),
    ("2026-03-10", [23.8, 0], 23.85),
    ("2026-03-10", [23.8, 0], 0),
    ("2026-03-29", [25.75, 2.75], 1.75),  # Clocks go from 02:00 to 03:00.
    ("2026-10-25", [25.75, 0.75], 1.75),  # Clocks go from 03:00 back to 02:00.
]


def random_case(seed, timetabled):
    """The tables, the options, the time to ask about, an origin and the destinations."""
    rng = random.Random(seed)
    date, hours, asked = rng.choice(SCENES)
    feed = Tables()
    feed.add("agency", agency_id="a", agency_name="Agency", agency_timezone="Europe/Berlin")
    for service in ["daily", "mostly"]:
        days = dict.fromkeys(WEEKDAYS, 1)
        feed.add("calendar", service_id=service, **days, start_date=20260101, end_date=20261231)
    missing = int(date.replace("-", "")) + rng.choice([-1, 0, 1])
    feed.add("calendar_dates", service_id="mostly", date=missing, exception_type=2)

    stops = _add_stops(feed, rng)
    for route in ["R1", "R2", "R3", "R4"][: rng.randint(3, 4)]:
        feed.add("routes", route_id=route, agency_id="a", route_type=rng.choice([0, 3]))
        _add_trips(feed, rng, route, stops, hours, timetabled)
    if timetabled:
        _add_sequels(feed, rng, stops)
    _add_rules(feed, rng, stops, timetabled)
    rng.shuffle(feed["stop_times"])

    options = {
        "date": date,
        "max_transfers": rng.choice([0, 1, 2, 2, 2]),
        "max_time": rng.choice([12, 25, 45] if timetabled else [15, 30, 90]),
        "max_walk": rng.choice([0, 250, 500]),
        "max_access": 600,
        "min_transfer": rng.choice([0, 0, 60, 150]),
        "detour": 1.3,
        "walk_speed": rng.choice([1.3, 4.1]),
    }
    somewhere = [point(rng.uniform(0, 1500), rng.uniform(0, 600)) for _ in range(2)]
    origin = rng.choice([*stops, "ST", somewhere[0]])
    own = [origin, "A", "B", "ST"] if origin == "ST" else [origin, *["ST"] * (origin in "AB")]
    destinations = [place for place in [*stops, "ST", somewhere[1]] if place not in own]
    return feed, options, round(asked * 60) * 60, origin, destinations


def name_routes(feed, rng):
    """Give the routes two names and two agencies between them, so that some are one service."""
    feed.add("agency", agency_id="b", agency_name="Other", agency_timezone="Europe/Berlin")
    for route in feed["routes"]:
        route |= {"route_short_name": rng.choice(["1", "1", "1", "2", ""])}
        route |= {"agency_id": rng.choice("aaab"), "route_type": rng.choice([0, 3, 3, 3])}


def _add_stops(feed, rng):
    stops = list("ABCDEFG")[: rng.randint(5, 7)]
    feed.add("stops", stop_id="ST", stop_name="ST", location_type=1, **position(0))
    where = (0, 0)
    for stop in stops:
        where = rng.choice([where, *[(rng.uniform(0, 1500), rng.uniform(0, 600))] * 6])
        parent = "ST" if stop in "AB" else ""
        feed.add("stops", stop_id=stop, stop_name=stop, parent_station=parent, **position(*where))
    return stops


def _stop_sequence(rng, stops, length, first=None):
    """Stops may recur, which makes loops."""
    sequence = [first or rng.choice(stops)]
    while len(sequence) < length:
        sequence.append(rng.choice([stop for stop in stops if stop != sequence[-1]]))
    return sequence


def _add_trips(feed, rng, route, stops, hours, timetabled):
    """Add a route's trips. For headways it has more variants, which may also skip a stop."""
    main = _stop_sequence(rng, stops, rng.randint(3, 5))
    variants = [main]
    for _ in range(rng.choice([0, 1] if timetabled else [0, 1, 2, 3])):
        cut = rng.randrange(len(main) - 1)
        stretch = main[cut : cut + rng.randint(2, 4)]
        variants.append(stretch + _stop_sequence(rng, stops, rng.randint(1, 2), stretch[-1])[1:])
    if not timetabled and main[0] != main[2] and rng.random() < 0.5:
        variants.append([main[0], *main[2:]])
    if not timetabled and rng.random() < 0.3:
        variants.append([{"A": "B", "B": "A"}.get(stop, stop) for stop in main])
    for sequence in variants:
        bans = [(int(rng.random() < 0.1), int(rng.random() < 0.1)) for _ in sequence]
        for _ in range(rng.randint(1, 3)):
            pace = rng.random() if timetabled or rng.random() < 0.4 else None
            times = [random.Random(f"{route}{a}{b}{pace}") for a, b in pairwise(sequence)]
            hops = [time.choice([0, 60, 60, 125, 240, 420]) for time in times]
            dwells = [random.Random(f"{route}{stop}{pace}").choice([0, 0, 60]) for stop in sequence]
            start = round(rng.choice(hours) * 60) * 60 + 60 * rng.randint(0, 20)
            trip = _add_trip(feed, rng, route, sequence, start, hops, dwells, bans, timetabled)
            if rng.random() < 0.2:
                headway = rng.choice([240, 420])
                period = {
                    "start_time": hms(start + 60),
                    "end_time": hms(start + 60 + rng.choice([480, 700])),
                }
                feed.add(
                    "frequencies",
                    trip_id=trip["trip_id"],
                    **period,
                    headway_secs=headway,
                    exact_times=rng.randint(0, 1),
                )


def _add_trip(feed, rng, route, sequence, now, hops, dwells, bans, takes_time):
    trip = {
        "route_id": route,
        "service_id": rng.choice(["daily", "daily", "mostly"]),
        "trip_id": f"t{len(feed['trips'])}",
    }
    feed["trips"].append(trip)
    if takes_time and not any(hops):
        hops = [*hops[:-1], 60]
    for index, (stop, hop, dwell, ban) in enumerate(
        zip(sequence, [0, *hops], dwells, bans, strict=True)
    ):
        now += hop
        times = {"arrival_time": hms(now), "departure_time": hms(now + dwell)}
        feed.add(
            "stop_times",
            trip_id=trip["trip_id"],
            stop_id=stop,
            stop_sequence=3 * index,
            **times,
            pickup_type=ban[0],
            drop_off_type=ban[1],
        )
        now += dwell
    return trip


def _add_sequels(feed, rng, stops):
    """Let some trips go on as new ones: by a block, by a rule, or against a rule."""
    templates = {row["trip_id"] for row in feed["frequencies"]}
    for _ in range(rng.randint(0, 3)):
        trip = rng.choice([feed["trips"][-1], rng.choice(feed["trips"])])
        end = [row for row in feed["stop_times"] if row["trip_id"] == trip["trip_id"]][-1]
        hours, minutes, seconds = map(int, end["arrival_time"].split(":"))
        start = 3600 * hours + 60 * minutes + seconds + rng.choice([0, 30, 300, 1000])
        next_day = start >= 86_400 and rng.random() < 0.5
        sequence = _stop_sequence(rng, stops, 3, rng.choice([end["stop_id"]] * 3 + ["A"]))
        bans = [(rng.randint(0, 1), 0), (0, 0), (0, 0)]
        route = rng.choice(feed["routes"])["route_id"]
        sequel = _add_trip(
            feed, rng, route, sequence, start - 86_400 * next_day, [60, 120], [0] * 3, bans, True
        )
        last_of_block = [
            t for t in feed["trips"] if t.get("block_id") == trip.get("block_id", "?")
        ][-1:]
        if trip["trip_id"] not in templates and not next_day and last_of_block in ([], [trip]):
            sequel["block_id"] = trip.setdefault("block_id", f"b{trip['trip_id']}")
        if kind := rng.choice([None, 4, 4, 5]):
            feed.add(
                "transfers",
                from_trip_id=trip["trip_id"],
                to_trip_id=sequel["trip_id"],
                transfer_type=kind,
            )


def _add_rules(feed, rng, stops, timetabled):
    for _ in range(rng.randint(0, 8)):
        row = {"transfer_type": rng.randint(0, 3)}
        if row["transfer_type"] == 2:
            row["min_transfer_time"] = rng.choice([0, 30, 200, 400])
        for side in ["from", "to"]:
            call = rng.choice(feed["stop_times"])
            stop = rng.choice([call["stop_id"], row.get("from_stop_id", call["stop_id"])])
            row[f"{side}_stop_id"] = "ST" if stop in "AB" and rng.random() < 0.5 else stop
            trip = next(trip for trip in feed["trips"] if trip["trip_id"] == call["trip_id"])
            for key in rng.choice([[], [], ["route_id"], ["trip_id"], ["route_id", "trip_id"]]):
                row[f"{side}_{key}"] = trip[key]
        feed["transfers"].append(_walkable(row, feed))


def _walkable(row, feed):
    """Relax a rule that nobody could keep on foot, since the reader would repair it."""
    where = {stop["stop_id"]: (stop["stop_lon"], stop["stop_lat"]) for stop in feed["stops"]}
    metres = METRES_PER_DEGREE * math.dist(where[row["from_stop_id"]], where[row["to_stop_id"]])
    if row["transfer_type"] == 1 and metres > 990:
        row["transfer_type"] = 0
    if row["transfer_type"] == 2:
        row["min_transfer_time"] = max(row["min_transfer_time"], math.ceil((metres - 390) / 2))
    return row
