"""This module puts together the link-mode network of one model for one span of time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, offsets, running_total
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.feed.stops import ACCESSIBLE, INACCESSIBLE
from gtfs_mosp.network.headway import headway_lines
from gtfs_mosp.network.locality import locality
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series, without_repeats
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.network.services import PoolingTraits, RideCosts, places, rule_classes, services
from gtfs_mosp.network.specs import NetworkSpec
from gtfs_mosp.network.timetable import pack_times, timetable_lines
from gtfs_mosp.network.transfers import find_transfer_nodes, find_transfers, platform_rules
from gtfs_mosp.network.variants import Variants, find_variants
from gtfs_mosp.network.walks import Walker


@dataclass(frozen=True, eq=False)
class Network:
    """A Network holds the lines, runs, transfers and walks that a search may use.

    A link-mode runs from a call to the next one of its line. Only a network from `with_cyclists`
    has the column `with_bike`, in its lines, exits and entries.
    """

    lines: pd.DataFrame  # line_id, route, first_call, length, shared; `trip` if rules name it
    calls: pd.DataFrame  # line, stop, exit, entry, distance_m so far; its `source` in the region
    members: (
        Array  # the calls that each call stands for: itself, or those of a shared line's variants
    )
    runs: pd.DataFrame  # by line and start; empty in the headway model
    times: Array  # seconds after a run's start, from the places in its `arrivals` and `departures`
    sequels: pd.DataFrame
    exits: pd.DataFrame
    entries: pd.DataFrame
    transfers: pd.DataFrame
    walks: pd.DataFrame
    closed: Array  # per stop
    start: int  # of the span that a timetable was built for; 0 in the headway model
    problems: list[dict[str, Any]]  # the faults of the feeds that show only on this day
    shortfall: dict[str, int]  # how inexact its shared waits are; empty if they are exact


def build_network(
    region: Region, spec: NetworkSpec, walker: Walker, costs: Callable[[Variants], RideCosts]
) -> Network:
    """Build the headway model for a window or, given a rule for staying seated, the timetable.

    `costs` says which rides may share a wait.
    """
    span, seating, wheelchair = spec.span, spec.seating, spec.trips.wheelchair
    closed, walks = walker.closed, walker.between_stops()
    unusable = closed | (wheelchair & (region.stops.wheelchair == INACCESSIBLE).to_numpy())
    series = find_series(region, usable_trips(region, spec.trips), spec.clock, span)
    if seating:
        blocks = seating == "blocks"
        lines, calls, runs, sequels = timetable_lines(region, series, blocks, spec.with_bike)
        lines = lines.assign(starts_path=False, ends_path=False)
        calls, members = calls.assign(members=1), np.arange(len(calls))
        rules = platform_rules(region, np.unique(runs.trip))
        problems: list[dict[str, Any]] = []
        shortfall: dict[str, int] = {}
    else:
        none = np.empty(0, np.int64)
        rules = platform_rules(region, none)
        if spec.with_bike:
            series = series[series.bikes == ACCESSIBLE].reset_index(drop=True)
        series, problems = without_repeats(region, series, services(region, common_lines=False))
        variants = find_variants(region, series, span)
        traits = PoolingTraits(
            service=services(region, spec.common_lines)[variants.route],
            place=places(region, walks)[variants.stop],
            can_board=(variants.departures > 0) & ~unusable[variants.stop],
            can_alight=variants.drop_off & ~unusable[variants.stop] & ~firsts(variants.variant),
            rules_before=rule_classes(variants, rules, "to"),
            rules_after=rule_classes(variants, rules, "from"),
            costs=costs(variants),
        )
        lines, calls, members, shortfall = headway_lines(region, variants, traits, span)
        runs = pd.DataFrame(dict.fromkeys(["line", "trip", "start", "first_time"], none))
        sequels = pd.DataFrame({"line": none, "sequel": none})

    line = calls.line.to_numpy()
    length = region.calls.length_m.to_numpy()[calls.source]
    calls["stop"] = stop = region.calls.stop.to_numpy()[calls.source]
    calls["distance_m"] = running_total(length, line) - length
    route, trip = lines.route.to_numpy()[line], lines.trip.to_numpy()[line]
    modes = np.array([MODES.index(m) if spec.by_mode else NONE for m in region.routes["mode"]])
    served = pd.DataFrame({"stop": stop, "route": route, "trip": trip, "mode": modes[route]})
    served["locality"] = locality(region.gazetteer.points)[stop]

    exit_of, entry_of = np.full((2, len(calls)), NONE)
    alighting = calls.pop("drop_off").to_numpy() & ~firsts(line) & ~unusable[stop]
    boarding = calls.pop("pickup").to_numpy() & ~lasts(line) & ~unusable[stop]
    last = alighting & lines.ends_path.to_numpy()[line]
    first = boarding & lines.starts_path.to_numpy()[line]
    alighting, boarding = alighting & ~last, boarding & ~first
    exits, exit_of[alighting] = find_transfer_nodes(served[alighting], rules, "from")
    entries, entry_of[boarding] = find_transfer_nodes(served[boarding], rules, "to")
    transfers = find_transfers(
        region, spec.min_transfer, walker, walks, rules, exits, entries, bool(seating)
    )
    exits, exit_of[last] = _without_transfers(exits, stop[last])
    entries, entry_of[first] = _without_transfers(entries, stop[first])

    lines["first_call"] = offsets(lines.length)[:-1]
    lines["line_id"] = _line_ids(region, lines, calls, timetabled=bool(seating))
    times, arrivals, departures = pack_times(region, lines, runs)
    open_walks = walks.loc[~walks.barred, ["from_stop", "to_stop", "metres", "seconds"]]
    return Network(
        lines=lines,
        calls=calls.assign(exit=exit_of, entry=entry_of),
        members=members.astype(np.int32),
        runs=runs.assign(arrivals=arrivals, departures=departures),
        times=times,
        sequels=sequels,
        exits=exits,
        entries=entries,
        transfers=transfers,
        walks=open_walks.reset_index(drop=True),
        closed=closed,
        start=span.start if seating else 0,
        problems=problems,
        shortfall=shortfall,
    )


def _without_transfers(nodes: pd.DataFrame, stop: Array) -> tuple[pd.DataFrame, Array]:
    """Add exits or entries that no transfer uses at these stops, and return that of each."""
    stops, number = np.unique(stop, return_inverse=True)
    added = pd.DataFrame({**dict.fromkeys(nodes, NONE), "stop": stops.astype(np.int64)})
    return pd.concat([nodes, added], ignore_index=True), len(nodes) + number


def _line_ids(
    region: Region, lines: pd.DataFrame, calls: pd.DataFrame, timetabled: bool
) -> pd.Series:
    """Name each line by its route's id and a number.

    Lines that a timetable splits one pattern into share an id.
    """
    pattern = pd.Series(calls.source.to_numpy()[lines.first_call] if timetabled else lines.index)
    number = pattern.groupby(lines.route).rank(method="dense").astype(int).astype("str")
    return region.routes.route_id.take(lines.route).reset_index(drop=True) + "/" + number
