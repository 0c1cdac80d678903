"""This module lists the runs of one service day, and their hops from stop to stop."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.service.options import WHOLE_DAY, ServiceOptions
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.stops import INACCESSIBLE
from gtfs_mosp.feed.trips import check_expansion
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_hops, find_series, last_starts, without_repeats
from gtfs_mosp.network.selection import closed_stops, usable_trips
from gtfs_mosp.network.services import services
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.prepare.network import (
    choose_day,
    describe_idle_day,
    warn_of_setting,
    warn_of_validity,
)
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.columns import Maybe, make_table, with_nulls
from gtfs_mosp.results.texts import Texts, texts


@dataclass(frozen=True)
class ServiceDay:
    """A ServiceDay holds the runs of one date. Times are seconds on its clock."""

    region: Region
    clock: Clock
    series: pd.DataFrame  # as `find_series` gives them
    periods: dict[str, Span]  # the whole day comes first
    is_open: Array  # per stop, whether riders may use it

    @cached_property
    def hops(self) -> pd.DataFrame:
        return find_hops(self.region, self.series)

    def allows(self, use: str) -> Array:
        """Mark the region's calls at which riders have a `pickup`, or else a `drop_off`."""
        return self.region.calls[use].to_numpy() & self.is_open[self.region.calls.stop]

    def clock_times(self, seconds: Any) -> Texts:
        """Write moments as the wall clock shows them, with null for NaN."""
        number, moments = pd.factorize(np.asarray(seconds))
        return texts([clock_text(self.clock.wall(moment)) for moment in moments], number)


def whole(numbers: Any) -> Maybe:
    """Round numbers for a column of seconds or metres, with null for NaN."""
    return Maybe(np.rint(np.nan_to_num(numbers)).astype(np.int32), np.isnan(np.asarray(numbers)))


def by_period(parts: Mapping[str, Mapping[str, Any]]) -> pa.Table:
    """Make one table of the columns of each period. NaN becomes null."""
    tables = []
    for name, columns in parts.items():
        own = make_table({key: with_nulls(column) for key, column in columns.items()})
        period = texts([name], np.zeros(len(own), np.int32)).encoded()
        tables.append(own.add_column(0, "period", period))
    return pa.concat_tables(tables).combine_chunks()


def open_day(feeds: FeedStore, options: ServiceOptions, record: ServiceRecord) -> ServiceDay:
    """Find the runs of the chosen date, and refuse a date that has none."""
    region, clock = feeds.region, choose_day(feeds, options, record)
    warn_of_setting(region, options, record)
    usable = usable_trips(region, options)
    series = find_series(region, usable, clock, None)
    _check_feeds(feeds, series, usable, clock, record)
    check_expansion(series["count"].sum())
    same = services(region, common_lines=False)
    series, repeats = without_repeats(region, series, same, by_vehicle=True)
    record.add_problems(repeats, options.strict)

    ends = last_starts(series) + series.duration
    first, last = int(series.start.min()), int(ends.max())
    record.periods = {WHOLE_DAY: str(Span(clock.wall(first), clock.wall(last)))}
    periods = {WHOLE_DAY: Span(first, last + 1)}
    for name, hours in options.named_periods.items():
        periods[name], record.periods[name] = clock.span(hours), str(hours)
        if periods[name].end <= periods[name].start:
            raise InputError(
                f"The period {name!r} has no length on {clock.date}, when the clocks go forward. "
                "Give --periods that end later."
            )
        if periods[name].end <= first or periods[name].start > last:
            record.warn(
                f"Nothing of {clock.date} runs in the period {name!r}, {hours}: that day's "
                f"service is in {record.periods[WHOLE_DAY]}."
            )
        others = find_series(region, usable, clock, periods[name])
        if runs := int(others["count"][others.day != clock.date.toordinal()].sum()):
            record.warn(
                f"The period {name!r} leaves out {counted(runs, 'run')} of another service day. "
                "A day's runs after midnight have times such as 24:00-28:00."
            )
    closed = closed_stops(region, options.exclude_stop)
    closed |= options.wheelchair & (region.stops.wheelchair == INACCESSIBLE).to_numpy()
    return ServiceDay(region, clock, series, periods, ~closed)


def _check_feeds(
    feeds: FeedStore, series: pd.DataFrame, usable: Array, clock: Clock, record: ServiceRecord
) -> None:
    """Say which feeds have no service on the day: as an error if nothing runs at all."""
    region, given = feeds.region, (feeds.original or feeds).region
    idle = np.setdiff1d(np.arange(len(region.feeds)), series.feed).tolist()
    warn_of_validity(region, idle, str(clock.date), record)
    if not idle:
        return
    running = find_series(given, (given.trips.pattern != NONE).to_numpy(), clock, None).feed
    chosen = region.trips.feed[usable]
    reasons = [
        describe_idle_day(feeds, feed, clock)
        for feed in np.setdiff1d(chosen if len(chosen) else idle, running)
        if feed in idle
    ]
    if series.empty and reasons:
        raise InputError(" ".join([*reasons, "`gtfs-mosp inspect` suggests a date."]))
    if series.empty:
        raise InputError(
            f"--modes, --exclude-route, --wheelchair and --scenario leave no run on {clock.date}. "
            "Relax them, or choose another --date."
        )
    for reason in reasons:
        record.warn(reason)
