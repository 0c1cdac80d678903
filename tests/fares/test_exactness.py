"""Fares and the user's own costs against exhaustive enumeration with plain pricers."""

import math
import random
from functools import cache
from itertools import pairwise, product

import pytest

import gtfs_mosp
from tests.kit.checks import check_fronts, check_result, repeating
from tests.kit.feeds import hms
from tests.kit.fronts import assert_same_journeys, expected_fronts, found_fronts, journeys, seeds
from tests.kit.kernels import specialised
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_fares import (
    add_flat_tariff_file,
    add_flat_v1,
    add_tariff_file,
    add_v1,
    add_v1_table,
    add_v2,
    add_v2_onward,
    add_v2_table,
)
from tests.kit.random_feeds import random_case
from tests.kit.world import Path


def quick_seeds(count):
    """Seeds 3 and 15 give towns that take minutes to price, so only longer runs have them."""
    chosen = seeds(count)
    return chosen if len(chosen) > count else [n for n in range(count + 2) if n not in (3, 15)]


def random_query(seed):
    """One seed in three is for the headway model."""
    timetabled = seed % 3 > 0
    tables, options, time, origin, destinations = random_case(seed, timetabled)
    rng = random.Random(seed)
    options |= {"max_transfers": 2, "max_time": 40 if timetabled else 90}
    if timetabled:
        late = time + 2100 + 3600 * (options["date"] == "2026-03-29")
        window = {"model": "timetable", "window": f"{hms(time)}-{hms(time + 1260)}"}
        options |= rng.choice(
            [{"depart": hms(time)}, {"depart": hms(time)}, {"arrive": hms(late)}, window]
        )
    else:
        options["window"] = f"{hms(time)}-{hms(time + 4800)}"
    return tables, options, time, origin, destinations, rng


def compare(folder, tables, options, origin, destinations, name, measure, scale):
    """Check the fronts for all destinations and for one. `measure` gives whole numbers."""
    timetabled = "window" not in options or "model" in options
    world = (Timetable if timetabled else Headway)(tables, options)
    if timetabled:
        paths = journeys(world, origin, destinations)
    else:
        if name == "fare":
            price = measure(world)
            world.fare = lambda ride: price(Path(None, 0, 0, 0, 0, (ride,)))
        paths = [path for path in world.paths(origin, destinations) if path.arrival <= world.limit]
    value = measure(world)
    if "max_fare" in options:
        paths = [path for path in paths if value(path) <= scale * options["max_fare"]]
    expected = expected_fronts(world, paths, options["criteria"], {name: value})
    feeds = gtfs_mosp.load_feeds(tables.write(folder), no_cache=True)

    for asked in [destinations, destinations[:1]]:
        result = gtfs_mosp.find_paths(feeds, origin, asked, no_geometry=True, **options)
        check_result(result)
        brief = {**options, "no_geometry": True, "detail": "fronts"}
        with repeating():
            check_fronts(gtfs_mosp.find_paths(feeds, origin, asked, **brief), result)
        assert result.run["exact"]
        if name in options["criteria"]:
            least = result.summary.set_index("destination_id")[f"min_{name}"].dropna()
            assert dict(least) == dict(result.paths.groupby("destination_id")[name].min().dropna())
        else:
            assert (result.paths.fare <= options["max_fare"]).all()
        result.paths[name] = (result.paths[name] * scale).round().fillna(math.inf)
        found = found_fronts(result, options["criteria"], {name: name})
        wanted = {place: front for place, front in expected.items() if place in asked}
        if timetabled:
            assert_same_journeys(found, wanted)
        else:
            assert {p: set(f) for p, f in found.items()} == {p: set(f) for p, f in wanted.items()}


@pytest.mark.parametrize(
    ("seed", "add_fares"),
    [
        *product(quick_seeds(36), [add_v1, add_v2, add_tariff_file]),
        *product(quick_seeds(18), [add_v1_table, add_v2_table, add_v2_onward]),
        *product(quick_seeds(12), [add_flat_v1, add_flat_tariff_file]),
    ],
)
def test_fare_fronts(seed, add_fares, tmp_path):
    tables, options, time, origin, destinations, rng = random_query(seed)
    more, pricer = add_fares(tables, rng, time)
    options |= {
        **more,
        "criteria": ["time", "fare", *rng.sample(["transfers", "walk"], rng.randint(0, 2))],
    }

    def measure(world):
        price = cache(pricer(world))
        return lambda path: price(path.rides)

    compare(tmp_path, tables, options, origin, destinations, "fare", measure, 100)


@pytest.mark.parametrize("seed", quick_seeds(20))
def test_fronts_within_a_fare(seed, tmp_path):
    tables, options, time, origin, destinations, rng = random_query(seed)
    more, pricer = rng.choice([add_v1, add_v1_table, add_v2, add_tariff_file])(tables, rng, time)
    criteria = ["time", *rng.sample(["transfers", "walk", "fare"], rng.randint(0, 2))]
    options |= {**more, "criteria": criteria, "max_fare": rng.choice([1.5, 2, 3, 4.5])}

    def measure(world):
        price = cache(pricer(world))
        return lambda path: price(path.rides)

    compare(tmp_path, tables, options, origin, destinations, "fare", measure, 100)


@pytest.mark.parametrize("seed", quick_seeds(24))
@specialised(False)  # Costs of 64 bits would compile each length of vector once more.
def test_own_cost_fronts(seed, tmp_path):
    tables, options, _, origin, destinations, rng = random_query(seed)

    def rates(*keys):
        return {key: rng.choice([0, 0.5, 1.25, 7, 9000.1]) for key in keys if rng.random() < 0.7}

    cost = {
        "per_km": rates("default", "tram", "R1", "walk"),
        "per_minute": rates("bus", "R2", "walk", "wait") if seed % 3 == 0 else {},
        "per_boarding": rates("default", "R3"),
        "transfer": {"bus": rates("tram", "default"), "default": rates("bus")},
    }
    modes = {
        row["route_id"]: "bus" if row["route_type"] == 3 else "tram" for row in tables["routes"]
    }

    @cache
    def rate(name, *keys):
        """In hundredths, which makes every rate here a whole number."""
        table = (cost | cost["transfer"])[name]
        return round(100 * next((table[key] for key in keys if key in table), 0))

    def measure(world):
        """In 300,000ths: a metre costs 3 times its rate, a second 50, and a boarding 3,000."""

        @cache
        def of_rides(rides):
            value = 0
            for ride in rides:
                keys = ride.route, modes[ride.route], "default"
                value += 3 * rate("per_km", *keys) * world.ridden(ride)
                value += 50 * rate("per_minute", *keys) * (ride.arrival - ride.departure)
                value += 3000 * rate("per_boarding", *keys) * (not ride.seated)
            for before, ride in pairwise(rides):
                row = "bus" if modes[before.route] == "bus" else "default"
                value += 3000 * rate(row, modes[ride.route], "default") * (not ride.seated)
            return value, sum(ride.arrival - ride.departure for ride in rides)

        per_metre = 3 * rate("per_km", "walk")
        walking, waiting = (50 * rate("per_minute", key) for key in ["walk", "wait"])

        def total(path):
            value, riding = of_rides(path.rides)
            value += per_metre * path.walk + walking * path.walk_s
            return value + waiting * (path.arrival - path.walk_s - riding)

        return total

    options |= {
        "costs": {"mine": cost},
        "criteria": ["time", "mine", *rng.sample(["transfers", "walk"], 1)],
    }
    compare(tmp_path, tables, options, origin, destinations, "mine", measure, 300_000)
