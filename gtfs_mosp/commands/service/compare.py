"""This module is the comparison of two results of `service`."""

from collections.abc import Iterator, Sequence
from typing import cast

from gtfs_mosp.commands.service.compare_ids import Renaming, match_routes
from gtfs_mosp.commands.service.compare_tables import KEYS, compare_table
from gtfs_mosp.commands.service.compare_text import change_lines, overview
from gtfs_mosp.commands.service.options import WHOLE_DAY
from gtfs_mosp.commands.service.page import page
from gtfs_mosp.commands.service.plot import plot
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.commands.service.style import style
from gtfs_mosp.commands.service.views import weekday, whole_day
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.differences import nothing_in_common
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.options.usage import flag
from gtfs_mosp.results.identity import Positions, match_places
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents

_ASSUMPTIONS = {
    "cost": ["unit_costs"],
    "vehicles, and their cost,": ["layover", "detour"],
    "frequent service": ["frequent"],
    "who is near frequent service": ["max_access", "population", "streets", "detour"],
    "connections": ["max_walk", "min_transfer", "walk_speed", "streets", "detour"],
    "every figure": ["modes"],
}
"""The options that change some figures although the service is the same."""


def _layers(
    results: Sequence[Contents], labels: Sequence[str], record: CompareRecord, geometry: bool
) -> dict[str, Layer]:
    old, new = (cast(ServiceRecord, one.record) for one in results)
    periods = {
        n: span for n, span in new.periods.items() if n == WHOLE_DAY or old.periods.get(n) == span
    }
    tables = [name for name in KEYS if all(name in one.layers for one in results)]
    renamings = _match(results, " and ".join(labels), record, "zones" in tables)
    for caution in _cautions(old, new, list(periods)):
        record.warn(caution)
    for name in sorted(results[0].layers.keys() ^ results[1].layers.keys()):
        record.warn(f"Only one of the results has the table {name!r}, so it is left out.")
    layers = {
        name: compare_table(
            name, [one.layers[name] for one in results], list(periods), renamings, geometry
        )
        for name in tables
    }
    record.overview = {"periods": periods, **overview(layers)}
    return layers


def _match(
    results: Sequence[Contents], labels: str, record: CompareRecord, has_zones: bool
) -> dict[str, Renaming]:
    """Pair the stops and zones by position, and the routes by name."""
    stops = [whole_day(one.layers["stops"]) for one in results]
    places = {"stop": [Positions(list(s.stop_id), s[["lon", "lat"]].to_numpy()) for s in stops]}
    if has_zones:
        places["origin"] = [
            Positions.read((one.record.positions or {})["origins"]) for one in results
        ]
    matches = {role: match_places(*sides) for role, sides in places.items()}
    if (matches["stop"].old == NONE).all():
        raise nothing_in_common(labels, "stops", matches["stop"])
    renamings = {f"{role}_id": Renaming.of(matches[role], *places[role]) for role in places}
    alone: list[str] = []
    if has_zones:
        (old, new), paired = places["origin"], renamings["origin_id"].partners
        alone = sorted({*set(old.ids) - paired.keys(), *set(new.ids) - set(paired.values())})
    by_role = {f"{role}s": match for role, match in matches.items()}
    record.note_matches(by_role, {"origins": alone} if alone else {})
    routes = [whole_day(one.layers["routes"]) for one in results]
    return renamings | {"route_id": match_routes(routes, record)}


def _cautions(old: ServiceRecord, new: ServiceRecord, compared: list[str]) -> Iterator[str]:
    """Say what, besides the service, makes the figures differ."""
    if apart := [name for name in {**old.periods, **new.periods} if name not in compared]:
        hours = (
            f"{name!r} ({old.periods.get(name, 'none')} before, "
            f"{new.periods.get(name, 'none')} after)"
            for name in apart
        )
        yield (
            f"Periods that do not have the same hours in both results are left out: "
            f"{', '.join(hours)}. Give both the same --periods."
        )
    if weekday(old) != weekday(new):
        yield f"A {weekday(old)} is compared with a {weekday(new)}. --date chooses the day."
    for figures, options in _ASSUMPTIONS.items():
        if flags := [flag(one) for one in options if old.options[one] != new.options[one]]:
            yield (
                f"The results differ in {listed(flags)}, so the change in {figures} does not come "
                "from the service alone."
            )


COMPARISON = Comparison(_layers, change_lines, style, plot, page)
