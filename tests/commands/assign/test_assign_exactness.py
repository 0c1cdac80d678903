"""`assign` against a plain enumeration of riders, on seeded random feeds."""

import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.feeds import hms, point
from tests.kit.fronts import seeds
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_fares import add_tariff_file, add_v1, add_v1_table, add_v2
from tests.kit.random_feeds import name_routes, random_case
from tests.kit.riders import Riders

MODELS = ["headway", "window", "moments"]
RANGES = {"walk": (1, 4), "transfers": (0, 6), "fare": (0.5, 4), "distance": (0, 0.01)}
LINK = ["route_id", "from_stop_id", "to_stop_id"]
MEANS = ["time_s", "transfers", "walk_m", "cost_s"]
ROUNDING = 1e-4


def add_one_fare(feed, rng, time):
    """All routes are priced alike, so they may pool. The cap is below the price of two rides."""
    options, pricer = add_tariff_file(feed, rng, time)
    routes = [row["route_id"] for row in feed["routes"]]
    tariff = options["fares"]
    tariff |= {"fares": [{"name": "low", "price": "2.80", "routes": routes}], "cap": 4}
    tariff["transfers"]["pairs"] = [{"from": ["low"], "to": ["low"], "price": "1.50"}]
    tariff["distance"] = []
    return options, pricer


def random_demand(seed, model, folder, add_fares=None):
    """Return the feeds, the rows of a demand, the options, and the riders of the oracle."""
    tables, options, time, origin, others = random_case(seed, model != "headway")
    rng = random.Random(f"{seed}{model}{add_fares and add_fares.__name__}")
    criteria = rng.sample(["transfers", "walk", "distance"], rng.choice([0, 1, 2, 2, 2]))
    criteria = [*criteria[:1], "fare"] if add_fares and rng.random() < 0.6 else criteria
    criteria.insert(rng.randint(0, len(criteria)), "time")
    worth = {name: RANGES[name] for name in criteria if name != "time"}
    if seed % 4 == 3:
        worth = {name: (rng.choice(ends),) * 2 for name, ends in worth.items()}
    options |= {"criteria": criteria, "worth": worth, "max_time": 40, "max_transfers": 2}
    if model == "headway":
        options |= {"window": f"{hms(time)}-{hms(time + 1800)}", "max_transfers": 1}
    else:
        options["stay_seated"] = rng.choice(["transfers", "blocks"])
    if model == "window":
        options |= {"model": "timetable", "window": f"{hms(time + 600)}-{hms(time + 780)}"}

    pricer = None
    if add_fares:
        more, pricer = add_fares(tables, rng, time)
        options |= more
    if add_fares in (None, add_one_fare):
        name_routes(tables, rng)
    else:  # The oracle does not know which routes a tariff treats alike, so each gets its own mode.
        for mode, route in enumerate(tables["routes"]):
            route["route_type"] = mode

    world = (Headway if model == "headway" else Timetable)(tables, options | {"common_lines": True})
    run = min(
        world.runs, key=lambda run: abs(run.calls[0].departure - world.moment(hms(time + 600)))
    )
    if seed % 2:
        options["through_route"] = run.route
    else:
        options["through"] = rng.choice(list(pairwise(call.stop for call in run.calls)))
    world.options |= options

    places = [origin, *others]
    late = time + 1800 + 3600 * (options["date"] == "2026-03-29")
    times = [{"depart": hms(time + 77)}, {"arrive": hms(late)}] if model == "moments" else [{}]
    rows = [
        {"origin_id": start, "destination_id": end, "trips": rng.uniform(1, 100), **when}
        for start in dict.fromkeys(
            [origin, run.calls[0].stop, rng.choice([*places, point(700, 300)])]
        )
        for end, when in product(places, times)
        if start != end and {start, end} not in ({"ST", "A"}, {"ST", "B"})
    ]
    rows = rng.sample([*rows, rows[0]], len(rows) + 1)
    feeds = gtfs_mosp.load_feeds(tables.write(folder), no_cache=True)
    return feeds, rows, options, Riders(world, pricer and pricer(world)).load(rows)


