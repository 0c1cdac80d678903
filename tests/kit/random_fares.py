"""Random tariffs for random feeds. Each function returns the options to add, and the pricer."""

from functools import partial
from itertools import product

from tests.kit.feeds import hms
from tests.kit.pricers import tariff_fare, v1_pricer
from tests.kit.v2_pricer import V2Pricer


def _price(rng):
    return f"{rng.choice([0, 1, 1.5, 2, 2.8, 4.1, 6]):.2f}"


def _routes(feed):
    return [row["route_id"] for row in feed["routes"]]


def _maybe(rng, **choices):
    """Each key with one of its choices, where None leaves it out."""
    chosen = {key: rng.choice(values) for key, values in choices.items()}
    return {key: value for key, value in chosen.items() if value is not None}


def add_v1(feed, rng, time, kinds=("none", "routes", "ends", "zones", "zones", "mixed")):
    zones = ["z1", "z2", "z3"]
    for stop in feed["stops"]:
        stop["zone_id"] = rng.choice(zones)
    feed.add("agency", agency_id="b", agency_name="Other", agency_timezone="Europe/Berlin")
    feed["routes"][0]["agency_id"] = "b"
    split_tickets = rng.random() < 0.5
    for fare in ["f1", "f2", "f3", "f4", "f5"]:
        kind = rng.choice(kinds)
        limits = _maybe(
            rng,
            transfers=[None, None, 0, 1],
            transfer_duration=[None, 240, 600, 1200],
            agency_id=[None, None, "a"],
        )
        if kind == "ends" and not split_tickets:
            limits.pop("transfer_duration", None)  # The search would not be exact.
        feed.add("fare_attributes", fare_id=fare, price=_price(rng), currency_type="EUR", **limits)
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
    _end_zone_fares_first(feed)
    return {"split_tickets": split_tickets}, v1_pricer


def _end_zone_fares_first(feed):
    """The search would not be exact if a fare with zones outlasted a dearer one."""
    zoned = {rule["fare_id"] for rule in feed["fare_rules"] if "contains_id" in rule}
    for fare, other in product(feed["fare_attributes"], repeat=2):
        if fare["fare_id"] in zoned and float(fare["price"]) < float(other["price"]):
            limits = [own.get("transfer_duration") for own in (fare, other)]
            if limits[1]:
                fare["transfer_duration"] = min(filter(None, limits))


def add_flat_v1(feed, rng, time):
    """Without zones, the search need not bar the run that a rider has just left."""
    return add_v1(feed, rng, time, ["none", "routes"])


def add_flat_tariff_file(feed, rng, time):
    options, pricer = add_tariff_file(feed, rng, time)
    options["fares"]["distance"] = []
    options["fares"]["transfers"]["timed_from"] = "first boarding"
    return options, pricer


def add_v1_table(feed, rng, time):
    """A table of fares between zones, with gaps, in which a split is often cheaper."""
    zones = ["z1", "z2", "z3", "z4"]
    for stop in feed["stops"]:
        stop["zone_id"] = rng.choice(zones)
    routes = rng.choice([[None], [None], _routes(feed)[1:]])
    share, transfers = rng.choice([(0.85, [None, None, None, 0, 1]), (0.95, [None])])
    for origin, destination in product(zones, zones):
        if rng.random() < share:
            fare, limits = origin + destination, _maybe(rng, transfers=transfers)
            feed.add(
                "fare_attributes", fare_id=fare, price=_price(rng), currency_type="EUR", **limits
            )
            for route in routes:
                ends = {"origin_id": origin, "destination_id": destination}
                feed.add("fare_rules", fare_id=fare, **ends, **_maybe(rng, route_id=[route]))
    if routes != [None]:
        limits = _maybe(rng, transfers=[None, 0], transfer_duration=[None, 600])
        feed.add("fare_attributes", fare_id="flat", price="1.00", currency_type="EUR", **limits)
        feed.add("fare_rules", fare_id="flat", route_id=_routes(feed)[0])
    return {}, v1_pricer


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
    networks, areas, groups = ["n1", "n2"], ["in", "out"], ["g1", "g2", "g3"]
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
    _add_products(feed)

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
            leg_group_id=rng.choice([*groups, *groups, ""]),
            fare_product_id=rng.choice(["p1", "p2", "p3"]),
            **cells,
            **priority,
        )

    surcharges = rng.random() < 0.25
    kinds = [
        (0, ""),
        (0, "small"),
        (0, "by_app"),
        (1, "refund"),
        (2, "p1"),
        (2, "small"),
        *[(1, "small"), (0, "p3")] * 2 * surcharges,
    ]
    timing = rng.randint(0, 3)
    for _ in range(rng.randint(1, 4)):
        kind, name = rng.choice(kinds)
        source = rng.choice([*groups, "", ""])
        ends = {"from_leg_group_id": source, "to_leg_group_id": rng.choice([*groups, "", source])}
        repeats = len(set(ends.values()) - {""}) < 2
        limit = {} if surcharges else _maybe(rng, duration_limit=[None, 300, 900])
        if limit:
            limit["duration_limit_type"] = timing if repeats else rng.randint(0, 3)
        count = _maybe(rng, transfer_count=[-1, 1, 1, 2]) if repeats else {}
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
    return {"fare_media": "card"}, V2Pricer


