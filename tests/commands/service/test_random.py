"""`service` agrees with a plain oracle on random feeds."""

import random

import pandas as pd
import pytest

import gtfs_mosp
from tests.commands.service.plain import PlainService
from tests.kit.feeds import DATE, Tables, hms, timetable
from tests.kit.fronts import seeds
from tests.kit.random_feeds import random_case

KEYS = {
    "routes": ["route_id"],
    "segments": ["from_stop_id", "to_stop_id"],
    "stops": ["stop_id"],
    "connections": [
        f"{side}_{key}" for side in ["from", "to"] for key in ["stop_id", "route_id", "headsign"]
    ],
    "totals": [],
}


def check(result, plain, tables):
    for period in ["day", *plain.options["periods"]]:
        for table in tables:
            expected = getattr(plain, {"stops": "stop_rows"}.get(table, table))(period)
            frame = getattr(result, table)
            rows = frame[frame.period == period].to_dict("records")
            assert sorted(tuple(row[key] for key in KEYS[table]) for row in rows) == sorted(
                expected
            )
            for row in rows:
                wanted = expected[tuple(row[key] for key in KEYS[table])]
                found = {name: None if pd.isna(row[name]) else row[name] for name in wanted}
                if "route_ids" in found:
                    assert (
                        set(filter(None, found.pop("route_ids").split(","))) == wanted["route_ids"]
                    )
                    del wanted["route_ids"]
                for name, value in wanted.items():
                    assert found[name] == pytest.approx(value), (table, name, row)


def with_signs_and_repeats(feed, rng):
    """Give trips headsigns, and list some again: by mistake, or for a second vehicle."""
    for trip in feed["trips"]:
        trip["trip_headsign"] = rng.choice(["", "Town", "Town", "Sea"])
    for trip in rng.sample(feed["trips"], 2):
        again = {"trip_id": f"{trip['trip_id']}-again"}
        for table in ["stop_times", "frequencies"]:
            feed[table] += [row | again for row in feed[table] if row["trip_id"] == trip["trip_id"]]
        if rng.random() < 0.4:
            trip.setdefault("block_id", "first")
            again["block_id"] = f"second-{trip['trip_id']}"
        feed["trips"].append(trip | again)
    return feed


def merged(feeds):
    """Join feeds into one, with the ids that results give them."""
    joined = Tables()
    for name, feed in feeds.items():
        for table, rows in feed.items():
            for row in rows:
                ids = [key for key in row if row[key] and key.endswith(("_id", "_station"))]
                joined[table].append(row | {key: f"{name}:{row[key]}" for key in ids})
    return joined


@pytest.mark.parametrize("seed", seeds(24))
def test_every_table_is_that_of_the_oracle(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr("gtfs_mosp.commands.service.waits.AT_ONCE", rng.choice([7, 10**6]))
    feed, options, asked, *_ = random_case(seed, timetabled=True)
    feeds = {"a": with_signs_and_repeats(feed, rng)}
    if seed % 4 == 0:
        feeds["b"] = random_case(seed + 10_000, timetabled=True)[0]
    folders = [own.write(tmp_path / name) for name, own in feeds.items()]
    cut = asked + 60 * rng.randint(5, 14)
    hours = {"early": (asked, cut), "late": (cut, cut + 9000), "brief": (cut - 180, cut)}
    hours["night"] = 25 * 3600, 26 * 3600 + 60 * rng.randint(0, 90)
    del options["max_time"], options["max_transfers"]
    options |= {
        "periods": {name: f"{hms(start)}-{hms(end)}" for name, (start, end) in hours.items()},
        "layover": rng.choice([0, 1.5, 5]),
        "frequent": rng.choice([5, 15]),
    }
    result = gtfs_mosp.measure_service(folders, no_geometry=True, **options)
    check(result, PlainService(merged(feeds) if len(feeds) > 1 else feed, options), KEYS)


@pytest.mark.parametrize("seed", seeds(4))
def test_vehicles_are_the_fewest_that_an_exhaustive_search_finds(seed, tmp_path):
    """Each of 25 routes has runs between up to four termini, and often has to drive empty."""
    rng, lines = random.Random(seed), []
    at = {stop: (rng.uniform(0, 6000), rng.uniform(0, 3000)) for stop in "ABCD"}
    for route in range(25):
        termini = rng.sample("ABCD", rng.randint(2, 4))
        for _ in range(rng.randint(1, 10)):
            (first, last), start = rng.sample(termini, 2), 8 * 3600 + 300 * rng.randint(0, 24)
            end = start + 300 * rng.randint(1, 5)
            lines.append(f"R{route}: {first} {hms(start)}, {last} {hms(end)}")
    feed = timetable("\n".join(lines), at=at)
    options = {"date": DATE, "periods": {"am": "08:30-09:30"}}
    options |= {"layover": rng.choice([0, 5, 7]), "detour": rng.choice([1, 1.3, 2])}
    result = gtfs_mosp.measure_service(feed.write(tmp_path), no_connections=True, **options)
    check(result, PlainService(feed, options), ["routes", "totals"])
    assert (result.routes.vehicles > result.routes.peak_runs).any()
    assert (result.routes.vehicles < result.routes.runs).any()
