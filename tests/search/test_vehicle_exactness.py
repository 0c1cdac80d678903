"""Fronts with cycling and driving against exhaustive enumeration, on seeded random towns."""

import math
from collections import defaultdict
from functools import cache

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.checks import check_fronts, check_result, repeating
from tests.kit.ends import car_parks
from tests.kit.feeds import point
from tests.kit.fronts import COLUMNS, VEHICLE_COLUMNS, expected_fronts, seeds
from tests.kit.kernels import specialised, usual
from tests.kit.random_fares import add_flat_v1, add_tariff_file, add_v1, add_v2
from tests.kit.random_vehicles import Town
from tests.kit.vehicle_fronts import ask, assert_exact, assert_possible, or_none

WHENS = ["headway", "depart", "arrive", "window"]
EXTRAS = [None, "parks", "on_board"]
ALL_COLUMNS = COLUMNS | VEHICLE_COLUMNS


@pytest.fixture(autouse=True)
def general_kernel():
    """Each new length of vector would cost a compilation."""
    with specialised(False), repeating():
        yield


def towns(count, whens=WHENS):
    """Give a test `count` towns, which go through the kinds of query and the extras in turn."""
    kinds = [(when, EXTRAS[(w + e) % 3]) for e in range(3) for w, when in enumerate(whens)]
    cases = [(n, *kinds[n % len(kinds)]) for n in seeds(count)]
    return pytest.mark.parametrize("town", cases, indirect=True, ids="{0[0]}-{0[1]}-{0[2]}".format)


@pytest.fixture
def town(request, tmp_path):
    return Town(request.node.name, *request.param[1:], tmp_path)


@towns(12)
def test_fronts_by_the_default_criteria_and_by_others(town):
    default = ["time", "transfers", "walk", *town.kinds]
    others = [*default[1:], "distance", *["wait", "in_vehicle"] * (town.when == "headway")]
    first, second = town.rng.sample(town.places, 2)
    result = assert_exact(town, first, default)
    assert ask(town, first).legs.equals(result.legs)
    assert_exact(town, second, ["time", *town.rng.sample(others, town.rng.randint(0, 3))])


@pytest.mark.parametrize("count", [1, 2, 3])
@towns(4)
def test_the_kernels_without_labels_take_the_quickest_way(town, count):
    """Without the mode's criterion, a walk and a ride by bike or car lead to the same bag."""
    criteria = ["time", "transfers", "walk"][:count]
    origin = town.rng.choice(town.places)
    assert_exact(town, origin, criteria)
    whole = ask(town, town.places, criteria=criteria, detail="paths")
    own = ask(town, origin, criteria=criteria, detail="paths")
    with usual():
        for origins, labelled in [(town.places, whole), (origin, own)]:
            check_fronts(ask(town, origins, criteria=criteria, detail="fronts"), labelled)
        summary = ask(town, town.places, criteria=criteria, detail="summary").summary
    pd.testing.assert_frame_equal(summary, whole.summary)


@towns(3, ["window"])
def test_percentiles_are_those_of_riders_who_are_ready_at_each_minute(town):
    origin, world = town.rng.choice(town.places), town.world()
    start, end = map(world.moment, town.options["window"].split("-"))
    others = town.others(origin)
    rides = {
        (p.destination, p.start, p.arrival)
        for p in world.journeys(origin, others, start, end + world.limit, end + world.limit)
    }
    direct, expected = world.direct(origin, others), {}
    for place in others:
        fixed = [p.arrival for p in direct if p.destination == place]
        own = [(leave, arrive) for to, leave, arrive in rides if to == place]
        times = sorted(
            min([*fixed, *(arrive - ready for leave, arrive in own if leave >= ready), math.inf])
            for ready in range(start, end, 60)
        )
        chosen = [times[math.ceil(p * len(times) / 100) - 1] for p in (1, 50, 100)]
        expected[place] = [time if time <= world.limit else None for time in chosen]

    for more in [{"criteria": "time", "detail": "summary"}, {"detail": "fronts"}]:
        summary = ask(town, origin, percentiles="1,50,100", **more).summary
        rows = summary.set_index("destination_id")[["p1_time_s", "p50_time_s", "p100_time_s"]]
        assert {place: list(map(or_none, row)) for place, row in rows.iterrows()} == expected


