"""This module makes the table `connections`: the changes between routes, as they are timed.

A *heading* is a route with a headsign. A *gate* is a heading at one of the exits or entries of
`network/transfers.py`, so every change between two gates takes the same time. A *meeting* is a
row of the table. It has several pairs of gates only where transfer rules name single trips.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.commands.service.day import ServiceDay, by_period, whole
from gtfs_mosp.commands.service.options import ServiceOptions
from gtfs_mosp.commands.service.waits import batches, split_keys, timeline
from gtfs_mosp.common.arrays import NONE, Array, firsts, group_offsets, offsets, spread
from gtfs_mosp.common.progress import steps
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.feed.transfers import STAY_SEATED, TIMED
from gtfs_mosp.network.keys import group, join, pair_keys
from gtfs_mosp.network.services import services
from gtfs_mosp.network.transfers import find_transfer_nodes, find_transfers, platform_rules
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import texts

NEAR_MISS_S = 120

_NEVER = 2**30


class _Side(NamedTuple):
    """This holds where and when riders can alight, or else board."""

    nodes: pd.DataFrame  # the exits or the entries
    gates: pd.DataFrame  # node, heading, stop, route, estimated; `place` numbers stop and heading
    moments: Array  # the `timeline` of the gates


def connection_layer(
    day: ServiceDay, walker: Walker, options: ServiceOptions, record: Record
) -> Layer:
    """Find where routes meet, and measure the waits there in each period."""
    region, trips = day.region, np.unique(day.series.trip)
    rules = platform_rules(region, trips)
    rules = rules.assign(type=rules.type.replace(STAY_SEATED, TIMED))  # Neither takes any time.
    series, headsigns = _headings(day, rules, record)
    off, on = (_side(day, series, rules, side) for side in ["from", "to"])
    transfers = find_transfers(
        region,
        options.min_transfer,
        walker,
        walker.between_stops(),
        rules,
        off.nodes,
        on.nodes,
        True,
    )
    pairs = _meetings(off, on, transfers[~transfers.forbidden], services(region, False))
    figures = _measure(day, off, on, pairs)

    parts, stops = {}, []
    heads = pairs[firsts(pairs.meeting.to_numpy())]
    estimated = off.gates.estimated.to_numpy()[pairs.off] | on.gates.estimated.to_numpy()[pairs.on]
    estimated = np.bincount(pairs.meeting, estimated) > 0
    for name, (arrivals, connected, median, misses) in figures.items():
        rows = np.flatnonzero(arrivals)
        own = heads.take(rows)
        ends = {"from": off.gates.take(own.off), "to": on.gates.take(own.on)}
        words = {
            **{key: (region.stops[key], "stop") for key in ["stop_id", "stop_name"]},
            **{key: (region.routes[key], "route") for key in ["route_id", "route_name"]},
            "headsign": (headsigns, "heading"),
        }
        parts[name] = {
            **{
                f"{side}_{column}": texts(values, gates[key].to_numpy())
                for column, (values, key) in words.items()
                for side, gates in ends.items()
            },
            "walk_m": own.metres.to_numpy(np.int32),
            "arrivals": arrivals[rows].astype(np.int32),
            "connected": connected[rows].astype(np.int32),
            "median_wait_s": whole(median[rows]),
            "near_misses": misses[rows].astype(np.int32),
            "estimated": estimated[rows],
        }
        stops.append(ends["from"].stop)
    points = None if options.no_geometry else Points(points_of(region.stops)[np.concatenate(stops)])
    return Layer.of(by_period(parts), points)


def _headings(
    day: ServiceDay, rules: pd.DataFrame, record: Record
) -> tuple[pd.DataFrame, pd.Series]:
    """Give each series its `heading`, and return the headsign of each of those.

    The last stop's name stands in for a headsign that is blank, or that is shown in both
    directions. The heading is NONE if it runs so often that no change could be timed.
    """
    region, series = day.region, day.series
    first = region.patterns.first_call.to_numpy()[series.pattern]
    name, names = region.stops.stop_name.factorize()
    start, end = name[region.calls.stop.to_numpy()[[first, first + series.length - 1]]]
    sign = group(series.route, series.headsign.factorize()[0])[1]
    ways, back = (pd.MultiIndex.from_arrays([sign, *ends]) for ends in [(start, end), (end, start)])
    is_vague = np.isin(sign, sign[ways.isin(back) & (start != end)]) | (series.headsign == "")
    headsign = series.headsign.mask(is_vague, pd.Series(names.take(end)))
    heads, heading = group(series.route, headsign.factorize()[0])

    is_timed = ~series.template | (series.headway > NEAR_MISS_S)
    is_timed = np.bincount(heading, is_timed)[heading] > 0
    if routes := series.route[~is_timed].nunique():
        record.warn(
            f"`connections` leaves out {counted(routes, 'route')} that frequencies.txt runs every "
            "two minutes or less all day, since no change with those can be timed."
        )
    is_named = series.trip.isin(np.append(rules.from_trip, rules.to_trip))
    columns = {
        "heading": np.where(is_timed, heading, NONE),
        "trip": series.trip.where(is_named, NONE),
    }
    return series.assign(**columns), headsign.take(heads)


def _side(day: ServiceDay, series: pd.DataFrame, rules: pd.DataFrame, side: str) -> _Side:
    """List the gates and the moments at which riders alight (side `from`) or board (`to`)."""
    hops, arrives = day.hops, int(side == "from")
    is_used = day.allows("drop_off" if arrives else "pickup")[hops.call + arrives]
    hops = hops[is_used & (series.heading.to_numpy() != NONE)[hops.series]]
    hops = hops.assign(start=hops.start + arrives * hops.run_s)

    # Runs that are alike share their calls, which leaves far fewer to sort.
    models, model = group(series.heading, series.trip, series.exact)
    number, keys = pd.factorize(pair_keys(model[hops.series], hops.call + arrives))
    model, call = split_keys(keys)
    calls = series[["heading", "route", "trip", "exact"]].take(models[model])
    stop = day.region.calls.stop.to_numpy()[call]
    calls = calls.assign(stop=stop, locality=stop, mode=NONE)
    nodes, node = find_transfer_nodes(calls, rules, side)
    first, gate = group(node, calls.heading)
    gates = calls[["heading", "stop", "route"]].take(first).reset_index(drop=True)
    gates["node"], gates["estimated"] = node[first], np.bincount(gate, ~calls.exact) > 0
    gates["place"] = group(gates.stop, gates.heading)[1]
    return _Side(nodes, gates, timeline(gate[number], hops))


def _meetings(off: _Side, on: _Side, transfers: pd.DataFrame, service: Array) -> pd.DataFrame:
    """List the pairs of gates, `off` and `on`, in the order of their `meeting`.

    Two services meet at a stop, in a station, or as a rule says. They also meet across the street,
    but only between stops of which each is the other's nearest on those headings.
    """
    way, left = join(transfers.exit, off.gates.node)
    row, joined = join(transfers.entry.to_numpy()[way], on.gates.node)
    way, left = way[row], left[row]
    differ = service[off.gates.route][left] != service[on.gates.route][joined]
    way, left, joined = way[differ], left[differ], joined[differ]
    here, there = off.gates.place.to_numpy()[left], on.gates.place.to_numpy()[joined]
    metres, is_nearest = transfers.metres.to_numpy()[way], np.ones(len(way), bool)
    for place, heading in [
        (here, on.gates.heading.take(joined)),
        (there, off.gates.heading.take(left)),
    ]:
        shortest = pd.Series(metres).groupby(pair_keys(place, heading), sort=False).transform("min")
        is_nearest &= metres == shortest.to_numpy()
    meeting = pair_keys(here, there)
    is_meeting = is_nearest | (transfers.source != "walk").to_numpy()[way]
    kept = np.flatnonzero(pd.Index(meeting).isin(meeting[is_meeting]))
    kept = kept[np.argsort(meeting[kept], kind="stable")]
    pairs = transfers[["seconds", "walk_s", "metres"]].take(way[kept]).reset_index(drop=True)
    return pairs.assign(off=left[kept], on=joined[kept], meeting=firsts(meeting[kept]).cumsum() - 1)


def _measure(day: ServiceDay, off: _Side, on: _Side, pairs: pd.DataFrame) -> dict[str, Array]:
    """Return by period each meeting's arrivals, those connected, their median wait, and misses."""
    gate, arrivals = split_keys(off.moments)
    first = group_offsets(gate, len(off.gates))
    first, sizes = first[pairs.off], np.diff(first)[pairs.off]
    departures = np.concatenate([[-(2**62)], on.moments, [2**62]])
    meetings, seconds = pairs.meeting.to_numpy(), pairs.seconds.to_numpy()
    earliest, spare = pair_keys(pairs.on, seconds), (seconds - pairs.walk_s.to_numpy()).clip(0)
    found = {name: np.zeros((4, pairs.meeting.nunique())) for name in day.periods}
    for rows in steps(list(batches(meetings, sizes)), "Timing connections"):
        pair, arrival = spread(first[rows], sizes[rows])
        pair, low, high = rows[pair], meetings[rows[0]], meetings[rows[-1]] + 1
        ready = earliest[pair] + arrivals[arrival]
        taken = departures.searchsorted(ready)
        wait = departures[taken] - ready + spare[pair]
        missed = ready - departures[taken - 1] <= NEAR_MISS_S
        meeting = meetings[pair] - low
        if len(rows) > high - low:  # An arrival may have a choice of gates.
            keys = pair_keys(meeting, arrival)
            order = np.argsort(keys, kind="stable")
            opens = np.flatnonzero(firsts(keys[order]))
            wait = np.minimum.reduceat(wait[order], opens)
            missed = np.logical_or.reduceat(missed[order], opens)
            meeting, arrival = meeting[order[opens]], arrival[order[opens]]
        time = arrivals[arrival]
        for name, period in day.periods.items():
            inside = (time >= period.start) & (time < period.end)
            found[name][:, low:high] = _sum_up(
                meeting[inside], wait[inside], missed[inside], high - low
            )
    return found


def _sum_up(meeting: Array, wait: Array, missed: Array, meetings: int) -> list[Array]:
    """Count each meeting's arrivals, and find the median wait of those that have a departure."""
    goes_on = wait < _NEVER
    connected = np.bincount(meeting[goes_on], minlength=meetings)
    waits = np.append(np.sort(pair_keys(meeting, wait)[goes_on]), 0) & (2**32 - 1)
    first = offsets(connected)[:-1]
    middle = (waits[first + (connected - 1) // 2] + waits[first + connected // 2]) / 2
    misses = np.bincount(meeting[missed], minlength=meetings)
    arrivals = np.bincount(meeting, minlength=meetings)
    return [arrivals, connected, np.where(connected > 0, middle, np.nan), misses]
