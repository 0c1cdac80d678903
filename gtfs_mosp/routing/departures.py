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


def useful_departures(network: SearchNetwork, starts: Starts, span: Span, arrive_by: bool) -> Array:
    """List the moments worth setting out at, latest first: those that just catch a run."""
    (start, end), lines, runs, seconds = span, network.lines, network.runs, starts.cost[:, TIME]
    boarding = starts.bag < network.first_destination
    low, high = (lines.first_boarding[starts.bag[boarding] + n] for n in (0, 1))
    step, at = spread(low, high - low)
    low, high = (runs.first_run[lines.boarding_line[at] + n] for n in (0, 1))
    call, run = spread(low, high - low)
    leaves = runs.start[run] + runs.times[runs.departures[run] + lines.boarding[at][call]]
    on_foot = end - 1 - seconds[~boarding] if arrive_by else [start, end - 1]
    moments = np.append(leaves - seconds[boarding][step[call]], on_foot)
    return np.unique(moments[(moments >= start) & (moments < end)])[::-1].astype(np.int32)