def vectors(table, keys, criteria):
    found = defaultdict(set)
    for row in table.to_dict("records"):
        found[tuple(row[key] for key in keys)].add(tuple(row[ALL_COLUMNS[c]] for c in criteria))
    return dict(found)


def some_criteria(town):
    names = ["time", "transfers", "walk", *town.kinds]
    return names[: town.rng.choice([1, 2, 5])]


def fronts_between(town, origins, criteria, destinations=None):
    return {
        (origin, place): set(own)
        for origin in origins
        for place, own in expected_fronts(town.world(), town.paths(origin), criteria).items()
        if destinations is None or place in destinations
    }


@towns(3, WHENS[:3])
def test_a_matrix_to_every_stop(town, tmp_path):
    origins, criteria = town.rng.sample(town.places, 2), some_criteria(town)
    detail = town.rng.choice(["fronts", "paths", "legs"])
    options = town.options | {"criteria": criteria, "detail": detail, "threads": 1}

    result = gtfs_mosp.compute_matrix(town.feeds(), origins, output=tmp_path / "out", **options)

    table = result.fronts if detail == "fronts" else result.paths
    found = vectors(table, ["origin_id", "destination_id"], criteria)
    listed = set(table.destination_id) | {row["stop_id"] for row in town.tables["stop_times"]}
    assert found == fronts_between(town, origins, criteria, listed)


@towns(2, ["depart"])
def test_more_places_than_are_linked_to_the_stops_at_once(town):
    town.options |= {"max_transfers": 0, "detail": "fronts", "criteria": ["time", "transfers"]}
    town.options |= {"egress_mode": "bike", "max_bike": 400, "max_drive": 400, "max_access": 100}
    town.places += [point(east, 37 * east % 600) for east in range(0, 1500, 5)]
    fronts, origins = ask(town, town.places).fronts, [town.places[0], town.places[-1]]
    own, criteria = fronts[fronts.origin_id.isin(origins)], town.options["criteria"]
    found = vectors(own, ["origin_id", "destination_id"], criteria)
    assert found == fronts_between(town, origins, criteria)


@towns(6, WHENS[:3])
def test_a_list_of_pairs(town):
    origins, criteria = town.rng.sample(town.places, 2), some_criteria(town)
    pairs = [(origin, place) for origin in origins for place in town.others(origin)]
    pairs = town.rng.sample(pairs, town.rng.choice([2, 10]))
    table = pd.DataFrame(pairs, columns=["origin_id", "destination_id"])
    expected = fronts_between(town, origins, criteria)
    for detail, name in [("fronts", "fronts"), ("legs", "paths")]:
        options = town.options | {"criteria": criteria, "detail": detail}
        result = gtfs_mosp.find_paths(town.feeds(), pairs=table, **options)
        found = vectors(getattr(result, name), ["origin_id", "destination_id"], criteria)
        assert found == {pair: expected[pair] for pair in pairs if pair in expected}
    check_result(result)


@towns(3, WHENS[:3])
def test_access_within_a_budget_by_bike_or_car(town):
    points = [place for place in town.places if "," in place]
    places = town.rng.choice([points, town.stops])
    if places is points:
        zones = pd.DataFrame([[p, *map(float, p.split(","))] for p in points])
        zones.columns = ["id", "lat", "lon"]
    else:
        zones = pd.DataFrame({"stop_id": places})
    zones["jobs"] = [2**n for n in range(len(places))]  # So each sum names its destinations.
    kind, origins = town.rng.choice(town.kinds), places[:3]
    within = {"time": [4, 8], kind: [0, 350, 800]}

    result = gtfs_mosp.compute_access(
        town.feeds(), zones[:3], zones, opportunities="jobs", within=within, **town.options
    )

    fronts = fronts_between(town, origins, ["time", kind])
    assert len(result.access) == 18
    for row in result.access.to_dict("records"):
        most = 60 * row["within_time"], row[f"within_{kind}"]
        assert row["value"] == sum(
            2**n
            for n, place in enumerate(places)
            if place == row["origin_id"]
            or any(
                time <= most[0] and metres <= most[1]
                for time, metres in fronts.get((row["origin_id"], place), [])
            )
        )


