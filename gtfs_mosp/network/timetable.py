"""This module groups the timetable's runs into lines, in which no run overtakes another."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, spread
from gtfs_mosp.feed.stops import ACCESSIBLE
from gtfs_mosp.feed.trips import check_expansion
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.network import keys
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.sequels import find_sequels


def timetable_lines(
    region: Region, series: pd.DataFrame, blocks: bool, with_bike: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the lines, their calls and runs, and the pairs of lines where riders stay seated.

    Within a line an earlier run must be as good as a later one in every way. So a trip that
    transfer rules name gets lines to itself, and so does each run that joins up with another.

    Riders `with_bike` have only the runs that allow it, and leave before one that does not.
    """
    check_expansion(series["count"].sum())
    row, nth = spread(0, series["count"])
    unused = ["trip_id", "headsign", "template", "wheelchair", "service", "count"]
    runs = series.drop(columns=unused).take(row)
    runs["start"] += nth * runs.pop("headway")
    runs = runs.take(np.lexsort((runs.duration, runs.start))).reset_index(drop=True)
    sequels = find_sequels(region, runs, blocks)
    if with_bike:
        kept = (runs.bikes == ACCESSIBLE).to_numpy()
        pairs = (kept.cumsum() - 1)[sequels[kept[sequels].all(axis=1)]]
        runs, sequels = runs[kept].reset_index(drop=True), pd.DataFrame(pairs)

    named = runs.trip.isin(np.append(region.transfers.from_trip, region.transfers.to_trip))
    runs["named_trip"] = np.where(named, runs.trip, NONE)
    alone = np.where(runs.index.isin(sequels.to_numpy().ravel()), runs.index, NONE)
    group = keys.group(alone, runs.pattern, runs.named_trip)[1]
    order = np.argsort(group, kind="stable")
    line = np.empty(len(runs), np.int64)
    start, first_time, length = np.array([runs.start, runs.first_time, runs.length], np.int64)
    arrival, departure = region.times.arrival.to_numpy(), region.times.departure.to_numpy()
    opens_group, scratch = firsts(group[order]), np.empty(len(runs), np.int64)
    _split_overtakers(
        order, opens_group, start, first_time, length, arrival, departure, scratch, line
    )

    runs = runs.assign(line=line).sort_values("line", kind="stable", ignore_index=True)
    heads = runs[firsts(runs.line.to_numpy())].reset_index(drop=True)
    lines = {"length": heads.length, "route": heads.route, "trip": heads.named_trip}
    owner, source = spread(region.patterns.first_call.to_numpy()[heads.pattern], heads.length)
    calls = {name: region.calls[name].to_numpy()[source] for name in ["pickup", "drop_off"]}
    pairs = line[sequels.to_numpy()]
    return (
        pd.DataFrame({**lines, "shared": False}),
        pd.DataFrame({**calls, "line": owner, "source": source}),
        runs[["line", "trip", "start", "first_time", "exact", "day"]],
        pd.DataFrame(pairs[np.lexsort(pairs.T[::-1])], columns=["line", "sequel"]),
    )


def pack_times(
    region: Region, lines: pd.DataFrame, runs: pd.DataFrame
) -> tuple[Array, Array, Array]:
    """Pack the runs' times in the order that a search reads them, with few repeats.

    Return the times, where each run's arrivals start among them, and where its departures start.
    """
    length = lines.length.to_numpy(np.int64)[runs.line]
    first_time = runs.first_time.to_numpy(np.int64, copy=True)
    times, places = np.empty(2 * length.sum(), np.int32), np.empty((2, len(runs)), np.int32)
    given = region.times.arrival.to_numpy(), region.times.departure.to_numpy()
    used = _pack(first_time, length, *given, times, places) if len(runs) else 0
    return times[:used].copy(), places[0], places[1]


@kernel
def _pack(
    first_time: Array, length: Array, arrival: Array, departure: Array, times: Array, places: Array
) -> int:
    """Write each run's arrivals and departures to `times`, and return the length used.

    A row is not kept if it repeats the same run's arrivals, or the same row of the run before.
    """
    used = 0
    for run in range(len(first_time)):
        for side in range(2):
            for call in range(length[run]):
                times[used + call] = (departure if side else arrival)[first_time[run] + call]
            place = used
            for before in (
                places[0, run] if side else used,
                places[side, run - 1] if run else used,
            ):
                if before + length[run] <= used and _repeats(times, before, used, length[run]):
                    place = before
            places[side, run] = place
            used += length[run] * (place == used)
    return used


@helper
def _repeats(times: Array, before: int, row: int, calls: int) -> bool:
    """Tell whether the times from `row` on are the same as those from `before` on."""
    call = 0
    while call < calls and times[before + call] == times[row + call]:
        call += 1
    return call == calls


@kernel
def _split_overtakers(
    order: Array,
    opens_group: Array,
    start: Array,
    first_time: Array,
    length: Array,
    arrival: Array,
    departure: Array,
    last_run: Array,
    line: Array,
) -> None:
    """Put each run on the first line of its group whose last run is nowhere behind it."""
    lines = first_line = 0
    for position in range(len(order)):
        run = order[position]
        if opens_group[position]:
            first_line = lines
        chosen = first_line
        while chosen < lines:
            ahead = last_run[chosen]
            rows, gap = (first_time[ahead], first_time[run]), start[run] - start[ahead]
            if _keeps_ahead(arrival, rows, length[run], gap) and _keeps_ahead(
                departure, rows, length[run], gap
            ):
                break
            chosen += 1
        lines = max(lines, chosen + 1)
        last_run[chosen], line[run] = run, chosen


@helper
def _keeps_ahead(times: Array, rows: tuple[int, int], calls: int, gap: int) -> bool:
    """Tell whether a run is nowhere later than another that starts `gap` seconds after it."""
    call = 0
    while call < calls and times[rows[0] + call] <= times[rows[1] + call] + gap:
        call += 1
    return call == calls
