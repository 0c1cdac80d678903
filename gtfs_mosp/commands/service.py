"""Choose the day, build its network, and make sure that something runs."""

import logging
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.report import Report
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.stops import PLATFORM, UNKNOWN
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.build import Network, build_network
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.options import NetworkOptions, PathOptions, Selection, Walking
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.routing.departures import departure_span

log = logging.getLogger(__name__)

_HOUR = 3600
_network_options = attrgetter(*Walking.fields, *Selection.fields)


def prepare(
    feeds: Feeds, options: NetworkOptions, report: Report, by_mode: bool = False
) -> tuple[Clock, Span, Network]:
    region = feeds._region
    date = options.date
    if date is None:
        date = feeds._coverage.busiest()
        log.info(
            "No --date is given: using %s, the busiest %s.",
            date,
            "weekday" if date.weekday() < 5 else "day",
        )
    clock = Clock(date, region.feeds[0]["timezone"])
    for feed in region.feeds:
        if service_start(date, feed["timezone"]) != clock.zero:
            report.warn(
                f"{feed['name']} keeps {feed['timezone']} time. All times here are in {clock.zone}."
            )

    asked, span, seating = _spans(options, clock)
    with report.timing("network"):
        key = [str(date), span, seating, by_mode, _network_options(options)]
        network = feeds._derive(
            Network, key, lambda: build_network(region, options, clock, span, seating, by_mode)
        )
    _check_service(feeds, network, options, clock, asked, report)
    if options.wheelchair:
        _warn_of_unknown_access(region, report)
    return clock, span, network


def _spans(options: NetworkOptions, clock: Clock) -> tuple[Span, Span, str | None]:
    """When service is asked for, the span to build, and the rule for seats in a timetable."""
    if not (isinstance(options, PathOptions) and options.timetabled):
        assert options.window
        return clock.span(options.window), clock.span(options.window), None
    start, end = departure_span(options, clock)
    horizon = end + options.max_seconds * (options.arrive is None)
    # Whole hours let queries at nearby times share a network.
    span = Span(start // _HOUR * _HOUR, horizon + -horizon % _HOUR)
    return Span(start, end if options.window else horizon), span, options.stay_seated


def _check_service(
    feeds: Feeds,
    network: Network,
    options: NetworkOptions,
    clock: Clock,
    asked: Span,
    report: Report,
) -> None:
    region = feeds._region
    service = feeds._remember(_Service, network, lambda: _service(region, network))
    idle = [
        feed
        for feed, (first, last) in enumerate(service.departures)
        if not ((first < asked.end) & (last >= asked.start)).any()
    ]
    if not idle:
        return
    usable = usable_trips(region, options)
    chosen = [feed for feed in idle if usable[region.trips.feed == feed].any()]
    reasons = list(_why_idle(feeds, chosen, usable, clock, _period(options)))
    if len(idle) < len(region.feeds):
        for reason in reasons:
            report.warn(reason)
    elif reasons:
        raise InputError(" ".join([*reasons, "`gtfs-mosp inspect` suggests a date and a window."]))
    else:
        raise InputError("--modes, --exclude-route and --wheelchair leave no trip. Relax them.")


class _Service(NamedTuple):
    departures: list[tuple[Array, Array]]  # per feed, the first and last of each run


def _service(region: Region, network: Network) -> _Service:
    """A line of the headway model is there for the whole window."""
    runs, feed = network.runs, region.routes.feed.to_numpy()[network.lines.route]
    first, last = np.full(len(feed), -np.inf), np.full(len(feed), np.inf)
    if len(runs):
        line, first = runs.line.to_numpy(), runs.start.to_numpy()
        last_call = runs.departures.to_numpy() + network.lines.length.to_numpy()[line] - 2
        last, feed = first + network.times[last_call], feed[line]
    own = (feed == number for number in range(len(region.feeds)))
    return _Service([(first[rows], last[rows]) for rows in own])


def _period(options: NetworkOptions) -> str:
    if isinstance(options, PathOptions) and not options.window:
        side = "after" if options.arrive is None else "before"
        moment = clock_text(options.depart or options.arrive or 0)
        return f"in the {options.max_time:g} minutes {side} {moment}"
    return f"in {options.window}"


def _why_idle(
    feeds: Feeds, idle: list[int], usable: Array, clock: Clock, period: str
) -> Iterator[str]:
    if not idle:
        return
    series = find_series(feeds._region, usable, clock, Span(-2 * DAY, 4 * DAY))
    series = series[series.day == clock.date.toordinal()]
    series["end"] = series.start + (series["count"] - 1) * series.headway + series.duration
    for feed in idle:
        name, own = feeds._region.feeds[feed]["name"], series[series.feed == feed]
        if len(own):
            first, last = clock.wall(own.start.min()) // 60, -(-clock.wall(own.end.max()) // 60)
            hours = f"from {clock_text(60 * first)} to {clock_text(60 * last)}"
            yield f"{name} has no service {period} on {clock.date}: that day it runs {hours}."
        else:
            dates = feeds._coverage.dates(feed)
            covered = f"it covers {dates[0]} to {dates[1]}" if dates else "it has none on any date"
            yield f"{name} has no service on {clock.date:%A} {clock.date}: {covered}."


def _warn_of_unknown_access(region: Region, report: Report) -> None:
    stops = (region.stops.wheelchair[region.stops.location_type == PLATFORM] == UNKNOWN).sum()
    trips = (region.trips.wheelchair == UNKNOWN).sum()
    if stops or trips:
        report.warn(
            f"--wheelchair: {stops:,} stops and {trips:,} trips do not say whether they are "
            "accessible. They are used."
        )
