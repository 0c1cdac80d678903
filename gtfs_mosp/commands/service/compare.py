"""This module is the comparison of two results of `service`."""

from collections.abc import Iterator, Sequence
from typing import cast

from gtfs_mosp.commands.service.compare_report import part
from gtfs_mosp.commands.service.compare_tables import KEYS, compare_table
from gtfs_mosp.commands.service.compare_text import change_lines, overview
from gtfs_mosp.commands.service.options import WHOLE_DAY
from gtfs_mosp.commands.service.page import page
from gtfs_mosp.commands.service.plot import plot
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.commands.service.style import style
from gtfs_mosp.commands.service.views import weekday, whole_day
from gtfs_mosp.comparison.differences import other_assumptions, unshared_tables
from gtfs_mosp.comparison.ids import Renaming, match_routes, match_stops
from gtfs_mosp.comparison.record import CompareRecord, Comparison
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
    for caution in [*_cautions(old, new, list(periods)), *unshared_tables(results)]:
        record.warn(caution)
    layers = {
        name: compare_table(
            name, [one.layers[name] for one in results], list(periods), renamings, geometry
        )
        for name in tables
    }
    record.overview = {"periods": periods, "day_before": old.periods[WHOLE_DAY], **overview(layers)}
    return layers


def _match(
    results: Sequence[Contents], labels: str, record: CompareRecord, has_zones: bool
) -> dict[str, Renaming]:
    """Pair the stops and zones by position, and the routes by name."""
    stops = [whole_day(one.layers["stops"]) for one in results]
    match, renaming = match_stops(stops, labels)
    matches, renamings = {"stops": match}, {"stop_id": renaming}
    alone: list[str] = []
    if has_zones:
        old, new = (Positions.read((one.record.positions or {})["origins"]) for one in results)
        matches["origins"] = match_places(old, new)
        renamings["origin_id"] = Renaming.of(matches["origins"], old, new)
        paired = renamings["origin_id"].partners
        alone = sorted({*set(old.ids) - paired.keys(), *set(new.ids) - set(paired.values())})
    record.note_matches(matches, {"origins": alone} if alone else {})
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
    yield from other_assumptions(old, new, _ASSUMPTIONS)


COMPARISON = Comparison(_layers, change_lines, style, plot, page, part)