def add_v2_onward(feed, rng, time):
    """Fares v2 with leg rules that are only for transfers, some of them in a group of their own."""
    chosen = add_v2(feed, rng, time)
    first = feed["fare_leg_rules"][0]
    for _ in range(rng.randint(1, 3)):
        cells = _maybe(
            rng,
            leg_group_id=["onward", "onward", "g1", "g2"],
            network_id=["n1", "n2", ""],
            to_area_id=["in", "", ""],
            fare_product_id=["small", "small", "p3"],
            rule_priority=[0, 1, 2, 2] if "rule_priority" in first else [None],
        )
        feed.add("fare_leg_rules", **first | cells, transfer_only=1)
    has_surcharges = not any("duration_limit" in rule for rule in feed["fare_transfer_rules"])
    for source, target in [("g1", "onward"), ("g2", "onward"), ("g3", "onward"), ("onward", "g1")]:
        limit = {} if has_surcharges else _maybe(rng, duration_limit=[None, 600])
        feed.add(
            "fare_transfer_rules",
            from_leg_group_id=source,
            to_leg_group_id=target,
            fare_transfer_type=0,
            fare_product_id=rng.choice(["", "small"]),
            duration_limit_type=1,
            **limit,
        )
    return chosen


def add_v2_table(feed, rng, time):
    """A network with fares between areas and no join rules, beside one with a flat fare."""
    areas = ["a1", "a2", "a3"]
    for route in feed["routes"]:
        route["network_id"] = rng.choice(["rail", "rail", "rail", "bus"])
    for stop in feed["stops"]:
        feed.add("stop_areas", stop_id=stop["stop_id"], area_id=rng.choice(areas))
    _add_products(feed)
    always = {"from_timeframe_group_id": "", "to_timeframe_group_id": "", "rule_priority": 0}
    pairs = [("rail", *pair) for pair in product(areas, areas) if rng.random() < 0.85]
    for network, start, end in [*pairs, ("bus", "", "")]:
        feed.add(
            "fare_leg_rules",
            leg_group_id=network,
            network_id=network,
            from_area_id=start,
            to_area_id=end,
            fare_product_id=rng.choice(
                ["small", "small", "p1", "p3", "p3", "by_app"][: 5 + bool(end)]
            ),
            **always,
        )
    for source, target in rng.sample([("bus", "rail"), ("rail", "bus"), ("bus", "bus")], 2):
        feed.add(
            "fare_transfer_rules",
            from_leg_group_id=source,
            to_leg_group_id=target,
            fare_transfer_type=0,
            fare_product_id="",
            duration_limit=600,
            duration_limit_type=rng.randint(0, 3),
        )
    return {"fare_media": "card", "split_tickets": rng.random() < 0.15}, V2Pricer


def _add_products(feed):
    """The rider has a card, and so cannot buy `by_app`."""
    amounts = {"p1": 2, "p2": 3, "p3": 4.5, "small": 0.5, "refund": -1, "by_app": 0.25}
    for name, amount in amounts.items():
        media = {"p1": "card", "by_app": "app"}.get(name, "")
        feed.add(
            "fare_products",
            fare_product_id=name,
            amount=amount,
            currency="EUR",
            fare_media_id=media,
        )