@towns(4)
def test_slack_and_tolerance(town):
    criteria, origin = ["time", "walk", *town.kinds], town.rng.choice(town.places)
    exact = assert_exact(town, origin, criteria).paths
    columns = ["destination_id", *(ALL_COLUMNS[name] for name in criteria)]

    near = ask(town, origin, criteria=criteria, slack=3).paths
    fastest = exact.groupby("destination_id").time_s.transform("min")
    within = exact[exact.time_s <= fastest + 180]
    assert near[columns].values.tolist() == within[columns].values.tolist()

    margins = [town.rng.choice([0, 90]), 150, *[300] * len(town.kinds)]
    tolerance = {name: most for name, most in zip(criteria, margins, strict=True) if most}
    rough = ask(town, origin, criteria=criteria, tolerance=tolerance)
    check_result(rough)
    assert_possible(rough, town.paths(origin))
    kept = vectors(rough.paths, ["destination_id"], criteria)
    for place, *vector in exact[columns].values.tolist():
        assert any(
            all(a <= b + most for a, b, most in zip(other, vector, margins, strict=True))
            for other in kept[(place,)]
        )


@towns(6)
def test_own_costs_and_emissions_with_rates_for_bike_and_car(town):
    rng, is_headway = town.rng, town.when == "headway"
    name, car = rng.choice(["mine", "emissions"]), rng.choice(["car", "drive"])

    def rates():
        keys = ["default", "bike", car]
        return {key: rng.choice([0, 0.5, 1.25, 7, 90.1]) for key in keys if rng.random() < 0.8}

    cost = {
        "per_km": {"default": 3, "bike": 0, car: 20} | rates() | {"walk": 0.5},
        "per_minute": rates() if is_headway else {},
        "per_boarding": rates(),
    }
    town.options["costs"] = {name: cost}

    def price(key, metres, seconds, uses):
        """In 300,000ths: a metre costs 300 times its rate, a second 5,000, and a use 300,000."""
        amounts = {"per_km": 3 * metres, "per_minute": 50 * seconds, "per_boarding": 3000 * uses}
        return sum(round(100 * cost[per].get(key, 0)) * n for per, n in amounts.items())

    @cache
    def of_ride(ride):
        metres = town.world().ridden(ride)
        return price("default", metres, ride.arrival - ride.departure, not ride.seated)

    @cache
    def of_use(use):
        key = car if use.mode == "car" else "bike"
        return price(key, use.metres, use.seconds, use.seconds > 0)

    def total(path):
        return 150 * path.walk + sum(map(of_ride, path.rides)) + sum(map(of_use, path.uses))

    criteria = ["time", name, *rng.sample(["transfers", "walk", *town.kinds], 1)]
    assert_exact(town, rng.choice(town.places), criteria, None, {name: total}, 300_000)


@pytest.mark.parametrize("add_fares", [add_flat_v1, add_v1, add_v2, add_tariff_file])
@towns(3)
def test_fares_with_fees(town, add_fares):
    """A fee comes on top of a tariff's cap, and leaves an unknown fare unknown."""
    rng = town.rng
    more, pricer = add_fares(town.tables, rng, town.time)
    town.options |= more | {"max_transfers": 1}
    tickets = cache(pricer(town.world()))
    town.world().fare = lambda ride: tickets((ride,))

    def fare(path):
        return tickets(path.rides) + sum(use.fee for use in path.uses)

    origin = rng.choice(town.places)
    criteria, paths = ["time", "fare", rng.choice(town.kinds)], town.paths(origin)
    if rng.random() < 0.4:
        town.options["max_fare"] = most = rng.choice([1.5, 3, 4.5])
        paths = [path for path in paths if fare(path) <= 100 * most]
        criteria = rng.choice([criteria, criteria[::2]])

    result = assert_exact(town, origin, criteria, paths, {"fare": fare}, 100)

    fees = {name: fee for name, _, fee in car_parks(town.world()) or []}
    assert ("park_fee" in result.paths) == any(fees.values())
    if any(fees.values()):
        paid = dict.fromkeys(result.paths.path_id, 0)
        for leg in result.legs[result.legs.kind.isin(VEHICLE_COLUMNS)].itertuples():
            paid[leg.path_id] += fees.get(or_none(leg.park_id), 0)
        assert list((100 * result.paths.park_fee).round()) == list(paid.values())