def figures_of(result):
    """Return a result's figures under the keys of `Riders`, with means turned back into sums."""
    pairs, found = result.pairs.copy(), Counter()
    means = [*MEANS, *["distance_m"] * ("distance" in result.run["options"]["criteria"])]
    pairs[means] = pairs[means].mul(pairs.loaded_trips, axis=0)
    pairs["fare"] *= pairs.loaded_trips - pairs.unknown_fare_trips
    counts = ["loaded_trips", "walk_only_trips", "unknown_fare_trips", "selected"]
    tables = {
        "pairs": pairs[[*counts, *means, "fare"]],
        "links": result.links.set_index(LINK)[["riders", "selected"]],
        "routes": result.routes.set_index("route_id")[["boardings", "passenger_km", "revenue"]],
        "stops": result.stops.set_index("stop_id")[["boardings", "alightings", "transfers"]],
    }
    if "runs" in result.tables:
        starts = [int(pd.Timestamp(text).timestamp()) for text in result.runs.departure]
        tables["runs"] = result.runs.set_index(["trip_id", starts])[["boardings", "peak_riders"]]
    for name, table in tables.items():
        assert table.index.is_unique, name
        for column, values in table.fillna(0).items():
            found.update({(name, row, column): value for row, value in values.items()})

    # Riders are conserved at a stop, but for those whose vehicle moves on to another platform.
    for (_, start, end), riders in tables["links"].riders.items():
        found["stops", start, "carried_off"] -= riders
        found["stops", end, "carried_off"] += riders
    for stop, own in tables["stops"].iterrows():
        found["stops", stop, "carried_off"] += own.boardings - own.alightings
    return found


def bounds_of(riders, result):
    """Return the bounds of the figures that a result shows."""
    low, high = Counter(riders.low), Counter(riders.high)
    for key in riders.low:
        table, row, column = key
        if table == "aboard":
            for side in (low, high):
                peak = "runs", row, "peak_riders"
                side[peak] = max(side[peak], side.pop(key))
        elif column == "shared_revenue":  # The oracle prices whole paths, and not their rides.
            del low[key], high[key]
            low[table, row, "revenue"], high[table, row, "revenue"] = -np.inf, np.inf
    if "fare" in riders.criteria:
        unknown = result.pairs.unknown_fare_trips > 0
        assert result.pairs.cost_s[unknown].isna().all()
        for row in np.flatnonzero(unknown):
            del low["pairs", row, "cost_s"], high["pairs", row, "cost_s"]
    return low, high


def check_sums(result, rows):
    """No trip vanishes, and the tables add up to each other."""
    pairs, routes, links, totals = result.pairs, result.routes, result.links, result.totals.iloc[0]
    assert list(pairs.trips) == [row["trips"] for row in rows]
    assert list(pairs.status) == ["ok" if n else "no_path" for n in pairs.loaded_trips]
    causes = ["loaded", "no_path", "same_place", "unknown_place", "bad_time"]
    paid = (pairs.fare * (pairs.loaded_trips - pairs.unknown_fare_trips)).sum()
    changes = (pairs.transfers * pairs.loaded_trips).sum()
    boardings = (pairs.loaded_trips - pairs.walk_only_trips).sum() + changes
    for first, *others in [
        [pairs.trips.sum(), totals.trips, sum(totals[f"{cause}_trips"] for cause in causes)],
        [pairs.loaded_trips.sum(), totals.loaded_trips, result.run["trips"]["loaded"]],
        [paid, routes.revenue.sum(), np.nan_to_num(totals.revenue)],
        [changes, result.stops.transfers.sum()],
        [boardings, totals.boardings, routes.boardings.sum(), result.stops.alightings.sum()],
        [links.riders @ links.distance_m / 1000, routes.passenger_km.sum(), totals.passenger_km],
        [pairs.selected.sum(), totals.selected],
    ]:
        assert others == pytest.approx([first] * len(others))
    peaks = links.groupby("route_id").riders.max()
    assert dict(zip(routes.route_id, routes.peak_riders, strict=True)) == dict(peaks)


def check_against_riders(feeds, rows, options, riders):
    if "window" in options and riders.world.is_idle():
        with pytest.raises(gtfs_mosp.InputError, match="has no service"):
            gtfs_mosp.assign_demand(feeds, pd.DataFrame(rows), **options)
        return
    result = gtfs_mosp.assign_demand(feeds, pd.DataFrame(rows), no_geometry=True, **options)
    found, (low, high) = figures_of(result), bounds_of(riders, result)
    wrong = {
        key: (low[key], found[key], high[key])
        for key in {*found, *low}
        if not low[key] - ROUNDING <= found[key] <= high[key] + ROUNDING
    }
    assert not wrong
    check_sums(result, rows)
    assert result.routes.boardings.sum() > 0, "the case tests nothing"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "seed", [pytest.param(n + 1, marks=[pytest.mark.kernels] * (n == 0)) for n in seeds(5)]
)
def test_loads_are_those_of_the_riders(seed, model, tmp_path):
    check_against_riders(*random_demand(seed, model, tmp_path))


@pytest.mark.parametrize("seed", seeds(15))
def test_loads_and_revenue_under_fares(seed, tmp_path):
    """Every 15 seeds have each kind of tariff in each model."""
    add_fares = [add_v1, add_v1_table, add_v2, add_tariff_file, add_one_fare][seed % 5]
    check_against_riders(*random_demand(100 + seed, MODELS[seed % 3], tmp_path, add_fares))
