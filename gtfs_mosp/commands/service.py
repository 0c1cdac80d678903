"""Choose the day, build its network, and make sure that something runs."""

import logging

import numpy as np

from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.report import Report
from gtfs_mosp.errors import InputError
from gtfs_mosp.feed.stops import PLATFORM, UNKNOWN
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.build import Network, build_network
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.runs import find_series
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.options import NetworkOptions, PathOptions, Selection, Span, Walking, clock_text
from gtfs_mosp.routing.router import departure_span

log = logging.getLogger(__name__)

_HOUR = 3600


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
        key = [str(date), span, seating, by_mode, options.resolved(Walking, Selection)]
        network = feeds._derive(
            Network, key, lambda: build_network(region, options, clock, span, seating, by_mode)
        )
    _check_service(feeds, network, options, clock, asked, report)
    if options.wheelchair:
        _warn_of_unknown_access(feeds, report)
    return clock, span, network


def _spans(options: NetworkOptions, clock: Clock) -> tuple[Span, Span, str | None]:
    """When service is asked for, the span to build, and the rule for seats in a timetable."""
    if not (isinstance(options, PathOptions) and options.timetabled):
        assert options.window
        return clock.span(options.window), clock.span(options.window), None
    start, end = departure_span(options, clock)
    horizon = end + options.max_seconds * (options.arrive is None)
    # Whole hours let queries at nearby times share a network.
    span = Span(start // _HOUR * _HOUR, (horizon // _HOUR + 1) * _HOUR)
    return Span(start, end if options.window else horizon), span, options.stay_seated


def _check_service(
    feeds: Feeds,
    network: Network,
    options: NetworkOptions,
    clock: Clock,
    asked: Span,
    report: Report,
) -> None:
    region, runs = feeds._region, network.runs
    lines = np.arange(len(network.lines))
    if len(runs):
        line, start = runs.line.to_numpy(), runs.start.to_numpy()
        last_departure = runs.first_time.to_numpy() + network.lines.length.to_numpy()[line] - 2
        lines = line[
            (start < asked.end)
            & (start + region.times.departure.to_numpy()[last_departure] >= asked.start)
        ]
    running = region.routes.feed.to_numpy()[network.lines.route.to_numpy()[lines]]
    idle = np.flatnonzero(np.bincount(running, minlength=len(region.feeds)) == 0)
    if not len(idle):
        return

    usable = usable_trips(region, options)
    series = find_series(region, usable, clock, Span(-2 * DAY, 4 * DAY))
    series = series[series.day == clock.date.toordinal()]
    ends = series.start + (series["count"] - 1) * series.headway + series.duration
    reasons = []
    for feed in idle:
        name, own = region.feeds[feed]["name"], series.feed == feed
        if not usable[region.trips.feed == feed].any():
            if len(idle) == len(region.feeds):
                reasons.append(
                    f"--modes, --exclude-route and --wheelchair leave no trip of {name}."
                )
        elif own.any():
            period = Span(*map(clock.wall, asked))
            hours = Span(clock.wall(series.start[own].min()), clock.wall(ends[own].max()))
            reasons.append(
                f"{name} has no service in {Span(max(period.start, 0), period.end)} on {clock.date}: "
                f"that day it runs from {clock_text(hours.start // 60 * 60)} to {clock_text(-(-hours.end // 60) * 60)}."
            )
        else:
            dates = feeds._coverage.dates(feed)
            covered = f"it covers {dates[0]} to {dates[1]}" if dates else "it has none on any date"
            reasons.append(f"{name} has no service on {clock.date:%A} {clock.date}: {covered}.")
    if len(idle) == len(region.feeds):
        raise InputError(" ".join([*reasons, "`gtfs-mosp inspect` suggests a date and a window."]))
    for reason in reasons:
        report.warn(reason)


def _warn_of_unknown_access(feeds: Feeds, report: Report) -> None:
    stops, trips = feeds._region.stops, feeds._region.trips
    unknown = (
        (stops.wheelchair[stops.location_type == PLATFORM] == UNKNOWN).sum(),
        (trips.wheelchair == UNKNOWN).sum(),
    )
    if any(unknown):
        report.warn(
            "--wheelchair: {:,} stops and {:,} trips do not say if they are accessible, and are used.".format(
                *unknown
            )
        )
