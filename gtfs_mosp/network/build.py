"""This module puts together the link-mode network of one model for one span of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, offsets, running_total
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.feed.stops import INACCESSIBLE
from gtfs_mosp.network.changes import find_changes, find_transfer_nodes, platform_rules
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.headway import headway_lines
from gtfs_mosp.network.locality import locality
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series
from gtfs_mosp.network.selection import closed_stops, usable_trips
from gtfs_mosp.network.timetable import pack_times, timetable_lines
from gtfs_mosp.network.walks import find_walks
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.options.values import Span


@dataclass(frozen=True, eq=False)
class Network:
    """A Network holds the lines, runs, transfers and walks that a search may use.

    A link-mode runs from a call to the next one of its line.
    """

    lines: pd.DataFrame  # line_id, route, first_call, length, shared; `trip` if rules name it
    calls: pd.DataFrame  # line, stop, exit, entry, distance_m so far; its `source` in the region
    runs: pd.DataFrame  # by line and start; empty in the headway model
    times: Array  # seconds after a run's start, from the places in its `arrivals` and `departures`
    sequels: pd.DataFrame
    exits: pd.DataFrame
    entries: pd.DataFrame
    changes: pd.DataFrame
    walks: pd.DataFrame
    closed: Array  # per stop


def build_network(
    region: Region,
    options: NetworkOptions,
    clock: Clock,
    span: Span,
    seating: str | None,
    by_mode: bool = False,
) -> Network:
    """Build the headway model for a window or, given a rule for staying seated, the timetable."""
    closed = closed_stops(region, options)
    series = find_series(region, usable_trips(region, options), clock, span)
    if seating:
        lines, calls, runs, sequels = timetable_lines(region, series, seating == "blocks")
    else:
        lines, calls = headway_lines(region, series, span)
        runs = pd.DataFrame(columns=["line", "trip", "start", "first_time"], dtype=np.int64)
        sequels = pd.DataFrame(columns=["line", "sequel"], dtype=np.int64)

    line = calls.line.to_numpy()
    length = region.calls.length_m.to_numpy()[calls.source]
    calls["stop"] = region.calls.stop.to_numpy()[calls.source]
    calls["distance_m"] = running_total(length, line) - length
    unusable = closed | (options.wheelchair & (region.stops.wheelchair == INACCESSIBLE).to_numpy())
    mode = (
        region.routes["mode"].map(MODES.index).to_numpy(np.int64)[lines.route] if by_mode else NONE
    )
    served = calls.join(lines[["route", "trip"]].assign(mode=mode), on="line")[
        ~unusable[calls.stop]
    ]
    served["locality"] = locality(region.gazetteer.points)[served.stop]

    rules = platform_rules(region, np.unique(runs.trip))
    calls["exit"] = calls["entry"] = NONE
    alighting = served[served.drop_off & ~firsts(line)[served.index]]
    boarding = served[served.pickup & ~lasts(line)[served.index]]
    exits, calls.loc[alighting.index, "exit"] = find_transfer_nodes(alighting, rules, "from")
    entries, calls.loc[boarding.index, "entry"] = find_transfer_nodes(boarding, rules, "to")

    walks = find_walks(region, options, closed)
    changes = find_changes(region, options, walks, rules, exits, entries, bool(seating))
    lines["first_call"] = offsets(lines.length)[:-1]
    lines["line_id"] = _line_ids(region, lines, calls, timetabled=bool(seating))
    times, arrivals, departures = pack_times(region, lines, runs)
    return Network(
        lines=lines,
        calls=calls.drop(columns=["pickup", "drop_off"]),
        runs=runs.assign(arrivals=arrivals, departures=departures),
        times=times,
        sequels=sequels,
        exits=exits,
        entries=entries,
        changes=changes,
        walks=walks.loc[~walks.barred, ["from_stop", "to_stop", "metres", "seconds"]].reset_index(
            drop=True
        ),
        closed=closed,
    )


def _line_ids(
    region: Region, lines: pd.DataFrame, calls: pd.DataFrame, timetabled: bool
) -> pd.Series:
    """Name each line by its route's id and a number.

    Lines that a timetable splits one pattern into share an id.
    """
    pattern = pd.Series(calls.source.to_numpy()[lines.first_call] if timetabled else lines.index)
    number = pattern.groupby(lines.route).rank(method="dense").astype(int).astype("str")
    return region.routes.route_id.take(lines.route).reset_index(drop=True) + "/" + number
