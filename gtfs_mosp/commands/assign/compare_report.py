"""This module gives a comparison of two results of `assign` its part in a report."""

from collections.abc import Iterator, Mapping

from gtfs_mosp.commands.assign.compare_text import ENDS, findings, totals
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.parts import MOST_ROUTES, Figure, Listing, Part, first_of, route_name
from gtfs_mosp.comparison.record import SIDES, CompareRecord
from gtfs_mosp.comparison.wording import file_name
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.figures import number
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import ridden_in

_WORTH = {"walk": "a minute of walking", "transfers": "a transfer", "fare": "a unit of fare"}
_OF_VEHICLES = {"bike": "a minute of cycling", "drive": "a kilometre of driving, beyond its time,"}


def part(layers: Mapping[str, Layer], record: CompareRecord, measure: str | None) -> Part:
    """Give the trips by transit, their revenue and the hours that they save."""
    total, routes = record.overview["totals"], record.overview["routes"]
    # Boardings would count a rider twice, and so would rise with each transfer that a plan forces.
    old, new = (
        total[f"loaded_trips_{side}"]
        - sum(total.get(f"{way}_only_trips_{side}", 0) for way in ["walk", "bike", "drive"])
        for side in SIDES
    )
    basis: tuple[object, ...] = round(total["trips_before"], 3), record.sides[0].period
    figures = [Figure("Riders", "trips by transit", old, new - old, "more", basis=basis)]
    # A fare that becomes unknown, as on a new line without one, is not money that is lost.
    is_unlike = bool(round(total["unknown_fare_trips_change"], 3))
    revenue, key = total[f"{'known_' * is_unlike}revenue_change"], [_key(record)]
    if revenue is not None and total["revenue_change"] is not None:
        unit = " ".join(filter(None, [record.currency, "from those trips"]))
        figures.append(Figure("Revenue", unit, total["revenue_before"], revenue, "more", 0, "cost"))
    if any(round(total[f"unknown_fare_trips_{side}"], 3) for side in SIDES) and figures[1:]:
        key.append(
            "Some fares are unknown, such as those of a new line that has none. A change in "
            "revenue leaves out the places between which they are paid."
        )
    if (hours := total["hours_saved"]) is not None:
        unit, basis = "hours, as riders feel them", (*basis, f"{total['cost_s_before'] or 0:.9g}")
        figures.append(Figure("Time saved", unit, None, hours, "more", 0, "benefit", basis=basis))
    routes = [row for row in routes if round(row["boardings_change"]) or row["status"] != "kept"]
    rows = [
        [route_name(row), *(number(row[f"boardings_{e}"], 0, "+" * (e == "change")) for e in ENDS)]
        for row in routes[:MOST_ROUTES]
    ]
    head = [end.title() for end in ENDS]
    listings = [
        Listing("All trips", ["", *head], list(totals(record))),
        Listing(f"{first_of(len(routes), 'routes')}: boardings", ["Route", *head], rows),
    ]
    texts = key, list(findings(record)), listings, list(_assumptions(record))
    return Part(2, "Riders and revenue", figures, *texts, {} if routes else None)


def _key(record: CompareRecord) -> str:
    old = record.sides[0]
    trips = number(record.overview["totals"]["trips_before"], 0)
    files = [file_name(entry["path"]) for entry in old.inputs if entry["name"] == "demand"]
    switch = ", or switch to or from cycling or driving all the way" * bool(ridden_in(record))
    those = "those who gain or lose a path" if switch else "those who do"
    return (
        f"Riders, revenue and time saved are for the {trips} trips of "
        f"{listed(files) or 'the table of demand'}, made on the service of {old.period}. Those "
        "trips are taken as given, so no plan attracts riders or drives them away unless they gain "
        f"or lose a path{switch}. Time saved leaves out {those}. Set revenue against a day's cost "
        "only if these are a whole day's trips."
    )


def _assumptions(record: CompareRecord) -> Iterator[str]:
    new = record.sides[1]
    yield "Crowding changes nobody's choice of path, and leaves nobody behind."
    words = _WORTH | {name: _OF_VEHICLES[name] for name in vehicle_criteria(new.options)}
    if ridden_in(record):
        yield (
            "Where riders may cycle or drive, every one of them has the vehicle, and no car park "
            "is ever full. Parking fees are no part of revenue."
        )
    if ranges := [
        f"{words.get(name, f'a unit of {name}')} as {low:g} to {high:g}"
        for name, (low, high) in new.options["worth"].items()
        if name in new.options["criteria"]
    ]:
        yield (
            f"Riders count {listed(ranges)} minutes of riding. A trip's time with these added is "
            "its cost to the rider, and time saved is the fall in that cost."
        )
