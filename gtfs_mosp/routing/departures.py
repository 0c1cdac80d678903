"""The moments at which a path may set out, in the timetable model."""

import numpy as np

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.transit import TIME, Starts


def departure_span(options: PathOptions, clock: Clock) -> Span:
    """Return when a path may start."""
    if options.window:
        return clock.span(options.window)
    if options.arrive is not None:
        return Span(clock.at(options.arrive) - options.max_seconds, clock.at(options.arrive) + 1)
    assert options.depart is not None
    return Span(clock.at(options.depart), clock.at(options.depart) + 1)


def useful_departures(
    network: SearchNetwork, starts: Starts, span: Span, arrive_by: bool
) -> tuple[Array, Array]:
    """List the moments worth setting out at, latest first: those that just catch a run.

    Also return the rows of `Request.catches`, in that order.
    """
    walks = starts.cost[starts.bag >= network.first_destination, TIME]
    on_foot = span.end - 1 - walks if arrive_by else np.array([span.start, span.end - 1])
    moment, _, boarding, leaves = _catches(network, starts, span)
    catches = np.stack([moment, boarding, leaves], axis=1, dtype=np.int32)
    moments = np.append(moment, on_foot[on_foot >= span.start])
    return np.unique(moments)[::-1].astype(np.int32), catches[np.argsort(-moment)]


def quickest_departures(network: SearchNetwork, starts: Starts, span: Span) -> tuple[Array, Array]:
    """List those of a window's useful moments that can matter if only time counts, latest first.

    It is no use to set out earlier, only to board the same run further along its line. Also return
    the earliest useful moment that each one stands for.
    """
    moment, run, boarding, _ = _catches(network, starts, span)
    order = np.lexsort((network.lines.boarding[boarding], run))
    rising = run[order] * (span.end - span.start) + moment[order]
    kept = np.unique(
        np.append(moment[order][rising == np.maximum.accumulate(rising)], span.end - 1)
    )
    every = np.sort(np.append(moment, span.end - 1))
    earliest = np.append(span.start, every[every.searchsorted(kept[:-1], "right")])
    return kept[::-1], earliest[::-1]


def _catches(network: SearchNetwork, starts: Starts, span: Span) -> tuple[Array, ...]:
    """Return the moments of a span at which one just catches a run.

    Each comes with the run, its place in `Lines.boarding`, and when it leaves from there.
    """
    lines, runs, boarding = network.lines, network.runs, starts.bag < network.first_destination
    low, high = (lines.first_boarding[starts.bag[boarding] + n] for n in (0, 1))
    step, at = spread(low, high - low)
    low, high = (runs.first_run[lines.boarding_line[at] + n] for n in (0, 1))
    index, run = spread(low, high - low)
    call, seconds = lines.boarding[at][index], starts.cost[boarding, TIME][step[index]]
    leaves = runs.start[run] + runs.times[runs.departures[run] + call]
    moment = leaves - seconds
    within = np.flatnonzero((moment >= span.start) & (moment < span.end))
    return moment[within], run[within].astype(np.int64), at[index[within]], leaves[within]
