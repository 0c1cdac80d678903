"""This module says in words what a plan changes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from gtfs_mosp.analysis.titles import NOUNS, VERBS
from gtfs_mosp.commands.report.plans import MEANS, Plan, car_parks_of, feeds_of, setting
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.vehicles import Riding
from gtfs_mosp.results.means import USUAL, has_transit, means
from gtfs_mosp.results.record import Record

Keys = Mapping[str, Any]

_MOST_NAMED = 20


def describe(plan: Plan) -> Iterator[str]:
    """Yield a sentence or a few for each thing that a plan changes."""
    old, new = plan.sides
    for name, (before, after) in plan.differences.items():
        if name == "scenario":
            was, now = (_changes(side, _stop_names(plan)) for side in (old, new))
            yield from (own["description"] for own in new.scenarios or () if own.get("description"))
            yield from (text for text in now if text not in was)
            yield from (f"This is undone: {text}" for text in was if text not in now)
        elif name == "fares":
            was, now = list(_tariff(before)), list(_tariff(after))
            for word, texts, others in [("Under this plan", now, was), ("Until now", was, now)]:
                if own := [text for text in texts if text not in others]:
                    yield f"{word}: {' '.join(own)}"
        elif name == "feeds":
            files = (listed(list(feeds_of(side).values())) or "none" for side in (new, old))
            yield "The timetables are those of {}, in place of {}.".format(*files)
        elif name == "date":
            yield f"The service is that of {after}, in place of {before}."
        elif name not in Riding.fields:
            yield f"{flag(name)} is {setting(after)}, in place of {setting(before)}."
    if plan.differences.keys() & MEANS:
        how = (means(side.options) or USUAL for side in (new, old))
        yield "People travel {}. Until now they went {}.".format(*how)
    if plan.differences.keys() & Riding.fields:
        was, now = list(own_vehicles(old)), list(own_vehicles(new))
        yield from (text for text in now if text not in was)
        yield from (f"Until now: {text}" for text in was if text not in now)
    if plan.keeps_service:
        yield "The service stays as it is."
    if not plan.differences:
        yield "Both runs had the same inputs and options."


def own_vehicles(record: Record) -> Iterator[str]:
    """Yield sentences on how far and how fast people may cycle or drive, and where they park."""
    own = record.options
    for mode, kind in ((m, k) for m, k in VEHICLES.items() if k in vehicle_criteria(own)):
        ends = {"access_mode": "to the first stop", "egress_mode": "from the last stop"}
        ways = [way for name, way in ends.items() if own[name] == mode and has_transit(own)]
        if mode == "bike":
            pace = f"{3.6 * own['bike_speed']:.1f} km/h, as if there were no hills"
        else:
            pace = f"{own['traffic']:.0%} of the speed limit" if own["streets"] else "30 km/h"
            pace += ", whatever the traffic"
        yield (
            f"Everyone has a {NOUNS[kind]}, and may {VERBS[kind]} up to "
            f"{own[f'max_{kind}']:,.0f} m {listed([*ways, 'all the way'], 'or')}, at {pace}."
        )
        if not ways:
            continue
        if own["bike_on_board"]:
            yield "A bicycle is taken on board, on the trips that the timetables say allow it."
            continue
        seconds = Riding.model_validate({"park_time": own["park_time"]}).park_seconds(mode)
        where = f"the places in {car_parks_of(record)}" if own["park_at"] else "any stop"
        yield (
            f"A {NOUNS[kind]} can be left or fetched at {where}, which takes "
            f"{counted(seconds, 'second')}. There is always room for it."
        )


def _stop_names(plan: Plan) -> dict[str, str]:
    """Return the name of each stop by its id, if any comparison of a plan lists stops."""
    tables = [one.layers["stops"].table for one in plan.compared if "stops" in one.layers]
    rows = (row for own in tables for row in own.select(["stop_id", "stop_name"]).to_pylist())
    return {row["stop_id"]: row["stop_name"] for row in rows if row["stop_name"]}


def _changes(record: Record, names: Mapping[str, str]) -> list[str]:
    """Word the changes of a run's scenarios. A stop that they give by its id goes by its name."""

    def named(stop: str | Keys) -> str:
        return names.get(stop, stop) if isinstance(stop, str) else stop.get("name") or stop["at"]

    changes = [change for scenario in record.scenarios or () for change in scenario["changes"]]
    ends = [{end: named(own[end]) for end in ["from", "to"] if end in own} for own in changes]
    return [
        _change({**own, **its_ends, "stops": list(map(named, own.get("stops", ())))})
        for own, its_ends in zip(changes, ends, strict=True)
    ]


