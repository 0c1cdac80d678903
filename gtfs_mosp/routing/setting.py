"""All of a query but its places."""

import numpy as np

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing.engine import Engine
from gtfs_mosp.routing.ranking import Ranking
from gtfs_mosp.search.transit import NEVER, Query


def departure_span(options: PathOptions, clock: Clock) -> Span:
    """When a path may start."""
    if options.window:
        return clock.span(options.window)
    if options.arrive is not None:
        return Span(clock.at(options.arrive) - options.max_seconds, clock.at(options.arrive) + 1)
    assert options.depart is not None
    return Span(clock.at(options.depart), clock.at(options.depart) + 1)


class Setting:
    def __init__(self, engine: Engine, clock: Clock, options: PathOptions) -> None:
        self.engine, self.clock, self.options = engine, clock, options
        self.span = span = departure_span(options, clock) if options.timetabled else Span(0, 1)
        self.ranking = Ranking(engine, options, span)
        tolerances = [engine.tolerance(name, options) for name in engine.dimensions.tolerated]
        self.to_many = Query(
            exits=engine.footways.first_entry,
            first_destination=engine.footways.first_destination,
            departures=np.array([span.start], np.int32),
            punctual=options.is_profile,
            arrive_by=options.arrive is not None,
            deadline=NEVER if options.arrive is None else span.end - 1,
            max_time=options.max_seconds,
            max_boardings=engine.max_boardings,
            counts_boardings="transfers" in options.criteria,
            target=NONE,
            slack=NONE if options.slack is None or options.is_profile else options.slack_seconds,
            slack_at_stops=not options.timetabled,
            tolerances=np.array(tolerances, np.int64),
            corridor=np.empty((0, 0), np.int32),
        )
        can_fall = engine.searched_fares and engine.searched_fares.can_fall
        self.to_one = self.to_many._replace(
            target=NONE if can_fall else engine.footways.first_destination
        )
