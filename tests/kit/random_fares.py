"""Random tariffs for random feeds. Each function returns the options to add, and the pricer."""

from functools import partial

from tests.kit.feeds import hms
from tests.kit.pricers import V2Pricer, tariff_fare, v1_fare


def _price(rng):
    return f"{rng.choice([0, 1, 1.5, 2, 2.8, 4.1, 6]):.2f}"


def _routes(feed):
    return [row["route_id"] for row in feed["routes"]]


def _maybe(rng, **choices):
    """Each key with one of its choices, where None leaves it out."""
    chosen = {key: rng.choice(values) for key, values in choices.items()}
    return {key: value for key, value in chosen.items() if value is not None}


def add_v1(feed, rng, time):
    zones = ["z1", "z2", "z3"]
    for stop in feed["stops"]:
        stop["zone_id"] = rng.choice(zones)
    feed.add("agency", agency_id="b", agency_name="Other", agency_timezone="Europe/Berlin")
    feed["routes"][0]["agency_id"] = "b"
    for fare in ["f1", "f2", "f3", "f4", "f5"]:
        limits = _maybe(
            rng,
            transfers=[None, None, 0, 1],
            transfer_duration=[None, 240, 600, 1200],
            agency_id=[None, None, "a"],
        )
        feed.add("fare_attributes", fare_id=fare, price=_price(rng), currency_type="EUR", **limits)
        kind = rng.choice(["none", "routes", "ends", "zones", "zones", "mixed"])
        for _ in range(0 if kind == "none" else rng.randint(1, 4)):
            columns = {
                "routes": {"route_id": _routes(feed)},
                "ends": {"origin_id": [*zones, None], "destination_id": [*zones, None]},
                "zones": {"contains_id": zones},
                "mixed": {
                    "route_id": [*_routes(feed), None],
                    "origin_id": [*zones, None, None],
                    "contains_id": [*zones, None],
                },
            }
            feed.add("fare_rules", fare_id=fare, **_maybe(rng, **columns[kind]))
    return {}, lambda world: partial(v1_fare, world)


def add_tariff_file(feed, rng, time):
    routes = _routes(feed)
    fares = [
        {"name": "low", "price": _price(rng), "routes": routes[:2]},
        {"name": "high", "price": _price(rng), "routes": routes[1 : rng.choice([3, 4])]},
    ]
    names = [["low"], ["high"], ["low", "high"], ["low", "high"]]
    pairs = [
        {
            "from": rng.choice(names),
            "to": rng.choice(names),
            rng.choice(["price", "discount", "total"]): _price(rng),
        }
        for _ in range(rng.randint(1, 3))
    ]
    transfers = _maybe(
        rng,
        count=[None, 1, 2],
        minutes=[None, 3, 8, 15],
        timed_from=["first boarding", "last alighting"],
    )
    bands = [
        {"beyond_km": 0.5, "every_km": 0.25, "price": 0.1},
        {"beyond_km": 1.5, "every_km": 1, "price": 1},
    ]
    tariff = {
        "currency": "EUR",
        "fares": fares,
        "transfers": {**transfers, "pairs": pairs},
        "distance": rng.choice([[], bands]),
        **_maybe(rng, cap=[None, None, 4]),
    }
    return {"fares": tariff}, lambda world: partial(tariff_fare, world, tariff)


def add_v2(feed, rng, time):
    networks, areas, groups = ["n1", "n2"], ["in", "out"], ["g1", "g2"]
    for route in feed["routes"]:
        route["network_id"] = rng.choice(networks)
    for stop in feed["stops"]:
        if area := rng.choice([*areas, *areas, None]):
            feed.add("stop_areas", stop_id=stop["stop_id"], area_id=area)
    # Wall clocks repeat an hour in the autumn, so only ordinary mornings get a peak.
    peak = "peak" if 6 * 3600 < time < 12 * 3600 else ""
    feed.add(
        "timeframes",
        timeframe_group_id="peak",
        start_time=hms(time),
        end_time=hms(time + 840),
        service_id="daily",
    )
    amounts = {"p1": "2.00", "p2": "3.00", "p3": "4.50", "small": "0.50", "refund": "-1.00"}
    for name, amount in amounts.items():
        feed.add("fare_products", fare_product_id=name, amount=amount, currency="EUR")

    prioritised = rng.random() < 0.5
    for number in range(rng.randint(2, 5)):
        cells = _maybe(
            rng,
            network_id=[*networks, "", ""],
            from_area_id=[*areas, "", "", "", ""],
            to_area_id=[*areas, "", "", "", ""],
            from_timeframe_group_id=[peak, "", "", ""],
            to_timeframe_group_id=[peak, "", "", "", ""],
        )
        cells = cells if number else dict.fromkeys(cells, "")
        priority = {"rule_priority": number and rng.randint(0, 2)} if prioritised else {}
        feed.add(
            "fare_leg_rules",
            leg_group_id=rng.choice(groups),
            fare_product_id=rng.choice(["p1", "p2", "p3"]),
            **cells,
            **priority,
        )

    surcharges = rng.random() < 0.25
    kinds = [
        (0, ""),
        (0, "small"),
        (1, "refund"),
        (2, "p1"),
        (2, "small"),
        *[(1, "small"), (0, "p3")] * 2 * surcharges,
    ]
    timing = rng.randint(0, 3)
    for _ in range(rng.randint(1, 4)):
        kind, name = rng.choice(kinds)
        ends = {
            "from_leg_group_id": rng.choice([*groups, ""]),
            "to_leg_group_id": rng.choice([*groups, ""]),
        }
        within = len(set(ends.values())) == 1
        limit = {} if surcharges else _maybe(rng, duration_limit=[None, 300, 900])
        if limit:
            limit["duration_limit_type"] = (
                timing if within or "" in ends.values() else rng.randint(0, 3)
            )
        count = _maybe(rng, transfer_count=[-1, 1, 2]) if within else {}
        feed.add(
            "fare_transfer_rules",
            **ends,
            fare_transfer_type=kind,
            fare_product_id=name,
            **limit,
            **count,
        )
    for _ in range(rng.choice([0, 1, 2])):
        stops = rng.choice(
            [
                {},
                {},
                {
                    "from_stop_id": rng.choice(["ST", "C"]),
                    "to_stop_id": rng.choice(["ST", "C", "D"]),
                },
            ]
        )
        feed.add(
            "fare_leg_join_rules",
            from_network_id=rng.choice(networks),
            to_network_id=rng.choice(networks),
            **stops,
        )
    return {}, V2Pricer
