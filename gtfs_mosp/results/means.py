"""This module says in words how a run lets people travel, if not just on foot and by transit."""

import math
from collections.abc import Mapping
from typing import Any

from gtfs_mosp.analysis.titles import GERUNDS, NOUNS
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.options.groups import NO_MODES
from gtfs_mosp.results.record import Record

USUAL = "on foot and by transit"


def has_transit(options: Mapping[str, Any]) -> bool:
    """Tell whether the options of a run.json allow any ride on transit."""
    return tuple(options.get("modes") or ()) != NO_MODES


def means(options: Mapping[str, Any]) -> str:
    """Return words such as `by bicycle and transit`, or nothing for the usual means."""
    own = [NOUNS[kind] for kind in vehicle_criteria(options)]
    if not has_transit(options):
        return f"by {' or '.join(own)}" if own else "on foot"
    if not own:
        return ""
    if options["bike_on_board"]:
        return "by transit with a bicycle on board"
    first, last = (NOUNS.get(VEHICLES.get(options[f"{n}_mode"], "")) for n in ["access", "egress"])
    if first == last:
        return f"by transit with a {first} at both ends"
    if first and last:
        return f"by {first}, transit and {last}"
    return f"by {first} and transit" if first else f"by transit and then {last}"


def both_means(record: Record) -> list[str]:
    """Return the means of each run that a result shows, with the usual ones in words too."""
    return [means(side.options) or USUAL for side in record.sides]


def shared_means(record: Record) -> str:
    """Return the `means` of a result, or of a comparison whose runs have the same."""
    first, *others = {means(side.options) for side in record.sides}
    return "" if others else first


def ridden_in(record: Record) -> set[str]:
    """Return the criteria, of bike and drive, whose modes are on in any run that a result shows."""
    return {kind for side in record.sides for kind in vehicle_criteria(side.options)}


def all_the_way(*runs: Mapping[str, Any]) -> str:
    """Say that runs with these options count trips by bicycle or car alone, beside transit."""
    limits: dict[str, dict[str, None]] = {}
    for options in filter(has_transit, runs):
        for kind in vehicle_criteria(options):
            budget = max(options.get("within", {}).get(kind, [math.inf]))
            limits.setdefault(kind, {})[f"{min(options[f'max_{kind}'], budget):,.0f} m"] = None
    ways = [
        f"{GERUNDS[kind]} all the way, up to {' before and '.join(own)}" + " after" * (len(own) > 1)
        for kind, own in limits.items()
    ]
    return f"This includes {', and '.join(ways)}." if ways else ""


def with_own_vehicles(routes: str, modes: str) -> str:
    """Add a path's bicycle or car to its `routes`, as in `bike > M1`. A walk alone stays empty."""
    first, *others = modes.split(" > ")
    ends = [mode * (mode in VEHICLES) for mode in (first, *(others[-1:] or [""]))]
    return " > ".join(filter(None, [ends[0], routes, ends[1]]))