def _change(keys: Keys) -> str:
    """Word one change of a scenario, as run.json has it."""
    when = f", {keys['period']}" if "period" in keys else ""
    stretch = "".join(f" {end} {keys[end]}" for end in ["from", "to"] if end in keys)
    stretch += " and back" * bool(stretch and keys.get("both-ways"))
    who, stops = _routes(keys), _some(keys["stops"])
    match keys["action"]:
        case "remove" if "trips" in keys:
            text = f"Remove {counted(len(keys['trips']), 'trip')} of {who}"
        case "remove":
            text = f"Remove {who}"
        case "headway":
            text = f"Run {who} every {keys['minutes']:g} minutes"
        case "speed":
            way = "Raise" if keys["factor"] >= 1 else "Lower"
            text = f"{way} the speed of {who} by {abs(keys['factor'] - 1) * 100:.4g}%{stretch}"
        case "close":
            text = f"Close the way{stretch} to {who}"
        case "dwell":
            text = f"Have {who} stand for {keys['seconds']} seconds at {stops or 'each stop'}"
        case "skip":
            text = f"Have {who} pass {stops} without stopping"
        case "reroute" if "from" in keys and "to" in keys:
            text = f"Divert {who}{stretch}, {f'by way of {stops}' if stops else 'without a stop'}"
        case "reroute":
            text = f"Extend {who} beyond {keys.get('from') or keys['to']}, to {stops}"
        case _:
            stops = stops or counted(len(keys["touched"].get("stops", ())), "place")
            speed = f" at {keys['speed-kmh']:g} km/h" if "speed-kmh" in keys else ""
            text = (
                f"Add the {'one-way ' * keys['one-way']}{keys['mode']} line {keys['name']}, which "
                f"calls at {stops}. It runs{speed} every {keys['minutes']:g} minutes"
            )
    return f"{text}{when}."


def _routes(keys: Keys) -> str:
    """Name the routes as the user did, or else count those that the change touched."""
    if names := keys.get("routes"):
        return f"route{'s' * (len(names) > 1)} {_some(names)}"
    kind = f"{listed(keys.get('modes', ()))} route".strip()
    agencies = f" of {listed(keys['agencies'])}" if "agencies" in keys else ""
    return counted(len(keys["touched"]["routes"]), kind) + agencies


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{rest:,} more"] * (rest > 0)])


def _tariff(tariff: Keys | None) -> Iterator[str]:
    """Yield a sentence for each rule of a tariff."""
    if not tariff:
        yield "The feeds' own fares apply."
        return

    def money(amount: Any) -> str:
        digits = len(f"{float(amount):.9f}".rstrip("0").partition(".")[2])
        return f"{float(amount):,.{digits and max(digits, 2)}f} {tariff['currency']}"

    for fare in tariff["fares"]:
        rides = [name for key in ["modes", "agencies", "routes"] for name in fare[key] or ()]
        valid = f" for {_some(rides)}" * (rides not in ([], [fare["name"]]))
        yield f"The {fare['name']} fare{valid} is {money(fare['price'])}."
    yield from _transfers(tariff["transfers"], money)
    for band in tariff["distance"]:
        price = money(band["price"])
        yield f"Each {band['every_km']} km beyond {band['beyond_km']} km adds {price}."
    if tariff["cap"] is not None:
        yield f"No trip costs more than {money(tariff['cap'])}."


def _transfers(rules: Keys, money: Callable[[Any], str]) -> Iterator[str]:
    if rules["count"] == 0:
        yield "Each ride is paid in full."
        return
    count = "any transfers" if rules["count"] is None else counted(rules["count"], "transfer")
    limit = rules["minutes"]
    clock = "" if limit is None else f" within {limit:g} minutes of the {rules['timed_from']}"
    yield f"A ticket allows {count}{clock}."
    for pair in rules["pairs"]:
        ends = "".join(f" {end} {listed(pair[end], 'or')}" for end in ["from", "to"] if pair[end])
        if pair["total"] is not None:
            yield f"Two rides with a transfer{ends} cost {money(pair['total'])}."
        elif pair["discount"] is not None:
            yield f"A transfer{ends} takes {money(pair['discount'])} off the next fare."
        else:
            price = f"costs {money(pair['price'])}" if float(pair["price"]) else "is free"
            yield f"A transfer{ends} {price}."
