"""This module gives a comparison of two results of `assign` its part in a report."""

from collections.abc import Iterator, Mapping

from gtfs_mosp.commands.assign.compare_text import ENDS, findings, totals
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.parts import MOST_ROUTES, Figure, Listing, Part, first_of, route_name
from gtfs_mosp.comparison.record import SIDES, CompareRecord
from gtfs_mosp.comparison.wording import file_name
from gtfs_mosp.results.figures import number
from gtfs_mosp.results.layers import Layer

_WORTH = {"walk": "a minute of walking", "transfers": "a transfer", "fare": "a unit of fare"}


def part(layers: Mapping[str, Layer], record: CompareRecord, measure: str | None) -> Part:
    """Give the trips by transit, their revenue and the hours that they save."""
    total, routes = record.overview["totals"], record.overview["routes"]
    # Boardings would count a rider twice, and so would rise with each transfer that a plan forces.
    old, new = (total[f"loaded_trips_{s}"] - total[f"walk_only_trips_{s}"] for s in SIDES)
    basis = round(total["trips_before"], 3), record.sides[0].period
    figures = [Figure("Riders", "trips by transit", old, new - old, "more", basis=basis)]
    if total["revenue_change"] is not None:
        revenue, unit = [total["revenue_before"], total["revenue_change"]], "from those trips"
        unit = f"{record.currency} {unit}" if record.currency else unit
        figures.append(Figure("Revenue", unit, revenue[0], revenue[1], "more", axis="cost"))
    if (hours := total["hours_saved"]) is not None:
        unit = "hours, as riders feel them"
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
    texts = [_key(record)], list(findings(record)), listings, list(_assumptions(record))
    return Part(2, "Riders and revenue", figures, *texts, {} if routes else None)


def _key(record: CompareRecord) -> str:
    old = record.sides[0]
    trips = number(record.overview["totals"]["trips_before"], 0)
    files = [file_name(entry["path"]) for entry in old.inputs if entry["name"] == "demand"]
    return (
        f"Riders, revenue and time saved are for the {trips} trips of "
        f"{listed(files) or 'the table of demand'}, made on the service of {old.period}. Those "
        "trips are taken as given, so no plan attracts riders or drives them away unless they gain "
        "or lose a path. Time saved leaves out those who do. Set revenue against a day's cost only "
        "if these are a whole day's trips."
    )


def _assumptions(record: CompareRecord) -> Iterator[str]:
    new = record.sides[1]
    yield "Crowding changes nobody's choice of path, and leaves nobody behind."
    if ranges := [
        f"{_WORTH.get(name, f'a unit of {name}')} as {low:g} to {high:g}"
        for name, (low, high) in new.options["worth"].items()
        if name in new.options["criteria"]
    ]:
        yield (
            f"Riders count {listed(ranges)} minutes of riding. A trip's time with these added is "
            "its cost to the rider, and time saved is the fall in that cost."
        )
