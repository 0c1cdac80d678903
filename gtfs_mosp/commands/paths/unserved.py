"""This module says why no vehicle serves a place at the time asked for, and when one does."""

import datetime as dt

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series, last_starts, runs_before
from gtfs_mosp.options.values import Span, clock_text

_WEEK = 7 * DAY


class Visits:
    """The moments, within a week of a day, at which vehicles can be boarded or left at some stops.

    They are series: `count` visits, `headway` apart, from `start` on the day's clock.
    """

    def __init__(
        self, region: Region, usable: Array, clock: Clock, stops: Array, *, boarding: bool
    ) -> None:
        self._clock, patterns = clock, region.patterns
        rows = np.flatnonzero(region.calls.stop.isin(stops))
        pattern = patterns.first_call.to_numpy().searchsorted(rows, "right") - 1
        index = rows - patterns.first_call.to_numpy()[pattern]
        if boarding:
            allowed = region.calls.pickup.to_numpy()[rows]
            allowed = allowed & (index < patterns.length.to_numpy()[pattern] - 1)
        else:
            allowed = region.calls.drop_off.to_numpy()[rows] & (index > 0)
        calls = pd.DataFrame({"pattern": pattern, "nth": index})[allowed]
        trips = usable & region.trips.pattern.isin(calls.pattern).to_numpy()
        self.ever = bool(trips.any())
        series = find_series(region, trips, clock, Span(-_WEEK, DAY + _WEEK)).merge(calls)
        times = region.times["departure" if boarding else "arrival"].to_numpy()
        series["start"] += times[series.first_time + series.nth]
        self._series = series

    def any_in(self, span: Span) -> bool:
        return bool(
            (runs_before(self._series, span.end) > runs_before(self._series, span.start)).any()
        )

    def describe(self, span: Span) -> str:
        """Say when there are visits, for a reader who found none in this span."""
        series, clock = self._series, self._clock
        today = series[series.day == clock.date.toordinal()]
        if len(today):
            first = today.start.min()
            last = last_starts(today).max()
            if first >= span.start:
                hours = f"from {self._time(first)} to {self._time(last)}"
                return f"That day it has service {hours}."
        passed = runs_before(series, span.start)
        following = (series.start + passed * series.headway)[passed < series["count"]]
        previous = (series.start + (passed - 1) * series.headway)[passed > 0]
        known = [f"the last before is {self._moment(previous.max())}"] if len(previous) else []
        known += [f"the next is {self._moment(following.min())}"] if len(following) else []
        text = ", and ".join(known) or "there is none within a week either"
        return f"{text[0].upper()}{text[1:]}."

    def _time(self, seconds: int) -> str:
        return clock_text(self._clock.wall(seconds) // 60 * 60)

    def _moment(self, seconds: int) -> str:
        return describe_moment(self._clock, seconds)


def describe_moment(clock: Clock, seconds: int) -> str:
    """Write a moment as `at 08:05`, with its date if that is not the clock's."""
    days, rest = divmod(clock.wall(seconds), DAY)
    date = clock.date + dt.timedelta(days)
    return f"at {clock_text(rest // 60 * 60)}" + f" on {date:%A} {date}" * bool(days)


def nearest_served(region: Region, served: Array, point: Array) -> str:
    """Name the nearest of the `served` stops to a point, with its distance. Return "" if none."""
    served = np.unique(served[served != NONE])
    metres = great_circle(region.gazetteer.points[served], point)
    if np.isnan(metres).all():
        return ""
    stop = region.stops.iloc[served[np.nanargmin(metres)]]
    name = stop.stop_name or stop.stop_id
    return f"The nearest stop with service, {name!r}, is {np.nanmin(metres):,.0f} m away"
